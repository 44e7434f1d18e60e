"""A session's optional features, one to a folder. docs/contributing.md shows how to add one."""

from app.sessions.features.base import Feature
from app.sessions.features.changes import Changes
from app.sessions.features.cluster_names import ClusterNames
from app.sessions.features.profiles import Profiles
from app.sessions.features.vertices import KeptVertices
from app.sessions.features.window import SlidingWindow

# Their steps in a write, and their replay, run in this order. Each may rely on those before it.
FEATURES: list[type[Feature]] = [SlidingWindow, Profiles, KeptVertices, Changes, ClusterNames]
