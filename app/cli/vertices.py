"""`spanweight vertices`: lists a session's vertices, loads a table of them, or deletes some."""

import argparse
import os

from app.cli.arguments import flag
from app.cli.clusters import one_cluster
from app.cli.failure import Failure
from app.cli.files import read, reading_flags, remark
from app.cli.output import Upload, as_json, counted, say
from app.cli.plan import Json
from app.cli.save import saving
from app.cli.written import print_write
from app.formats import VertexOptions
from spanweight_client import Client, Reading, Session, SpanweightError


def vertices(session: Session, options: argparse.Namespace) -> None:
    flags = reading_flags(options, VertexOptions)
    if flags and options.file is None:
        raise Failure(f"{flag(next(iter(flags)))} says how to read a FILE, and none is given.")
    if options.delete and (options.file is not None or options.output is not None):
        raise Failure("--delete takes no FILE and no -o. Give the vertices after it.")
    if options.existing_only and options.file is None:
        raise Failure("--existing-only says which rows of a FILE to load, and none is given.")
    cluster = one_cluster(options)
    if options.delete or options.file is not None:
        if cluster:
            raise Failure("--cluster picks the vertices to list, so it takes no FILE or --delete.")
        write = {"changes": bool(session.info().levels), "dry_run": options.dry_run}
        if options.delete:
            reading = _delete(session, options.delete, write)
        else:
            reading = _load(session, options.file, options.existing_only, flags | write)
        print_write(reading, reading.change.cluster_events if reading.change else None, options)
    elif options.dry_run:
        raise Failure("--dry-run tries out a FILE or --delete, and neither is given.")
    else:
        with saving(options.output) as file:
            if options.json:
                file.write(as_json(session.vertices(**cluster), next=None).encode() + b"\n")
            else:
                session.save(file, "vertices_csv", **cluster)


def names_a_file(client: Client, options: argparse.Namespace) -> bool:
    """A lone argument is the session, if there is one of that name."""
    if options.name is None or options.file is not None:
        return False
    if options.session is not None or options.name == "-":
        return True
    return os.path.exists(options.name) and all(s.name != options.name for s in client.sessions())


def _load(session: Session, file: str, existing_only: bool, query: Json) -> Reading:
    loaded = session.load_vertices(Upload(read(file)), existing_only=existing_only, **query)
    verb = "Would load" if query["dry_run"] else "Loaded"
    say(f"{verb} {counted(loaded.rows - loaded.unknown, 'vertex', 'vertices')}.")
    if loaded.unknown:
        say(f"Rows that name no vertex of the session: {loaded.unknown:,}.")
    remark(loaded.read_as, loaded.unknown)
    return loaded


def _delete(session: Session, labels: list[str], query: Json) -> Reading:
    try:
        deleted = session.delete_vertices(labels, **query)
    except SpanweightError as error:
        if not error.may_have_landed:
            error.detail += " Nothing was deleted."
        raise
    except ValueError as error:
        raise Failure(str(error)) from None
    verb = "Would delete" if query["dry_run"] else "Deleted"
    edges = counted(deleted.edges_deleted, "edge")
    say(f"{verb} {counted(len({*labels}), 'vertex', 'vertices')} and {edges}.")
    return deleted
