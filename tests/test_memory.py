import resource
import sys

import psutil
import pytest

from app.errors import CapacityExceeded
from app.memory import budget
from app.runtime import machine

MB = 2**20


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b/c", {"a/memory.max": 900, "a/b/memory.max": 700, "a/b/c/memory.max": "max"}),
        ("0::/outside/the/container", {"memory.max": 700}),
        ("5:cpu:/x\n4:memory:/a/b", {"memory/a/memory.limit_in_bytes": 700, "x/memory.max": 1}),
    ],
)
def test_the_tightest_cgroup_above_ours_counts(tmp_path, membership, files):
    named = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (named | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert machine.machine_memory(tmp_path) == 700


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit_v_counts(monkeypatch):
    limits = {resource.RLIMIT_AS: psutil.Process().memory_info().vms + 200 * MB}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limits.get(kind, -1), -1))
    reservation = budget.Reservation(budget.Budget(10**15))
    assert [reservation.try_hold(size * MB) for size in (100, 200)] == [True, False]


def test_requests_share_the_room_and_give_it_back(monkeypatch):
    monkeypatch.setattr(budget, "usage", lambda: machine.Usage(200 * MB, float("inf")))
    room = budget.Budget(1000 * MB)
    one, other = budget.Reservation(room), budget.Reservation(room)
    one.hold(500 * MB)
    one.hold(600 * MB)  # in place of the first
    with pytest.raises(CapacityExceeded):
        other.hold(201 * MB)
    other.hold(250 * MB, margin=True)
    one.try_hold(0)
    other.hold(800 * MB)
