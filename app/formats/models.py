"""What a reader is told and what it hands back. Light enough to import at start-up."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, PrivateAttr

from app.edge_list import EdgeList
from app.errors import AmbiguousFile
from app.formats.read import FORMATS, SHAPES
from app.values.dropped_rows import AllRows
from app.values.times import TimeUnit
from app.values.vertex_list import VertexList
from app.values.weights import Bounds

DateOrder = Literal["dmy", "mdy"]
Delimiter = Literal["comma", "tab", "semicolon", "pipe", "whitespace"]
DecimalMark = Literal["point", "comma"]
if TYPE_CHECKING:
    Format = str
    FormatOrAlias = str
else:
    Format = Literal[*SHAPES, *FORMATS]
    FormatOrAlias = Literal[Format, "csv"]

# The code of a warning or the reason for a refusal, and the parameters that can settle it.
SETTLED_BY = {
    "columns": ("u", "v", "w", "weighted", "t"),
    "end_columns": ("u", "v"),
    "weight_column": ("w", "weighted"),
    "row_numbers": ("u", "skip"),
    "empty_vertex": ("u", "v", "skip", "no_edge"),
    "removals": ("w", "weighted"),
    "objective": ("weighted",),
    "matrix_or_list": ("format", "header"),
    "rectangle": ("u", "v", "w", "weighted", "t", "format"),
    "missing_weight": ("no_edge", "w", "weighted"),
    "dropped": ("drop_above", "drop_below"),
    "existing_pairs": ("replace", "duplicates"),
    "time_column": ("t", "u", "v"),
    "labels": ("ids",),
    "id_column": ("id", "skip"),
    "attribute": ("drop_columns",),
    "drop_columns": ("drop_columns",),
    "decimal_mark": ("decimal",),
    "top_lines": ("skip",),
    "delimiter": ("delimiter", "skip"),
    **{name: (name,) for name in ("no_edge", "header", "comments", "encoding", "format")},
    "triangle": ("triangle",),
    **{name: (name,) for name in ("sheet", "member", "duplicates", "time_unit", "date_order")},
    "time_format": ("time_format", "time_unit", "t"),
    "window": ("time_unit", "time_format", "t"),
    "alleles": ("missing", "drop_columns"),
    "loci": ("drop_columns",),
    "rejected": (),
    "name_columns": ("columns",),
    "foreign_format": (),
    "content": (),
}

_PICK = "by header name or 1-based position. Digits always mean a position."
_PICKS = f"{_PICK} Several, joined by commas, are read as one."


class Purpose(NamedTuple):
    """What a file is read for, as far as that is known. Only the checks of the outcome ask."""

    objective: Literal["min", "max"] | None = None
    window: float | str | None = None  # a number in the unit of the times, or text such as `7d`
    time_unit: TimeUnit | None = None  # a session's, into which the file's times are converted
    has_vertices: bool = False  # whether a session has any to match a table of vertices against
    step: float | str | None = None  # of a timeline, given as its window is


class TableOptions(BaseModel):
    """Those that a file of edges and a table of vertices share."""

    model_config = ConfigDict(extra="forbid")

    format: FormatOrAlias | None = Field(
        None, description="The file's format; `csv` is another name for `edge_list`."
    )
    encoding: str | None = Field(
        None, max_length=40, description="The text's encoding, such as `cp1250`."
    )
    decimal: DecimalMark | None = Field(None, description="The decimal mark in weights.")
    header: bool | None = Field(None, description="Whether the first row names the columns.")
    delimiter: Delimiter | None = Field(None, description="What separates the columns.")
    comments: bool | None = Field(
        None, description="Whether lines that start with `#` or `%` are comments."
    )
    skip: int | None = Field(
        None, ge=0, description="How many lines to pass over at the top, such as a title or counts."
    )
    ids: Literal["text", "numbers", "typed"] | None = Field(
        None,
        description="`numbers` makes 7, 7.0 and 7e0 one vertex; `text` keeps them apart. `typed` "
        "gives labels back as the strings or integers that JSON Lines or Arrow has them as.",
    )
    sheet: str | None = Field(None, description="A workbook's sheet, by name or position from 1.")
    member: str | None = Field(None, description="The file in an archive, or a Pajek network.")
    strict: bool | Literal["all"] | None = Field(
        None,
        description="`all` refuses a file that would earn any warning. `true` refuses for a fixed "
        "set of warnings, so a file that it has taken once is always taken.",
    )


class ReadOptions(TableOptions):
    """Settles what a file of edges leaves open. Whatever is unset is worked out from it."""

    u: str | int | None = Field(None, description=f"The column of one end, {_PICKS}")
    v: str | int | None = Field(None, description=f"The column of the other end, {_PICKS}")
    w: str | int | None = Field(None, description=f"The column of the weight, {_PICK}")
    t: str | int | None = Field(None, description=f"The column of the time, {_PICKS}")
    time_unit: TimeUnit | None = Field(None, description="The unit of times that are numbers.")
    time_format: str | None = Field(
        None,
        min_length=1,
        max_length=100,
        description="A `strptime` pattern for the times, such as `%d.%m.%y %H:%M`.",
    )
    date_order: DateOrder | None = Field(
        None, description="Whether the day or the month is first in a date such as 03/10/2021."
    )
    weighted: bool | None = Field(
        None, description="`false` gives every edge weight 1; `true` demands a weight column."
    )
    no_edge: FiniteFloat | Literal["none", "inf", "empty"] | None = Field(
        None,
        description="What means no edge: a number such as -1, `inf`, `none`, or `empty` for an "
        "empty weight or end.",
    )
    triangle: Literal["lower", "upper", "both"] | None = Field(
        None, description="The half of a square matrix to read."
    )
    drop_above: FiniteFloat | None = Field(
        None, description="A pair that ends heavier than this is no edge. Its vertices stay."
    )
    drop_below: FiniteFloat | None = Field(None, description="The same for lighter pairs.")

    # What times are read for: nothing, a preview, events that may have them, or events that must.
    _times: Literal["unused", "described", "wanted", "needed"] = PrivateAttr("unused")
    # Whether the file's own vertices are read: no, beside its edges, or in their place.
    _vertices: Literal["unused", "wanted", "only"] = PrivateAttr("unused")
    _id: str | int | None = PrivateAttr(None)
    _drop_columns: str | int | None = PrivateAttr(None)
    _purpose: Purpose = PrivateAttr(Purpose())

    def with_purpose(self, purpose: Purpose) -> Self:
        options = self.model_copy()
        options._purpose = purpose
        return options

    def filled(self, values: Mapping[str, object]) -> Self | None:
        """With those parameters, or None if one of them is set already."""
        fields = {name: value for name, value in values.items() if name != "id"}
        if any(getattr(self, name) is not None for name in fields):
            return None
        options = self.model_copy(update=fields)  # a request's parameters are frozen
        if "id" in values:
            if self._id is not None:
                return None
            options._id = str(values["id"])
        return options

    def with_vertices(self) -> Self:
        options = self.model_copy()
        options._vertices = "wanted"
        return options

    def for_events(self, combine: str | None, need_times: bool) -> Self:
        """Counted events need no weight, so no column is taken for one unasked."""
        is_counted = combine == "count" and self.w is None and self.weighted is None
        options = self.model_copy(update={"weighted": False} if is_counted else {})
        options._times = "needed" if need_times else "wanted"
        return options

    @property
    def purpose(self) -> Purpose:
        return self._purpose

    @property
    def picks(self) -> dict[str, str | int]:
        """Those of u, v, w and t that are set."""
        every = {"u": self.u, "v": self.v, "w": self.w, "t": self.t}
        return {role: pick for role, pick in every.items() if pick is not None}

    @property
    def may_join(self) -> bool:
        """Whether a pick may stand for several columns."""
        return any("," in str(pick) for pick in (self.u, self.v, self.t))

    @property
    def drops(self) -> bool:
        return (self.drop_above, self.drop_below) != (None, None)

    @property
    def bounds(self) -> Bounds:
        low = -math.inf if self.drop_below is None else self.drop_below
        return Bounds(low, math.inf if self.drop_above is None else self.drop_above)

    @property
    def wants_times(self) -> bool:
        return self._times in ("wanted", "needed")

    @property
    def wants_vertices(self) -> bool:
        return self._vertices != "unused"

    @property
    def is_vertex_table(self) -> bool:
        return self._vertices == "only"


class VertexColumns(BaseModel):
    """For any table that has a row for each vertex, whatever its other columns hold."""

    id: str | int | None = Field(None, description=f"The column of the vertex, {_PICKS}")
    drop_columns: str | int | None = Field(
        None, description="Columns to leave out: header names or positions, joined by commas."
    )


class VertexOptions(VertexColumns, TableOptions):
    def for_reading(self) -> ReadOptions:
        options = ReadOptions(**self.model_dump(include={*TableOptions.model_fields}))
        options.weighted, options._vertices, options._id = False, "only", self.id
        options._drop_columns = self.drop_columns
        return options


MISSING_MARKS = (
    "Of profiles: further marks of a missing call, joined by commas. With it, even if it is empty, "
    "any other text is an allele."
)


class ProfileColumns(VertexColumns):
    missing: str | None = Field(None, description=MISSING_MARKS)


class ProfileOptions(VertexOptions, ProfileColumns):
    pass


class Column(BaseModel):
    """A column that was used."""

    position: int = Field(description="Counted from 1.")
    name: str | None = Field(description="Null without a header.")
    parts: list["Column"] = Field(
        default=[],
        description="If several columns were joined: all of them, of which this is the first.",
        exclude_if=lambda parts: not parts,
    )


class Times(BaseModel):
    """A file's times."""

    first: float
    last: float
    unit: TimeUnit | None = Field(description="Null if neither the file nor the request says.")
    since_1970: bool = Field(description="Whether they are dates.")
    date_order: DateOrder | None = None


