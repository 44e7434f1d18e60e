"""Rows of delimited text as edges."""

from contextlib import suppress

from app.errors import AmbiguousFile, InvalidFile
from app.formats.arrow import Strings, first, pa, pc
from app.formats.columns.choose import Choice, choose
from app.formats.columns.edges import read_table, show_first_rows
from app.formats.columns.names import (
    hints_at_a_weight,
    named_for_time,
    names_both_ends,
    unlike_a_weight,
)
from app.formats.columns.oddities import unguarded
from app.formats.columns.picks import is_name
from app.formats.columns.table import Table
from app.formats.columns.weights import is_number
from app.formats.decode.cells import Cells, split_cells
from app.formats.decode.lines import Lines
from app.formats.models import Delimiter, ParsedFile
from app.formats.read.delimited import comments
from app.formats.read.delimited.header import has_header, header_without_corner
from app.formats.recognise.foreign import uneven_rows
from app.formats.refusals import ambiguous, invalid, shown
from app.formats.source import Source


def read(source: Source, rows: Lines, remarks: Lines, delimiter: Delimiter) -> ParsedFile:
    options = source.options
    if (table := header_without_corner(source, rows, delimiter)) is None:
        table = _table(source, rows, remarks, delimiter)
    table = _without_neo4j_nodes(source, table)
    show_first_rows(source, table)
    kind, weights = comments.konect(remarks) or (None, None)
    if kind and not table.names and len(table.fields) > 2:
        _use_konect_columns(source, table, weights)
    choice = choose(table, options)
    if options.header is None and choice.w is None and not all(map(str.isdigit, table.names[1:])):
        _refuse_second_header(table, choice)
    for end, side in ((choice.u, "left"), (choice.v, "right")):
        labels = unguarded(source, table.fields[end].cells)
        table.fields[end].cells = _prefixed(f"{side}:", labels) if kind == "bip" else labels
    if kind == "bip":
        source.notes.append(
            "The graph is bipartite, so its vertices are left:1, right:1 and so on."
        )
    header = bool(table.names)
    return read_table(source, table, "edge_list", choice, delimiter=delimiter, header=header)


def _table(source: Source, rows: Lines, remarks: Lines, delimiter: Delimiter) -> Table:
    options = source.options
    try:
        cells = _without_blank_columns(split_cells(rows, delimiter))
    except InvalidFile:
        if delimiter == "whitespace" and (what := uneven_rows(source)):
            raise invalid(rows.at(0)[0], what, "format") from None
        raise
    plain, top = Table.of(cells, None), cells.row(0)
    headed = Table.of(cells.below_first(), top, cells.line_of(0))
    show_first_rows(source, headed if options.header is None and names_both_ends(top) else plain)
    above = comments.header(remarks, cells.line_of(0), top) if options.header is None else None
    if options.comments is None:
        comments.refuse_rows_among(remarks, rows, delimiter, above)
    if above and _needs_names(source, named := Table.of(cells, above.names, above.line)):
        source.notes.append(f"The comment on line {above.line} names the columns.")
        return named
    if comments.konect(remarks) and options.header is None and any(map(is_number, top)):
        return plain
    return headed if has_header(source, cells, delimiter, is_headed=above is not None) else plain


def _needs_names(source: Source, table: Table) -> bool:
    """A commented header that agrees with the order u, v, w is left as the comment that it is."""
    options = source.options
    if source.has_picks and not any(map(is_name, (options.u, options.v, options.w, options.t))):
        return False
    if options.wants_times and named_for_time(table.names):
        return True
    if source.has_picks or (len(table.fields) > 3 and options.weighted is not False):
        return True
    with suppress(InvalidFile, AmbiguousFile):
        choice = choose(table, options)
        if moved := {0, 1} - {choice.u, choice.v}:
            # Words such as `from` and `to` also turn up in prose.
            return all(map(_is_no_end, (table.names[i] for i in moved)))
        if len(table.fields) == 3 and choice.w is options.weighted is None:
            _doubt_third(source, table.names[2])
    return False


def _is_no_end(name: str) -> bool:
    return hints_at_a_weight(name) or unlike_a_weight(name)


def _doubt_third(source: Source, name: str) -> None:
    if unlike_a_weight(name):
        source.warn_strictly(
            f"Weights are read from column 3, which a comment calls {shown(name)}. "
            "Pass w=3 if they are weights, or else weighted=false.",
            "weight_column",
        )


def _use_konect_columns(source: Source, table: Table, weights: str | None) -> None:
    table.given = {"u": 0, "v": 1, "w": 2}
    if weights == "dynamic" and source.options.w is source.options.weighted is None:
        source.warn_strictly(
            "Column 3 is read as weights, but in this KONECT file it says whether an edge comes "
            "or goes. Pass weighted=false, or w=3.",
            "weight_column",
        )


def _without_neo4j_nodes(source: Source, table: Table) -> Table:
    """APOC exports nodes and relationships as one table, each with the other's columns empty."""
    names = [name.lower() for name in table.names]
    if not {"_labels", "_start", "_end"} <= set(names):
        return table
    kept = pc.not_equal(table.fields[names.index("_start")].cells, "")
    source.leave_out("Rows of nodes left out", kept.false_count)
    numbers = table.numbers[kept.to_numpy(zero_copy_only=False)]
    cells = Cells([field.cells.filter(kept) for field in table.fields], numbers)
    return Table.of(cells, table.names, table.top_line)


def _prefixed(prefix: str, labels: Strings) -> Strings:
    before, nothing = (pa.scalar(part, pa.large_string()) for part in (prefix, ""))
    return pc.binary_join_element_wise(before, labels, nothing)


def _without_blank_columns(cells: Cells) -> Cells:
    """Drop what trailing delimiters leave. An empty third column stays: it is missing weights."""
    columns = list(cells.columns)
    while len(columns) > 3 and first(pc.equal(columns[-1], ""), False) is None:
        columns.pop()
    return Cells(columns, cells.numbers)


def _refuse_second_header(table: Table, choice: Choice) -> None:
    """Joined files repeat their header, and with no weight to fail it would pass for an edge."""
    same = pc.and_(*(pc.equal(table.fields[i].cells, table.names[i]) for i in (choice.u, choice.v)))
    if (row := first(same)) is not None:
        raise ambiguous(
            table.line_of(row),
            "this row repeats the header. Remove it, or pass header=true if it is an edge.",
            "header",
        )
