"""`spanweight timeline`: CSV for a file or a pipe, and a curve for a terminal."""

import argparse
import shutil
import sys

import numpy as np

from app.cli.files import read, reading_flags, remark
from app.cli.output import Upload, as_json, counted, say, working
from app.cli.read_as import moment
from app.cli.save import saving
from spanweight_client import Client, Timeline

COLUMNS = ("t", "weight", "lower", "upper", "components", "vertices", "edges")
SETTINGS = ("window", "step", "combine", "objective", "epsilon")


def timeline(client: Client, options: argparse.Namespace) -> None:
    query, data = reading_flags(options), read(options.file)
    with working():
        found = client.timeline(
            Upload(data), **query, **{key: vars(options)[key] for key in SETTINGS}
        )
    remark(found.read_as)
    is_for_eyes = options.output is None and not options.json and sys.stdout.isatty()
    if not is_for_eyes:
        with saving(options.output) as file:
            file.write((as_json(found) + "\n" if options.json else _as_csv(found)).encode())
    screen = sys.stdout if is_for_eyes else sys.stderr
    if found and screen.isatty():
        print(drawing(found, shutil.get_terminal_size().columns, screen.encoding), file=screen)
    rows = counted(len(found), "row")
    say(f"{rows}. -o FILE, or a pipe, gets them as CSV." if is_for_eyes else f"{rows}.")


def _as_csv(found: Timeline) -> str:
    columns = ([repr(x).removesuffix(".0") for x in getattr(found, name)] for name in COLUMNS)
    return "".join(",".join(row) + "\n" for row in (COLUMNS, *zip(*columns, strict=True)))


def drawing(found: Timeline, width: int, encoding: str) -> str:
    """Each column shows the greatest value in its stretch of time."""
    blocks = " ▁▂▃▄▅▆▇█" if encoding.lower().startswith("utf") else "   ...###"
    t, margin = np.array(found.t), 11
    edges = np.linspace(t[0], t[-1], max(width - margin - 2, 10) + 1)
    firsts, lasts = t.searchsorted(edges[:-1], "right") - 1, t.searchsorted(edges[1:], "right")
    lines = []
    for name, height in (("weight", 10), ("components", 4)):
        values = np.array(getattr(found, name), float)
        tops = np.array([values[a:b].max() for a, b in zip(firsts, lasts, strict=True)])
        low, high = min(values.min(), 0), values.max()
        eighths = np.ceil((tops - low) / (high - low or 1) * 8 * height).astype(int)
        lines.append(f"{'':{margin}} {name}")
        for row in reversed(range(height)):
            label = {0: f"{low:.6g}", height - 1: f"{high:.6g}"}.get(row, "")
            bars = "".join(blocks[level] for level in np.clip(eighths - 8 * row, 0, 8))
            lines.append(f"{label:>{margin}} {bars}".rstrip())
    start, end = (moment(time, found.read_as["times"]) for time in (t[0], t[-1]))
    return "\n".join(
        [*lines, f"{'':{margin}} {start}  {end:>{max(len(firsts) - len(start) - 2, 0)}}"]
    )
