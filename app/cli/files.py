"""What the commands that send a file share."""

import argparse
import re
import sys
from pathlib import Path

from pydantic import BaseModel, ValidationError

from app.cli.arguments import flag
from app.cli.failure import Failure
from app.cli.output import say, warn
from app.cli.plan import Json
from app.cli.read_as import how_it_was_read
from app.formats import ReadOptions


def reading_flags(options: argparse.Namespace, model: type[BaseModel] = ReadOptions) -> Json:
    """As an import's parameters."""
    given = {name: getattr(options, name) for name in model.model_fields}
    flags = {name: value for name, value in given.items() if value is not None}
    try:
        model(**flags)
    except ValidationError as invalid:
        fault = invalid.errors()[0]
        raise Failure(f"{flag(str(fault['loc'][0]))}: {fault['msg']}.") from None
    return flags


def read(file: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    except OSError as error:
        raise Failure(f"Cannot read {file}: {error.strerror}.") from None


def remark(read_as: Json, passed_over: int = 0) -> None:
    """`passed_over` counts the rows that were read, and that the session did not take."""
    left_out = read_as.get("rows_left_out", 0) + passed_over
    say(how_it_was_read(read_as | {"rows_left_out": left_out}))
    for note in read_as["notes"]:
        say(note)
    advice = [
        (given["detail"], given["parameters"]) for given in read_as.get("warning_details", ())
    ]
    for text, parameters in advice or [(text, []) for text in read_as.get("warnings", ())]:
        warn(_with_flags(text, parameters))


def _with_flags(text: str, parameters: list[str]) -> str:
    """`no_edge=-1` is `--no-edge=-1` here. What is in quotes comes from the file, and stays."""

    def spelt(found: re.Match[str]) -> str:
        name, value = found[1], found[2]
        return flag(name) + "=" * bool(value) + value if name in parameters else found[0]

    return re.sub(r"\B'[^']*'\B|\b(\w+)=(-?\w*)", spelt, text)
