"""Henzinger and Peng's deterministic algorithm, step for step, with their constants.

It departs from the printed text only where docs/paper.md lists a slip.
"""

import math
from collections import deque
from fractions import Fraction


def limited_bfs(neighbours, start, most):
    """How many vertices a search reaches, stopping once it has `most`."""
    seen, queue = {start}, deque([start])
    while queue and len(seen) < most:
        for vertex in neighbours[queue.popleft()]:
            if vertex not in seen and len(seen) < most:
                seen.add(vertex)
                queue.append(vertex)
    return len(seen)


def static_ncc(neighbours, limit):
    """StaticNCC: the number of components of at most `limit` (1/ε) vertices."""
    cnt = [0] * (limit + 1)
    visited = set()
    for start in range(len(neighbours)):
        if start in visited:
            continue
        found, queue, stopped = {start}, deque([start]), False
        while queue and not stopped:
            for vertex in neighbours[queue.popleft()]:
                if vertex not in found and vertex not in visited:
                    found.add(vertex)
                    queue.append(vertex)
                if stopped := vertex in visited or len(found) == limit + 1:
                    break
        visited |= found
        if not stopped:
            cnt[len(found)] += 1
    return sum(cnt)


class DeterDynamicNCC:
    def __init__(self, n, edges, epsilon):
        self.limit = math.floor(1 / epsilon)
        self.neighbours = [set() for _ in range(n)]
        for u, v in edges:
            self._link(u, v)
        self.c = static_ncc(self.neighbours, self.limit)

    def insert(self, u, v):
        s_u0, s_v0 = self._bfs(u), self._bfs(v)
        self._link(u, v)
        s_u1 = self._bfs(u)
        if (s_u0 <= self.limit) != (s_v0 <= self.limit):
            self.c -= 1
        elif s_u0 <= self.limit and s_v0 <= self.limit:
            if s_u1 > self.limit:
                self.c -= 2
            elif s_u1 != s_u0:
                self.c -= 1

    def delete(self, u, v):
        s_u0 = self._bfs(u)
        self.neighbours[u].remove(v)
        self.neighbours[v].remove(u)
        s_u1, s_v1 = self._bfs(u), self._bfs(v)
        if (s_u1 <= self.limit) != (s_v1 <= self.limit):
            self.c += 1
        elif s_u1 <= self.limit and s_v1 <= self.limit:
            if s_u0 > self.limit:
                self.c += 2
            elif s_u0 != s_u1:
                self.c += 1

    def _link(self, u, v):
        self.neighbours[u].add(v)
        self.neighbours[v].add(u)

    def _bfs(self, start):
        return limited_bfs(self.neighbours, start, self.limit + 1)


class DeterEstWMSF:
    """Vertices are 0 to n − 1, `edges` is {(u, v): w}, and the arithmetic is exact."""

    def __init__(self, n, edges, epsilon, w_max):
        epsilon = Fraction(str(epsilon))
        base = 1 + epsilon / 2
        r = math.ceil(math.log(w_max, base))
        self.n = n
        self.levels = [base**i for i in range(r + 1)]
        self.counters = [
            DeterDynamicNCC(
                n, [ends for ends, w in edges.items() if w <= level], epsilon / (12 * w_max)
            )
            for level in map(float, self.levels)
        ]

    def insert(self, u, v, w):
        for counter in self._holding(w):
            counter.insert(u, v)

    def delete(self, u, v, w):
        for counter in self._holding(w):
            counter.delete(u, v)

    def estimate(self):
        levels, c = self.levels, [counter.c for counter in self.counters]
        steps = sum((levels[i + 1] - levels[i]) * c[i] for i in range(len(levels) - 1))
        return float(self.n - c[-1] * levels[-1] + steps)

    def _holding(self, w):
        return [c for level, c in zip(self.levels, self.counters, strict=True) if w <= level]
