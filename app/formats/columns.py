"""Chooses the columns that hold the two ends and the weight."""

from dataclasses import dataclass

from app.formats.models import ReadOptions
from app.formats.names import Role, named_for, unlike_a_weight
from app.formats.refusals import ambiguous, invalid, shown

_ROLES: tuple[Role, ...] = ("u", "v", "w")


@dataclass(frozen=True)
class Choice:
    """Distinct 0-based positions. Without `w`, every weight is 1."""

    u: int
    v: int
    w: int | None


def is_name(pick: str | int | None) -> bool:
    return isinstance(pick, str) and not (pick.isascii() and pick.isdigit() and len(pick) < 10)


def choose_columns(row: list[str], header: bool, options: ReadOptions, line: int) -> Choice:
    """Go by the options, then by header names, then by order where no column is to spare."""
    chosen = _picked(row, header, options, line)
    weighted = options.weighted or (options.weighted is None and len(row) > 2) or "w" in chosen
    if weighted and len(row) < 3:
        raise invalid(line, "two columns leave none for a weight. Leave out w= and weighted=.")
    roles = _ROLES if weighted else _ROLES[:2]
    for role in roles if header else ():
        found = [i for i in named_for(role, row) if i not in chosen.values()]
        if role not in chosen and len(found) == 1:
            chosen[role] = found[0]
    missing = [role for role in roles if role not in chosen]
    free = [i for i in range(len(row)) if i not in chosen.values()]
    # With the weight settled, the ends of a headerless list are its first two columns.
    ends_lead = not header and missing == ["u", "v"] and free[:2] == [0, 1]
    doubtful = header and any(
        unlike_a_weight(row[i]) if role == "w" else named_for("w", [row[i]])
        for role, i in zip(missing, free, strict=False)
    )
    if missing and (doubtful or not (len(free) == len(missing) or ends_lead)):
        asked = ", ".join(f"{role}=" for role in missing)
        raise ambiguous(
            line,
            f"it is unclear which of the {len(row)} columns of {shown(', '.join(row))} to use. "
            f"Pass {asked} with a name or a position from 1"
            + ("; weighted=false gives every edge weight 1." if "w" in missing else ".")
            + (" For an adjacency matrix, pass format=matrix." if len(missing) == 3 else ""),
        )
    chosen.update(zip(missing, free, strict=False))
    return Choice(chosen["u"], chosen["v"], chosen.get("w"))


def _picked(row: list[str], header: bool, options: ReadOptions, line: int) -> dict[Role, int]:
    if options.w is not None and options.weighted is False:
        raise invalid(line, "w= names a weight column and weighted=false denies it. Drop one.")
    chosen: dict[Role, int] = {}
    for role, pick in zip(_ROLES, (options.u, options.v, options.w), strict=True):
        if pick is None:
            continue
        if is_name(pick):
            position = _find_name(role, str(pick), row, header, line)
        elif not 0 <= (position := int(pick) - 1) < len(row):
            raise invalid(line, f"{role}= is outside the columns, which run from 1 to {len(row)}.")
        if position in chosen.values():
            raise invalid(
                line, f"column {position + 1} is picked twice. u=, v= and w= must differ."
            )
        chosen[role] = position
    return chosen


def _find_name(role: Role, name: str, row: list[str], header: bool, line: int) -> int:
    if not header:
        raise invalid(line, f"{role}={shown(name)} needs a header. Give a position from 1 instead.")
    found = [i for i, cell in enumerate(row) if cell == name] or [
        i for i, cell in enumerate(row) if cell.casefold() == name.strip().casefold()
    ]
    if len(found) == 1:
        return found[0]
    way_out = f"called {shown(name)} in {shown(', '.join(row))}. Give {role}= a position from 1."
    raise (
        ambiguous(line, f"several columns are {way_out}")
        if found
        else invalid(line, f"no column is {way_out}")
    )
