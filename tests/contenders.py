"""Every algorithm, and variants that make small graphs run on the kernels meant for large ones."""

from app.estimators import ALGORITHMS
from app.estimators.adaptive import Adaptive
from app.estimators.deterministic import Deterministic
from app.estimators.randomized import Randomized


class Ladder(Adaptive):
    """Reviews often, and takes any rung that proves ε."""

    fewest_own = 10

    def rebuild_steps(self):
        return 100 + self.graph.edge_count

    def _offer(self, ground, least_rung):
        offer = super()._offer(ground, least_rung)
        return offer and offer._replace(binding=True)


class OnlySearches(Deterministic):
    most_exact = -1


class OnlyPhases(Randomized):
    most_exact = -1


CONTENDERS = {**ALGORITHMS, "ladder": Ladder, "searches": OnlySearches, "phases": OnlyPhases}
