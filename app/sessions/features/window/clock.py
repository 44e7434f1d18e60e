"""The times that a session with a window accepts, and where they leave its clock."""

import math
from time import time as wall_seconds

import numpy as np
from numpy.typing import NDArray

from app.errors import InvalidRequest, InvalidTime
from app.graph.arrays import Floats
from app.sessions.config import SessionConfig
from app.sessions.rules import Locate, number
from app.values.times import SECONDS, UNITS, scaled, unit_numbers

# A time this little ahead of a wall clock is from a machine whose own is fast, and counts as now.
SKEW_SECONDS = 60


def now(config: SessionConfig, clock: float) -> float:
    """A wall clock that is set back leaves the session's where it is."""
    if config.clock != "wall":
        return clock
    return max(clock, _in_unit(config, wall_seconds()))


def settle(
    config: SessionConfig, clock: float, t: Floats, is_event: NDArray[np.bool_], locate: Locate
) -> Floats:
    """The rows' times, given with NaN for none, once the clock has been moved to `now`."""
    is_missing = np.isnan(t)
    if config.clock == "wall":
        most = clock + _in_unit(config, SKEW_SECONDS)
        t = np.where(is_missing, clock, t)
        _check_units(config, clock, t, locate)
        if (is_ahead := t > most).any():
            row = int(is_ahead.argmax())
            detail = f"The time {number(t[row])} is ahead of the server's clock, {number(clock)}."
            raise locate(row, InvalidTime(f"{detail} Set the sender's clock, or leave out t."))
        return np.minimum(t, clock)
    if (is_wanting := is_missing & is_event).any():
        detail = "t is missing. The session's clock is its events', so each needs a time."
        raise locate(int(is_wanting.argmax()), InvalidRequest(detail))
    _check_units(config, clock, t := np.where(is_missing, -math.inf, t), locate)
    return t


def _in_unit(config: SessionConfig, seconds: float) -> float:
    return float(scaled(seconds, 1 / SECONDS[config.time_unit or "s"]))


def _check_units(config: SessionConfig, clock: float, t: Floats, locate: Locate) -> None:
    """Only times since 1970 show their unit. A count from a later start passes through each.

    So a time that is within a window of the clock is no sign of another unit.
    """
    units = unit_numbers(t)
    before = np.maximum.accumulate(np.append(clock, t))[:-1]
    clocks = unit_numbers(before)
    is_odd = (units >= 0) & (clocks >= 0) & (units != clocks)
    is_odd[is_odd] = np.abs(t[is_odd] - before[is_odd]) >= config.span
    if told := config.time_unit:
        is_odd |= units > (UNITS.index(told) if told in UNITS else -1)
    if is_odd.any():
        row = int(is_odd.argmax())
        unit, own = UNITS[units[row]], config.time_unit or UNITS[clocks[row]]
        detail = (
            f"The time {number(t[row])} looks like one in {unit}, and the session's clock is in "
            f"{own}. Send times in {own}, or create a session with the time_unit {unit}."
        )
        raise locate(row, InvalidTime(detail))
