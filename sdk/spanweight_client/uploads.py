"""Sending a file, or a table as one."""

import io
import logging
import os
from pathlib import Path
from typing import Any, BinaryIO

from spanweight_client import tables
from spanweight_client.labels import Aliases
from spanweight_client.steps import Request, Steps, call
from spanweight_client.tables import Upload
from spanweight_client.times import sent_parameters

log = logging.getLogger("spanweight_client")

File = str | os.PathLike[str] | bytes | BinaryIO
FILES: Any = (str, os.PathLike, bytes, io.IOBase)


def content(file: File) -> bytes | BinaryIO:
    if isinstance(file, str | os.PathLike):
        return Path(file).read_bytes()
    if isinstance(file, io.TextIOBase):
        raise TypeError('Open the file as bytes, with the mode "rb".')
    # httpx would declare the whole file's length for what is left of it.
    return file if isinstance(file, bytes) or (file.seekable() and not file.tell()) else file.read()


def as_upload(table: Any, how: dict[str, Any], aliases: Aliases) -> Upload:
    """Of a file, or of an object's events or vertices."""
    if isinstance(table, FILES):
        return Upload(content(table), how)
    body, needs = tables.as_table(tables.events_of(table), aliases)
    return Upload(body, needs | ({"format": "edge_list"} if needs else {"ids": "typed"}) | how)


def post(path: str, file: Upload, guard: dict[str, Any]) -> Steps[dict[str, Any]]:
    """`guard` has the parameters that any write takes."""
    query = with_commas(file.parameters) | guard
    if query.get("no_edge", "") is None:
        query["no_edge"] = "none"
    return call(Request("POST", path, sent_parameters(query), file.body))


def with_commas(parameters: dict[str, Any]) -> dict[str, Any]:
    """The server takes a list, as of columns, joined by commas."""
    return {
        name: ",".join("" if part is None else str(part) for part in value)
        if isinstance(value, list | tuple)
        else value
        for name, value in parameters.items()
    }


def upload(path: str, table: Any, how: dict[str, Any], aliases: Aliases) -> Steps[dict[str, Any]]:
    """Warnings are logged."""
    reply = yield from post(path, as_upload(table, how, aliases), {})
    log_warnings(path, reply["read_as"].get("warnings", ()))
    return reply


def log_warnings(path: str, warnings: list[str]) -> None:
    for warning in warnings:
        log.warning("%s: %s", path.removeprefix("sessions/").removesuffix("/import"), warning)
