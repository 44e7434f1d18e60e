"""Labels that are valid, and kept as text, but look like a spreadsheet's doing."""

import unicodedata
from decimal import Context, Decimal

from app.formats.arrow import Strings, first, holds, matches, pa, pc, starts, texts
from app.formats.refusals import shown
from app.formats.source import Source
from app.formats.write import GUARDED

# As R, pandas, SQL and spreadsheets spell it. `Nan` may be somebody's name.
MISSING = "NA", "NaN", "nan", "<NA>", "N/A", "#N/A", "n/a", "NULL", "null", "None"
# How such labels start, what they look like, and what a user should know about them.
_ODDITIES = (
    (
        "-0123456789０",
        r"^-?([0-9]+\.0+|[0-9](\.[0-9]+)?[eE][+-][0-9]+|[0-9]{1,3}(,[0-9]{3})+|[0-9]*[０-９]+)$",
        "is kept as text, so another spelling of that number is another vertex",
    ),
    (
        "-?#nNiI",
        r"(?i)^(-+|\?|nan|-?inf|n/?a|null|none|#[a-z/0]+[!?]|#n/a)$",
        "looks like a missing value, but is read as a vertex",
    ),
)
# Bounded, so that spelling a number out stays cheap and exact.
_NUMBER = r"^[+-]?([0-9]{1,40}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][+-]?0?[0-9]{1,2})?$"
_PLAIN = r"^(0|-?[1-9][0-9]*)$"
_GUARD = "^'[" + "".join(rf"\x{ord(sign):02x}" for sign in GUARDED) + "]"
_TOTAL = r"(?i)^((grand )?totals?|sum|mean|average):?$"
_EXACT = Context(prec=100)
_PIECE = 10_000


def remark_on(source: Source, distinct: Strings) -> None:
    for leads, pattern, remark in _ODDITIES:
        if (index := first(starts(distinct, leads, pattern))) is not None:
            source.notes.append(f"The label {shown(distinct[index].as_py())} {remark}.")
    if holds(distinct, "\r\n") and (index := first(matches(distinct, r"[\r\n]"))) is not None:
        source.notes.append(f"The label {shown(distinct[index].as_py())} holds a line break.")
    if alike := _same_under(distinct, _folded(distinct)):
        source.notes.append(f"The labels {alike} look alike, but are two vertices.")
    if source.options.ids in ("text", "numbers"):
        return
    settle = "Mend the file, or pass ids=text."
    if (index := first(pc.is_in(distinct, texts(MISSING)))) is not None:
        missing = shown(distinct[index].as_py())
        source.warn_strictly(
            f"Edges that end at {missing} are read as meeting at one vertex. {settle}", "labels"
        )
    if same := _same_number(distinct):
        source.warn_strictly(
            f"The labels {same} are one number, but two vertices. "
            "Pass ids=numbers to join them, or ids=text.",
            "labels",
        )
    elif alike:
        source.warn_strictly(f"The labels {alike} are read as two vertices. {settle}", "labels")


def doubt_total(source: Source, side: Strings) -> None:
    """Of the rows' labels, in a table with a row for each vertex."""
    if source.options.ids not in ("text", "numbers") and matches(side[-1:], _TOTAL).true_count:
        last = shown(side[-1].as_py())
        source.warn_strictly(
            f"The last row, {last}, is read as a vertex. Drop it, or pass ids=text.", "labels"
        )


def unguarded(source: Source, labels: Strings) -> Strings:
    """Undo the apostrophe that keeps a spreadsheet from running a label such as `=1+1`."""
    if not holds(labels, "'"):
        return labels
    guarded = starts(labels, "'", _GUARD)
    if guarded.true_count:
        source.notes.append("An apostrophe that guards a label such as '=1+1 is dropped.")
    return pc.if_else(guarded, pc.utf8_slice_codeunits(labels, 1), labels)


def as_numbers(distinct: Strings) -> Strings:
    """Each number in its one plain spelling, and other labels as they are."""
    odd = pc.and_not(starts(distinct, "+-.0123456789", _NUMBER), matches(distinct, _PLAIN))
    if not len(numbers := distinct.filter(odd)):
        return distinct
    pieces = (numbers[at : at + _PIECE].to_pylist() for at in range(0, len(numbers), _PIECE))
    plain = [texts(f"{_EXACT.plus(Decimal(n)).normalize(_EXACT):f}" for n in p) for p in pieces]
    return pc.replace_with_mask(distinct, odd, pa.concat_arrays(plain))


def folded(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold()


def _folded(distinct: Strings) -> Strings:
    """Labels that differ only in case, padding, a full stop or Unicode form may be one."""
    plain = not pc.string_is_ascii(distinct).false_count
    keys = distinct if plain else pc.utf8_normalize(distinct, "NFKC")
    return pc.utf8_lower(pc.utf8_rtrim(pc.utf8_trim_whitespace(keys), "."))


def _same_number(distinct: Strings) -> str | None:
    numbers = distinct.filter(starts(distinct, "+-.0123456789", _NUMBER))
    if not matches(numbers, _PLAIN).false_count:
        return None
    # Doubles find the suspects, and decimals the truth.
    rounded = pc.add(pc.utf8_ltrim(numbers, "+").cast(pa.float64()), 0.0)
    values, counts = rounded.value_counts().flatten()
    suspects = numbers.filter(pc.is_in(rounded, values.filter(pc.greater(counts, 1))[:100]))
    return _same_under(suspects, as_numbers(suspects))


def _same_under(distinct: Strings, keys: Strings) -> str | None:
    """Two labels that have one key."""
    if keys.equals(distinct):
        return None
    values, counts = keys.value_counts().flatten()
    if (index := first(pc.greater(counts, 1))) is None:
        return None
    one, other = distinct.filter(pc.equal(keys, values[index]))[:2].to_pylist()
    return f"{shown(one)} and {shown(other)}"
