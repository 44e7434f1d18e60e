"""The algorithms. They know vertices as integers and nothing of labels or HTTP."""

from collections.abc import Callable

from app.estimators.adaptive import Adaptive
from app.estimators.deterministic import Deterministic
from app.estimators.exact import Exact
from app.estimators.protocol import Answer, Estimator, Parameters
from app.estimators.randomized import Randomized

ALGORITHMS: dict[str, Callable[[Parameters], Estimator]] = {
    "adaptive": Adaptive,
    "deterministic": Deterministic,
    "randomized": Randomized,
    "exact": Exact,
}

__all__ = ["ALGORITHMS", "Answer", "Estimator", "Parameters"]
