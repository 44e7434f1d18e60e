"""What a command prints of a write, or of its dry run."""

import argparse
from dataclasses import replace
from typing import Any

from app.cli.clusters import event_lines
from app.cli.output import as_json, reading_line, say
from spanweight_client import ClusterEvent, Reading


def print_reading(reading: Reading, options: argparse.Namespace, **more: Any) -> None:
    print(as_json(reading, **more) if options.json else reading_line(reading), flush=True)


def print_write(
    reading: Reading, events: list[ClusterEvent] | None, options: argparse.Namespace, **more: Any
) -> None:
    """`events` is None for a session that names no clusters."""
    if events is not None:
        more["cluster_events"] = [event.given() for event in events]
    if events is not None and not options.json:
        for line in event_lines(events):
            say(line)
        if options.dry_run and not events:
            say("The named clusters would stay as they are.")
    if options.dry_run:
        more["dry_run"] = True
    print_reading(replace(reading, change=None), options, **more)
    if options.dry_run:
        say("This was a dry run, and nothing has changed. Leave out --dry-run to make it so.")
