"""The `spanweight` command. Heavy imports wait until a subcommand needs them."""

import argparse
import logging
import sys
from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from app import __version__
from app.cli.arguments import add_commands, flag, parsed, values_of
from app.settings import Settings


class _NoPandas:
    """pyarrow would import pandas wherever it is installed, which is slow and of no use to us."""

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name, name=name)


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:  # so the process is ours
        sys.meta_path.insert(0, _NoPandas())
    parser = argparse.ArgumentParser(
        prog="spanweight", description="What it costs to keep a changing network connected."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _add_serve(commands.add_parser("serve", help="run the service"))
    commands.add_parser("compile", help="compile the kernels ahead of time").set_defaults(
        run=_compile
    )
    parser.set_defaults(run=_ask_server)
    add_commands(commands.add_parser)
    options = parsed(parser, arguments)
    try:
        options.run(options)
    except KeyboardInterrupt:
        raise SystemExit(130) from None


def _add_serve(parser: argparse.ArgumentParser) -> None:
    for name, field in Settings.model_fields.items():
        default = None if field.default in ((), "") else field.default
        how: dict[str, Any] = {"metavar": values_of(field.annotation)}
        parser.add_argument(
            flag(name),
            **({"action": argparse.BooleanOptionalAction} if field.annotation is bool else how),
            default=argparse.SUPPRESS,
            help=f"{field.description} ({_variable(name)}; default: {default})",
        )
    parser.set_defaults(run=_serve)


def _serve(options: argparse.Namespace) -> None:
    flags = {name: value for name, value in vars(options).items() if name in Settings.model_fields}
    try:
        settings = Settings(**flags)
    except ValidationError as invalid:
        faults = [(str(fault["loc"][0]), fault["msg"]) for fault in invalid.errors()]
        lines = [f"spanweight: {flag(name)} ({_variable(name)}): {why}" for name, why in faults]
        raise SystemExit("\n".join(lines)) from None
    from app.server import serve

    serve(settings)


def _compile(options: argparse.Namespace) -> None:
    from app.sessions.warm_up import warm_up

    logging.basicConfig(format="%(message)s")
    logging.getLogger("spanweight").setLevel(logging.INFO)
    warm_up()


def _ask_server(options: argparse.Namespace) -> None:
    from app.cli.commands import run

    run(options)


def _variable(name: str) -> str:
    return "SPANWEIGHT_" + name.upper()
