"""Numbers whose digits spell a date, such as 202103141030."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.values.dates import calendar_day

Floats = NDArray[np.float64]

YEARS = 1900, 2100
_PIECE = 2**14  # the first rules most columns out, and none needs much memory


class Stamp(NamedTuple):
    example: str
    pattern: str  # as `time_format` would give it
    is_sure: bool  # False if counts or times since 1970 are often as long

    def spans(self, t: Floats) -> NDArray[np.bool_]:
        """Which have its length, and start with a year."""
        year = 10.0 ** (len(self.example) - 4)
        return (t >= YEARS[0] * year) & (t < (YEARS[1] + 1) * year)

    def read(self, t: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """As whole seconds since 1970, and which of them are such stamps."""
        is_valid = self.spans(t) & (t == np.floor(t))
        digits, width = np.where(is_valid, t, 0).astype(np.int64), len(self.example)

        def part(end: int, default: int = 0) -> NDArray[np.int64] | int:
            return digits // 10 ** (width - end) % 100 if end <= width else default

        days, is_day = calendar_day(digits // 10 ** (width - 4), part(6), part(8, 1))
        hour, minute, second = part(10), part(12), part(14)
        is_valid &= is_day & (hour <= 24) & (minute < 60) & (second <= 60)
        return days * 86_400.0 + 3600 * hour + 60 * minute + second, is_valid


STAMPS = (
    Stamp("202103", "%Y%m", False),
    Stamp("20210310", "%Y%m%d", True),
    Stamp("2021031014", "%Y%m%d%H", False),
    Stamp("202103101430", "%Y%m%d%H%M", True),
    Stamp("20210310143000", "%Y%m%d%H%M%S", True),
    Stamp("20210310143000250", "%Y%m%d%H%M%S%f", False),
)


def stamp_of(t: Floats) -> Stamp | None:
    """The kind that all of them are. Needs one or more, and three if it is not a sure kind."""
    for stamp in STAMPS:
        pieces = (t[at : at + _PIECE] for at in range(0, len(t), _PIECE))
        if stamp.spans(t[:1]).all() and all(stamp.read(piece)[1].all() for piece in pieces):
            return stamp if stamp.is_sure or len(np.unique(t)) > 2 else None
    return None
