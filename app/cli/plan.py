"""The session that suits a file."""

import re
import unicodedata
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import numpy as np

from app.cli.output import number
from app.edge_list import EdgeList

# `deterministic`'s work per update grows with W / w_min, and the exact engine's does not.
WIDEST_RATIO = 1000

Json = dict[str, Any]


def name_after(file: str) -> str:
    stem = "stdin" if file == "-" else PurePath(re.sub(r"\.(gz|bz2|xz|zst)$", "", file)).stem
    plain = unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w.-]+", "-", plain).strip("_.-")[:64] or "graph"


def plan(given: Json, read: Callable[[], EdgeList], summing: bool) -> tuple[Json, str | None]:
    """The user's fields, completed from the file, and the reason if `exact` had to be chosen."""
    algorithm, exact = given.get("algorithm"), given | {"algorithm": "exact"}
    if algorithm in ("adaptive", "exact") or "levels" in given or "metric" in given:
        return given, None
    if algorithm is None and given.get("objective") == "max":
        return exact, "the objective is max"
    edges = read()
    # NaN is a deletion, and self-loops are skipped.
    weights = edges.w[~np.isnan(edges.w) & (edges.u != edges.v)]
    if not len(weights):
        return (given, None) if algorithm else (exact, "the file has no weights")
    fields = {"w_min": float(weights.min()), "W": float(weights.max()), **given}
    if algorithm is None and (reason := _why_exact(fields["w_min"], fields["W"], summing)):
        return exact, reason
    return {"algorithm": "deterministic", **fields}, None


def _why_exact(lightest: float, heaviest: float, summing: bool) -> str | None:
    if lightest <= 0:
        return f"deterministic needs positive weights, and these start at {number(lightest)}"
    if heaviest > WIDEST_RATIO * lightest:
        span = f"{number(lightest)} to {number(heaviest)}"
        return f"weights from {span} are too far apart for deterministic to be quick"
    if summing:
        return "sums of duplicates can leave the range that deterministic needs"
    return None
