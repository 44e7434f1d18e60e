"""`spanweight names`: gives a session's clusters the names that they have in a table."""

import argparse

from app.cli.clusters import need_levels
from app.cli.files import read, reading_flags, remark
from app.cli.output import Upload, counted, number, say
from app.cli.read_as import column_title
from app.cli.written import print_write
from app.formats import VertexOptions
from spanweight_client import NamesLoaded, Session


def names(session: Session, options: argparse.Namespace) -> None:
    flags = reading_flags(options, VertexOptions)
    need_levels(session.info())
    loaded = session.load_cluster_names(
        Upload(read(options.file)), **flags, columns=options.columns, dry_run=options.dry_run
    )
    _summarize(loaded, "Would take" if options.dry_run else "Took")
    remark(loaded.read_as, loaded.unknown)
    if loaded.cluster_events:
        say("This is how the clusters differ from the table. One that it gives no name is new.")
    else:
        say("The clusters are as the table has them.")
    print_write(loaded, loaded.cluster_events or None, options)


def _summarize(loaded: NamesLoaded, verb: str) -> None:
    known = counted(loaded.rows - loaded.unknown, "vertex", "vertices")
    columns = (f"{column_title(one)} at {number(one['level'])}" for one in loaded.columns)
    say(f"{verb} the names of {known}, from {', '.join(columns)}.")
    if loaded.unlisted:
        say(f"Vertices of the session that the table lacks: {loaded.unlisted:,}.")
