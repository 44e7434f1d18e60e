"""Doubts about the times that a file came to."""

from collections.abc import Iterator

from app.formats.models import ParsedFile
from app.formats.outcome import other_times, time_scale
from app.formats.outcome.doubt import Doubt
from app.formats.outcome.timed import Timed
from app.formats.source import Source


def doubts(source: Source, parsed: ParsedFile) -> Iterator[Doubt]:
    """One cause often shows in several ways, so only the first doubt about the times is given."""
    if (timed := Timed.of(source, parsed)) is None:
        return
    if doubt := other_times.end_times(timed):
        yield doubt
    for check in (
        time_scale.lost_digits,
        time_scale.decimal_mark,
        time_scale.stray_time,
        other_times.rest_of_the_time,
        other_times.finer_times,
        time_scale.stamps,
        time_scale.midnight,
        time_scale.named_unit,
        time_scale.window,
    ):
        if doubt := check(timed):
            yield doubt
            return
