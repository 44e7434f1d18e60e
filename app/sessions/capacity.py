"""How much the server may hold. Only growth is refused, so a full server can still be emptied."""

import time
from contextlib import suppress
from pathlib import Path

import psutil

from app.errors import CapacityExceeded
from app.limits import Limits

# What loading takes at its peak, which is more than an edge goes on to occupy.
BYTES_PER_NEW_EDGE = 300
CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def machine_memory() -> int:
    sizes = [int(psutil.virtual_memory().total)]
    for path in CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text()))
    return min(sizes)


class Capacity:
    def __init__(self, limits: Limits | None = None) -> None:
        self.limits = limits or Limits()
        self.listeners = 0
        self._most_memory = self.limits.max_memory_bytes or machine_memory() * 4 // 5
        self._resident, self._measured_at = 0, -1.0

    def check_sessions(self, sessions: int) -> None:
        self._check("max_sessions", sessions, "sessions", "Delete one")
        self.check_memory(1)

    def check_listeners(self) -> None:
        self._check("max_listeners", self.listeners + 1, "listeners", "Poll /weight")

    def check_edges(self, edges: int, added: int) -> None:
        if added > 0:
            self._check("max_edges", edges + added, "edges in a session", "Delete some")
            self.check_memory(added * BYTES_PER_NEW_EDGE)

    def check_memory(self, more: int) -> None:
        # Asking the system costs more than an update, so small requests share a recent answer.
        if more > self.free_memory(oldest=0.0 if more > 2**20 else 0.25):
            raise self.out_of_memory()

    def free_memory(self, oldest: float = 0.0) -> int:
        if time.monotonic() >= self._measured_at + oldest:
            self._resident, self._measured_at = psutil.Process().memory_info().rss, time.monotonic()
        return self._most_memory - self._resident

    def out_of_memory(self) -> CapacityExceeded:
        return CapacityExceeded(
            f"This would take the server past its max_memory_bytes of {self._most_memory:,}. "
            "Send less at once, delete a session, or have the limit raised.",
            limit="max_memory_bytes",
        )

    def _check(self, limit: str, wanted: int, what: str, way_out: str) -> None:
        if wanted > (most := getattr(self.limits, limit)):
            raise CapacityExceeded(
                f"This would make {wanted:,} {what}, and the server's {limit} is {most:,}. "
                f"{way_out}, or have the limit raised.",
                limit=limit,
            )
