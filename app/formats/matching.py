"""A table of vertices for a session that has some, which tell what column the table's are in."""

import numpy as np

from app.formats import pipeline
from app.formats.arrow import buffers
from app.formats.columns.oddities import as_numbers
from app.formats.columns.table import Field
from app.formats.models import ParsedFile, Purpose, ReadOptions
from app.formats.outcome.vertices import GuessedId, Matches
from app.limits import Limits
from app.memory import budget
from app.values.packed_labels import PackedLabels

_SAMPLE = 1000


class Matching:
    """Each step is for a worker thread. Between them, the caller looks labels up in the session."""

    def __init__(self, data: bytes, options: ReadOptions, limits: Limits) -> None:
        self.data, self._options, self._limits = data, options, limits
        source = pipeline.opened(data, options.with_purpose(Purpose(has_vertices=True)), limits)
        self.parsed = pipeline.read(source)
        self.id = GuessedId.of(source, self.parsed)
        # Enough to confirm the column of a long table that has no oddity.
        self.sample = _spread(self.id.labels) if self.id and not self.id.doubt else None

    def columns(self) -> dict[int, PackedLabels]:
        """The distinct labels in each column that could hold the vertices, by position."""
        assert self.id
        rivals = {at: field for at, field in self.id.rivals.items() if _varies(field)}
        return {self.id.at: self.id.labels} | {at: self._labels(rivals[at]) for at in rivals}

    def settled(self, vertices: int, counts: dict[int, int]) -> ParsedFile:
        """The file as it was read, perhaps with a warning, or else read again by another column.

        `counts` says how many of the session's `vertices` are in each of the `columns`.
        """
        assert self.id
        doubt = self.id.doubt_in_session(Matches(vertices, counts))
        if doubt and doubt.instead and (options := self._options.filled(doubt.instead.options)):
            del self.parsed, self.id  # so that two readings are not held at once
            parsed = pipeline.read(pipeline.opened(self.data, options, self._limits))
            parsed.read_as.notes.insert(0, doubt.instead.note)
            return parsed
        if doubt:
            self.parsed.read_as.warn(doubt.warning, doubt.code, self._options)
        return self.parsed

    def _labels(self, field: Field) -> PackedLabels:
        cells = field.texts()
        budget.hold(4 * cells.nbytes + 60 * len(cells))
        distinct = cells.drop_null().unique()
        if self._options.ids == "numbers":
            distinct = as_numbers(distinct)
        return PackedLabels.of_texts(*buffers(distinct), np.zeros(len(distinct), np.bool_))


def _spread(labels: PackedLabels) -> PackedLabels:
    step = 1 + labels.size // _SAMPLE
    return PackedLabels.of(labels.at(np.arange(0, labels.size, step, dtype=np.int32)))


def _varies(field: Field) -> bool:
    """Unlike a column of a few kinds."""
    return 2 * len({*field.sample}) > len(field.sample)
