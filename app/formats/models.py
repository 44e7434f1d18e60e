"""What a reader is told and what it hands back. Light enough to import at start-up."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from app.edge_list import EdgeList

Delimiter = Literal["comma", "tab", "whitespace"]

_PICK = "by header name or 1-based position. Digits always mean a position."


class ReadOptions(BaseModel):
    """Settles what a file leaves open. Whatever is unset is worked out from the content."""

    model_config = ConfigDict(extra="forbid")

    u: str | int | None = Field(None, description=f"The column of one end, {_PICK}")
    v: str | int | None = Field(None, description=f"The column of the other end, {_PICK}")
    w: str | int | None = Field(None, description=f"The column of the weight, {_PICK}")
    header: bool | None = Field(None, description="Whether the first row names the columns.")
    delimiter: Delimiter | None = Field(None, description="What separates the columns.")
    weighted: bool | None = Field(
        None, description="`false` gives every edge weight 1; `true` demands a weight column."
    )
    comments: bool | None = Field(
        None, description="Whether lines that start with `#` or `%` are comments."
    )
    skip: int | None = Field(
        None, ge=0, description="How many lines to pass over at the top, such as a title or counts."
    )


class Column(BaseModel):
    """A column that was used."""

    position: int = Field(description="Counted from 1.")
    name: str | None = Field(description="Null without a header.")


class ReadAs(BaseModel):
    """How the file was read."""

    format: Literal["edge_list"]
    delimiter: Delimiter
    header: bool
    u: Column
    v: Column
    w: Column | None = Field(description="Null when every weight is 1.")
    notes: list[str] = Field(description="What was assumed or left out.")


@dataclass(frozen=True)
class ParsedFile:
    """One edge per data row, in file order, self-loops and duplicates included; weights finite."""

    edges: EdgeList
    read_as: ReadAs
    # The 1-based file line of a 0-based row of `edges`; None if there is no such row.
    line_of: Callable[[int], int | None]
