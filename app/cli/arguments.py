"""The client's subcommands and their flags. Every run imports this, so it stays light."""

import argparse
import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from types import NoneType
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from app.formats import ReadOptions, VertexOptions
from app.formats.models import ProfileColumns
from app.formats.write import EXPORT_FORMATS
from app.sessions.config import MIN_CALLED, Metric, SessionConfig
from app.values.times import Combine

DEFAULT_URL = "http://127.0.0.1:8000"
STRICT = (
    ("--strict", "true", "Refuse the file for a fixed set of warnings, which never grows."),
    ("--strict=all", "all", "Refuse the file for any warning."),
)


def add_commands(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    def add(name: str, summary: str) -> argparse.ArgumentParser:
        parser = add_parser(name, help=summary, description=summary, allow_abbrev=False)
        parser.add_argument(
            "--url",
            default=os.environ.get("SPANWEIGHT_URL") or DEFAULT_URL,
            help=f"the server (SPANWEIGHT_URL; default: {DEFAULT_URL})",
        )
        parser.add_argument(
            "--api-key",
            default=os.environ.get("SPANWEIGHT_API_KEY"),
            help="the server's key, if it has one (SPANWEIGHT_API_KEY)",
        )
        parser.add_argument("--json", action="store_true", help="print JSON, one object a line")
        parser.set_defaults(command=name)
        return parser

    _add_create(add("create", "create a session, with the API's defaults"))
    _add_load(add("load", "add a file's edges or allele profiles to a session"))
    _add_timeline(add("timeline", "write the forest's weight through a file of events, as CSV"))
    stream = add("stream", "feed a session from standard input, as the lines arrive")
    _add_session(stream)
    _add_reading(stream)
    _add_session(add("weight", "print a session's reading"))
    _add_session(watch := add("watch", "print a session's readings as they change"))
    watch.add_argument("--count", type=_positive, help="stop after this many lines")
    watch.add_argument(
        "--changes", action="store_true", help="print each change to a tracked forest instead"
    )
    _add_vertices(
        add("vertices", "list a session's vertices, load a table of them, or delete some")
    )
    add("sessions", "list the sessions")
    _add_session(critical := add("critical", "list the forest's edges, the worst to lose first"))
    critical.add_argument("--limit", type=_positive, default=20, help="how many (default: 20)")
    _add_clusters(add("clusters", "list the clusters, with their names and attributes"))
    _add_report(add("report", "say which named clusters have merged, grown or split"))
    _add_names(add("names", "give the clusters the names that they have in a table"))
    _add_session(profiles := add("profiles", "write the allele profiles as CSV that `load` reads"))
    _add_session(forest := add("forest", "write the forest as CSV or Newick"))
    forest.add_argument(
        "--format", choices=["csv", "newick"], help="default: newick for FILE.nwk, or else csv"
    )
    forest.add_argument(
        "--join",
        type=_finite,
        help="in Newick, hang the trees this far from one new root",
    )
    _add_one_cluster(forest, "tree")
    _add_session(export := add("export", "write every edge as a file that `load` reads"))
    export.add_argument(
        "--format", choices=EXPORT_FORMATS, help="default: by the output's name, or else csv"
    )
    for writer in (forest, export, profiles):
        writer.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    _add_session(add("delete", "delete a session and its graph"), required=True)


def parsed(parser: argparse.ArgumentParser, arguments: Sequence[str] | None) -> argparse.Namespace:
    """In `NAME --flag FILE`, argparse settles for no FILE as soon as it has seen NAME."""
    options, rest = parser.parse_known_args(arguments)
    if rest and getattr(options, "file", "") is None and (rest[0] == "-" or rest[0][:1] != "-"):
        options.file = rest.pop(0)
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return options


def _add_session(parser: argparse.ArgumentParser, required: bool = False) -> None:
    either = parser.add_mutually_exclusive_group(required=required)
    about = "the session" if required else "default: the only session"
    either.add_argument("name", nargs="?", metavar="NAME", help=about)
    either.add_argument("--session", metavar="NAME", help="another way to give NAME")


def _add_create(parser: argparse.ArgumentParser) -> None:
    how: dict[str, Any]
    for name, field in SessionConfig.model_fields.items():
        about, values = field.description or "", values_of(field.annotation)
        if name == "name":
            parser.add_argument(name, metavar="NAME", help=about)
            continue
        if bool in get_args(field.annotation):
            parser.add_argument(flag(name), action=argparse.BooleanOptionalAction, help=about)
            continue
        if isinstance(field.default, float | str):
            about += f" Default: {field.default}."
        kind = str if values else int if int in get_args(field.annotation) else _finite
        how = {"window": {}, "levels": LEVELS}.get(name, {"type": kind, "metavar": values})
        parser.add_argument(flag(name), **how, help=about)
    parser.add_argument("--copy-of", metavar="NAME", help="A session whose graph it starts with.")


def _add_load(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the file, or - for standard input")
    parser.add_argument("--session", metavar="NAME", help="default: named after the file")
    _add_dry_run(parser)
    new = parser.add_argument_group("if the session is new")
    new.add_argument(
        "--algorithm",
        metavar="{adaptive,deterministic,randomized,exact}",
        help="default: what suits the file",
    )
    new.add_argument("--epsilon", type=_finite, help="the largest relative error")
    new.add_argument("--W", type=_finite, help="the heaviest weight allowed")
    new.add_argument("--w-min", type=_finite, help="the lightest weight allowed")
    new.add_argument("--objective", choices=["min", "max"], help="max asks for the heaviest forest")
    new.add_argument("--levels", **LEVELS, help="thresholds at which clusters keep their names")
    new.add_argument(
        "--metric", choices=get_args(Metric), help="the file holds allele profiles, to compare so"
    )
    new.add_argument(
        "--max-distance",
        type=_finite,
        help="with --metric: only pairs this close are edges; default: the coarsest level",
    )
    new.add_argument(
        "--min-called",
        type=_finite,
        help=f"with --metric: the share of its loci that a sample needs; default: {MIN_CALLED}",
    )
    _add_reading(parser, ProfileColumns, "how to read a table of allele profiles")
    reading = _add_reading(parser)
    reading.add_argument(
        "--duplicates",
        choices=["min", "max", "first", "last", "sum", "error"],
        help="What to keep of a pair that is listed again, or is already in the session.",
    )
    reading.add_argument(
        "--replace", action="store_const", const="true", help="Its edges replace the session's."
    )
    reading.add_argument("--until", metavar="TIME", help="For a session with a window: stop there.")


def _add_session_and_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="default: the only session")
    parser.add_argument("file", nargs="?", metavar="FILE", help="a table to load, or - for input")
    parser.add_argument("--session", metavar="NAME", help="another way to give NAME")


def _add_vertices(parser: argparse.ArgumentParser) -> None:
    _add_session_and_file(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument(
        "--delete",
        nargs="+",
        action="extend",
        metavar="ID",
        help="delete these vertices and their edges, all or none",
    )
    parser.add_argument(
        "--existing-only",
        action="store_true",
        help="pass over the rows of FILE that name no vertex of the session",
    )
    _add_one_cluster(parser, "members")
    _add_dry_run(parser)
    _add_reading(parser, VertexOptions)


def _add_one_cluster(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--cluster", type=_positive, metavar="N", help=f"only this cluster's {what}"
    )
    parser.add_argument("--level", type=_finite, help="that of --cluster, if there are several")


def _add_names(parser: argparse.ArgumentParser) -> None:
    _add_session_and_file(parser)
    parser.add_argument(
        "--columns",
        metavar="A,B",
        help="a column for each level, in their order; default: by the numbers in their titles",
    )
    _add_dry_run(parser)
    _add_reading(parser, VertexOptions)


def _add_report(parser: argparse.ArgumentParser) -> None:
    _add_session(parser)
    parser.add_argument(
        "--since",
        type=_version,
        metavar="VERSION",
        help="cover the writes after this version; default: the last write",
    )
    parser.add_argument("--level", type=_finite, help="default: each of the session's levels")
    parser.add_argument("--min-size", type=_positive, help="default: 2 in the table, 1 in CSV")
    parser.add_argument("--attributes", metavar="A,B", help="count the members' values of these")
    parser.add_argument("--csv", action="store_true", help="write CSV, with every list whole")
    parser.add_argument("-o", "--output", metavar="FILE", help="write that CSV to a file")


def _add_dry_run(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dry-run", action="store_true", help="print what it would do, and change nothing"
    )


def _add_clusters(parser: argparse.ArgumentParser) -> None:
    _add_session(parser)
    parser.add_argument(
        "--level", "--threshold", type=_finite, help="where to cut; default: the session's levels"
    )
    parser.add_argument("--min-size", type=_positive, help="default: 2 in the table, 1 in CSV")
    parser.add_argument("--attributes", metavar="A,B", help="default: 3 in the table, all in CSV")
    parser.add_argument("--csv", action="store_true", help="write a row for each vertex")
    parser.add_argument("-o", "--output", metavar="FILE", help="write that CSV to a file")


def _add_timeline(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the file, or - for standard input")
    parser.add_argument("--window", help="how long an event counts, such as 7d; default: for ever")
    parser.add_argument("--step", help="between rows, such as 1h; default: a row at each time")
    parser.add_argument(
        "--combine", choices=get_args(Combine), default="last", help="how events make a weight"
    )
    parser.add_argument("--objective", choices=["min", "max"], default="min", help="of the forest")
    parser.add_argument("--epsilon", type=_finite, help="the largest relative error; default: none")
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    _add_reading(parser)


def _add_reading(
    parser: argparse.ArgumentParser,
    model: type[BaseModel] = ReadOptions,
    title: str = "how to read the file; by default, from its content",
) -> Any:
    reading = parser.add_argument_group(title)
    for name, field in model.model_fields.items():
        about = (field.description or "").replace("%", "%%")
        if name == "strict":
            # Two flags, since one with an optional value would take the FILE that follows it.
            for spelling, level, what in STRICT:
                reading.add_argument(
                    spelling, dest=name, action="store_const", const=level, help=what
                )
        else:
            reading.add_argument(flag(name), metavar=values_of(field.annotation), help=about)
    return reading


def values_of(kind: Any) -> str | None:
    """For the help, if there are few. The flag's own model checks them, in its own words."""
    values: list[str] = []
    for part in (kind,) if get_origin(kind) is Literal else get_args(kind):
        if part is bool or get_origin(part) is Literal:
            values += get_args(part) or ("true", "false")
        elif part is not NoneType:
            return None
    return "{" + ",".join(values) + "}" if values else None


def _finite(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise argparse.ArgumentTypeError("must be a finite number")


LEVELS: dict[str, Any] = {"type": lambda text: [*map(_finite, text.split(","))], "metavar": "X,Y"}


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("must be a whole number from 1")
    return int(text)


def _version(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError("must be a version: a whole number from 0")
    return int(text)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
