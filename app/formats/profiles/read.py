"""A table of profiles: a row for each sample, with its id and a column for each locus."""

import csv
import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from app.errors import InvalidFile, InvalidRequest, SpanweightError
from app.formats import pipeline
from app.formats.arrow import Strings, buffers, holds, pa, pc, texts
from app.formats.columns import names, picks
from app.formats.columns.ids import kept_columns
from app.formats.columns.labels import number_cells
from app.formats.columns.oddities import doubt_total, unguarded
from app.formats.columns.table import Field, Table
from app.formats.decode.lines import PADDING, Lines, read_lines
from app.formats.models import Delimiter, ProfileOptions, ReadAs
from app.formats.profiles.alleles import Coder, as_cells
from app.formats.read import FORMATS, is_binary
from app.formats.read.binary import workbook
from app.formats.read.delimited.preamble import without_preamble
from app.formats.recognise import foreign, reader
from app.formats.refusals import invalid, listed, shown
from app.formats.source import Source
from app.graph.arrays import NONE, Ints
from app.graph.profiles.cells import AS_TEXT, UNUSED, Others, split
from app.limits import Limits
from app.memory import budget
from app.values.packed_labels import Label, PackedLabels
from app.values.profile_list import MOST_LOCI, MOST_NARROW, Codes, ProfileList, bands

SIGNS: dict[Delimiter, str] = {"tab": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}
# Columns that typing databases export beside the loci. They hold numbers, as alleles do.
_TYPES = re.compile(r"(?i)(cg|wg|r)?st( \(.*\))?|hc[0-9]+( \(.*\))?|clonal.complex|cc|lineage")


def table(data: bytes, options: ProfileOptions, limits: Limits) -> tuple[ProfileList, ReadAs]:
    source = _as_text(pipeline.opened(data, options.for_reading(), limits))
    rows = read_lines(source.text, options.skip or 0, bytes_per_cell=0)
    rows = rows.uncommented() if options.comments else rows
    if options.skip is None and options.header is not False:
        rows, titles = without_preamble(rows, titled=True)
        source.notes += titles
    delimiter = source.options.delimiter or _delimiter_of(rows.top()[1])
    if delimiter == "whitespace":
        spaced = pc.replace_substring_regex(pc.utf8_trim(rows.text, PADDING), "[ \t]+", "\t")
        rows = Lines(spaced, rows.numbers)
    sign = SIGNS.get(delimiter, "\t")
    head, rows = _head(rows, sign, options.header)
    ids = [0] if options.id is None else picks.positions_of("id", options.id, head, "id_column")
    roles, loci = _columns(source, head, ids)
    coder = Coder(len(loci), options.missing, limits.max_label_length)
    codes, id_cells = _split(rows, sign, roles, loci, coder)
    for at, cells in zip(sorted(ids), id_cells, strict=True):
        head.fields[at] = Field(head.fields[at].name, cells)
    id_field = picks.joined(Table(head.fields, rows.numbers, head.top_line), ids)
    labels = _labels(source, id_field, rows, loci)
    how = {
        "delimiter": delimiter,
        "header": bool(head.names),
        "id": picks.described(id_field, ids[0]),
    }
    read_as = source.read_as("profiles", **how)
    pipeline.refuse_doubts(source, read_as)
    return ProfileList(labels, loci, codes, coder.dictionary.listed()), read_as


def one_profile(
    label: Label, alleles: Mapping[str, int | str | None], missing: str | None, limits: Limits
) -> ProfileList:
    def refuse(cell: int, cause: str) -> SpanweightError:
        return InvalidRequest(f"At the locus {shown(loci[cell])}, {cause}")

    coder = Coder(len(loci := list(alleles)), missing, limits.max_label_length)
    codes = coder.codes(as_cells([*alleles.values()]), np.arange(len(loci), dtype=np.int32), refuse)
    narrow = codes.astype(np.uint16).reshape(1, -1)  # each locus has one allele at most
    return ProfileList(PackedLabels.of([label]), loci, narrow, coder.dictionary.listed())


