"""Runs a client subcommand."""

import argparse
import json
import os
import sys
from contextlib import closing
from itertools import islice

from app.cli.arguments import EXPORT_FORMATS
from app.cli.connection import Connection, Failure, Json, at
from app.cli.load import load
from app.cli.output import counted, critical_table, printable, reading_line, say, session_table
from app.cli.save import save


def run(options: argparse.Namespace) -> None:
    try:
        with closing(Connection(options.url, options.api_key)) as server:
            COMMANDS[options.command](server, options)
    except Failure as failure:
        raise SystemExit(f"spanweight: {printable(str(failure))}") from None
    except BrokenPipeError:
        # The reader has enough, as in `watch | head`. Python would flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _load(server: Connection, options: argparse.Namespace) -> None:
    _print(load(server, options), options)


def _weight(server: Connection, options: argparse.Namespace) -> None:
    _print(server.call("GET", at(_session(server, options), "/weight")), options)


def _watch(server: Connection, options: argparse.Namespace) -> None:
    for reading in islice(server.readings(_session(server, options)), options.count):
        _print(reading, options)


def _sessions(server: Connection, options: argparse.Namespace) -> None:
    listing = server.call("GET", "/sessions")
    if options.json:
        print(json.dumps(listing), flush=True)
    elif listing["sessions"]:
        print(session_table(listing["sessions"]), flush=True)
    else:
        say("No sessions yet. `spanweight load FILE` creates one.")


def _critical(server: Connection, options: argparse.Namespace) -> None:
    reply = server.edges(at(_session(server, options), "/critical"), options.limit)
    if options.json:
        print(json.dumps(reply), flush=True)
    elif reply["edges"]:
        print(critical_table(reply["edges"]), flush=True)
        more = " A larger --limit shows more." if reply["next"] else ""
        say(f"The forest has {counted(reply['bridges'], 'bridge')}.{more}")
    else:
        say("The session has no edges.")


def _forest(server: Connection, options: argparse.Namespace) -> None:
    name = _session(server, options)
    if options.json:
        save([json.dumps(server.edges(at(name, "/forest"))).encode(), b"\n"], options.output)
    else:
        save(server.download(at(name, "/forest.csv"), {}), options.output)


def _export(server: Connection, options: argparse.Namespace) -> None:
    suffix = (options.output or "").rpartition(".")[2].lower()
    usual = "jsonl" if options.json else suffix if suffix in EXPORT_FORMATS else "csv"
    path = at(_session(server, options), "/export")
    save(server.download(path, {"format": options.format or usual}), options.output)


def _delete(server: Connection, options: argparse.Namespace) -> None:
    server.call("DELETE", at(name := _session(server, options)))
    if options.json:
        print(json.dumps({"deleted": name}), flush=True)
    else:
        say(f"Deleted the session {name}.")


COMMANDS = {
    "load": _load,
    "weight": _weight,
    "watch": _watch,
    "sessions": _sessions,
    "critical": _critical,
    "forest": _forest,
    "export": _export,
    "delete": _delete,
}


def _session(server: Connection, options: argparse.Namespace) -> str:
    for given in (options.name, options.session):
        if given is not None:
            return str(given)
    names: list[str] = [session["name"] for session in server.call("GET", "/sessions")["sessions"]]
    if not names:
        raise Failure("No sessions yet. `spanweight load FILE` creates one.")
    if len(names) > 1:
        raise Failure(f"There are {len(names)} sessions; name one of `spanweight sessions`.")
    return names[0]


def _print(reading: Json, options: argparse.Namespace) -> None:
    print(json.dumps(reading) if options.json else reading_line(reading), flush=True)
