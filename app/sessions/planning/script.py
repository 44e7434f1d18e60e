"""Scenarios as columns, made before the session is locked."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from app.errors import SpanweightError
from app.graph.arrays import Ints
from app.sessions.updates import Batch

# A batch's update, or `{"op": "delete_vertex", "id": …}`.
Step = dict[str, Any]


class Script(NamedTuple):
    batch: Batch  # every step in order; one that deletes a vertex has it at both ends
    wipes: NDArray[np.bool_]  # the steps that do
    scenario: Ints  # by step
    scenarios: int

    @classmethod
    def of(cls, scenarios: Sequence[Sequence[Step]]) -> Self:
        steps = list(chain.from_iterable(scenarios))
        wipes = np.array(["id" in step for step in steps], np.bool_)
        for at in np.flatnonzero(wipes).tolist():
            steps[at] = {"op": "delete", "u": steps[at]["id"], "v": steps[at]["id"]}
        scenario = np.repeat(np.arange(len(scenarios), dtype=np.int32), [*map(len, scenarios)])
        return cls(Batch.of(steps), wipes, scenario, len(scenarios))  # type: ignore[arg-type]

    def locate(self, step: int, error: SpanweightError) -> SpanweightError:
        index = int(self.scenario[step])
        update = step - int(self.scenario.searchsorted(index))
        return error.at(f"Scenario {index}, update {update}", index=index, update=update)
