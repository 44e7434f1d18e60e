"""Turns a column of text into weights, with a decimal point or a decimal comma."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Strings, first, holds, matches, pa, pc
from app.formats.models import DecimalMark
from app.formats.refusals import ambiguous, invalid, shown

NUMBER = r"^[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?$"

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
    cells: Strings, line_of: Callable[[int], int], decimal: DecimalMark, picked: bool = False
) -> NDArray[np.float64]:
    """`picked` says that another column could have been."""
    weights = read_numbers(cells, decimal)
    if not (is_finite := np.isfinite(weights)).all():
        row = int(is_finite.argmin())
        cell = cells[row].as_py()
        cause = f"{shown(cell)} is not a finite number" if cell else "is missing"
        raise invalid(
            line_of(row),
            f"the weight {cause}. Write it like 1234{_SIGNS[decimal]}5 or 1e-3"
            + (", or if this is no weight, pass another w= or weighted=false." if picked else "."),
            "weight_column" if picked else "content",
        )
    return weights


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
