import os

import pytest

from mmpad_core.system import cgroups
from mmpad_core.system.threads import usable_cores


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Sixteen cores, and control groups made of the files given."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(cgroups, "_MOUNTS", tmp_path / "mounts")

    def set_up(membership, files):
        (tmp_path / "cgroup").write_text(membership)
        for name, text in files.items():
            (tmp_path / "mounts" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "mounts" / name).write_text(f"{text}\n")

    return set_up


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("membership", "files", "threads"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": ""}, 16),
        ("0::/pod/app", {"pod/cpu.max": "300000 100000", "pod/app/cpu.max": "max 100000"}, 3),
        ("0::/pod/app", {"pod/other/cpu.max": "100000 100000"}, 16),
        ("4:cpu,cpuacct:/job", version_1("cpu/job", 400_000), 4),
        ("4:cpu,cpuacct:/docker/unseen", version_1("cpu", 200_000), 2),
        ("4:cpu:/", version_1("cpu", -1), 16),
        ("5:memory:/job\n4:cpu:/", version_1("cpu/job", 100_000), 16),
    ],
)
def test_the_default_threads_respect_a_quota(machine, membership, files, threads):
    machine(membership, files)
    assert usable_cores() == threads


def test_a_system_with_neither_affinity_nor_control_groups(machine, monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.setattr(os, "cpu_count", lambda: 6)
    assert usable_cores() == 6
    monkeypatch.setattr(os, "cpu_count", lambda: None)
    assert usable_cores() == 1
