"""Workbooks: xlsx, and also xlsb, xls and ods. A sheet is read as the CSV that it would save as."""

from dataclasses import replace

from app.errors import AmbiguousFile, InvalidFile
from app.formats.models import ParsedFile
from app.formats.read import SHAPES, delimited
from app.formats.read.binary.subprocess import convert
from app.formats.refusals import damaged, listed, shown
from app.formats.source import Source
from app.formats.unpack.archives import check_size, is_workbook, open_zip


def fits(source: Source) -> bool:
    if source.data.startswith(b"PK\x03\x04"):
        return is_workbook(open_zip(source.data).namelist())
    return source.data.startswith(b"\xd0\xcf\x11\xe0")


def read(source: Source) -> ParsedFile:
    sheet = sheet_of(source)
    try:
        parsed = delimited.read(sheet)
    finally:
        source.adopt(sheet)
    return replace(
        parsed, read_as=parsed.read_as.model_copy(update={"format": "xlsx", "delimiter": None})
    )


def sheet_of(source: Source) -> Source:
    """As CSV."""
    options, limits = source.options, source.limits
    if source.data.startswith(b"PK"):
        check_size(open_zip(source.data), limits)
    about, text = convert(source, "workbook", "workbook")
    if not about["sheets"]:
        raise damaged("workbook")
    if len(found := about["found"]) != 1:
        refusal = AmbiguousFile if found else InvalidFile
        raise refusal(
            f"Pass sheet= one of the workbook's: {listed(found or about['sheets'])}.",
            reason="sheet",
        )
    shape = options.format if options.format in (*SHAPES, "csv") else None
    told = {"format": shape, "delimiter": "comma", "encoding": "utf-8"}
    sheet = Source(text, options.model_copy(update=told), limits)
    sheet.outer_notes = [f"Read the sheet {shown(found[0])}.", *source.outer_notes]
    return sheet
