"""Finds Linux's control groups, through which a container limits memory and CPU time."""

from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNTS = Path("/sys/fs/cgroup")


def cgroup_folders(mount: str) -> list[Path]:
    """Return the folders of this process's cgroups and their ancestors, below one mount.

    The ancestors' limits bind too. Some may not exist, as a container sees only its part of the
    tree.
    """
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return []
    # Version 2 has one tree, with no controller named and no folder of its own.
    paths = [
        path
        for _, names, path in (line.split(":", 2) for line in lines)
        if mount in names.split(",")
    ]
    groups = {Path(path.lstrip("/")) for path in paths}
    groups |= {parent for group in groups for parent in group.parents}
    return [_MOUNTS / mount / group for group in groups]
