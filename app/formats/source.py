"""One file on its way through the steps, and what has been said about it so far."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.errors import InvalidFile
from app.formats.arrow import pc
from app.formats.decode.encodings import decode
from app.formats.decode.lines import Lines, read_lines
from app.formats.models import Advice, ParsedFile, ReadAs, ReadOptions
from app.limits import Limits
from app.values.dropped_rows import AllRows
from app.values.lazy import lazy
from app.values.vertex_list import VertexList

if TYPE_CHECKING:
    from app.formats.columns.choose import Choice
    from app.formats.columns.table import Table

T = TypeVar("T")

HEAD_LINES, HEAD_CHARACTERS = 200, 2000
PREVIEW_ROWS = 5


class Source:
    """`data` is unpacked. It is decoded only as far as a reader asks."""

    def __init__(self, data: bytes, options: ReadOptions, limits: Limits) -> None:
        self.data, self.options, self.limits = data, options, limits
        self.notes: list[str] = []
        self.outer_notes: list[str] = []  # on the packing and the encoding
        self._warnings: dict[str, Advice] = {}
        self.strict_warnings: set[str] = set()  # those that `strict=true` refuses for
        self.first_rows: tuple[list[str | None], list[list[str]]] | None = None  # of a table
        # Once a table has been read: itself, and for one of edges the columns that were taken.
        self.table: Table | None = None
        self.choice: Choice | None = None
        # If `data` is only the top of a file: all of it, where its rows start, and its delimiter.
        self.plain_body: tuple[bytes, int, bytes] | None = None
        self.vertices: list[VertexList] = []  # that the file lists, if the options want them
        self.is_square = False  # whether it has been read as a square matrix
        self.rows_left_out = 0
        self.all_rows: AllRows | None = None  # once some have been dropped
        self._found: dict[object, Any] = {}

    @lazy
    def text(self) -> bytes:
        """Valid UTF-8."""
        text, notes = decode(self.data, self.options.encoding)
        self.outer_notes += notes
        return text

    @lazy
    def lines(self) -> Lines:
        return read_lines(self.text, self.options.skip or 0)

    @lazy
    def head(self) -> str:
        """The starts of the first lines that are not blank, each ending in LF."""
        starts = pc.utf8_slice_codeunits(self.lines.text[:HEAD_LINES], 0, HEAD_CHARACTERS)
        return "".join(f"{line.strip()}\n" for line in starts.to_pylist())

    @property
    def is_lines(self) -> bool:
        """Whether a reader has gone by the line breaks."""
        return "lines" in vars(self)

    @property
    def has_picks(self) -> bool:
        return bool(self.options.picks) or self.options.header is not None

    def adopt(self, other: "Source") -> None:
        """Takes over the table of a source that was read in this one's place."""
        self.first_rows, self.table, self.choice = other.first_rows, other.table, other.choice

    def once(self, find: Callable[["Source"], T]) -> T:
        """For a format whose test is most of its reading."""
        if find not in self._found:
            self._found[find] = find(self)
        found: T = self._found[find]
        return found

    def warn(self, warning: str, code: str) -> None:
        """Only `strict=all` refuses the file for it."""
        self._warnings[warning] = Advice.of(warning, code)

    def warn_strictly(self, warning: str, code: str) -> None:
        """`strict=true` refuses too. Never for a file that some release took under it."""
        self.warn(warning, code)
        self.strict_warnings.add(warning)

    def leave_out(self, what: str, count: int) -> None:
        self.notes.append(f"{what}: {count}.")
        self.rows_left_out += int(count)

    def drop(self, weights: NDArray[np.float64], kept: NDArray[np.bool_]) -> bool:
        """Clears the flags of those past `drop_above` or `drop_below`. True if there were any."""
        has_dropped = False
        bounds = {"above": self.options.drop_above, "below": self.options.drop_below}
        for (side, bound), within in zip(
            bounds.items(), (np.less_equal, np.greater_equal), strict=True
        ):
            if bound is not None:
                before = np.count_nonzero(kept)
                kept &= within(weights, bound)
                if count := before - np.count_nonzero(kept):
                    self.leave_out(f"Edges left out as {side} {bound:.15g}", int(count))
                    has_dropped = True
        return has_dropped

    def read_as(self, format: str, **how: Any) -> ReadAs:
        return ReadAs(
            format=format,
            rows_left_out=self.rows_left_out,
            notes=list(dict.fromkeys(self.notes + self.outer_notes)),
            warnings=list(self._warnings),
            warning_details=list(self._warnings.values()),
            **how,
        )

    def parsed(
        self, edges: EdgeList, lines: NDArray[np.int64] | None, format: str, **how: Any
    ) -> ParsedFile:
        """A reader's last step. `lines` has each edge's line, if the format has lines."""
        options, no_edge = self.options, self.options.no_edge
        is_weighed = options.weighted is not False and format != "updates"
        if options.triangle and not self.is_square:
            raise InvalidFile(
                "The file is no dense square matrix. Leave out triangle=.", reason="triangle"
            )
        if options.drops and not is_weighed:
            cause = "drop_above= and drop_below= need weights, and take no stream of updates."
            raise InvalidFile(cause, reason="dropped")
        if is_weighed and (options.drops or no_edge not in (None, "none")):
            kept = edges.w != (no_edge if isinstance(no_edge, float) else np.inf)
            if count := len(kept) - kept.sum():
                self.leave_out("Rows left out as no edge", count)
                edges, lines = edges.take(kept), None if lines is None else lines[kept]
            if self.drop(edges.w, kept := np.ones(len(edges), np.bool_)):
                self.all_rows = AllRows.of(edges, lines)
                edges, lines = edges.take(kept), None if lines is None else lines[kept]
        read_as = self.read_as(format, **how)
        parsed = ParsedFile.of(edges, read_as, np.zeros(0, np.int64) if lines is None else lines)
        return replace(parsed, vertices=tuple(self.vertices), all_rows=self.all_rows)
