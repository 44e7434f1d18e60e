"""Scenarios as columns, made before the session is locked."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from app.errors import SpanweightError
from app.graph.arrays import Ints
from app.sessions.updates import Batch

# A batch's update, or `{"op": "delete_vertex", "id": …}`.
ScenarioUpdate = dict[str, Any]


class ScenarioRows(NamedTuple):
    batch: Batch  # every step in order; one that deletes a vertex has it at both ends
    deletes_vertex: NDArray[np.bool_]  # the steps that do
    scenario: Ints  # by step
    scenarios: int
    size: int  # for the limit on updates, where an empty scenario counts as one

    @classmethod
    def of(cls, scenarios: Iterable[Sequence[ScenarioUpdate]]) -> Self:
        lengths, deletes_vertex = [], bytearray()

        def updates() -> Iterator[Any]:
            for steps in scenarios:
                lengths.append(len(steps))
                for step in steps:
                    deletes_vertex.append(is_deletion := "id" in step)
                    yield (
                        {"op": "delete", "u": step["id"], "v": step["id"]} if is_deletion else step
                    )

        batch = Batch.of(updates())
        scenario = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
        size = len(deletes_vertex) + lengths.count(0)
        return cls(batch, np.frombuffer(deletes_vertex, np.bool_), scenario, len(lengths), size)

    def locate(self, step: int, error: SpanweightError) -> SpanweightError:
        index = int(self.scenario[step])
        update = step - int(self.scenario.searchsorted(index))
        return error.at(f"Scenario {index}, update {update}", index=index, update=update)
