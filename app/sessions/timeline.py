"""The forest at each of many times, from a list of events. No session is needed."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from app.edge_list import EdgeList
from app.errors import RequestTooLarge
from app.estimators import ALGORITHMS, Answer, Parameters
from app.graph.arrays import Floats, Ints
from app.graph.exact_sum import sum_of
from app.graph.kruskal import spanning_forest
from app.graph.window import UNCHECKED, Rows, Updates, Window
from app.memory import budget
from app.runtime.threads import stop_if_cancelled
from app.runtime.two_cores import side_by_side
from app.sessions.capacity import Capacity, loading_bytes

COLUMNS = ("weight", "lower", "upper", "components", "vertices", "edges")
FIELDS = [Answer._fields.index(name) for name in COLUMNS]

PIECE = 2**16  # events, or times, that the window takes at once
# A step with more updates is a batch, and is recomputed if they are this share of the edges too.
MANY_UPDATES, RECOMPUTED_SHARE = 200, 1 / 16


def times_of(events: EdgeList, step: float | None, most: int) -> Floats:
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
            f"That is {count:,.0f} rows, past the server's max_timeline_rows of {most:,}. Pass a "
            f"step= of at least {(t[-1] - t[0]) / max(most - 2, 1):.3g}, in the times' own unit.",
            limit="max_timeline_rows",
        )
    return times if step is None or not len(t) else (first + np.arange(count)) * step


def _first_multiple(t: float, step: float) -> float:
    """The least k for which k × step, as rounded, is t or later."""
    k = float(np.ceil(t / step))
    return k - 1 if (k - 1) * step >= t else k + (k * step < t)


def in_order(events: EdgeList) -> EdgeList:
    assert events.t is not None
    if (events.t[1:] >= events.t[:-1]).all():
        return events
    budget.hold(45 * len(events), margin=True)
    return events.take(np.argsort(events.t, kind="stable"))


class Timeline:
    """Follows a window's updates with an estimator, or with Kruskal where they are too many."""

    def __init__(self, window: Window, parameters: Parameters, is_exact: bool) -> None:
        self._window, self._sign = window, parameters.sign
        self._estimator = ALGORITHMS["exact" if is_exact else "adaptive"](parameters)
        self._graph, self._latest = self._estimator.graph, np.zeros(len(COLUMNS))

    def rows(self, events: EdgeList, times: Floats, capacity: Capacity) -> Floats:
        """One of COLUMNS for each time. The events are in order."""
        budget.hold(8 * len(COLUMNS) * len(times) + 45 * len(events), margin=True)
        rows, done, pieces = (
            np.full((len(times), len(COLUMNS)), 0.0),
            0,
            self._pieces(events, times),
        )
        updates = next(pieces, None)
        while updates is not None:
            stop, edges = done + len(updates.ends), self._graph.edge_count + len(updates.w)
            growth = self._window.growth_bytes(min(PIECE, len(events)))
            budget.hold(growth + loading_bytes(edges, self._graph.vertex_count), margin=True)
            follow = partial(self._follow, updates, rows[done:stop])
            _, updates = side_by_side(follow, partial(next, pieces, None), len(events) // 4)
            capacity.check_edge_count(self._graph.edge_count)
            done = stop
        return rows

    def _pieces(self, events: EdgeList, times: Floats) -> Iterator[Updates]:
        assert events.t is not None
        u, v, w, t = events.u, events.v, events.w, events.t
        stops, row, stop = t.searchsorted(times, "right"), 0, 0
        while stop < len(times):
            # A step that is longer than the window passes over some events.
            row = max(row, int(t.searchsorted(times[stop] - self._window.span, "right")))
            end = min(row + PIECE, int(stops[min(stop + PIECE, len(times)) - 1]))
            last = min(int(stops.searchsorted(end, "right")), stop + PIECE)
            kept = np.flatnonzero(u[row:end] != v[row:end]) + row
            rows = Rows(u[kept], v[kept], w[kept], t[kept], UNCHECKED)
            updates = self._window.feed(rows, kept.searchsorted(stops[stop:last]), times[stop:last])
            self._window.commit()
            row, stop = end, last
            yield updates

    def _follow(self, updates: Updates, rows: Floats) -> None:
        """Small steps in a row are traced together, and each large one is on its own."""
        ends = np.append(0, updates.ends)
        large = np.flatnonzero(np.diff(ends) > MANY_UPDATES)
        for first, last in pairwise(np.unique([0, *large, *(large + 1), len(rows)]).tolist()):
            stop_if_cancelled()
            part = slice(ends[first], ends[last])
            u, v, w = updates.u[part], updates.v[part], updates.w[part]
            if ends[first + 1] - ends[first] > MANY_UPDATES:
                rows[first] = self._after(u, v, w)
            elif len(w):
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
