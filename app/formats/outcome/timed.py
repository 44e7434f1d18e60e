"""A table of events as the checks of its times see it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.formats.columns import time_column
from app.formats.columns.choose import Choice
from app.formats.columns.table import Field, Table
from app.formats.models import ParsedFile, ReadOptions, Times
from app.formats.source import Source


@dataclass
class Timed:
    source: Source
    parsed: ParsedFile
    table: Table
    choice: Choice
    at: int  # the column of the times
    t: NDArray[np.float64]
    times: Times

    @classmethod
    def of(cls, source: Source, parsed: ParsedFile) -> Self | None:
        """None unless times were read."""
        table, choice, t, times = source.table, source.choice, parsed.edges.t, parsed.read_as.times
        if table is None or choice is None or choice.t is None or t is None or times is None:
            return None
        return cls(source, parsed, table, choice, choice.t, t, times) if len(t) else None

    @property
    def options(self) -> ReadOptions:
        return self.source.options

    @property
    def field(self) -> Field:
        return self.table.fields[self.at]

    @property
    def title(self) -> str:
        return self.table.title(self.at)

    @property
    def is_unit_told(self) -> bool:
        is_stated = time_column.unit_column(self.table, self.at) is not None
        return is_stated or bool(self.options.time_unit or self.options.time_format)

    @property
    def is_unit_unknown(self) -> bool:
        return self.times.unit is None and not self.is_unit_told

    @property
    def is_as_written(self) -> bool:
        """Whether the times are the column's own numbers, and not the dates that those spell."""
        if self.times.unit is None:
            return True
        values = self.field.values
        return bool(values) and self.times.first <= values[0] <= self.times.last

    @property
    def is_times_of_day(self) -> bool:
        return time_column.holds_times_of_day(self.field)
