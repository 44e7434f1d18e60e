"""Something implausible in what a file came to."""

from collections.abc import Mapping
from typing import NamedTuple


class OtherReading(NamedTuple):
    """To be named only where the present reading is plainly wrong, never where it may be right."""

    options: Mapping[str, object]  # by the names of their parameters, such as {"id": "code"}
    note: str  # says what was done, if it is taken


class Doubt(NamedTuple):
    warning: str  # what is odd, and the parameter that settles it
    code: str  # a key of SETTLED_BY
    instead: OtherReading | None = None
