"""What a session is created with. It never changes afterwards."""

import math
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from app.values.times import Combine, Duration, TimeUnit, length
from app.values.weights import LARGEST_WEIGHT

if TYPE_CHECKING:
    from app.estimators import Parameters

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"

Algorithm = Literal["adaptive", "deterministic", "randomized", "exact"]
Metric = Literal["hamming", "scaled", "percent"]
MIN_CALLED = 0.95
WITH_W: Algorithm = "deterministic"
Bound = Annotated[float, Field(ge=-LARGEST_WEIGHT, le=LARGEST_WEIGHT)]


class SessionConfig(BaseModel):
    model_config = ConfigDict(
        strict=True,
        extra="forbid",
        allow_inf_nan=False,
        json_schema_extra={"examples": [{"name": "roads"}]},
    )

    name: str = Field(
        pattern=NAME_PATTERN,
        description="Up to 64 letters, digits, `_`, `-` and `.`, starting with a letter or digit.",
    )
    algorithm: Algorithm = Field(
        # A factory, so that OpenAPI states no default for generated clients to send.
        default_factory=lambda: WITH_W,
        description="By default `adaptive`, or `deterministic` if `W` is given.",
    )
    epsilon: float = Field(0.1, gt=0, lt=1, description="The largest relative error.")
    W: Bound | None = Field(
        None, description="The heaviest weight allowed. `deterministic` and `randomized` need it."
    )
    w_min: Bound | None = Field(
        None, description="The lightest weight allowed; by default 1 for those two."
    )
    vertex_count: int | None = Field(
        None,
        ge=1,
        lt=2**53,
        description="If set, vertices without an edge count as components, up to this total.",
    )
    failure_probability: float = Field(
        1e-6,
        gt=0,
        lt=1,
        description="`randomized`: the chance that any answer of the session is ever wrong.",
    )
    seed: int | None = Field(
        None, ge=0, lt=2**64, description="`randomized`: makes the session repeatable."
    )
    objective: Literal["min", "max"] = Field(
        "min", description="`max` needs `adaptive` or `exact`."
    )

    window: Duration | None = Field(
        None, description="How long an event counts: in the times' own unit, or as `20s` or `7d`."
    )
    combine: Combine | None = Field(
        None, description="With a window: how a pair's events make its weight; by default `last`."
    )
    clock: Literal["events", "wall"] | None = Field(
        None, description="With a window: by default the greatest `t` so far, or else the server's."
    )
    time_unit: TimeUnit | None = Field(
        None, description="With a window: that of `t`. Seconds, if the window or clock needs one."
    )

    keep_vertices: bool | None = Field(
        None,
        description="Every vertex stays until it is deleted. Tracking and levels turn it on.",
    )
    track_changes: bool | None = Field(
        None, description="Keep a feed of the forest's changes. It needs `exact`, then the default."
    )
    levels: list[Bound] | None = Field(
        None,
        min_length=1,
        max_length=16,
        description="Thresholds at which clusters keep their names. They turn tracking on.",
    )

    metric: Metric | None = Field(
        None, description="The session holds allele profiles, and makes its edges by this distance."
    )
    max_distance: Annotated[Bound, Field(ge=0)] | None = Field(
        None,
        description="With a metric: only pairs this close are edges. By default the coarsest of "
        "`levels`, or with no levels every pair.",
    )
    min_called: float | None = Field(
        None,
        ge=0,
        le=1,
        description="With a metric: a sample with a smaller share of its loci called is rejected. "
        "By default 0.95.",
    )

    @model_validator(mode="after")
    def _check_metric(self) -> Self:
        if self.metric is None:
            for name in ("max_distance", "min_called"):
                if getattr(self, name) is not None:
                    raise ValueError(f"{name} needs a metric")
            return self
        for name in ("window", "W", "w_min"):
            if getattr(self, name) is not None:
                raise ValueError(
                    f"a session with a metric makes its own edges, and takes no {name}"
                )
        if "algorithm" in self.model_fields_set and self.algorithm != "exact":
            raise ValueError('metric needs "algorithm": "exact"; leave that out')
        if self.objective != "min" or self.keep_vertices is False:
            raise ValueError("metric needs the objective min, and keeps its vertices")
        self.algorithm, self.keep_vertices = "exact", True
        if self.min_called is None:
            self.min_called = MIN_CALLED
        if self.levels and self.max_distance is None:
            self.max_distance = max(*self.levels, 0.0)
        if self.levels and (self.max_distance or 0) < max(self.levels):
            raise ValueError("max_distance is below a level, whose clusters would then be wrong")
        return self

    @model_validator(mode="after")
    def _check_tracking(self) -> Self:
        if self.levels and len(set(self.levels)) < len(self.levels):
            raise ValueError("levels has one threshold twice")
        if self.track_changes is None:
            self.track_changes = bool(self.levels)
        if self.keep_vertices is None:
            self.keep_vertices = self.track_changes or bool(self.levels)
        if needs := "levels" if self.levels else "track_changes" if self.track_changes else None:
            if "algorithm" in self.model_fields_set and self.algorithm != "exact":
                raise ValueError(f'{needs} needs "algorithm": "exact"; leave that out')
            self.algorithm = "exact"
        return self

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.window is None:
            if given := [name for name in ("combine", "clock", "time_unit") if getattr(self, name)]:
                raise ValueError(f"{given[0]} needs a window")
            return self
        self.combine, self.clock = self.combine or "last", self.clock or "events"
        if self.clock == "wall" or isinstance(self.window, str):
            self.time_unit = self.time_unit or "s"
        if self.combine in ("sum", "count") and (self.W, self.w_min) != (None, None):
            raise ValueError(
                f"combine {self.combine} takes no W or w_min, since an expiry that left that range "
                "could not be refused"
            )
        return self

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.W is None and "algorithm" not in self.model_fields_set:
            self.algorithm = "adaptive"
        if self.needs_range:
            if self.w_min is None:
                self.w_min = 1.0
            if self.W is None:
                raise self._needs("W, the heaviest weight that you will send")
            if self.w_min <= 0:
                raise self._needs("a positive w_min")
            if self.objective != "min":
                raise self._needs("the objective min")
        lightest, heaviest = self.weight_range()
        if lightest > heaviest:
            raise ValueError(f"w_min ({lightest:g}) is above W ({heaviest:g}); lower w_min")
        return self

    def _needs(self, what: str) -> ValueError:
        return ValueError(
            f'{self.algorithm} needs {what}; "algorithm": "adaptive" and "exact" do not'
        )

    @property
    def needs_range(self) -> bool:
        return self.algorithm in ("deterministic", "randomized")

    @property
    def sign(self) -> float:
        """Weights times this are to be minimized."""
        return 1.0 if self.objective == "min" else -1.0

    @property
    def span(self) -> float:
        """The window, in the unit of `t`."""
        return math.inf if self.window is None else length(self.window, self.time_unit)

    def weight_range(self) -> tuple[float, float]:
        return (
            -LARGEST_WEIGHT if self.w_min is None else self.w_min,
            LARGEST_WEIGHT if self.W is None else self.W,
        )

    def parameters(self) -> "Parameters":
        from app.estimators import Parameters  # here, so that the command line loads no kernels

        return Parameters(
            self.epsilon, *self.weight_range(), self.failure_probability, self.seed, self.sign
        )

    def isolated(self, vertices: int) -> int:
        """Those that `vertex_count` adds to the ones that are known by name."""
        return 0 if self.vertex_count is None else self.vertex_count - vertices
