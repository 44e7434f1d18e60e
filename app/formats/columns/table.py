"""What every format with columns or fields hands to the chooser."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Strings, as_text, first, matches, pa, pc
from app.formats.columns.names import Role
from app.formats.columns.weights import is_number
from app.formats.decode.cells import Cells
from app.formats.refusals import invalid, shown
from app.memory import budget
from app.values.lazy import lazy

SAMPLE = 200
# How a weight starts, even one that is misspelt, and how a date does.
NUMERIC, DATE = r"^\s*([$€£¥]\s?)?[-+−]?[.,]?[0-9]", r"^[0-9]{4}-[0-9]{2}-[0-9]{2}"


@dataclass
class Field:
    name: str | None
    cells: Strings  # perhaps in chunks; they end above the first row that lacks the field
    fault: str = "is missing"  # in that row
    numbers: NDArray[Any] | None = None  # if given, every row's, and `cells` are only the top
    whole: Strings | None = None  # if some row lacks it: every row's, with nulls
    is_text: Any = False  # as a typed format has it: the column, or each cell
    parts: dict[int, "Field"] = field(default_factory=dict)  # if it joins several: by position

    @classmethod
    def of(cls, name: str | None, cells: pa.Array) -> Self:
        """From text that may have nulls."""
        whole = cls(name, cells.drop_null())
        known = cls(name, cells[: first(cells.is_null())] if cells.null_count else cells)
        if cells.null_count:
            known.sample, known.has_numbers, known.whole = whole.sample, whole.has_numbers, cells
        return known

    def texts(self) -> Strings:
        """Every row's cell, even of a column that came as numbers. A row that lacks it is null."""
        if self.numbers is None:
            return self.cells if self.whole is None else self.whole
        budget.hold(75 * len(self.numbers))
        return as_text(pa.array(self.numbers))

    def fill(self) -> None:
        """With an empty cell for each row that lacks one."""
        self.cells, self.whole, self.numbers = self.texts().fill_null(""), None, None

    def filtered(self, kept: NDArray[np.bool_]) -> Self:
        whole = None if self.whole is None else self.whole.filter(pa.array(kept))
        cells = self.cells.filter(pa.array(kept[: len(self.cells)]))
        return replace(
            self,
            cells=cells if whole is None else whole[: first(whole.is_null())],
            numbers=None if self.numbers is None else self.numbers[kept],
            whole=whole,
            is_text=self.is_text[kept] if np.ndim(self.is_text) else self.is_text,
            parts={at: part.filtered(kept) for at, part in self.parts.items()},
        )

    @lazy
    def sample(self) -> list[str]:
        starts: list[str] = pc.utf8_slice_codeunits(self.cells[:SAMPLE], 0, 400).to_pylist()
        return starts

    @lazy
    def has_numbers(self) -> bool:
        """Whether it could be the weight."""
        return any(
            pc.any(pc.and_not(matches(part, NUMERIC), matches(part, DATE))).as_py()
            for part in (self.cells[:SAMPLE], self.cells)
        )

    @lazy
    def values(self) -> list[float]:
        """The sample's filled cells, if all are numbers."""
        filled = [cell for cell in self.sample if cell]
        return [*map(float, filled)] if all(map(is_number, filled)) else []

    @lazy
    def is_words(self) -> bool:
        return any(self.sample) and not any(map(is_number, self.sample))

    @lazy
    def has_fractions(self) -> bool:
        return not all(map(float.is_integer, self.values))

    @property
    def is_distinct(self) -> bool:
        return len(set(self.sample)) == len(self.sample)

    @property
    def counts_rows(self) -> bool:
        return bool(self.sample) and is_numbering(self.sample)


@dataclass
class Table:
    fields: list[Field]
    numbers: NDArray[np.int64]  # each row's line, or failing that its place from 1
    top_line: int
    noun: Literal["column", "field"] = "column"  # fields have no fixed order, so names come first
    given: dict[Role, int] = field(default_factory=dict)  # by the format itself

    @classmethod
    def of(cls, cells: Cells, names: Sequence[str] | None, top_line: int | None = None) -> Self:
        every: Sequence[str | None] = names or [None] * len(cells.columns)
        fields = [Field(name, column) for name, column in zip(every, cells.columns, strict=True)]
        return cls(fields, cells.numbers, top_line or cells.line_of(0))

    def __len__(self) -> int:
        return len(self.numbers)

    @lazy
    def names(self) -> list[str]:
        """Empty without a header."""
        return [known.name for known in self.fields if known.name is not None]

    @property
    def top(self) -> str:
        """The names, or else the first row, for a message."""
        cells = self.names or [cell for field in self.fields for cell in field.sample[:1]]
        return shown(", ".join(cells), 200)

    def line_of(self, row: int) -> int:
        return int(self.numbers[row])

    def title(self, index: int) -> str:
        name = self.fields[index].name
        return f"the {self.noun} {shown(name)}" if name else f"{self.noun} {index + 1}"

    def pick(self, index: int) -> str:
        """What to pass for it."""
        if parts := self.fields[index].parts:
            return ",".join(str(at + 1) for at in parts)
        name = self.fields[index].name or ""
        is_plain = name.isidentifier() and len(name) < 80 and self.names.count(name) == 1
        return name if is_plain else str(index + 1)

    def column(self, index: int, is_weight: bool = False, is_end: bool = False) -> Strings:
        field = self.fields[index]
        cells = field.cells if field.numbers is None else Field.of(None, field.texts()).cells
        if len(cells) < len(self):
            cause = (
                f"{self.title(index)} {field.fault}. Mend it, pick other {self.noun}s with u=, v= "
                "and w=, or pass weighted=false if there is no weight."
            )
            if field.fault == "is missing" and (is_weight or is_end):
                cause += " If that means no edge, pass no_edge=empty."
            if field.fault == "is missing" and is_weight:
                raise invalid(self.line_of(len(cells)), cause, "missing_weight")
            raise invalid(self.line_of(len(cells)), cause, "columns")
        if isinstance(cells, pa.ChunkedArray):
            budget.hold(3 * cells.nbytes + 30 * len(cells))
            return cells.combine_chunks()
        return cells


def is_numbering(cells: list[str]) -> bool:
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
