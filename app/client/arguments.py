"""The client's subcommands and their flags. Every run imports this, so it stays light."""

import argparse
import math
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from app.formats import ReadOptions

DEFAULT_URL = "http://127.0.0.1:8000"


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
        parser.set_defaults(run=_run, command=name)
        return parser

    _add_load(add("load", "add a file's edges to a session, and print the reading"))
    _add_session(add("weight", "print a session's reading"))
    _add_session(watch := add("watch", "print a session's readings as they change"))
    watch.add_argument("--count", type=_positive, help="stop after this many readings")
    add("sessions", "list the sessions")


def _add_session(parser: argparse.ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument("name", nargs="?", metavar="NAME", help="default: the only session")
    either.add_argument("--session", metavar="NAME", help="another way to give NAME")


def _add_load(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the file, or - for standard input")
    parser.add_argument("--session", metavar="NAME", help="default: named after the file")
    new = parser.add_argument_group("if the session is new")
    new.add_argument(
        "--algorithm",
        help="adaptive, deterministic, randomized or exact; default: what suits the file",
    )
    new.add_argument("--epsilon", type=_finite, help="the largest relative error")
    new.add_argument("--W", type=_finite, help="the heaviest weight allowed")
    new.add_argument("--w-min", type=_finite, help="the lightest weight allowed")
    new.add_argument("--objective", choices=["min", "max"], help="max asks for the heaviest forest")
    reading = parser.add_argument_group("how to read the file; by default, from its content")
    for name, field in ReadOptions.model_json_schema()["properties"].items():
        flag, described = "--" + name.replace("_", "-"), field["description"].replace("%", "%%")
        if name == "strict":
            reading.add_argument(flag, action="store_const", const="true", help=described)
        else:  # checked as the server would, so not by `choices`
            reading.add_argument(flag, metavar=_values(field), help=described)
    reading.add_argument(
        "--duplicates",
        choices=["min", "max", "first", "last", "sum", "error"],
        help="What to keep of a pair that is listed again, or is already in the session.",
    )


def _values(schema: dict[str, Any]) -> str | None:
    kinds = schema["anyOf"]
    if {"type": "boolean"} in kinds:
        return "{true,false}"
    values = [value for kind in kinds for value in kind.get("enum", ())]
    return "{" + ",".join(values) + "}" if values else None


def _finite(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise argparse.ArgumentTypeError("must be a finite number")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("must be a whole number from 1")
    return int(text)


def _run(options: argparse.Namespace) -> None:
    from app.client.commands import run

    run(options)
