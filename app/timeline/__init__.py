"""The forest at each of many times, from a list of events. No session is needed."""

import math
import time
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.edge_list import EdgeList
from app.errors import RequestTooLarge
from app.estimators import ALGORITHMS, Answer, Parameters
from app.graph.arrays import Floats, Ints
from app.graph.dry_run import most_growth
from app.graph.edge_table import ABSENT
from app.graph.exact_sum import sum_of
from app.graph.kruskal import spanning_forest
from app.graph.window import UNCHECKED, Rows, Updates, Window, horizon
from app.memory import budget
from app.memory.capacity import Capacity, rebuild_bytes
from app.runtime.threads import stop_if_cancelled
from app.runtime.two_cores import side_by_side
from app.values.times import scaled
from app.values.weights import LARGEST_WEIGHT, NO_BOUNDS, Bounds

COLUMNS = ("weight", "lower", "upper", "components", "vertices", "edges")
FIELDS = [Answer._fields.index(name) for name in COLUMNS]

PIECE = 2**16  # events, or times, that the window takes at once
MOST_PIECES, TURN_SECONDS = 8, 0.2
# A step with more updates is a batch, and is recomputed if they are this share of the edges too.
MANY_UPDATES, RECOMPUTED_SHARE = 200, 1 / 16


def times_of(events: EdgeList, step: Fraction | None, most: int) -> Floats:
    """Of events in order: their distinct times, or the step's multiples that cover them."""
    t = events.t
    assert t is not None
    if step is None or not len(t):
        times: Floats = t[np.append(t[1:] != t[:-1], True)] if len(t) else t
        count = float(len(times))
    else:
        first, last = (_first_multiple(float(end), step) for end in (t[0], t[-1]))
        count = last - first + 1
    if not count <= most:
        raise RequestTooLarge(
            f"That is {count:,.0f} rows, past the server's max_timeline_rows of {most:,}. The "
            f"times run from {t[0]:.15g} to {t[-1]:.15g}. Pass a step= of at least "
            f"{(t[-1] - t[0]) / max(most - 2, 1):.3g}, in the times' own unit.",
            limit="max_timeline_rows",
        )
    return times if step is None or not len(t) else scaled(first + np.arange(count), step)


def _first_multiple(t: float, step: Fraction) -> float:
    """The least k for which k × step, as rounded, is t or later."""
    k = float(np.ceil(t / float(step)))
    if scaled(k - 1, step) >= t:
        return k - 1
    return k + 1 if scaled(k, step) < t else k


def in_order(events: EdgeList) -> EdgeList:
    assert events.t is not None
    if (events.t[1:] >= events.t[:-1]).all():
        return events
    budget.hold(45 * len(events), margin=True)
    return events.take(np.argsort(events.t, kind="stable"))


def tamed(events: EdgeList, bounds: Bounds) -> tuple[EdgeList, Bounds]:
    """Beyond a bound a weight may be of any size. It stays beyond, and sums cannot overflow."""
    low = bounds.low if math.isinf(bounds.low) else max(bounds.low, -LARGEST_WEIGHT)
    high = bounds.high if math.isinf(bounds.high) else min(bounds.high, LARGEST_WEIGHT)
    w = events.w.clip(-2 * LARGEST_WEIGHT, 2 * LARGEST_WEIGHT)
    return events.replace(w=w), Bounds(low, high)


class Settings(NamedTuple):
    combine: str
    span: float
    parameters: Parameters
    is_exact: bool
    bounds: Bounds = NO_BOUNDS  # a pair is an edge only while its combined weight is within them


