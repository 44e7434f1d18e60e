"""Fills the kernel cache from child processes, side by side. Their memory ends with them."""

import gc
import logging
import os
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path

import psutil
from numba.core import event

from app.runtime.machine import machine_memory

log = logging.getLogger("spanweight")

BYTES_PER_PROCESS, MOST_PROCESSES = 500 * 2**20, 4
WORKER = f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as it; it.work(sys.argv[1])"


class _NotCached(Exception):
    pass


class _Refusing(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        raise _NotCached

    def on_end(self, _: object) -> None:
        pass


def run_parts(module: str, cache: Path | None) -> None:
    """Call each of the module's `PARTS`. What the children fail to compile is compiled here."""
    parts = import_module(module).PARTS
    if cache is not None:
        with suppress(_NotCached), event.install_listener("numba:compile", _Refusing()):
            for part in parts.values():
                part()
            return
        with suppress(OSError):
            _share_out(module, [*parts], cache)
    for part in parts.values():
        part()


def work(module: str) -> None:
    """In a child. The children share standard input, where each byte is a part to take."""
    gc.set_threshold(200_000)  # the compiler makes many objects, and keeps most of them
    parts = [*import_module(module).PARTS.items()]
    while number := os.read(0, 1):
        name, part = parts[number[0]]
        part()
        os.write(1, f"{name}\n".encode())  # in one write, since the children share the pipe


def _share_out(module: str, names: list[str], cache: Path) -> None:
    room = (machine_memory() - psutil.Process().memory_info().rss) // BYTES_PER_PROCESS
    if (count := min(_cores(), room, MOST_PROCESSES)) < 1:
        return
    log.info("Compiling the kernels, %d at a time. Later starts only load them", count)
    started, (take, give), (hear, tell) = time.monotonic(), os.pipe(), os.pipe()
    os.write(give, bytes(range(len(names))))
    os.close(give)
    with open(hear) as heard, ExitStack() as children:
        with open(take) as queue, open(tell, "w") as told:
            for _ in range(count):
                child = subprocess.Popen(
                    [sys.executable, "-c", WORKER, module, *sys.path],
                    stdin=queue,
                    stdout=told,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"SPANWEIGHT_CACHE_DIR": str(cache.parent)},
                )
                children.callback(children.enter_context(child).kill)
        done = (name for line in heard if (name := line.strip()) in names)
        for number, name in enumerate(done, 1):
            seconds = time.monotonic() - started
            log.info("Compiled %d of %d after %.0f s: %s", number, len(names), seconds, name)


def _cores() -> int:
    """Windows gets one, since nothing there keeps two processes from one index of the cache."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return 1 if sys.platform == "win32" else os.cpu_count() or 1
