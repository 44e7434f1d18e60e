import subprocess
import sys

from tests.servers import ROOT, clean_environment

# In a fresh process: every kernel that Python calls is compiled by the warm-up, exactly once.
SCRIPT = """
import gc, numba
from app.main import create_app
from app.sessions.warm_up import warm_up
warm_up()
entries = [
    kernel for kernel in gc.get_objects()
    if type(kernel) is numba.core.registry.CPUDispatcher
    and kernel.targetoptions.get("nogil") and kernel.__module__.startswith("app.")
]
print(len(entries), *[kernel.__name__ for kernel in entries if not kernel.signatures])
"""


def test_the_warm_up_reaches_every_entry():
    command = [sys.executable, "-c", SCRIPT]
    printed = subprocess.check_output(command, cwd=ROOT, env=clean_environment(), text=True)
    count, *missed = printed.split()
    assert int(count) > 10
    assert missed == []


PARTS = """
import os, pathlib, numpy
from app.graph.jit import entry

def part(kernel, argument):
    def run():
        kernel(argument)
        with pathlib.Path(__file__).with_name("calls").open("a") as calls:
            print(os.getpid(), len(kernel.signatures) > len(kernel.stats.cache_hits), file=calls)
    return run

@entry
def twice(x):
    return 2 * x

PARTS = {kind.__name__: part(twice, kind(2)) for kind in (float, numpy.int8, numpy.int32, complex)}
"""
PARENT = """
import logging, os, parts
from app.graph import jit
from app.runtime.compiling import run_parts
logging.basicConfig(level="INFO")
run_parts("parts", jit.CACHE)
print(os.getpid(), parts.twice(1.5), parts.twice(1j))
"""


def test_children_compile_and_the_parent_only_loads(tmp_path):
    def start():
        done = subprocess.run(
            [sys.executable, "-c", PARENT],
            cwd=ROOT,
            env=environment,
            capture_output=True,
            text=True,
        )
        pid, *answers = done.stdout.split()
        assert answers == ["3.0", "2j"], done.stderr
        assert f"{pid} True" not in (tmp_path / "calls").read_text()
        return done.stderr.count("Compiled")

    (tmp_path / "parts.py").write_text(PARTS)
    environment = clean_environment(PYTHONPATH=str(tmp_path), SPANWEIGHT_CACHE_DIR=str(tmp_path))
    assert (start(), start()) == (4, 0)
