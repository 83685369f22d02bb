import os
import subprocess
import sys

import pytest

from bopkit._runtime import threads
from bopkit._runtime.cgroups import cpu_limit
from support import mutations

V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw,nsdelegate"


@pytest.fixture
def limit_of(tmp_path):
    """Lays out the kernel's files for a process in `groups`, with a quota for each folder."""

    def read(groups, system, quotas, root="/"):
        tree = tmp_path / "the tree"
        for name, quota in quotas.items():
            (tree / name).mkdir(parents=True, exist_ok=True)
            if system == V2:
                (tree / name / "cpu.max").write_text(f"{quota} 100000\n")
            else:
                (tree / name / "cpu.cfs_quota_us").write_text(f"{quota}\n")
                (tree / name / "cpu.cfs_period_us").write_text("100000\n")
        mount_point = str(tree).replace(" ", r"\040")
        (tmp_path / "cgroup").write_text(f"{groups}\n")
        (tmp_path / "mountinfo").write_bytes(
            b"20 1 8:1 / /caf\xe9 rw - ext4 /dev/sda1 rw\n"
            + f"33 32 0:30 {root} {mount_point} rw shared:9 - {system}\n".encode()
        )
        return cpu_limit(tmp_path)

    return read


@pytest.mark.parametrize(("line", "system", "none"), [("0::", V2, "max"), ("3:cpu,x:", V1, -1)])
@pytest.mark.parametrize(
    ("quotas", "cores"),
    [
        ({"a/b": 200_000}, 2),
        ({"a/b": 250_000}, 3),
        ({"a/b": 10_000}, 1),
        ({"a": 300_000, "a/b": None}, 3),
        ({"": 200_000, "a": 800_000, "a/b": 400_000}, 2),
        ({"a/b": None, "a/c": 100_000, "a/b/d": 100_000}, None),
        ({"a/b": "nonsense", "a": 400_000}, 4),
    ],
)
def test_the_tightest_limit_around_the_process_counts(line, system, none, quotas, cores, limit_of):
    quotas = {name: quota or none for name, quota in quotas.items()}
    assert limit_of(f"{line}/a/b", system, quotas) == cores


@pytest.mark.parametrize(
    ("group", "root", "cores"),
    [("/box/1", "/box/1", 4), ("/box/1/job", "/box/1", 2), ("/", "/box/1", 4), ("/../job", "/", 4)],
)
def test_a_container_sees_its_own_part_of_the_tree(group, root, cores, limit_of):
    assert limit_of(f"1:cpu:{group}", V1, {"": 400_000, "job": 200_000}, root) == cores


def test_only_the_processor_controller_counts_where_both_versions_are_mounted(limit_of):
    groups = "4:cpuset:/other\n2:cpuacct,cpu:/job:1\n1:name=systemd:/other\n0::/other"
    assert limit_of(groups, V1, {"job:1": 300_000, "other": 100_000}) == 3


def test_a_system_without_groups_has_no_limit(tmp_path, limit_of):
    assert cpu_limit(tmp_path / "absent") is None
    assert limit_of("nonsense", V2, {"": 100_000}) is None


@pytest.mark.parametrize(
    ("limit", "chosen", "count"), [(4, "", 4), (None, "", 64), (99, "", 64), (4, "6", 6)]
)
def test_the_thread_count_keeps_to_the_limit_unless_it_is_chosen(limit, chosen, count, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(threads, "cpu_limit", lambda: limit)
    monkeypatch.setenv("BOPKIT_THREADS", chosen)
    assert threads.thread_count() == count


def test_the_pools_of_libraries_keep_to_the_limit_in_a_command():
    program = """
import atexit, os
from bopkit._runtime import threads
from bopkit.cli import main

os.sched_getaffinity, threads.cpu_limit = lambda _: range(64), lambda: 4

@atexit.register
def show():
    import cv2, tifffile
    print(cv2.getNumThreads(), tifffile.TIFF.MAXWORKERS, os.environ["OPENBLAS_NUM_THREADS"])

main()
"""
    environment = {name: value for name, value in os.environ.items() if "THREADS" not in name}
    command = [sys.executable, "-c", program, "--version"]
    done = subprocess.run(command, env=environment, capture_output=True, check=True, text=True)
    assert done.stdout.splitlines()[-1] == "1 2 1"


def test_a_quota_too_large_for_a_float_is_still_a_number(limit_of):
    assert limit_of("0::/", V2, {".": 10**400}) == 10**395


@pytest.mark.parametrize("name", ["cgroup", "mountinfo", "the tree/job/cpu.max"])
def test_damaged_files_give_a_limit_or_none(name, limit_of, tmp_path):
    assert limit_of("0::/job", V2, {"job": 250_000}) == 3
    for data in mutations((tmp_path / name).read_bytes(), 150):
        (tmp_path / name).write_bytes(data)
        assert (limit := cpu_limit(tmp_path)) is None or limit >= 1
