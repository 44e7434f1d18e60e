"""Runs a native parser in a process of its own, with a limit on its memory.

Those libraries allocate whatever a file's headers ask for, and end the process if they cannot.
"""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from app.formats.read.binary.child import NEEDS_ROOM, TOO_LARGE
from app.formats.refusals import damaged, too_large
from app.formats.source import Source
from app.formats.unpack.streams import drain
from app.memory import budget

_CHILD = str(Path(__file__).with_name("child.py"))
_IDLE_BYTES = 48 * 2**20  # Python and the library


def convert(source: Source, task: str, what: str) -> tuple[dict[str, Any], bytes]:
    """What the task in `child.py` says of the file, and what it makes of it."""
    size, most = len(source.data), 2**26 + 4 * source.limits.max_file_bytes
    # A workbook is parsed whole, and the others a batch at a time.
    room = 2**24 + (16 * size if task == "workbook" else min(16 * size, 2**26))
    while True:
        status, output = _run(source, task, min(room, most))
        if status == 0:
            about, _, rest = output.partition(b"\n")
            return json.loads(about), rest
        if status == -getattr(signal, "SIGKILL", 9):
            raise MemoryError
        if -status in (signal.SIGINT, signal.SIGTERM):
            continue  # meant for the server, which finishes its requests before it stops
        if status not in (NEEDS_ROOM, TOO_LARGE, -signal.SIGABRT):
            raise damaged(what)
        if status == TOO_LARGE or room >= most:
            raise too_large(source.limits)
        room *= 3


def _run(source: Source, task: str, room: int) -> tuple[int, bytes]:
    budget.hold(held := _IDLE_BYTES + len(source.data) + room)
    options, limits = source.options, {"room": room, "most_bytes": source.limits.max_file_bytes}
    picks = [options.u, options.v, *([] if options.weighted is False else [options.w])]
    picks += [options.t] if options.t or options.wants_times else []
    is_told = None not in picks and options.format != "matrix" and not options.may_join
    asked = {"task": task, "sheet": options.sheet, "picks": [*map(str, picks)] if is_told else None}
    request = json.dumps(asked | limits).encode()
    try:
        child = subprocess.Popen(
            [sys.executable, "-P", _CHILD],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # out of the reach of Ctrl-C
            env={name: os.environ[name] for name in os.environ if "SPANWEIGHT" not in name.upper()},
        )
    except OSError as error:  # the system has no room for a process
        raise MemoryError from error
    try:
        assert child.stdin is not None
        # It writes nothing until it has read everything.
        with suppress(BrokenPipeError), child.stdin:
            child.stdin.writelines([request, b"\n", source.data])
        output = drain(child.stdout, source.limits, beside=held)
        return child.wait(), output
    finally:
        child.kill()
        child.wait()
