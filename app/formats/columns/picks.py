"""What `u=`, `v=`, `w=`, `t=` and `id=` pick: a column, or several that are joined into one."""

from dataclasses import replace

from app.formats.arrow import pa, pc
from app.formats.columns import names
from app.formats.columns.table import Field, Table
from app.formats.models import Column, ReadOptions
from app.formats.refusals import ambiguous, invalid, shown
from app.memory import budget

Pick = str | int


def is_name(pick: Pick | None) -> bool:
    """Whether it needs a header, as `2` and `2,3` do not."""
    return isinstance(pick, str) and not all(map(_is_position, pick.split(",")))


def _is_position(part: str) -> bool:
    return part.isascii() and part.isdigit() and len(part) < 10


def picked(table: Table, options: ReadOptions) -> dict[str, list[int]]:
    """The positions that each of u, v, w and t picks."""
    return {role: positions_of(role, pick, table) for role, pick in options.picks.items()}


def positions_of(role: str, pick: Pick, table: Table, code: str = "columns") -> list[int]:
    """Several if commas join them, unless a column has that very name. A weight has only one."""
    name = str(pick)
    if role == "w" or "," not in name or _called(name, table):
        return [position_of(role, pick, table, code)]
    positions = [position_of(role, part.strip(), table, code) for part in name.split(",")]
    if len(set(positions)) < len(positions):
        raise invalid(table.top_line, f"{role}={shown(name)} picks a {table.noun} twice.", code)
    return positions


def position_of(role: str, pick: Pick, table: Table, code: str = "columns") -> int:
    line, name, width = table.top_line, str(pick), len(table.fields)
    is_position = isinstance(pick, int) or _is_position(pick)
    if is_position and not (table.noun == "field" and name in table.names):
        if not 0 < int(pick) <= width:
            raise invalid(line, f"{role}= is outside the {table.noun}s, 1 to {width}.", code)
        return int(pick) - 1
    if not table.names:
        cause = f"{role}={shown(name)} needs a header. Give a position from 1 instead."
        raise invalid(line, cause, code)
    if len(found := _called(name, table)) == 1:
        return found[0]
    way_out = f"called {shown(name)} in {table.top}. Give {role}= a position from 1."
    raise (
        ambiguous(line, f"several {table.noun}s are {way_out}", code)
        if found
        else invalid(line, f"no {table.noun} is {way_out}", code)
    )


def _called(name: str, table: Table) -> list[int]:
    loose = name.strip().casefold()
    return (
        [i for i, other in enumerate(table.names) if other == name]
        or [i for i, other in enumerate(table.names) if other.casefold() == loose]
        or [i for i, other in enumerate(table.names) if names.bare(other).casefold() == loose]
    )


def joined(table: Table, positions: list[int], is_time: bool = False) -> Field:
    """The columns as one: labels such as `a:17`, or times with spaces between their parts.

    A cell is empty if any of its parts is.
    """
    if len(positions) == 1:
        return table.fields[positions[0]]
    parts = [_whole_column(table, at) for at in positions]
    budget.hold(3 * sum(part.nbytes for part in parts))
    is_empty = pc.equal(pc.min_element_wise(*map(pc.binary_length, parts)), 0)
    if not is_time:  # so that `a:b` and `c` stay apart from `a` and `b:c`
        parts[:-1] = [pc.replace_substring_regex(part, r"[:\\]", r"\\\0") for part in parts[:-1]]
    between, empty = (pa.scalar(text, pa.large_string()) for text in (" " if is_time else ":", ""))
    cells = pc.if_else(is_empty, empty, pc.binary_join_element_wise(*parts, between))
    name = ",".join(table.names[at] for at in positions) if table.names else None
    sources = {at: table.fields[at] for at in positions}
    return Field(name, cells, is_text=True, parts=sources)


def _whole_column(table: Table, at: int) -> pa.Array:
    field = replace(table.fields[at])
    if field.fault == "is missing":
        field.fill()
    return replace(table, fields=[*table.fields[:at], field]).column(at)


def described(field: Field, at: int) -> Column:
    """For `read_as`. `at` is the position of a field that is not joined."""
    if not field.parts:
        return Column(position=at + 1, name=field.name)
    parts = [Column(position=i + 1, name=part.name) for i, part in field.parts.items()]
    return Column(position=parts[0].position, name=parts[0].name, parts=parts)
