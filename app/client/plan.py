"""The session that suits a file."""

import re
import unicodedata
from pathlib import PurePath

import numpy as np

from app.client.connection import Json
from app.client.output import number
from app.edge_list import EdgeList

# An estimator's work per update grows with W / w_min, and the exact engine's does not.
WIDEST_RATIO = 1000


def name_after(file: str) -> str:
    stem = "stdin" if file == "-" else PurePath(file.removesuffix(".gz")).stem
    plain = unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w.-]+", "-", plain).strip("_.-")[:64] or "graph"


def plan(edges: EdgeList, algorithm: str | None, summing: bool) -> tuple[Json, str | None]:
    """A session's fields and, if `exact` had to be chosen, the reason."""
    if algorithm == "exact":
        return {"algorithm": "exact"}, None
    # NaN is a deletion, and self-loops are skipped.
    weights = edges.w[~np.isnan(edges.w) & (edges.u != edges.v)]
    if not len(weights):
        return {"algorithm": algorithm or "exact"}, None if algorithm else "the file has no weights"
    lightest, heaviest = float(weights.min()), float(weights.max())
    if algorithm is None and (reason := _why_exact(lightest, heaviest, summing)):
        return {"algorithm": "exact"}, reason
    return {"algorithm": algorithm or "deterministic", "w_min": lightest, "W": heaviest}, None


def _why_exact(lightest: float, heaviest: float, summing: bool) -> str | None:
    if lightest <= 0:
        return f"the estimators need positive weights, and the file has {number(lightest)}"
    if heaviest > WIDEST_RATIO * lightest:
        span = f"{number(lightest)} to {number(heaviest)}"
        return f"weights from {span} are too far apart for an estimator to be quick"
    if summing:
        return "sums of duplicates can leave the range that an estimator needs"
    return None