class Advice(BaseModel):
    """A warning or a refusal, for programs."""

    code: str = Field(description="Stable: branch on this.")
    parameters: list[str] = Field(description="Those that can settle it, the likeliest first.")
    detail: str

    @classmethod
    def of(cls, detail: str, code: str) -> Self:
        return cls(code=code, parameters=[*SETTLED_BY[code]], detail=detail)


class ReadAs(BaseModel):
    """How the file was read."""

    format: Format | Literal["profiles"]
    delimiter: Delimiter | None = Field(default=None, description="Of a table.")
    header: bool | None = Field(default=None, description="Of a table.")
    u: Column | None = Field(default=None, description="Null where the format fixes the columns.")
    v: Column | None = None
    w: Column | None = Field(default=None, description="Also null when every weight is 1.")
    t: Column | None = Field(default=None, exclude_if=lambda column: column is None)
    times: Times | None = Field(
        default=None, description="Of events, and in a preview.", exclude_if=lambda t: t is None
    )
    id: Column | None = Field(
        default=None, description="Of a table of vertices.", exclude_if=lambda id: id is None
    )
    rows_left_out: int = Field(
        default=0,
        description="As no edge, self-loops, too late or beyond a bound. Absent if none are.",
        exclude_if=lambda count: not count,
    )
    notes: list[str] = Field(description="What was assumed or left out.")
    warnings: list[str] = Field(
        default=[],
        description="Assumptions that could have changed the weight, each with the parameter "
        "that settles it.",
    )
    warning_details: list[Advice] = Field(
        default=[], description="One for each warning.", exclude_if=lambda details: not details
    )

    def warn(self, warning: str, code: str, options: TableOptions) -> None:
        """Adds a doubt that arose after the reading. Only `strict=all` refuses for it."""
        if options.strict == "all":
            raise AmbiguousFile(f"With strict=all: {warning}", warnings=[warning], reason=code)
        self.add_warning(warning, code)

    def add_warning(self, warning: str, code: str) -> None:
        self.warnings = [*self.warnings, warning]
        self.warning_details = [*self.warning_details, Advice.of(warning, code)]


