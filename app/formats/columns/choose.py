"""Chooses the columns or fields that hold the two ends and the weight, for every format."""

from dataclasses import replace
from typing import NamedTuple, cast

from app.formats.columns import names, time_column
from app.formats.columns.names import Role
from app.formats.columns.picks import joined, picked
from app.formats.columns.table import Table
from app.formats.models import ReadOptions
from app.formats.refusals import ambiguous, invalid

ROLES: tuple[Role, ...] = ("u", "v", "w")
_MOST_COLUMNS_OF_EDGES = 20  # a wider table is more likely of samples and their features

Chosen = dict[Role, int]


class Choice(NamedTuple):
    """Distinct 0-based positions. Without `w`, every weight is 1."""

    u: int
    v: int
    w: int | None
    t: int | None = None
    hour: int | None = None  # of the days in `t`


def choose(table: Table, options: ReadOptions) -> Choice:
    """The time first, and then the others as if its columns were not there.

    Of several columns that are picked together, one stands for all until `with_joins`.
    """
    if len(table.fields) < 2:
        cause = f"an edge needs two {table.noun}s for its ends, and there is only {table.top}."
        raise invalid(table.top_line, cause)
    picks = picked(table, options)
    leaders = _leaders(table, options, picks)
    hidden = {at for positions in picks.values() for at in positions} - {*leaders.values()}
    t, taken = leaders.pop("t", None), {*leaders.values(), *table.given.values(), *hidden}
    has_room = len(table.fields) - len(hidden) > 3 or not (options.weighted or "w" in leaders)
    if t is None and has_room and len(table.fields) - len(hidden) > 2:
        t = time_column.find(table, taken, options.wants_times)
    chosen = cast(Chosen, leaders)
    if t is None and not hidden:
        return _edge(table, options, chosen, False)
    is_whole = t is None or t + 1 in taken or len(picks.get("t", ())) > 1
    hour = None if is_whole else time_column.hour_after(table, t)
    rest = [i for i in range(len(table.fields)) if i not in (t, hour) and i not in hidden]
    if len(rest) < 2 and hidden:
        raise invalid(table.top_line, f"the picks leave no {table.noun} for an end.", "columns")
    if len(rest) < 2:
        raise invalid(
            table.top_line, f"two {table.noun}s leave none for a time. Leave out t=.", "time_column"
        )
    given, chosen = (
        {role: rest.index(i) for role, i in found.items() if i in rest}
        for found in (table.given, chosen)
    )
    others = replace(table, fields=[table.fields[i] for i in rest], given=given)
    u, v, w, *_ = _edge(others, options, chosen, t is not None)
    return Choice(rest[u], rest[v], None if w is None else rest[w], t, hour)


def with_joins(table: Table, choice: Choice, options: ReadOptions) -> Table:
    """The table in which each chosen column holds all that was picked with it."""
    if not options.may_join:
        return table
    fields = [*table.fields]
    for role, positions in picked(table, options).items():
        fields[getattr(choice, role)] = joined(table, positions, is_time=role == "t")
    return replace(table, fields=fields)


def _edge(table: Table, options: ReadOptions, chosen: Chosen, has_times: bool) -> Choice:
    """Go by the options, then by the format, by names, by content, and last by order."""
    if (options.weighted or "w" in chosen) and len(table.fields) < 3:
        raise invalid(
            table.top_line,
            f"two {table.noun}s leave none for a weight. Leave out w= and weighted=.",
            "weight_column",
        )
    weighted = options.weighted is not False and len(table.fields) > 2
    if has_times and not (table.names or options.weighted or "w" in chosen):
        weighted &= not all(field.is_words for field in table.fields[2:])  # as roles in contacts
    roles = ROLES if weighted else ROLES[:2]
    for role in roles:
        if role not in chosen and len(found := _known_as(role, table, chosen)) == 1:
            chosen[role] = found[0]
    if missing := [role for role in ROLES[:2] if role not in chosen]:
        _refuse_coordinates(table, chosen)
        ends = _ends(table, options, chosen, len(missing), weighted and "w" not in chosen)
        if len(ends) != len(missing):
            raise _unclear(table, [role for role in roles if role not in chosen])
        chosen.update(zip(missing, ends, strict=True))
    w = chosen["w"] if "w" in chosen else _weight(table, chosen, options) if weighted else None
    return Choice(chosen["u"], chosen["v"], w)


def _free(table: Table, chosen: Chosen) -> list[int]:
    return [i for i in range(len(table.fields)) if i not in chosen.values()]


def _known_as(role: Role, table: Table, chosen: Chosen) -> list[int]:
    free = _free(table, chosen)
    if table.given.get(role) in free:
        return [table.given[role]]
    among = free if table.noun == "field" else range(len(table.fields))
    found = names.loosely_named_for(role, [table.names[i] for i in among]) if table.names else []
    return [among[i] for i in found if among[i] not in chosen.values()]


def _ends(table: Table, options: ReadOptions, chosen: Chosen, count: int, weigh: bool) -> list[int]:
    """The columns for the `count` ends that have no name, or none if they are in doubt."""
    fields, free = table.fields, _free(table, chosen)
    if _leads_with_row_index(table, options, free, count):
        free = free[1:]
        weigh = weigh and len(free) > count
    ends = free[:count]
    if not table.names:
        # With the weight settled, the ends of a headerless list are its first two columns.
        return ends if len(free) == count + weigh or (ends == [0, 1] and not weigh) else []
    if len(free) != count + weigh:
        pair = [free[i] for i in names.twins([table.names[i] for i in free])]
        worded = [i for i in free if fields[i].is_words]
        ends = pair or (ends if worded == ends else [])
        if any(fields[i].has_fractions for i in ends):
            return []
    return [] if any(names.named_for("w", [table.names[i]]) for i in ends) else ends


