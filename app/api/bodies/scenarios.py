"""The body of a what-if."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self, cast

from pydantic import ConfigDict, Field, PrivateAttr, ValidationError, with_config
from typing_extensions import TypedDict

from app.api.bodies import Piecewise
from app.api.bodies.batch import Deletion, Weighting
from app.api.schemas import STRICT, Vertex
from app.sessions.questions.scenario_rows import ScenarioRows, ScenarioUpdate

BETWEEN_SCENARIOS = re.compile(rb"\]\s*\}(\s*,\s*)\{")

EXAMPLE: Any = [
    {"updates": [{"op": "delete", "u": "Bern", "v": "Zürich"}]},
    {"updates": [{"op": "delete_vertex", "id": "Bern"}]},
]


@with_config(STRICT)
class VertexDeletion(TypedDict):
    op: Literal["delete_vertex"]
    id: Vertex


@with_config(STRICT)
class Scenario(TypedDict):
    updates: Annotated[
        list[Annotated[Weighting | Deletion | VertexDeletion, Field(discriminator="op")]],
        Field(fail_fast=True),
    ]


class WhatIf(Piecewise):
    model_config = STRICT | ConfigDict(
        title="Scenarios", json_schema_extra={"examples": [{"scenarios": EXAMPLE}]}
    )

    scenarios: list[Scenario] = Field(fail_fast=True)
    _rows: ScenarioRows | None = PrivateAttr(None)  # in place of those, when read in pieces

    @classmethod
    def in_pieces(cls, raw: bytes) -> Self | None:
        whole, pieces = cls(scenarios=[]), cls.pieces(raw, BETWEEN_SCENARIOS)
        try:
            whole._rows = _rows_of(s for piece in pieces for s in piece.scenarios)
        except ValidationError:
            return None
        return whole

    def as_rows(self) -> ScenarioRows:
        return self._rows or _rows_of(self.scenarios)


def _rows_of(scenarios: Iterable[Scenario]) -> ScenarioRows:
    return ScenarioRows.of(
        cast(list[ScenarioUpdate], scenario["updates"]) for scenario in scenarios
    )
