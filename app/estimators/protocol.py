"""What a session needs from an algorithm."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from app.estimators.engine import Engine, Work
from app.graph.arrays import Floats, Ints
from app.graph.cursors import Cursors
from app.graph.edge_table import EdgeTable
from app.graph.forest import Forest
from app.graph.graph import Graph


@dataclass(frozen=True)
class Parameters:
    """Already validated. Each algorithm reads the ones it has a use for."""

    epsilon: float = 0.1
    w_min: float = 1.0
    w_max: float = 1.0  # the paper's W
    failure_probability: float = 1e-6
    seed: int | None = None
    sign: float = 1.0  # -1 asks for the maximum spanning forest


class Answer(NamedTuple):
    """The truth lies within the bounds. Components count only those that have an edge."""

    weight: float
    lower: float
    upper: float
    exact: bool
    components: int
    components_lower: int
    components_upper: int
    vertices: int
    edges: int


class Estimator(Protocol):
    """An update (u, v, w) gives the pair that weight, or deletes its edge if w is ABSENT.

    Callers ensure that u != v, that both are at least 0, that w is in range and that an edge to
    delete is there. One thread at a time may use an estimator. After any exception its edge table
    is sound, and all else is void until `take_back` or `reload`.
    """

    graph: Graph
    engine: Engine  # the one that holds the graph now
    reached: int  # how many rows of a failed call may be in the edge table

    def update(self, u: int, v: int, w: float) -> float:
        """Apply one update and return the weight after it."""

    def try_update(self, u: int, v: int, w: float) -> bool:
        """Apply one update if that is quick. After False, `update` must follow to finish it."""

    def try_updates(self, updates: list[tuple[int, int, float]], weights: list[float]) -> None:
        """As `try_update` for each, within one budget. Appends the weight after each finished."""

    def apply(self, u: Ints, v: Ints, w: Floats) -> None:
        """Apply many updates, of which only the final answer is wanted."""

    def trace(self, u: Ints, v: Ints, w: Floats) -> Floats:
        """Apply many updates and return the weight after each."""

    def answers(self, u: Ints, v: Ints, w: Floats) -> Floats:
        """As `trace`, with a row of an Answer's fields after each."""

    def reserve(self, more_edges: int, vertices: int) -> None:
        """Grow the arrays whose size follows from these numbers."""

    def take_back(self, u: Ints, v: Ints, previous: Floats) -> None:
        """Undo updates in the edge table, allocating nothing. The next update then reloads."""

    def replace(self, table: EdgeTable, cursors: Cursors | None = None) -> None:
        """Make that the graph's table. The next update then reloads."""

    def reload(self) -> None:
        """Start afresh from the edge table."""

    def answer(self) -> Answer:
        """O(1)."""

    def forest(self) -> Forest:
        """The true forest, valid until the next update. Asking may change the engine."""

    @property
    def keeps_forest(self) -> bool:
        """If not, `forest` sorts the edges."""

    def edges_at(self, vertex: int) -> Ints:
        """The numbers of a vertex's edges, ascending, without a scan of all edges."""

    def details(self) -> dict[str, int | str]:
        """What follows from the parameters and the graph, for a session to show."""

    def work(self) -> Work: ...
