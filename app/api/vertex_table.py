"""Reads the table of an import of vertices, with the help of those that the session has."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from fastapi import Request

from app.api.bodies import LARGE_BODY
from app.api.routes.files import read_upload
from app.formats import ParsedFile, ReadOptions, VertexOptions, read_file
from app.graph.arrays import NONE
from app.limits import Limits
from app.runtime.threads import in_thread
from app.sessions.network import Network
from app.sessions.session import Session
from app.values.packed_labels import PackedLabels

if TYPE_CHECKING:
    from app.formats.matching import Matching


async def read_vertices(request: Request, session: Session, query: VertexOptions) -> ParsedFile:
    """The session is locked only to look labels up, so a write may come before the import's own."""
    if query.id is not None or not session.committed.answer.vertices:
        return await read_upload(request, read_file, query.for_reading())
    table = await read_upload(request, _read, query.for_reading())
    if table.id is None:
        return table.parsed
    if sample := table.sample:
        _, known = await session.read(partial(_count, labels=sample))
        if 2 * known > sample.size:
            return table.parsed
    columns = await in_thread(table.columns)
    _, (size, counts) = await session.read(partial(_count_each, columns=columns))
    return await in_thread(table.settled, size, counts, queue=len(table.data) > LARGE_BODY)


def _read(data: bytes, options: ReadOptions, limits: Limits) -> "Matching":
    # Imported on first use, so that start-up does not wait for Arrow.
    from app.formats.matching import Matching

    return Matching(data, options, limits)


def _count(network: Network, labels: PackedLabels) -> int:
    return int(np.count_nonzero(network.labels.find_all(labels) != NONE))


def _count_each(
    network: Network, columns: Mapping[int, PackedLabels]
) -> tuple[int, dict[int, int]]:
    """The session's vertices, and how many of them are in each column."""
    return len(network.labels), {at: _count(network, labels) for at, labels in columns.items()}