def rows_at(events: EdgeList, times: Floats, settings: Settings, capacity: Capacity) -> Floats:
    """One of COLUMNS for each time. The events are in order.

    A row depends only on the events in its window, so each core takes half of the times.
    """
    assert events.t is not None
    budget.hold(8 * len(COLUMNS) * len(times), margin=True)
    rows = np.full((len(times), len(COLUMNS)), 0.0)
    middle = int(times.searchsorted(events.t[len(events) // 2])) if len(events) else 0
    one, other = (
        _Stretch(events, times[part], rows[part], settings)
        for part in (slice(middle), slice(middle, None))
    )
    while not (one.is_done and other.is_done):
        stop_if_cancelled()
        budget.hold(one.growth_bytes() + other.growth_bytes(), margin=True)
        side_by_side(one.go_on, other.go_on, 4 * len(events))
        capacity.check_edge_count(int(rows[:, -1].max()))
    return rows


class _Stretch:
    """Follows a window's updates with an estimator, or with Kruskal where they are too many."""

    def __init__(self, events: EdgeList, times: Floats, rows: Floats, settings: Settings) -> None:
        assert events.t is not None
        self._events, self._t, self._times, self._rows = events, events.t, times, rows
        self._window, self._sign = Window(settings.combine, settings.span), settings.parameters.sign
        self._estimator = ALGORITHMS["exact" if settings.is_exact else "adaptive"](
            settings.parameters
        )
        self._graph, self._latest = self._estimator.graph, np.zeros(len(COLUMNS))
        self._bounds = settings.bounds
        self._stops = events.t.searchsorted(times, "right")
        self._row = self._stop = 0  # the next event, and the next time

    @property
    def is_done(self) -> bool:
        return self._stop == len(self._times)

    def growth_bytes(self) -> int:
        """What `go_on` may take."""
        if self.is_done:
            return 0
        more = min(int(self._stops[-1]) - self._row, MOST_PIECES * PIECE)
        edges = min(self._window.size + more, self._events.packed.size**2 // 2)
        return self._window.growth_bytes(more) + rebuild_bytes(edges, self._events.packed.size)

    def go_on(self) -> None:
        """For a short while, after which memory and a hang-up are checked."""
        deadline = time.monotonic() + TURN_SECONDS
        for _ in range(MOST_PIECES):
            if not self.is_done and time.monotonic() < deadline:
                self._take_a_piece()

    def _take_a_piece(self) -> None:
        (u, v, w), t = (self._events.u, self._events.v, self._events.w), self._t
        times, stops, stop = self._times, self._stops, self._stop
        # At the start, and with a step that is longer than the window, some events never count.
        outside = horizon(times[stop], self._window.span)
        row = max(self._row, int(t.searchsorted(outside, "right")))
        end = min(row + PIECE, int(stops[min(stop + PIECE, len(times)) - 1]))
        last = min(int(stops.searchsorted(end, "right")), stop + PIECE)
        loops = np.flatnonzero(u[row:end] == v[row:end])
        kept = np.delete(np.arange(row, end), loops) if len(loops) else slice(row, end)
        rows, ends = Rows(u[kept], v[kept], w[kept], t[kept], UNCHECKED), stops[stop:last] - row
        updates = self._window.feed(rows, ends - loops.searchsorted(ends), times[stop:last])
        self._window.commit()
        if self._bounds != NO_BOUNDS:
            updates = _within(self._bounds, updates)
        self._follow(updates, self._rows[stop:last])
        self._row, self._stop = end, last

    def _follow(self, updates: Updates, rows: Floats) -> None:
        """Small steps in a row are traced together, and each large one is on its own."""
        ends = np.append(0, updates.ends)
        large = np.flatnonzero(np.diff(ends) > MANY_UPDATES)
        for first, last in pairwise(np.unique([0, *large, *(large + 1), len(rows)]).tolist()):
            part = slice(ends[first], ends[last])
            u, v, w = updates.u[part], updates.v[part], updates.w[part]
            if ends[first + 1] - ends[first] > MANY_UPDATES:
                rows[first] = self._after(u, v, w)
            elif len(w):
                self._estimator.reserve(
                    most_growth(updates.previous[part], w), self._events.packed.size
                )
                counts = ends[first + 1 : last + 1] - ends[first]
                rows[first:last] = self._estimator.answers(u, v, w)[counts - 1][:, FIELDS]
                rows[first:last][counts == 0] = self._latest
            else:
                rows[first:last] = self._latest
            self._latest = rows[last - 1]

    def _after(self, u: Ints, v: Ints, w: Floats) -> list[float]:
        graph = self._graph
        if len(w) < RECOMPUTED_SHARE * graph.edge_count:
            self._estimator.apply(u, v, w)
            answer = self._estimator.answer()
            return [answer[field] for field in FIELDS]
        graph.put_all(u, v, w)
        self._estimator.replace(graph.table)  # so it is built again only if a small step comes
        forest = spanning_forest(graph, self._sign)
        weight, vertices = sum_of(graph.table.rows["w"][forest]), graph.vertex_count
        return [weight, weight, weight, vertices - len(forest), vertices, graph.edge_count]


def _within(bounds: Bounds, updates: Updates) -> Updates:
    """Crossing a bound becomes a deletion or an insertion, and a change beyond one nothing."""
    w, previous = (np.where(bounds.exclude(x), ABSENT, x) for x in (updates.w, updates.previous))
    kept = np.flatnonzero(~(np.isnan(w) & np.isnan(previous)))
    u, v, ends = updates.u[kept], updates.v[kept], kept.searchsorted(updates.ends)
    return Updates(u, v, w[kept], previous[kept], ends, updates.late)
