"""Works out which lines are comments and what separates the columns."""

from app.formats.arrow import Strings, first, matches, pc, starts
from app.formats.lines import Lines
from app.formats.models import Delimiter, ReadOptions
from app.formats.preamble import without_preamble
from app.formats.refusals import ambiguous, invalid, shown
from app.formats.table import mask_quoted, widths

_SAMPLE = 200
_RARE: dict[Delimiter, str] = {"semicolon": ";", "pipe": "|"}
_DECIMALS = r"^([^;|\t]*[;|\t][^;|\t]*)(?:[;|\t](?:[^;|\t,]*| *[-+]?[\d.]*,[\deE+-]+ *))+$"
# Rows that split at commas or tabs, yet make as much sense split at spaces:
# `a b 1,5` and `a b<tab>1`, then coordinates such as `0,0 0,1`.
_SPACED = r"^[^\s,]+ +[^\s,]+\s+[-+]?[\d.,]+$|^-?[\d.]+,-?[\d.]+ +-?[\d.]+,-?[\d.]+(\s|$)"


def find_rows(lines: Lines, options: ReadOptions) -> tuple[Lines, Delimiter, list[str]]:
    """The lines that make the table, their delimiter, and notes on the others."""
    marked = starts(lines.text, "\t#%", r"^\t*[#%]")
    rows = lines if options.comments is False else lines.without(marked)
    if not len(rows):
        hint = "If its lines are not comments, pass comments=false."
        hint = hint if len(lines) else "To import an empty file, pass format=jsonl."
        raise invalid(1, f"the file has no rows. Each edge needs a row of `u,v` or `u,v,w`. {hint}")
    notes = [f"Comment lines left out: {len(lines) - len(rows)}."] if rows is not lines else []
    if options.skip is None:
        rows, above = without_preamble(rows, titled=options.header is not False)
        notes += above
    delimiter = options.delimiter or _detect_delimiter(rows)
    if options.comments is None and marked.true_count:
        _refuse_rows_as_comments(lines.without(pc.invert(marked)), rows, delimiter)
    return rows, delimiter, notes


def _detect_delimiter(rows: Lines) -> Delimiter:
    sample = mask_quoted(rows.text[:_SAMPLE])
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
                )
            return name
    if _everywhere(sample, r"\t.*\t") and not _everywhere(undotted, ","):
        sample = pc.replace_substring(sample, ",", ".")
    # A delimiter is in every row. Failing that, trust the first, and let the odd row be named.
    commas, tabs = _everywhere(sample, ","), _everywhere(sample, r"\S\s*\t\s*\S")
    if not commas and not tabs:
        return "comma" if _everywhere(sample[:1], ",") else "whitespace"
    if commas and tabs and not _everywhere(sample, r"^[^\t]*(\t*,\t*[^\t]*)+\t*$"):
        raise ambiguous(
            line, f"{shown(text)} holds both commas and tabs. Pass delimiter=comma or tab."
        )
    found: Delimiter = "comma" if commas else "tab"
    if _everywhere(sample, _SPACED):
        raise ambiguous(
            line,
            f"{shown(text)} splits at {found}s and at spaces. "
            f"Pass delimiter={found} or delimiter=whitespace.",
        )
    # Columns lined up with runs of tabs.
    if found == "tab" and not _even(sample, "tab") and _even(sample, "whitespace"):
        return "tab" if matches(sample, r"\S +\S").true_count else "whitespace"
    return found


def _refuse_rows_as_comments(comments: Lines, rows: Lines, delimiter: Delimiter) -> None:
    """`#python,#rust,3` may be an edge. A mark followed by a space is taken at its word."""
    fits = pc.equal(widths(comments.text, delimiter), widths(rows.text[:1], delimiter)[0])
    if (index := first(pc.and_(fits, matches(comments.text, r"^\t*[#%]+[^#% ]")))) is not None:
        line, text = comments.at(index)
        raise ambiguous(
            line, f"{shown(text)} may be a comment or a row. Pass comments=true or comments=false."
        )


def _everywhere(sample: Strings, pattern: str) -> bool:
    return first(matches(sample, pattern), False) is None


def _even(sample: Strings, delimiter: Delimiter) -> bool:
    return len(widths(sample, delimiter).unique()) == 1
