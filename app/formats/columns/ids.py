"""Which columns of a table with a row for each vertex hold its id, and which are left out."""

import re

from app.formats.arrow import pc
from app.formats.columns import names, time_column
from app.formats.columns.picks import positions_of
from app.formats.columns.table import Field, Table
from app.formats.models import ReadOptions
from app.formats.refusals import invalid
from app.formats.source import Source
from app.memory import budget

_CODE = r"id|\w*code|version|address|chapter|lineage|clade|genotype|sku|ref|icd"
_KEY = (
    r"id|uid|uuid|guid|geoid|key|\w*code|\w*name|label|ident|identifier|accession|symbol|iata|"
    "icao|iso|fips|node|vertex|bus|sample|isolate|strain|site|station"
)
_OTHER_VERTEX = (
    "parent|child|source|target|from|to|next|prev|previous|nearest|neighbou?r|upstream|downstream|"
    "manager|mother|father|partner|replaces"
)
_MOST_CANDIDATES, _LONGEST_ID = 16, 200


def kept_columns(options: ReadOptions, table: Table) -> list[int]:
    """All but those of `drop_columns`."""
    pick, every = options._drop_columns, range(len(table.fields))
    if pick is None or pick == "":
        return [*every]
    dropped = {*positions_of("drop_columns", pick, table, "drop_columns")}
    return [at for at in every if at not in dropped]


def id_columns(source: Source, table: Table, kept: list[int]) -> list[int]:
    """Those of `id`, or else one of the kept columns: by its name, or the first."""
    if (pick := source.options._id) is not None:
        return positions_of("id", pick, table, "id_column")
    if not kept:
        cause = f"drop_columns= leaves no {table.noun} for the vertices."
        raise invalid(table.top_line, cause, "drop_columns")
    named = names.named_for_vertex([table.fields[at].name or "" for at in kept])
    at = kept[named[0] if named else 0]
    if is_named_surely(table.fields[at]) or _is_filled(table.fields[at]):
        return [at]
    for other in candidates(source.options, table):
        if is_named_like_a_key(table.fields[other]) and is_unique(table.fields[other]):
            source.warn(
                f"The vertices are read from {table.title(other)}, since {table.title(at)} has "
                f"empty cells. Pass id={table.pick(other)} if that is right.",
                "id_column",
            )
            return [other]
    return [at]


def candidates(options: ReadOptions, table: Table) -> list[int]:
    """The columns whose top could be labels, the likeliest first."""
    found = [at for at in kept_columns(options, table) if _could_be_labels(table.fields[at])]
    found.sort(key=lambda at: not is_named_like_a_key(table.fields[at]))
    return found[:_MOST_CANDIDATES]


def is_unique(field: Field) -> bool:
    """Whether each row has a cell of its own."""
    if not (field.is_distinct and _is_filled(field)):
        return False
    cells = field.texts()
    budget.hold(3 * cells.nbytes + 60 * len(cells))
    return len(cells.unique()) == len(cells)


def is_named_surely(field: Field) -> bool:
    """As `id` and `sample` are. Two vertices may well share a `name` or a `label`."""
    name = field.name or ""
    return bool(names.named_for_vertex([name])) and _words(name)[-1:] not in (["name"], ["label"])


def is_named_like_a_key(field: Field) -> bool:
    name = field.name or ""
    return _ends_in(_KEY, name) or bool(names.named_for_vertex([name]))


def is_named_like_a_code(name: str) -> bool:
    return _ends_in(_CODE, name)


def names_another_vertex(field: Field) -> bool:
    """As `parent_id` does."""
    return any(re.fullmatch(_OTHER_VERTEX, word) for word in _words(field.name or ""))


def _could_be_labels(field: Field) -> bool:
    if not any(field.sample) or max(map(len, field.sample)) > _LONGEST_ID:
        return False
    if is_named_like_a_key(field):
        return True
    return not (has_fractions(field) or time_column.holds_dates(field))


def has_fractions(field: Field) -> bool:
    """With either decimal mark, and whatever marks the cells that are missing."""
    fractions = sum(bool(re.fullmatch(r"[-+]?\d*[.,]\d*[1-9]\d*", cell)) for cell in field.sample)
    return field.has_fractions or 2 * fractions > len(field.sample)


def _is_filled(field: Field) -> bool:
    if field.numbers is not None:
        return True
    cells = field.texts()
    return not (cells.null_count or pc.equal(cells, "").true_count)


def _ends_in(pattern: str, name: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in _words(name)[-1:])


def _words(name: str) -> list[str]:
    parts = re.split(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])", name[:64])
    return [part.casefold() for part in parts if part]
