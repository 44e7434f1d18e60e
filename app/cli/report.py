"""`spanweight report`: what has happened to the named clusters since a version."""

import argparse
import shlex
from collections.abc import Iterator

from app.cli.clusters import need_levels, values_counted
from app.cli.failure import Failure
from app.cli.output import as_json, counted, few, number, printable, say, table, warn
from app.cli.save import saving
from app.formats.write.texts import csv_cell, fits_csv
from spanweight_client import ClusterSummary, NamedCluster, Session

MOST_NAMED = 5  # arrivals, or values of an attribute, in the table
TITLES = ("event", "level", "name", "size_before", "size", "merged", "from", "arrived")


def report(session: Session, options: argparse.Namespace) -> None:
    need_levels(info := session.info())
    since = max(info.version - 1, 0) if options.since is None else options.since
    if since > info.version:
        raise Failure(
            f"--since {since} is still to come. The session is at version {info.version}."
        )
    summary = session.cluster_summary(
        level=options.level, since=since, attributes=options.attributes
    )
    if not summary.complete:
        warn(
            f"The report starts from version {summary.since}, and not from {since}. The log lacks "
            "older events, since names were imported or it passed --max-cluster-events."
        )
    is_csv = options.csv or options.output is not None
    smallest = options.min_size or (1 if is_csv or options.json else 2)
    shown = [one for one in summary if max(one.size, one.size_before or 0) >= smallest]
    with saving(options.output) as file:
        if options.json:
            lines = [as_json(one, since=summary.since) + "\n" for one in shown]
        elif is_csv:
            lines = [*_as_csv(shown, _attributes(summary, options.attributes))]
        else:
            lines = [_as_text(session.name, summary, shown)] if shown else []
        file.write("".join(lines).encode())
    if not summary:
        say(_nothing_changed(session, summary, options))
    elif hidden := len(summary) - len(shown):
        say(
            f"Not shown: {counted(hidden, 'changed cluster')} of under {smallest} members. "
            "--min-size 1 shows all."
        )


def _attributes(summary: ClusterSummary, asked: str | None) -> list[str]:
    """A CSV has their columns even when it has no rows."""
    return [*summary[0].attributes] if summary else [*filter(None, (asked or "").split(","))]


def _as_text(name: str, summary: ClusterSummary, shown: list[NamedCluster]) -> str:
    attributes = [*shown[0].attributes]
    rows = [["EVENT", "LEVEL", "NAME", "BEFORE", "NOW", "FROM", "ARRIVED"]]
    rows[0] += map(str.upper, attributes)
    for one in shown:
        sources = [*(one.merged or ()), *([] if one.from_ is None else [one.from_])]
        rows.append(
            [
                str(one.event),
                number(one.level),
                str(one.name),
                f"{one.size_before:,}",
                f"{one.size:,}",
                ", ".join(map(str, sources)),
                few(one.arrived or [], MOST_NAMED),
                *(few(values_counted(one.attributes[key]), MOST_NAMED) for key in attributes),
            ]
        )
    heading = f"Clusters of {name}, from version {summary.since} to version {summary.version}:"
    return f"{heading}\n{table(rows, '<>>>><<' + '<' * len(attributes))}\n"


def _as_csv(shown: list[NamedCluster], attributes: list[str]) -> Iterator[str]:
    yield _line(*TITLES, *(f"attributes.{key}" if key in TITLES else key for key in attributes))
    for one in shown:
        yield _line(
            str(one.event),
            int(one.level) if one.level % 1 == 0 else one.level,
            one.name,
            one.size_before or 0,
            one.size,
            "; ".join(map(str, one.merged or ())),
            one.from_ or "",
            "; ".join(map(str, one.arrived or ())),
            *("; ".join(values_counted(one.attributes[key])) for key in attributes),
        )


def _line(*cells: str | float) -> str:
    """Control characters, which CSV cannot hold, are escaped."""
    fitting = (printable(x) if isinstance(x, str) and not fits_csv(x) else x for x in cells)
    return ",".join(map(csv_cell, fitting)) + "\r\n"


def _nothing_changed(session: Session, summary: ClusterSummary, options: argparse.Namespace) -> str:
    """The last write is often one of attributes, and the one before it is what was meant."""
    where = "" if options.level is None else f" at {number(options.level)}"
    if not summary.version:
        return "Nothing has been written to the session yet."
    if options.since is None and summary.since == summary.version - 1:
        text = f"The last write, version {summary.version}, changed no cluster{where}."
    else:
        text = f"The clusters{where} are as they were at version {summary.since}."
    events = session.cluster_log(level=options.level).events
    if not events or (last := events[-1].version) > (summary.since or 0):
        return text
    command = shlex.join(["spanweight", "report", session.name, "--since", str(last - 1)])
    return f"{text} The last write that changed one was version {last}: `{command}` covers it."
