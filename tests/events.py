"""A window as a plain list of events, and histories to try one on."""

import math
from itertools import groupby

from tests.oracle import pair

COMBINE = {
    "last": lambda weights: weights[-1],
    "min": min,
    "max": max,
    "mean": lambda weights: math.fsum(weights) / len(weights),
    "sum": math.fsum,
    "count": len,
}
WEIGHTS = {
    "ties": lambda rng: float(rng.randint(1, 3)),
    "tenths": lambda rng: rng.randint(-30, 30) / 10,
    "far apart": lambda rng: rng.choice([-1, 1]) * rng.random() * 10.0 ** rng.randint(-40, 40),
}


class Model:
    def __init__(self, span, combine):
        self.span, self.combine, self.clock, self.events = span, combine, -math.inf, []

    def add(self, u, v, w, t):
        """A NaN weight deletes. Returns whether the event was late."""
        self.clock = max(self.clock, t)
        if math.isnan(w):
            self.events = [event for event in self.events if event[0] != pair(u, v)]
            return False
        self.events.append((pair(u, v), t, w))
        return t <= self.clock - self.span

    def edges(self, at=None):
        clock = self.clock if at is None else at
        live = [event for event in self.events if clock - self.span < event[1] <= clock]
        live.sort(key=lambda event: event[:2])  # stable, so equal times stay as they arrived
        return {
            ends: float(COMBINE[self.combine]([w for *_, w in events]))
            for ends, events in groupby(live, lambda event: event[0])
        }


def some_event(rng, clock, span, vertices, weight):
    """At whole times, so that many are equal, or exactly on the window's edge."""
    now = 0 if math.isinf(clock) else clock
    t = now + rng.choice([0, 0, 0, 0, 0, 1, 1, -rng.randint(1, span), -span, -span - 1, 1 - span])
    return *rng.sample(range(vertices), 2), weight(rng), float(t + span * (rng.random() < 0.004))
