"""Something implausible in what a file came to."""

from typing import NamedTuple


class Doubt(NamedTuple):
    warning: str  # what is odd, and the parameter that settles it
    code: str  # a key of SETTLED_BY
