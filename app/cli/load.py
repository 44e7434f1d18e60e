"""`spanweight load`: a file into a session, which is created if need be."""

import argparse
import re
import sys
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from app.cli.connection import Connection, Failure, Json, at
from app.cli.output import counted, number, say, warn, with_progress
from app.cli.plan import name_after, plan
from app.edge_list import EdgeList
from app.errors import SpanweightError
from app.formats import ReadOptions, read_file

SETTINGS = ("algorithm", "epsilon", "W", "w_min", "objective")
HINTS = {
    "ambiguous_file": "Each parameter is a flag here, such as `--w 3` or `--header true`.",
    "weight_out_of_range": "--session with a new name makes a session that fits the file.",
}
_PARAMETER = re.compile(rf"\B'[^']*'\B|\b({'|'.join(ReadOptions.model_fields)})=(-?\w*)")


def load(server: Connection, options: argparse.Namespace) -> Json:
    name = name_after(options.file) if options.session is None else options.session
    flags = {key: value for key, value in vars(options).items() if value is not None}
    reading = {key: flags[key] for key in ReadOptions.model_fields if key in flags}
    settings = {key: flags[key] for key in SETTINGS if key in flags}
    read_options = _checked(reading)
    data = _read(options.file)
    query = reading | ({"duplicates": options.duplicates} if options.duplicates else {})
    try:
        if is_new := not _exists(server, name):
            summing = options.duplicates == "sum"
            _create(server, name, *plan(settings, lambda: _edges(data, read_options), summing))
        else:
            say(f"Adding to the session {name}.")
            if settings:
                ignored = ", ".join("--" + key.replace("_", "-") for key in settings)
                say(f"It keeps its own settings, and ignores {ignored}.")
        reply = _send(server, name, data, query, is_new)
    except Failure as failure:
        if failure.code in HINTS:
            raise Failure(f"{failure} {HINTS[failure.code]}", failure.code) from None
        raise
    _summarize(reply)
    return {"session": name, **reply}


def _checked(reading: Json) -> ReadOptions:
    try:
        return ReadOptions(**reading)
    except ValidationError as invalid:
        fault = invalid.errors()[0]
        raise Failure(f"--{str(fault['loc'][0]).replace('_', '-')}: {fault['msg']}.") from None


def _read(file: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    except OSError as error:
        raise Failure(f"Cannot read {file}: {error.strerror}.") from None


def _exists(server: Connection, name: str) -> bool:
    try:
        server.call("GET", at(name))
    except Failure as failure:
        if failure.code == "session_not_found":
            return False
        raise
    return True


def _edges(data: bytes, how: ReadOptions) -> EdgeList:
    say("Reading the file for its range of weights.")
    try:
        return read_file(data, how).edges
    except SpanweightError as error:
        raise Failure(error.detail, error.code) from None


def _create(server: Connection, name: str, config: Json, reason: str | None) -> None:
    made = server.call("POST", "/sessions", json={"name": name, **config})
    about = [made["algorithm"]]
    if reason:
        about.append(f"because {reason}")
    if made["algorithm"] != "exact":
        about.append(f"epsilon {made['epsilon']}")
    if made["w_min"] is not None and made["W"] is not None:
        about.append(f"weights {number(made['w_min'])} to {number(made['W'])}")
    say(f"Created the session {name}: {', '.join(about)}.")


def _send(server: Connection, name: str, data: bytes, query: Json, is_new: bool) -> Json:
    # With the length given, a server can refuse a file that is too large before it is sent.
    headers = {"Content-Length": str(len(data)), "Content-Type": "application/octet-stream"}
    try:
        path = at(name, "/import")
        return server.call("POST", path, params=query, headers=headers, content=with_progress(data))
    except Failure as failure:
        # An empty session left behind would impose its range on the next try.
        if is_new and failure.code:
            with suppress(Failure):
                if server.call("GET", at(name))["version"] == 0:
                    server.call("DELETE", at(name))
                    say(f"Removed the session {name} again.")
        raise


def _summarize(reply: Json) -> None:
    parts = [f"Loaded {counted(reply['rows'], 'row')}"]
    if column := reply["read_as"].get("w"):
        parts.append(f"weights from column {column['name'] or column['position']}")
    if merged := reply["duplicates_merged"]:
        parts.append(f"{counted(merged, 'duplicate')} merged")
    if skipped := reply["self_loops_skipped"]:
        parts.append(f"{counted(skipped, 'self-loop')} skipped")
    for line in (", ".join(parts) + ".", *reply["read_as"]["notes"]):
        say(line)
    for warning in reply["read_as"].get("warnings", ()):
        warn(as_flags(warning))


def as_flags(advice: str) -> str:
    """`no_edge=-1` is `--no-edge=-1` here. What is in quotes comes from the file, and stays."""

    def flag(found: re.Match[str]) -> str:
        name, value = found[1], found[2]
        return found[0] if name is None else f"--{name.replace('_', '-')}{'=' * bool(value)}{value}"

    return _PARAMETER.sub(flag, advice)
