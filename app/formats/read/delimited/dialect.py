"""Works out what separates the columns."""

from app.errors import AmbiguousFile
from app.formats.arrow import Strings, first, matches, pc
from app.formats.decode.cells import mask_quoted, widths
from app.formats.decode.lines import Lines
from app.formats.models import Delimiter
from app.formats.refusals import ambiguous, shown

_SAMPLE, _SAMPLE_BYTES = 200, 2**20
_TUPLES = r'^(\([^()"]*,[^()"]*\))([ \t,;|]+)(\([^()"]*,[^()"]*\))([ \t,;|]|$)'
_RARE: dict[Delimiter, str] = {"semicolon": ";", "pipe": "|"}
_DECIMALS = r"^([^;|\t]*[;|\t][^;|\t]*)(?:[;|\t](?:[^;|\t,]*| *[-+]?[\d.]*,[\deE+-]+ *))+$"
# Rows that split at commas or tabs, yet make as much sense split at spaces:
# `a b 1,5` and `a b<tab>1`, then coordinates such as `0,0 0,1`.
_SPACED = r"^[^\s,]+ +[^\s,]+\s+[-+]?[\d.,]+$|^-?[\d.]+,-?[\d.]+ +-?[\d.]+,-?[\d.]+(\s|$)"


def with_tuples_quoted(rows: Lines) -> Lines:
    """NetworkX writes the vertices of a grid as `(0, 1)`, whatever the delimiter."""
    top = rows.text[:2]
    if not matches(top, _TUPLES).true_count or matches(top, r"^(\([^()]*\)\s*){3}").true_count:
        return rows
    return Lines(pc.replace_substring_regex(rows.text, _TUPLES, r'"\1"\2"\3"\4'), rows.numbers)


def with_r_indexes_plain(rows: Lines) -> Lines:
    """R prints a matrix without names under `[,1] [,2]`, and beside `[1,]`."""
    if not matches(rows.text[:1], r"^\[,1\]\s").true_count:
        return rows
    return Lines(pc.replace_substring_regex(rows.text, r"\[,?([0-9]+),?\]", r"\1"), rows.numbers)


def detect_delimiter(rows: Lines) -> Delimiter:
    longest = pc.max(pc.binary_length(rows.text[:_SAMPLE])).as_py()
    sample = mask_quoted(rows.text[: min(_SAMPLE, 3 + _SAMPLE_BYTES // longest)])
    line, text = rows.at(0)
    # Commas that are decimal marks in a third or later cell separate nothing.
    undotted = pc.replace_substring_regex(sample, _DECIMALS, r"\1")
    for name, sign in _RARE.items():
        # One row without the sign is a broken row, which splitting will name.
        found_in = matches(sample, f"[{sign}]")
        if found_in[0].as_py() and 2 * found_in.true_count > len(sample):
            if _everywhere(undotted, rf",|[^\s{sign}]\t+[^\s{sign}]"):
                raise ambiguous(
                    line,
                    f"{shown(text)} splits at {name}s and at commas or tabs. "
                    f"Pass delimiter={name}, comma or tab.",
                    "delimiter",
                )
            return name
    if _everywhere(sample, r"\t.*\t") and not _everywhere(undotted, ","):
        sample = pc.replace_substring(sample, ",", ".")
    # A delimiter is in every row. Failing that, trust the first, and let the odd row be named.
    commas, tabs = _everywhere(sample, ","), _everywhere(sample, r"\S\s*\t\s*\S")
    if not commas and not tabs:
        if (
            len(sample) > 1
            and _everywhere(sample[:1], r"^\t\S+$")
            and _everywhere(sample[1:], r"^\S+\t\S+$")
        ):
            return "tab"  # one column of a matrix, beside an empty corner
        if _has_rows_of_empty_cells(sample):
            return "tab"
        return "comma" if _everywhere(sample[:1], ",") else "whitespace"
    if commas and tabs and not _everywhere(sample, r"^[^\t]*(\t*,\t*[^\t]*)+\t*$"):
        raise ambiguous(
            line,
            f"{shown(text)} holds both commas and tabs. Pass delimiter=comma or tab.",
            "delimiter",
        )
    found: Delimiter = "comma" if commas else "tab"
    if _everywhere(sample, _SPACED):
        raise splits_two_ways(line, text, found)
    # Columns lined up with runs of tabs.
    if found == "tab" and not _even(sample, "tab") and _even(sample, "whitespace"):
        return "tab" if matches(sample, r"\S +\S").true_count else "whitespace"
    return found


def splits_two_ways(line: int, text: str, found: Delimiter) -> AmbiguousFile:
    return ambiguous(
        line,
        f"{shown(text)} splits at {found}s and at spaces. "
        f"Pass delimiter={found} or delimiter=whitespace.",
        "delimiter",
    )


def _has_rows_of_empty_cells(sample: Strings) -> bool:
    """Whether tabs make a table, in which some row is a label and nothing else."""
    return (
        _everywhere(sample[:1], r"\S *\t *\S")
        and _even(sample, "tab")
        and not _even(sample, "whitespace")
    )


def _everywhere(sample: Strings, pattern: str) -> bool:
    return first(matches(sample, pattern), False) is None


def _even(sample: Strings, delimiter: Delimiter) -> bool:
    return len(widths(sample, delimiter).unique()) == 1
