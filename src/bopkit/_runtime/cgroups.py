"""The processor time that Linux's control groups allow this process, as containers set it.

Python's own counts ignore it, and Dask's and joblib's miss a limit on an enclosing group.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_VERSION_1, _VERSION_2 = "cgroup", "cgroup2"  # their types in the table of mounts


@cache
def cpu_limit(process: Path = Path("/proc/self")) -> int | None:
    """In cores, rounded up: the tightest limit on this process's group and those around it."""
    try:
        limits = [_limit(folder, version) for folder, version in _group_folders(process)]
    except (OSError, ValueError):  # not Linux, or an imitation of it
        return None
    return min(filter(None, limits), default=None)


def _group_folders(process: Path) -> Iterator[tuple[Path, str]]:
    groups = _groups(process)
    for version, root, mount_point in _mounts(process):
        if group := groups.get(version):
            # A container is shown only its own part of the tree, which the mount calls its root.
            is_shown = group.is_relative_to(root) and ".." not in group.parts
            inner = group.relative_to(root) if is_shown else PurePosixPath()
            for each in (inner, *inner.parents):
                yield Path(mount_point, each), version


def _groups(process: Path) -> dict[str, PurePosixPath]:
    """The group that rules processor time, in each version. See cgroups(7)."""
    groups = {}
    for line in _lines(process / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers:
            groups[_VERSION_2] = PurePosixPath(group)
        elif "cpu" in controllers.split(","):
            groups[_VERSION_1] = PurePosixPath(group)
    return groups


def _mounts(process: Path) -> Iterator[tuple[str, str, str]]:
    """The version, root and mount point of each tree that may hold limits. See proc(5)."""
    for line in _lines(process / "mountinfo"):
        mount, _, system = line.partition(" - ")
        kind, *_, options = system.split(" ")
        if kind == _VERSION_2 or (kind == _VERSION_1 and "cpu" in options.split(",")):
            root, mount_point = map(_unescaped, mount.split(" ")[3:5])
            yield kind, root, mount_point


def _limit(folder: Path, version: str) -> int | None:
    with suppress(OSError, ValueError):  # the file is absent, or its quota is "max"
        if version == _VERSION_2:
            quota, period = map(int, (folder / "cpu.max").read_text().split())
        else:
            quota = int((folder / "cpu.cfs_quota_us").read_text())  # -1 for no limit
            period = int((folder / "cpu.cfs_period_us").read_text())
        if quota > 0 and period > 0:
            return -(-quota // period)  # rounded up
    return None


def _lines(path: Path) -> list[str]:
    return [os.fsdecode(line) for line in path.read_bytes().splitlines()]


def _unescaped(path: str) -> str:
    """Spaces and backslashes are written in octal."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)