def _leads_with_row_index(table: Table, options: ReadOptions, free: list[int], count: int) -> bool:
    """Whether the first column numbers the rows, as pandas, R and databases have it."""
    if free[:1] != [0] or len(free) <= count:
        return False
    index, ends = table.fields[0], [table.fields[i] for i in free[1 : count + 1]]
    worded = count == 2 and all(end.is_words for end in ends) and bool(index.values)
    if index.name is None:
        untold = options.w is None and options.weighted is None
        return untold and worded and index.counts_rows and len(table) > 1
    is_distinct = index.is_distinct and bool(index.values) and not index.has_fractions
    if names.names_a_row(index.name):
        has_room = len(table.fields) > 3 and not index.name
        return has_room or (is_distinct and not any(end.has_fractions for end in ends))
    is_pair = bool(names.twins([end.name or "" for end in ends]))
    return names.names_an_id(index.name) and is_distinct and (worded or is_pair)


def _weight(table: Table, chosen: Chosen, options: ReadOptions) -> int | None:
    free = _free(table, chosen)
    if not table.names:
        free = [i for i in free if i > chosen["v"]] if len(free) > 1 else free
        is_index = free == [0] and options.u is None and options.v is None
        if is_index and not options.weighted:
            return None
        if len(free) == 1 and (options.u is options.v is None or len(table.fields) == 3):
            return free[0]
        raise _unclear(table, ["w"])
    if _known_as("w", table, chosen):
        raise _unclear(table, ["w"])  # several are
    likely = [i for i in free if not names.unlike_a_weight(table.names[i])]
    # A lone empty column is missing weights, and one of words is none.
    found = [i for i in likely if table.fields[i].has_numbers] or [
        i
        for i in likely
        if len(free) == 1
        and len(table.fields[i].cells) == len(table)
        and not any(table.fields[i].sample)
    ]
    if not found and not options.weighted:
        return None
    found = found or [i for i in free if table.fields[i].has_numbers]
    if len(found) > 1:
        found = [i for i in found if names.hints_at_a_weight(table.names[i])]
    if len(found) != 1:
        raise _unclear(table, ["w"])
    return found[0]


def _unclear(table: Table, roles: list[Role]) -> Exception:
    width, (side, *rest) = len(table.fields), table.fields
    is_rectangle = table.names and side.is_words and all(field.values for field in rest[:100])
    may_be_matrix = len(roles) > 1 and bool(
        is_rectangle or (len(roles) > 2 > abs(len(table) - width))
    )
    if not table.names and len(roles) > 1 and all(field.is_words for field in table.fields[:3]):
        return ambiguous(
            table.top_line,
            f"{table.top} has more words than an edge has ends. A label with a space needs quotes, "
            "or tabs around it. If each word is a column, pass u=, v= and w= their positions.",
            "columns",
        )
    text = (
        f"it is unclear which of the {width} {table.noun}s of {table.top} to use. "
        f"Pass {', '.join(f'{role}=' for role in roles)} with a name or a position from 1"
        + ("; if none is a weight, pass weighted=false." if "w" in roles else ".")
    )
    if time_column.may_lead(table):
        text += " If the first holds times, pass t=1."
    if may_be_matrix:
        text += " For a matrix, pass format=matrix."
    if may_be_matrix or (len(roles) > 1 and width > _MOST_COLUMNS_OF_EDGES):
        text += " Allele profiles need a session with a metric."
    return ambiguous(table.top_line, text, "rectangle" if may_be_matrix else "columns")


def _refuse_coordinates(table: Table, chosen: Chosen) -> None:
    found, is_sure = names.coordinates(table.names)
    if not found or "u" in chosen or "v" in chosen:
        return
    free = _free(table, chosen)
    others = [table.names[i] for i in free if i not in found]
    if names.twins(others) or sum(table.fields[i].is_words for i in free) > 1:
        return  # edges, with a place for each
    axes, leader = [table.fields[i] for i in found], table.fields[0]
    is_keyed = 0 not in found and leader.is_distinct and "w" not in chosen
    if all(axis.values for axis in axes) and (
        is_sure or is_keyed or all(axis.has_fractions for axis in axes)
    ):
        raise invalid(
            table.top_line,
            f"{table.top} is a table of coordinates, and has no edges. Send the distances between "
            "the points: np.save('distances.npy', scipy.spatial.distance.pdist(points)). To place "
            "a session's vertices, send it to /vertices/import.",
            "foreign_format",
        )


def _leaders(table: Table, options: ReadOptions, picks: dict[str, list[int]]) -> dict[str, int]:
    """For each pick, the last column that is its own. Two ends may share another."""
    line = table.top_line
    if options.w is not None and options.weighted is False:
        raise invalid(
            line, "w= names a weight and weighted=false denies it. Drop one.", "weight_column"
        )
    leaders = {}
    for role, positions in picks.items():
        others = {at for other in picks if other != role for at in picks[other]}
        if not (own := [at for at in positions if at not in others]):
            cause = f"{table.title(positions[0])} is picked twice. u=, v=, w=, t= must differ."
            raise invalid(line, cause, "columns")
        leaders[role] = own[-1]
    return leaders
