"""Runs the steps, and makes the checks that hold for every format."""

import re
from contextlib import suppress
from dataclasses import replace

from app.errors import AmbiguousFile, InvalidFile
from app.formats import outcome
from app.formats.columns import plain
from app.formats.models import Advice, ParsedFile, Preview, ReadAs, ReadOptions
from app.formats.recognise import reader, recognise
from app.formats.refusals import DATA_BINARY, invalid
from app.formats.source import PREVIEW_ROWS, Source
from app.formats.unpack import unpack
from app.limits import Limits

# What three rows of three cells come to when they run together.
_RUN_TOGETHER = 7


def opened(data: bytes, options: ReadOptions, limits: Limits) -> Source:
    data, notes, member = unpack(data, options.member, limits)
    source = Source(data, options.model_copy(update={"member": member}), limits)
    source.outer_notes += notes
    return source


def read(source: Source) -> ParsedFile:
    parsed = outcome.checked(source, _read_quickest)
    if source.options._times == "needed" and parsed.edges.t is None:
        if len(parsed.edges):
            raise _no_times(parsed.read_as)
        parsed = replace(parsed, edges=parsed.edges.replace(t=parsed.edges.w))
    refuse_doubts(source, parsed.read_as)
    return parsed


def _read_quickest(source: Source) -> ParsedFile:
    if top := plain.top_of(source):
        with suppress(plain.NotPlain, InvalidFile, AmbiguousFile):
            parsed = _read(top)
            if top.plain_body is None:  # so it was read as a table, and to its end
                source.adopt(top)
                source.strict_warnings = top.strict_warnings
                return parsed
    return _read(source)


def _read(source: Source) -> ParsedFile:
    read_format = recognise(source)
    try:
        parsed = read_format(source)
    except (InvalidFile, AmbiguousFile) as error:
        if not (cells := _cells_of_only_line(source)):
            raise
        if cells >= _RUN_TOGETHER:
            raise _stripped(cells) from None
        raise type(error)(
            f"{error.detail} {DATA_BINARY}", reason=error.reason, **error.fields
        ) from None
    if (cells := _cells_of_only_line(source)) and _ran_together(source, parsed):
        raise _stripped(cells)
    if source.options.sheet is not None and not reader("xlsx").fits(source):
        raise InvalidFile("The file is no workbook. Leave out sheet=.", reason="sheet")
    return parsed


def _no_times(read_as: ReadAs) -> InvalidFile:
    cause = "No column is known to hold times. Pass t= its name or its position from 1."
    hidden = [one.detail for one in read_as.warning_details if one.code == "delimiter"]
    return InvalidFile(" ".join([cause, *hidden]), reason="time_column")


def refuse_doubts(source: Source, read_as: ReadAs) -> None:
    """Those that `strict` asks to."""
    if not source.options.strict:
        return
    level, doubts = "all", read_as.warning_details
    if source.options.strict is True:
        level, doubts = "true", [one for one in doubts if one.detail in source.strict_warnings]
    if doubts:
        detail = f"With strict={level}: {' '.join(one.detail for one in doubts)}"
        raise AmbiguousFile(detail, warnings=read_as.warnings, reason=doubts[0].code)


def preview(data: bytes, options: ReadOptions, limits: Limits) -> Preview:
    options = options.model_copy()
    options._times = "described"
    source = Source(b"", options, limits)
    try:
        parsed = read(source := opened(data, options, limits))
    except (InvalidFile, AmbiguousFile) as error:
        columns, rows = source.first_rows or ([], [])
        advice = Advice.of(error.detail, error.reason)
        return Preview(
            columns=columns, rows=rows, read_as=None, refusal=error.detail, refusal_details=advice
        )
    edges = parsed.edges
    first_edges = [
        [*(str(end)[:80] for end in edges.ends(row)), f"{edges.w[row]:.15g}".replace("nan", "")]
        for row in range(min(len(edges), PREVIEW_ROWS))
    ]
    columns, rows = source.first_rows or ([], first_edges)
    return Preview(columns=columns, rows=rows, read_as=parsed.read_as, refusal=None)


def _cells_of_only_line(source: Source) -> int:
    """0 unless the file was read as lines, and has no line break."""
    if not source.is_lines or b"\n" in source.text or b"\r" in source.text:
        return 0
    signs = max(map(source.text.count, (b",", b";", b"|", b"\t")))
    return (signs or len(source.text[: 2**16].split()) - 1) + 1


def _ran_together(source: Source, parsed: ParsedFile) -> bool:
    """A lone header has no numbers, and a lone edge has few cells."""
    names, _ = source.first_rows or ([], [])
    if len(parsed.edges):
        return len(names) >= _RUN_TOGETHER and names[0] is None and source.options.header is None
    return len(names) > 3 and re.search(rb"[,;|\s]-?[0-9.]+([,;|\s]|$)", source.text) is not None


def _stripped(cells: int) -> InvalidFile:
    if_whole = "If it really is one row, end it with a line break."
    return invalid(1, f"the file is a single line of {cells} columns. {DATA_BINARY} {if_whole}")
