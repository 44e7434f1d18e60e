"""TNTP road networks: metadata in angle brackets, a header after `~`, and a link a row."""

import re

from app.formats.arrow import matches, pc, starts
from app.formats.columns.edges import read_table
from app.formats.columns.table import Table
from app.formats.decode.cells import split_cells
from app.formats.decode.lines import Lines
from app.formats.models import ParsedFile
from app.formats.read.lines.counted import check_count
from app.formats.refusals import invalid
from app.formats.source import Source

_USUAL = "init_node term_node capacity length free_flow_time b power speed toll link_type"


def fits(source: Source) -> bool:
    return re.match(r"(?i)(?:~.*\n)*+<NUMBER OF \w+>", source.head) is not None


def read(source: Source) -> ParsedFile:
    lines = source.lines
    if not (links := re.search(r"(?im)^<NUMBER OF LINKS>\s*([0-9]{1,18})\b", source.head)):
        raise invalid(1, "this TNTP file has no <NUMBER OF LINKS>. Send the one named `_net`.")
    rows = lines.without(starts(lines.text, "\t<~", r"^\t*[<~]"))
    check_count(lines.top()[0], int(links[1]), len(rows), "links")
    top_line = rows.top()[0]
    cells = split_cells(Lines(pc.utf8_rtrim(rows.text, "; \t"), rows.numbers), "whitespace")
    above = lines[: int(lines.numbers.searchsorted(top_line))]
    titles = above.text.filter(matches(above.text, r"^\t*~"))[-20:].to_pylist()
    table = Table.of(cells, _names(titles, len(cells.columns)))
    table.given = {"u": 0, "v": 1}
    return read_table(source, table, "tntp")


def _names(titles: list[str], width: int) -> list[str]:
    """Without their units, so that `Length (km)` is `w=length`."""
    for title in reversed(titles):
        text = re.sub(r" ?\([^()]*\)", "", title[: 2**16]).strip("~; \t")
        for names in ([name.strip() for name in text.split("\t") if name.strip()], text.split()):
            if len(names) == width:
                return names
    return [*_USUAL.split(), *[""] * width][:width]
