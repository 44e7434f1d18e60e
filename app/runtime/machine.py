"""How much memory the system lets this process have."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

# Address space for threads' stacks and for libraries that load on first use.
SPARE_ADDRESSES = 2**25


class Usage(NamedTuple):
    resident: int
    allowance: float  # what `ulimit -v` and `ulimit -d` still permit


def machine_memory(root: Path = Path("/")) -> int:
    """The least of the machine's memory and the limits of our cgroup and all above it."""
    sizes, lines = [int(psutil.virtual_memory().total)], ["0::/", "0:memory:/"]
    with suppress(OSError):
        lines += (root / "proc/self/cgroup").read_text().splitlines()
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if controllers == "" or "memory" in controllers.split(","):
            mount, file = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            group = Path(name.lstrip("/"))
            for level in (group, *group.parents):
                with suppress(OSError, ValueError):  # absent, or "max"
                    sizes.append(int((root / "sys/fs/cgroup" / mount / level / file).read_text()))
    return min(sizes)


def usage() -> Usage:
    info, allowance = psutil.Process().memory_info(), float("inf")
    if sys.platform == "linux":
        import resource

        for kind, used in ((resource.RLIMIT_AS, info.vms), (resource.RLIMIT_DATA, info.data)):
            if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                allowance = min(allowance, most - used - SPARE_ADDRESSES)
    return Usage(info.rss, allowance)