def _as_text(source: Source) -> Source:
    if workbook.fits(source):
        return workbook.sheet_of(source)
    if source.options.sheet is not None:
        raise InvalidFile("The file is no workbook. Leave out sheet=.", reason="sheet")
    for format in filter(is_binary, FORMATS):
        if reader(format).fits(source):
            cause = f"Profiles are read from text or from a workbook, and this is {format}."
            raise InvalidFile(f"{cause} Save it as TSV or CSV.", reason="foreign_format")
    foreign.refuse_bytes(source)
    return source


def _delimiter_of(top: str) -> Delimiter:
    """The rows are wide, so the sign that the first has most often is no accident."""
    commonest = max(SIGNS, key=lambda name: top.count(SIGNS[name]))
    return commonest if SIGNS[commonest] in top else "whitespace"


def _head(rows: Lines, sign: str, has_header: bool | None) -> tuple[Table, Lines]:
    """A table that has the columns' names and no rows, and the rows."""
    line, top = rows.top()
    if top.count(sign) > MOST_LOCI:
        raise invalid(line, f"a profile has at most {MOST_LOCI:,} loci.")
    budget.hold(1000 * top.count(sign))
    try:
        titles, *below = csv.reader(rows.text[:2].to_pylist(), delimiter=sign)
    except csv.Error:
        raise invalid(line, "a cell is too long, or a quote does not close.") from None
    if len(titles) < 2:
        cause = f"{shown(top)} has one column, and a profile has an id and loci."
        raise invalid(line, f"{cause} Pass delimiter=, or skip= if it is a title.", "delimiter")
    nothing = texts([])
    if has_header is False:
        return Table([Field(None, nothing) for _ in titles], np.zeros(0, np.int64), line), rows
    if below and len(below[0]) == len(titles) + 1 and below[0][-1]:
        titles.insert(0, "")  # R gives the column of ids no title
    cleaned = _unguarded(texts(title.strip(PADDING) for title in titles)).to_pylist()
    return Table([Field(title, nothing) for title in cleaned], np.zeros(0, np.int64), line), rows[
        1:
    ]


def _columns(source: Source, head: Table, ids: list[int]) -> tuple[Ints, list[str]]:
    """What each column is, as `split` takes that, and the names of the loci."""
    line, titles = head.top_line, head.names
    if names.names_both_ends(titles[:10]) and len(titles) <= 10:
        raise invalid(
            line,
            f"{head.top} heads a list of edges. A session with a metric makes its own edges, "
            "from profiles.",
        )
    unused = {at for at, title in enumerate(titles) if not title}
    columns = [
        at for at in kept_columns(source.options, head) if at not in unused and at not in ids
    ]
    loci = [titles[at] for at in columns] if titles else [str(n + 1) for n in range(len(columns))]
    if not loci:
        raise invalid(line, "no column is left for a locus.", "drop_columns")
    source.limits.check("max_attribute_length", max(map(len, loci)), "The name of a locus")
    name, count = Counter(loci).most_common(1)[0]
    if count > 1:
        cause = f"{count} columns are called {shown(name)}. Each locus needs a name of its own."
        raise invalid(line, f"{cause} If this row is a sample, pass header=false.", "header")
    if types := [locus for locus in loci if _TYPES.fullmatch(locus)]:
        source.warn_strictly(
            f"Columns that look like types are compared as loci: {listed(types)}. "
            "Name them in drop_columns= if they are none.",
            "drop_columns",
        )
    if nameless := [str(at + 1) for at, title in enumerate(titles) if not title and at not in ids]:
        source.notes.append(f"Columns without a title are left out: {', '.join(nameless[:20])}.")
    roles = np.full(len(head.fields), UNUSED, np.int32)
    roles[columns], roles[ids] = np.arange(len(columns)), AS_TEXT
    return roles, loci


def _split(
    rows: Lines, sign: str, roles: Ints, loci: list[str], coder: Coder
) -> tuple[Codes, list[Strings]]:
    """The rows' codes, and the cells of each column of ids."""
    budget.hold(2 * len(rows) * len(loci))
    codes = np.zeros((len(rows), len(loci)), np.uint16)
    wide: list[tuple[Ints, Ints, Codes]] = []  # the cells whose codes do not fit
    ids, marked = [texts([])], coder.numbers_marked_missing()
    for band in bands(len(rows), len(roles)):
        lines, some = rows[band], codes[band]
        row, column, cells = _other_cells(lines, sign, roles, some)
        if len(marked):
            some[np.isin(some, marked)] = 0
        is_id = roles[column] == AS_TEXT
        ids.append(cells.filter(is_id))
        row, locus = row[~is_id], roles[column[~is_id]]
        calls = _unguarded(cells.filter(~is_id))
        some[row, locus] = found = coder.codes(calls, locus, _Place(lines, row, locus, loci).refuse)
        if (is_wide := found > MOST_NARROW).any():
            wide.append((band.start + row[is_wide], locus[is_wide], found[is_wide]))
    every, count = pa.concat_arrays(ids), int(np.count_nonzero(roles == AS_TEXT))
    by_column = [every.take(np.arange(at, len(every), count)) for at in range(count)]
    return _widened(codes, wide), by_column


