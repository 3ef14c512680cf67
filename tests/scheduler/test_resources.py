import os

import pytest
from toy_jobs import run_python

from pnd.scheduler.resources import available_memory, default_workers, usable_cores


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")
    return root


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Eight cores of two threads each. The process may use both threads of two, and one thread of four."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 8, 1, 9, 2, 3, 4, 13}, raising=False)
    siblings = "sys/devices/system/cpu/cpu{}/topology/thread_siblings_list"
    return write(tmp_path, {siblings.format(cpu): f"{cpu % 8},{cpu % 8 + 8}" for cpu in range(16)})


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("", {}, 6),
        ("0::/", {"cpu.max": "max 100000"}, 6),
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("2:cpu,cpuacct:/hidden", {"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 2),
        ("2:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 6),
    ],
)
def test_cores_follow_affinity_and_quota(machine, groups, files, cores):
    write(machine / "sys/fs/cgroup", files)
    if groups:
        write(machine, {"proc/self/cgroup": groups})
    assert usable_cores(machine) == cores


@pytest.mark.parametrize(
    ("groups", "folder", "limit", "usage"),
    [
        ("0::/job/step", "job", "memory.max", "memory.current"),
        ("4:memory:/job", "memory/job", "memory.limit_in_bytes", "memory.usage_in_bytes"),
    ],
)
def test_memory_follows_the_groups_limit_less_its_file_cache(tmp_path, groups, folder, limit, usage):
    write(tmp_path, {"proc/self/cgroup": groups})
    statistics = "anon 500\nactive_file 50\ninactive_file 150"
    write(tmp_path / "sys/fs/cgroup" / folder, {limit: "1000", usage: "700", "memory.stat": statistics})
    assert available_memory(tmp_path) == 500


def test_memory_limits_the_workers_but_never_to_none():
    assert default_workers(1) == default_workers() == usable_cores()
    assert default_workers(1 << 60) == 1


def test_peak_memory_remembers_what_was_freed():
    script = """
from pnd.scheduler.resources import peak_memory
before = peak_memory()
len(b"x" * 60_000_000)
print(peak_memory() - before)
"""
    assert 40e6 < int(run_python("-c", script).stdout) < 80e6
