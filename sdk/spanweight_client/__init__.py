"""A client for Spanweight. `Client` blocks, and `AsyncClient` has the same methods to await."""

from spanweight_client.client import AsyncClient, AsyncSession, Client, Session
from spanweight_client.errors import ReadWarning, SpanweightError, SplitBatchWarning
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
    VertexDeleted,
)

__all__ = [
    "Applied",
    "AsyncClient",
    "AsyncSession",
    "Audit",
    "Bottleneck",
    "Client",
    "Clusters",
    "Components",
    "Edge",
    "Edges",
    "Forest",
    "Loaded",
    "Preview",
    "ReadWarning",
    "Reading",
    "Session",
    "SessionInfo",
    "SpanweightError",
    "SplitBatchWarning",
    "TimedReading",
    "VertexDeleted",
]
