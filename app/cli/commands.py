"""The commands that talk to a running server."""

import argparse
import logging
import os
import sys
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from app.cli import changes, output
from app.cli.clusters import clusters, one_cluster
from app.cli.failure import Failure, connected
from app.cli.files import reading_flags
from app.cli.load import create, load, session_named
from app.cli.names import names
from app.cli.output import counted, print_json, printable, say
from app.cli.report import report
from app.cli.save import saving
from app.cli.stream import stream
from app.cli.timeline import timeline
from app.cli.vertices import names_a_file, vertices
from app.cli.written import print_reading, print_write
from app.edge_list import EdgeList
from app.formats.write import EXPORT_FORMATS, write_csv
from app.sessions.config import SessionConfig
from spanweight_client import Client, Forest, Session, SpanweightError

NO_SESSIONS = "No sessions yet. `spanweight load FILE` creates one."
NEWICK = ".nwk", ".newick"


def run(options: argparse.Namespace) -> None:
    logging.getLogger("spanweight_client").disabled = True  # its warnings are printed with flags
    try:
        with connected(options.url, options.api_key) as client:
            COMMANDS[options.command](client, options)
    except Failure as failure:
        raise SystemExit(f"spanweight: {printable(str(failure))}") from None
    except BrokenPipeError:
        # The reader has enough, as in `watch | head`. Python would flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _create(client: Client, options: argparse.Namespace) -> None:
    fields = {*SessionConfig.model_fields, "copy_of"} - {"name"}
    settings = {k: v for k, v in vars(options).items() if k in fields and v is not None}
    made = create(client, options.name, settings)
    if options.json:
        print_json(made)


def _load(client: Client, options: argparse.Namespace) -> None:
    name, loaded, events = load(client, options)
    print_write(loaded, events, options, session=name)


def _stream(client: Client, options: argparse.Namespace) -> None:
    late = 0
    for loaded in stream(_session(client, options), reading_flags(options)):
        print_reading(loaded, options)
        late += loaded.late or 0
    if late:
        say(f"{counted(late, 'event')} came too late for the window.")


def _weight(client: Client, options: argparse.Namespace) -> None:
    print_reading(_session(client, options).weight(), options)


def _watch(client: Client, options: argparse.Namespace) -> None:
    session, seen = _session(client, options), 0
    if options.changes:
        feed = islice(session.changes(), options.count)
        for line in map(output.as_json, feed) if options.json else changes.lines(feed):
            print(line, flush=True)
        return
    for reading in islice(session.events(), options.count):
        print_reading(reading, options)
        seen += 1
    if seen != options.count:
        raise Failure(f"The session {session.name} was deleted.")


def _vertices(client: Client, options: argparse.Namespace) -> None:
    if names_a_file(client, options):
        options.name, options.file = None, options.name
    vertices(_session(client, options), options)


def _names(client: Client, options: argparse.Namespace) -> None:
    if options.file is None:
        options.name, options.file = None, options.name
    if options.file is None:
        raise Failure("`names` needs a FILE: a table of vertices, with their clusters' names.")
    names(_session(client, options), options)


def _profiles(client: Client, options: argparse.Namespace) -> None:
    session = _session(client, options)
    with saving(options.output) as file:
        if options.json:
            file.write(output.as_json(session.profiles(), next=None).encode() + b"\n")
        else:
            session.save(file, "profiles_csv")


def _sessions(client: Client, options: argparse.Namespace) -> None:
    sessions = client.sessions()
    if options.json:
        print_json({"sessions": sessions})
    elif sessions:
        print(output.session_table(sessions), flush=True)
    else:
        say(NO_SESSIONS)


def _critical(client: Client, options: argparse.Namespace) -> None:
    links = _session(client, options).critical(options.limit)
    if options.json:
        print_json(links)
    elif links:
        print(output.critical_table(links), flush=True)
        more = " A larger --limit shows more." if links.next else ""
        say(f"The forest has {counted(links.bridges, 'bridge')}.{more}")
    else:
        say("The session has no edges.")


def _forest(client: Client, options: argparse.Namespace) -> None:
    session, is_tree = _session(client, options), (options.output or "").endswith(NEWICK)
    is_tree = options.format == "newick" if options.format else is_tree or options.join is not None
    cluster = one_cluster(options)
    with saving(options.output) as file:
        if is_tree:
            file.write(session.newick(options.join, **cluster).encode())
            return
        if options.json:
            file.write(output.as_json(session.forest(**cluster), next=None).encode() + b"\n")
            return
        try:
            session.save(file, "forest_csv", **cluster)
        except SpanweightError as error:
            if error.code != "invalid_request":
                raise
            forest = session.forest(**cluster)  # which raises too, if the cluster was at fault
            output.warn("Some labels do not fit CSV, and are escaped. --json keeps them whole.")
            file.write(b"".join(write_csv(_escaped(forest))))


def _export(client: Client, options: argparse.Namespace) -> None:
    suffix = (options.output or "").rpartition(".")[2].lower()
    usual: Any = "jsonl" if options.json else suffix if suffix in EXPORT_FORMATS else "csv"
    session = _session(client, options)
    with saving(options.output) as file:
        session.save(file, options.format or usual)


def _delete(client: Client, options: argparse.Namespace) -> None:
    client.delete(name := _session(client, options).name)
    if options.json:
        print_json({"deleted": name})
    else:
        say(f"Deleted the session {name}.")


COMMANDS: dict[str, Callable[[Client, argparse.Namespace], None]] = {
    "create": _create,
    "load": _load,
    "timeline": timeline,
    "stream": _stream,
    "weight": _weight,
    "watch": _watch,
    "sessions": _sessions,
    "vertices": _vertices,
    "clusters": lambda client, options: clusters(_session(client, options), options),
    "profiles": _profiles,
    "names": _names,
    "report": lambda client, options: report(_session(client, options), options),
    "critical": _critical,
    "forest": _forest,
    "export": _export,
    "delete": _delete,
}


def _session(client: Client, options: argparse.Namespace) -> Session:
    found = [name for name in (options.name, options.session) if name is not None]
    if not (found := found or [session.name for session in client.sessions()]):
        raise Failure(NO_SESSIONS)
    if len(found) > 1:
        raise Failure(f"There are {len(found)} sessions; name one of `spanweight sessions`.")
    return session_named(client, found[0])


def _escaped(forest: Forest) -> EdgeList:
    labels = [x if isinstance(x, int) else printable(str(x)) for edge in forest for x in edge[:2]]
    ends = np.arange(len(labels), dtype=np.int32)
    return EdgeList(labels, ends[::2], ends[1::2], np.array([edge.w for edge in forest]))
