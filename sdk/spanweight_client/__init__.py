"""A client for Spanweight. `Client` blocks, and `AsyncClient` has the same methods to await."""

from spanweight_client.client import AsyncClient, AsyncSession, Client, Session
from spanweight_client.errors import SpanweightError, SplitBatchWarning
from spanweight_client.planning import Critical, Link, Linkage, Outcome, Overview, WhatIf
from spanweight_client.results import (
    Applied,
    Audit,
    Bottleneck,
    Clusters,
    Components,
    Edge,
    Edges,
    Forest,
    Loaded,
    Preview,
    Reading,
    SessionInfo,
    TimedReading,
    Timeline,
    VertexDeleted,
)
from spanweight_client.writer import AsyncWriter, Writer

__all__ = [
    "Applied",
    "AsyncClient",
    "AsyncSession",
    "AsyncWriter",
    "Audit",
    "Bottleneck",
    "Client",
    "Clusters",
    "Components",
    "Critical",
    "Edge",
    "Edges",
    "Forest",
    "Link",
    "Linkage",
    "Loaded",
    "Outcome",
    "Overview",
    "Preview",
    "Reading",
    "Session",
    "SessionInfo",
    "SpanweightError",
    "SplitBatchWarning",
    "TimedReading",
    "Timeline",
    "VertexDeleted",
    "WhatIf",
    "Writer",
]
