"""Models that several resources share."""

from typing import Annotated, Any, Literal, NotRequired, Self

from pydantic import BaseModel, ConfigDict, Field, GetPydanticSchema
from pydantic_core import core_schema
from typing_extensions import TypedDict

from app.api.routing import Parameters
from app.edge_list import Label
from app.sessions.features.window import moment_of
from app.sessions.history import Committed
from app.sessions.snapshot import Edge as EdgeTuple
from app.sessions.write.record import Record

# In OpenAPI, a reply that is text. Generated clients drop one that has no schema.
TEXT = {"schema": {"type": "string"}}
STRICT = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)

Vertex = Annotated[
    Label,
    GetPydanticSchema(
        lambda *_: core_schema.union_schema(
            [
                core_schema.int_schema(strict=True),
                core_schema.str_schema(strict=True, min_length=1),
            ],
            mode="left_to_right",
            custom_error_type="vertex",
            custom_error_message="A vertex is an integer or a non-empty string",
        )
    ),
]
VertexText = Annotated[str, Field(min_length=1)]


def with_time(schema: dict[str, Any]) -> None:
    """For OpenAPI. A session with a window reads its bodies with models that have the field."""
    schema["properties"]["t"] = {
        "anyOf": [{"type": "number"}, {"type": "string"}],
        "description": "Only for a session with a window: a number, or an ISO 8601 timestamp. "
        "If it combines by `count`, `w` may be left out.",
    }


class WriteParameters(Parameters):
    if_version: int | None = Field(
        None, ge=0, description="Refuse the write unless the session is at this version."
    )
    changes: bool = Field(False, description="In a tracked session: add this write's `change`.")
    dry_run: bool = Field(False, description="Give the write's reply, and change nothing.")


class PageParameters(Parameters):
    limit: int = Field(1000, ge=1, le=100_000)
    cursor: str = Field("0", pattern=r"^[0-9]{1,36}$", description="The last page's `next`.")


class Edge(TypedDict):
    u: Label
    v: Label
    w: float


def as_edges(edges: list[EdgeTuple]) -> list[Edge]:
    return [{"u": u, "v": v, "w": w} for u, v, w in edges]


ClusterEvent = TypedDict(
    "ClusterEvent",
    {
        "version": int,
        "level": float,
        "name": int,
        "size": Annotated[int, Field(description="After the write. If merged, what it brought.")],
        "event": Literal["new", "grew", "shrank", "merged", "split", "gone"],
        "into": NotRequired[int],
        "from": NotRequired[int],
    },
)


class Change(TypedDict):
    """A write's net effect on the forest, and the session after it."""

    version: int
    time: Annotated[float, Field(description="When it was committed, in seconds since 1970.")]
    weight: float
    components: int
    vertices: int
    entered: list[Edge]
    left: Annotated[list[Edge], Field(description="With the weight that they had.")]
    reweighted: Annotated[list[Edge], Field(description="They stay, with this new weight.")]
    reset: Annotated[bool, Field(description="Forget the forest first: `entered` is all of it.")]
    cluster_events: NotRequired[Annotated[list[ClusterEvent], Field(description="With `levels`.")]]


def is_none(value: object) -> bool:
    return value is None


class Reading(BaseModel):
    """The weight of the minimum spanning forest."""

    weight: float = Field(description="Within epsilon of the true weight.", examples=[41.5])
    lower: float = Field(description="The true weight is at least this.", examples=[37.7])
    upper: float = Field(description="The true weight is at most this.", examples=[46.2])
    exact: bool = Field(description="Whether `weight` is known to be true.", examples=[False])
    version: int = Field(description="Accepted write requests so far.", examples=[12])
    vertices: int = Field(description="Those that have an edge, or stay.", examples=[30])
    edges: int = Field(examples=[52])
    t: float | None = Field(
        default=None,
        description="With a window: its clock, once it has a time.",
        exclude_if=is_none,
    )
    late: int | None = Field(
        default=None,
        description="Of a write to a window: its events that were outside it already.",
        exclude_if=is_none,
    )
    change: Change | None = Field(
        default=None, description="Of a write with `changes=true`.", exclude_if=is_none
    )

    @classmethod
    def of(cls, committed: Committed, **more: Any) -> Self:
        return cls(**_reading(committed), **more)


def written(record: Record) -> dict[str, Any]:
    """The fields of a write's Reading."""
    fields = _reading(record.committed)
    if record.late is not None:
        fields["late"] = record.late
    return fields


def _reading(committed: Committed) -> dict[str, Any]:
    answer, moment = committed.answer, moment_of(committed)
    fields = {
        "weight": answer.weight,
        "lower": answer.lower,
        "upper": answer.upper,
        "exact": answer.exact,
        "version": committed.version,
        "vertices": answer.vertices,
        "edges": answer.edges,
    }
    return fields | {"t": moment.t} if moment and moment.t is not None else fields