class _Place(NamedTuple):
    """Of each cell of a band."""

    lines: Lines
    rows: Ints
    loci: Ints
    names: list[str]

    def refuse(self, cell: int, cause: str) -> SpanweightError:
        line, locus = int(self.lines.numbers[self.rows[cell]]), self.names[self.loci[cell]]
        error = invalid(line, f"at the locus {shown(locus)}, {cause}", "alleles")
        error.fields["locus"] = locus
        return error


def _other_cells(lines: Lines, sign: str, roles: Ints, codes: Codes) -> tuple[Ints, Ints, Strings]:
    """Fills in the small numbers. Returns the rows, columns and bare text of all other cells."""
    offsets, octets = buffers(lines.text)
    most, size = len(lines) * len(roles), int(offsets[-1] - offsets[0])
    budget.hold(16 * most + 2 * size)
    rows, columns = np.empty(most, np.int32), np.empty(most, np.int32)
    others = Others(rows, columns, np.zeros(most + 1, np.int64), np.empty(size, np.uint8))
    text = octets[offsets[0] : offsets[-1]].copy()
    count, uneven = split(text, offsets - offsets[0], ord(sign), roles, codes, others)
    if uneven != NONE:
        line, row = lines.at(uneven)
        raise invalid(
            line,
            f"{shown(row)} has {row.count(sign) + 1:,} columns, and the first row {len(roles):,}. "
            "Mend it, or pass skip= to pass over a title.",
            "delimiter",
        )
    parts = [None, pa.py_buffer(others.offsets), pa.py_buffer(others.octets)]
    cells = pa.Array.from_buffers(pa.large_string(), count, parts)
    cells = pc.utf8_trim(cells, PADDING) if holds(cells, PADDING) else cells
    if holds(cells, '"'):
        cells = pc.replace_substring(
            pc.replace_substring_regex(cells, '^"(.*)"$', r"\1"), '""', '"'
        )
    return rows[:count], columns[:count], cells


def _unguarded(cells: Strings) -> Strings:
    """Our own CSV puts an apostrophe before text that a spreadsheet would run."""
    return pc.replace_substring_regex(cells, "^'([-=+@'])", r"\1") if holds(cells, "'") else cells


def _widened(codes: Codes, wide: list[tuple[Ints, Ints, Codes]]) -> Codes:
    if wide:
        budget.hold(4 * codes.size)
        codes = codes.astype(np.uint32)
    for rows, loci, found in wide:
        codes[rows, loci] = found
    return codes


def _labels(source: Source, ids: Field, rows: Lines, loci: list[str]) -> PackedLabels:
    """In the order of the rows."""
    if not len(rows):
        return PackedLabels.of([])

    def line_of(row: int) -> int:
        return int(rows.numbers[row])

    cells = unguarded(source, ids.cells)
    doubt_total(source, cells)
    labels, of_row = number_cells(source, [cells], line_of, "pick the column with id=", "id_column")
    if labels.size < len(rows):
        first = np.unique(of_row, return_index=True)[1][of_row]
        row = int((first != np.arange(len(rows))).argmax())
        raise invalid(
            line_of(row),
            f"the sample {shown(cells[row].as_py())} has a profile on line {line_of(first[row])} "
            "already. Keep one, or pick the column of ids with id=.",
            "id_column",
        )
    samples = pc.is_in(texts(loci), cells).true_count
    if len(rows) > 1 and samples == min(len(rows), len(loci)) and not loci[0].isdigit():
        raise invalid(
            line_of(0),
            "the columns are named after the samples, so these are distances and not profiles. "
            "Import them into a session that has no metric.",
        )
    return labels.take(of_row)
