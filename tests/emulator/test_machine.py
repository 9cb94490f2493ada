"""What a process may use of its machine. The control groups are folders laid out as the kernel's are."""

import os
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from fogway.emulator import machine
from fogway.emulator.machine import usable_cores, usable_memory_bytes

GB = 10**9
V2 = "30 20 0:26 {top} {folder} rw,relatime shared:4 - cgroup2 cgroup2 rw"
V1 = "30 20 0:26 {top} {folder} rw,relatime - cgroup cgroup rw,cpu,cpuacct,memory"


@pytest.fixture
def grouped(tmp_path, monkeypatch):
    """Puts this process into a control group, on a machine with 64 cores and 100 GB free."""
    monkeypatch.setattr(machine, "_OWN_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100 * GB))

    def enter(mount, group, files, top="/"):
        folder = tmp_path / "control groups"
        mounted = mount.format(top=top, folder=str(folder).replace(" ", r"\040"))
        (tmp_path / "mountinfo").write_text(f"20 1 8:1 / / rw - ext4 /dev/root rw\n{mounted}\n")
        member = f"0::{group}" if mount == V2 else f"4:cpu,cpuacct,memory:{group}"
        (tmp_path / "cgroup").write_text(f"9:pids:/elsewhere\n{member}\n")
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(f"{content}\n")

    return enter


@pytest.mark.parametrize(
    ("mount", "files", "cores"),
    [
        (V2, {"job/step/cpu.max": "max 100000"}, 64),
        (V2, {"job/step/cpu.max": "250000 100000"}, 3),
        (V2, {"job/step/cpu.max": "10000 100000"}, 1),
        (V2, {"job/step/cpu.max": "800000 100000", "job/cpu.max": "200000 50000"}, 4),
        (V2, {"job/step/cpu.max": "9900000 100000", "other/cpu.max": "100000 100000"}, 64),
        (V1, {"job/step/cpu.cfs_quota_us": -1, "job/step/cpu.cfs_period_us": 100000}, 64),
        (V1, {"job/cpu.cfs_quota_us": 200000, "job/cpu.cfs_period_us": 100000}, 2),
    ],
)
def test_the_tightest_quota_around_the_process_sets_its_cores(grouped, mount, files, cores):
    grouped(mount, "/job/step", files)
    assert usable_cores() == cores


@pytest.mark.parametrize(("top", "group"), [("/docker/abc", "/docker/abc"), ("/", "/"), ("/..", "/")])
def test_a_container_finds_its_group_at_the_top(grouped, top, group):
    grouped(V2, group, {"cpu.max": "200000 100000"}, top)
    assert usable_cores() == 2


@pytest.mark.parametrize(
    ("mount", "files", "room_gb"),
    [
        (V2, {"job/step/memory.max": "max", "job/step/memory.current": GB}, 100),
        (V2, {"job/step/memory.high": 8 * GB, "job/step/memory.current": GB}, 7),
        (V2, {"job/step/memory.max": GB, "job/step/memory.current": 2 * GB}, 0),
        (
            V2,
            {
                "job/step/memory.max": 8 * GB,
                "job/step/memory.current": GB,
                "job/memory.max": 10 * GB,
                "job/memory.current": 9 * GB,
                "job/memory.stat": f"anon {6 * GB}\nactive_file {GB}\ninactive_file {2 * GB}",
            },
            4,
        ),
        (V1, {"job/memory.limit_in_bytes": 2**63 - 4096, "job/memory.usage_in_bytes": GB}, 100),
        (
            V1,
            {
                "job/memory.limit_in_bytes": 4 * GB,
                "job/memory.usage_in_bytes": 3 * GB,
                "job/memory.stat": f"inactive_file 0\ntotal_inactive_file {GB}",
            },
            2,
        ),
    ],
)
def test_the_fullest_group_around_the_process_sets_its_memory(grouped, mount, files, room_gb):
    grouped(mount, "/job/step", files)
    assert usable_memory_bytes() == room_gb * GB


def test_a_system_without_any_of_these_limits_gives_the_whole_machine(grouped, monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.delattr(psutil.Process, "rlimit", raising=False)
    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(os, "cpu_count", lambda: 12)
    assert (usable_cores(), usable_memory_bytes()) == (12, 100 * GB)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has both limits")
def test_a_real_affinity_and_a_real_limit_on_addresses_count():
    program = """if True:
        import os, psutil
        from fogway.emulator.machine import usable_cores, usable_memory_bytes
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        me = psutil.Process()
        me.rlimit(psutil.RLIMIT_AS, [me.memory_info().vms + 200_000_000] * 2)
        print(usable_cores(), usable_memory_bytes())
    """
    cores, room_bytes = map(int, subprocess.check_output([sys.executable, "-c", program]).split())
    assert cores == 1 and room_bytes == pytest.approx(200e6, rel=0.05)