class Preview(BaseModel):
    """What an import of the file would do."""

    columns: list[str | None] = Field(
        description="Of a table, whose columns `u`, `v` and `w` can pick; null without a header."
    )
    rows: list[list[str]] = Field(
        description="The table's first rows. Without `columns`, the first edges as u, v and w."
    )
    read_as: ReadAs | None = Field(description="Null if the file would be refused.")
    refusal: str | None = Field(description="Why it would be.")
    refusal_details: Advice | None = Field(default=None, exclude_if=lambda advice: advice is None)


@dataclass(frozen=True)
class ParsedFile:
    """One edge per data row, in file order, self-loops and duplicates included.

    Weights are finite, except in a stream, where NaN deletes the edge.
    """

    edges: EdgeList
    read_as: ReadAs
    # The 1-based file line of a 0-based row of `edges`; None if there is none to give.
    line_of: Callable[[int], int | None]
    vertices: tuple[VertexList, ...] = ()  # those that the file lists, if they were asked for
    all_rows: AllRows | None = None  # if `drop_above` or `drop_below` has left some out of `edges`

    @property
    def time_unit(self) -> TimeUnit | None:
        return self.read_as.times.unit if self.read_as.times else None

    @property
    def is_stream(self) -> bool:
        """Whether the rows are updates, to be applied in order."""
        return self.read_as.format == "updates"

    @property
    def all_vertices(self) -> list[VertexList]:
        """Those that it lists, and the ends of its rows, even of rows that were left out."""
        return [*self.vertices, VertexList(self.edges.packed)]

    @classmethod
    def of(cls, edges: EdgeList, read_as: ReadAs, lines: NDArray[np.int64]) -> "ParsedFile":
        return cls(edges, read_as, lambda row: int(lines[row]) if 0 <= row < len(lines) else None)


def lines_of(numbers: NDArray[np.int64]) -> Callable[[int], int]:
    return lambda row: int(numbers[row])
