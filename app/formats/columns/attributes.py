"""Gives a column of a table of vertices its type: booleans, numbers or text."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.errors import AmbiguousFile
from app.formats.arrow import Flags, Strings, buffers, holds, matches, pa, pc, starts, texts
from app.formats.columns.ids import is_named_like_a_code
from app.formats.columns.oddities import MISSING
from app.formats.columns.table import SAMPLE, Table
from app.formats.columns.weights import find_decimal, read_numbers
from app.formats.models import DecimalMark
from app.formats.refusals import shown
from app.formats.source import Source
from app.memory import budget
from app.values.vertex_list import Attribute

BYTES_PER_VALUE = 110  # as a Python object, besides its text

# What databases, statistical tables and people write where there is no finite number.
_NO_NUMBER = (
    *MISSING,
    *("-", "--", "---", "–", "—", "?", ".", "..", "...", "…", ":", r"\N"),
    *("n.a.", "N.A.", "N/a", "NAN", "Null", "inf", "-inf", "Inf", "-Inf", "Infinity", "-Infinity"),
)
# A spreadsheet's errors, in any language, and the signs that fill a cell that is too narrow.
_ERROR = r"^(#[¡¿]?[\pL/0_]+[!?]|#N/?[ABDV]|###+|Err:[0-9]{3})$"
_DIGITS = r"[.,]?[0-9][0-9.,'’\s\pZ]*"
_LIKE_A_NUMBER = rf"^[\s\pZ]*([-+−]?{_DIGITS}([eE][-+]?[0-9]+)?|\({_DIGITS}\))[\s\pZ]*$"
_IN_BRACKETS = rf"^\(({_DIGITS})\)$"
_SEVERAL = r"[0-9] ?[;|] ?-?[0-9]"
_DOTTED = r"^[0-9]+(\.(0|[1-9][0-9]*))?$"


def read_attribute(source: Source, table: Table, at: int, semicolons: bool = False) -> Attribute:
    """Booleans if every filled cell is one, or else numbers if each is or marks none, or text."""
    field = table.fields[at]
    budget.hold(BYTES_PER_VALUE * len(table) + 2 * field.cells.nbytes)
    if field.numbers is not None:
        rows = np.flatnonzero(np.isfinite(field.numbers))
        return Attribute.of(rows, field.numbers[rows])
    rows, cells = _where(np.arange(len(table)), cells := field.texts(), pc.not_equal(cells, ""))
    if not any(matches(part, "(?i)^(true|false)$").false_count for part in (cells[:SAMPLE], cells)):
        return Attribute.of(rows, matches(cells, "^[tT]").to_numpy(zero_copy_only=False))
    top = matches(cells[:SAMPLE].filter(_are_values(cells[:SAMPLE])), _LIKE_A_NUMBER)
    if not np.all(field.is_text) and top.true_count >= top.false_count:
        column = _Numbers(source, table, at, rows, cells)
        if (numbers := column.read(semicolons)) is not None:
            return Attribute.of(column.rows, numbers)
    return Attribute.of(rows, as_objects(cells))


def as_objects(cells: Strings) -> Any:
    """An array in which equal texts are one object."""
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_numpy(zero_copy_only=False)[encoded.indices.to_numpy()]


def are_marks(cells: Strings) -> Flags:
    """Whether each stands where a number is missing."""
    flags = pc.is_in(cells, texts(_NO_NUMBER))
    return pc.or_(flags, matches(cells, _ERROR)) if holds(cells, "#:") else flags


def _are_values(cells: Strings) -> Flags:
    return pc.invert(are_marks(cells))


def _where(rows: Any, cells: Strings, flags: Flags) -> tuple[Any, Strings]:
    if flags.true_count == len(cells):
        return rows, cells
    return rows[flags.fill_null(False).to_numpy(zero_copy_only=False)], cells.filter(flags)


class _Numbers:
    """A column whose top looks like numbers. `rows` and `cells` leave out its marks."""

    def __init__(self, source: Source, table: Table, at: int, rows: Any, filled: Strings) -> None:
        self.source, self.table, self.filled = source, table, filled
        self.title, self.pick = table.title(at), table.pick(at)
        self.is_called_code = is_named_like_a_code(table.fields[at].name or "")
        self.rows, self.cells = _where(rows, filled, _are_values(filled))

    def read(self, semicolons: bool) -> Any:
        """None if it is text after all: codes, words, or integers of more than 64 bits."""
        cells = self.cells
        if not len(cells) or starts(cells, "+", r"^\+").true_count or _has_leading_zeros(cells):
            return None
        if holds(cells, "(") and not starts(cells, "-−", "^[-−]").true_count:
            cells = self._with_minus_signs()
        if (decimal := self._decimal_mark(cells, semicolons)) is None:
            return None
        numbers = read_numbers(cells, decimal)
        if not (are_finite := np.isfinite(numbers)).all():
            self._remark_on_strays(numbers, are_finite)
            return None
        if holds(cells, "eE." if decimal == "point" else "eE,"):
            if decimal == "point" and self._are_codes(numbers):
                return None
        elif np.abs(numbers).max() < 2**53:
            numbers = numbers.astype(np.int64)
        elif (numbers := _exact_integers(cells)) is None:
            return None
        self._remark_on_changes(cells)
        return numbers

    def _line_of(self, index: int) -> int:
        return self.table.line_of(self.rows[index])

    def _doubt(self, remark: str, way_out: str, code: str) -> None:
        """Beside edges it is a note, since their import has no parameter for an attribute."""
        if self.source.options.is_vertex_table:
            self.source.warn(f"{remark} {way_out}", code)
        else:
            self.source.notes.append(remark)

    def _with_minus_signs(self) -> Strings:
        """Accounts write -1.47 as (1.47). A column that is all in brackets means something else."""
        bracketed = matches(self.cells, _IN_BRACKETS)
        if not (bracketed.true_count and bracketed.false_count):
            return self.cells
        return pc.replace_substring_regex(self.cells, _IN_BRACKETS, r"-\1")

    def _decimal_mark(self, cells: Strings, semicolons: bool) -> DecimalMark | None:
        """A column that is not plainly numbers stays text, where a plain one would be refused."""
        try:
            told = self.source.options.decimal
            return told or find_decimal(cells, self._line_of, semicolons, "number")
        except AmbiguousFile as doubt:
            known = self.filled.filter(pc.invert(pc.is_in(self.filled, texts(MISSING))))
            if not (holds(known, "(") or matches(known, _LIKE_A_NUMBER).false_count):
                raise
            self._doubt(f"{_opening(self.title)} is read as text.", doubt.detail, "decimal_mark")
            return None

    def _remark_on_strays(self, numbers: NDArray[Any], are_finite: NDArray[np.bool_]) -> None:
        """Whole numbers among words are often codes, so there the words must be rarer to warn."""
        finite, strays = numbers[are_finite], np.count_nonzero(~are_finite)
        if strays >= len(finite):
            return
        stray = self.cells[int(are_finite.argmin())].as_py()
        remark = f"{_opening(self.title)} is read as text, since {shown(stray)} is no number."
        is_meant = self.is_called_code or re.search(_SEVERAL, stray)
        share = 0.2 if (finite % 1).any() else 0.01
        if strays <= max(1, share * len(numbers)) and not is_meant:
            way_out = f"Mend or empty such cells, or pass drop_columns={self.pick}."
            self._doubt(remark, way_out, "attribute")
        else:
            self.source.notes.append(remark)

    def _are_codes(self, numbers: NDArray[Any]) -> bool:
        """Such as 1.10 and 12E3, which would not be the same codes as numbers."""
        cells = self.cells
        if self.is_called_code:
            is_whole = not (numbers % 1).any()
            spelling = r"^[0-9]+[eE][0-9]+$" if is_whole else r"^[0-9]+\.[0-9]+0$"
            if spoilt := cells.filter(matches(cells, spelling))[:1].to_pylist():
                return self._note_codes(spoilt[0])
        if self.source.options.decimal or any(
            matches(part, _DOTTED).false_count for part in (cells[:SAMPLE], cells)
        ):
            return False
        padded = cells.filter(matches(cells, r"\.[0-9]+0$"))
        tenths = padded.filter(pc.ends_with(padded, ".10"))
        for before in (".1", ".9"):  # whoever counts to 1.10 has passed these
            earlier = pc.replace_substring(tenths, ".10", before)
            if counted := tenths.filter(pc.is_in(earlier, cells))[:1].to_pylist():
                return self._note_codes(counted[0])
        shorter = pc.utf8_slice_codeunits(padded, 0, -1)
        if twins := padded.filter(pc.is_in(shorter, cells))[:1].to_pylist():
            self._doubt(
                f"{_opening(self.title)} is read as numbers, so {shown(twins[0])} and "
                f"{shown(twins[0][:-1])} are one value.",
                "Pass decimal=point if they are, or end its name in `_code` if they are not.",
                "decimal_mark",
            )
        return False

    def _note_codes(self, code: str) -> bool:
        self.source.notes.append(
            f"{_opening(self.title)} is read as text, since {shown(code)} looks like a code."
        )
        return True

    def _remark_on_changes(self, as_read: Strings) -> None:
        if count := len(self.filled) - len(self.cells):
            mark = shown(self.filled.filter(are_marks(self.filled))[0].as_py())
            self.source.notes.append(f"Cells such as {mark} set nothing in {self.title}: {count}.")
        if as_read is not self.cells:
            cell = shown(self.cells.filter(pc.not_equal(self.cells, as_read))[0].as_py())
            self._doubt(
                f"In {self.title}, {cell} is read as a negative number.",
                f"If it is none, mend it or pass drop_columns={self.pick}.",
                "attribute",
            )


def _opening(title: str) -> str:
    return title[0].upper() + title[1:]


def _exact_integers(cells: Strings) -> Any:
    with suppress(pa.ArrowInvalid):
        return cells.cast(pa.int64()).to_numpy()
    return None


def _has_leading_zeros(cells: Strings) -> bool:
    offsets, octets = buffers(cells)
    firsts = offsets[:-1][(np.diff(offsets) > 1) & (octets[offsets[:-1]] == ord("0"))]
    return bool((octets[firsts + 1] - ord("0") < 10).any())
