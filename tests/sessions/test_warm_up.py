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
