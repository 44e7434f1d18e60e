"""Turns a column of text into weights, with a decimal point or a decimal comma."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Strings, first, holds, matches, pa, pc
from app.formats.models import DecimalMark, ReadOptions
from app.formats.refusals import ambiguous, invalid, shown

NUMBER = r"^[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?$"

_MARKS: dict[object, str] = {
    "inf": r"(?i)^\s*[-+]?(inf|infinity|∞)\s*$",
    "empty": r"(?i)^\s*(-|nan|#?n/?a|<na>|null|none)?\s*$",
}
_SIGNS = {"point": ".", "comma": ","}
_SPACES = " \u00a0\u202f'’"


def is_number(cell: str) -> bool:
    return len(cell) < 400 and re.match(NUMBER, cell) is not None


def _grouped(between: str, mark: str) -> str:
    return rf"^[+-]?[1-9][0-9]{{0,2}}([{between}][0-9]{{3}})+([{mark}][0-9]*)?$"


def find_decimal(
    cells: Strings, line_of: Callable[[int], int], semicolons: bool, noun: str = "weight"
) -> DecimalMark:
    """`1,234` alone is ambiguous, and so is `1.234` between semicolons, which suggest commas."""
    if not holds(cells, ",." if semicolons else ","):
        return "point"
    cells = pc.utf8_trim_whitespace(cells)
    doubt = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
    doubtful = matches(cells, doubt)
    sure = cells.filter(pc.invert(doubtful))
    if matches(sure, rf"^[^.]*\.[^.,]*$|{_grouped(',', '.')}").true_count:
        return "point"
    if matches(sure, rf"^[^,]*,[^.,]*$|{_grouped('.', ',')}").true_count:
        return "comma"
    if (row := first(doubtful)) is None:
        return "point"
    raise ambiguous(
        line_of(row),
        f"the {noun} {shown(cells[row].as_py())} may hold decimals or thousands. "
        "Pass decimal=point or decimal=comma to name the decimal mark.",
        "decimal_mark",
    )


def read_weights(
    cells: Strings,
    line_of: Callable[[int], int],
    decimal: DecimalMark,
    picked: bool = False,
    options: ReadOptions | None = None,
) -> NDArray[np.float64]:
    """`picked` says that another column could have been. With `options`, no edge is infinite."""
    weights = read_numbers(cells, decimal)
    if (is_sound := np.isfinite(weights)).all():
        return weights
    if options and options.no_edge in _MARKS:
        is_marked = matches(cells, _MARKS[options.no_edge]).to_numpy(zero_copy_only=False)
        weights[is_marked], is_sound[is_marked] = np.inf, True
        if is_sound.all():
            return weights
    row = int(is_sound.argmin())
    cell = cells[row].as_py()
    cause = f"{shown(cell)} is not a finite number" if cell else "is missing"
    mark = options and next((name for name in _MARKS if re.match(_MARKS[name], cell)), None)
    raise invalid(
        line_of(row),
        f"the weight {cause}. Write it like 1234{_SIGNS[decimal]}5 or 1e-3"
        + (", or if this is no weight, pass another w= or weighted=false." if picked else ".")
        + f" If it means no edge, pass no_edge={mark}." * bool(mark),
        "missing_weight" if mark else "weight_column" if picked else "content",
    )


def read_numbers(cells: Strings, decimal: DecimalMark) -> NDArray[np.float64]:
    """With NaN for whatever is none."""
    try:
        numbers = cells.cast(pa.float64()) if decimal == "point" else _respell(cells, decimal)
    except pa.ArrowInvalid:
        numbers = _respell(cells, decimal)
    return np.array(numbers.to_numpy(), dtype=np.float64)


def _respell(cells: Strings, decimal: DecimalMark) -> pa.Array:
    mark, other = _SIGNS[decimal], "," if decimal == "point" else "."
    # Padding inside quotes belongs to a label, but means nothing around a number.
    cells = pc.replace_substring(pc.utf8_trim_whitespace(cells), "−", "-")
    if (grouped := matches(cells, _grouped(other + _SPACES, mark))).true_count:
        plain = pc.replace_substring_regex(cells, f"[{other}{_SPACES}]", "")
        cells = pc.if_else(grouped, plain, cells)
    if decimal == "comma":
        cells = pc.replace_substring(pc.replace_substring(cells, ".", "?"), ",", ".")
    return pc.if_else(matches(cells, NUMBER), cells, "nan").cast(pa.float64())
