"""How much the server may hold. Only growth is refused, so a full server can still be emptied."""

import asyncio

from app.errors import CapacityExceeded
from app.limits import Limits
from app.memory import budget
from app.memory.spare import Spare
from app.runtime.machine import machine_memory

# What loading takes at its peak, which is more than the graph goes on to occupy.
BYTES_PER_NEW_EDGE, BYTES_PER_NEW_VERTEX = 140, 220


def rebuild_bytes(edges: int, vertices: int) -> int:
    """What a rebuild takes, or growing the arrays, beside the graph as it stands."""
    return 65 * edges + 75 * vertices


def loading_bytes(edges: int, vertices: int) -> int:
    return BYTES_PER_NEW_EDGE * edges + BYTES_PER_NEW_VERTEX * vertices


class Capacity:
    def __init__(self, limits: Limits | None = None) -> None:
        self.limits = limits or Limits()
        self.listeners = 0
        self.memory = budget.Budget(self.limits.max_memory_bytes or machine_memory() * 4 // 5)
        self.spare = Spare()  # for the costliest deletion in any tracked session
        self.overdraft = asyncio.Lock()  # held by the one body that is read without room
        self.has_store = bool(getattr(limits, "store", None))  # a server's limits are its Settings

    def check_sessions(self, sessions: int) -> None:
        self._check("max_sessions", sessions, "sessions", "Delete one")
        self.check_memory(1)

    def check_listeners(self) -> None:
        self._check("max_listeners", self.listeners + 1, "listeners", "Poll /weight")

    def check_edge_count(self, edges: int) -> None:
        self._check("max_edges", edges, "edges in a session", "Delete some")

    def check_memory(self, more: int, scratch: int = 0, spare: int = 0) -> None:
        """Holds `more` and `scratch` for the current request, if there is one.

        Once the scratch is given back, `spare` must be free, and so must the server's own.
        """
        more += scratch
        if spare or self.spare.size:
            spare = max(spare - scratch, self.spare.size - scratch, 0)
        if reservation := budget.current.get():
            reservation.hold(more, spare=spare)
        elif self.memory.exchange(0, more, spare=spare):
            self.memory.exchange(more, 0)
        else:
            raise self.out_of_memory()

    def out_of_memory(self) -> CapacityExceeded:
        return self.memory.refusal()

    def refusal_for(self, error: Exception) -> Exception:
        """When the system refuses memory, users are told what they would be at the limit."""
        return self.out_of_memory() if isinstance(error, MemoryError) else error

    def _check(self, limit: str, wanted: int, what: str, way_out: str) -> None:
        if wanted > (most := getattr(self.limits, limit)):
            raise CapacityExceeded(
                f"This would make {wanted:,} {what}, and the server's {limit} is {most:,}. "
                f"{way_out}, or have the limit raised.",
                limit=limit,
            )
