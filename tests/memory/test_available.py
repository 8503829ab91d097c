import math
import sys

import psutil
import pytest

from areal_womble._memory._available import group_limit, rooms

V1 = "cgroup cgroup rw,memory", "4:memory:/jobs/7\n3:cpu:/other\n0::/\n"
V2 = "cgroup2 cgroup2 rw", "0::/jobs/7\n"


@pytest.mark.parametrize(
    ("version", "root", "files", "limit"),
    [
        (V2, "/", {"jobs/7/memory.max": "max"}, math.inf),
        (V2, "/", {"jobs/7/memory.max": 900, "jobs/memory.max": 800}, 850),
        (V2, "/", {"jobs/7/memory.max": 900, "jobs/7/memory.swap.max": 0}, 900),
        (V2, "/jobs/7", {"memory.max": 700, "jobs/7/memory.max": 1}, 750),
        (V1, "/", {"jobs/7/memory.limit_in_bytes": 600, "other/memory.limit_in_bytes": 1}, 650),
        (V1, "/", {"memory.limit_in_bytes": 600, "memory.memsw.limit_in_bytes": 610}, 610),
    ],
)
def test_the_tightest_group_counts_with_its_swap(version, root, files, limit, tmp_path):
    (tmp_path / "cgroup").write_text(version[1])
    (tmp_path / "mountinfo").write_text(f"36 32 0:33 {root} {tmp_path}/fs rw - {version[0]}\n")
    for name, number in files.items():
        (tmp_path / "fs" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "fs" / name).write_text(f"{number}\n")
    assert group_limit(tmp_path, swap=50) == limit


def test_a_system_without_groups_has_no_such_limit(tmp_path):
    assert group_limit(tmp_path, swap=0) == math.inf


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_a_cap_on_addresses_counts_those_in_use(monkeypatch):
    import resource

    cap = psutil.Process().memory_info().vms + 10**8
    limits = {resource.RLIMIT_AS: cap, resource.RLIMIT_DATA: resource.RLIM_INFINITY}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limits[kind], -1))
    tightest = min(rooms())
    assert tightest.free == pytest.approx(10**8, rel=0.5)
    assert not tightest.shared and "ulimit -v" in tightest.where
