"""Measures the memory that this process may still take, and refuses work that needs more."""

import sys

import psutil

from mmpad_core.data.errors import InputError
from mmpad_core.system.cgroups import cgroup_folders

# (folder below the mount, limit, usage, reclaimable part of the usage), for versions 2 and 1.
_CGROUP_FILES = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def available_bytes() -> int:
    """Return the least of free memory, the container's allowance and `ulimit -v` or `-d`."""
    return max(0, min([psutil.virtual_memory().available, *_cgroup_room(), *_rlimit_room()]))


def require_memory(nbytes: float, what: str, remedy: str) -> None:
    """Raise `InputError` if so many bytes are not free, before the system would swap or kill."""
    available = available_bytes()
    if nbytes > available:
        raise InputError(
            f"{what} needs about {format_bytes(nbytes)} of memory, and "
            f"{format_bytes(available)} is free. {remedy}"
        )


def format_bytes(nbytes: float) -> str:
    """Return a size in MB or GB, for a message."""
    return f"{nbytes / 1e9:,.1f} GB" if nbytes >= 1e9 else f"{max(nbytes / 1e6, 1):.0f} MB"


def _cgroup_room() -> list[int]:
    """Return the bytes left under each cgroup's memory limit."""
    room = []
    for mount, limit, usage, reclaimable in _CGROUP_FILES:
        for folder in cgroup_folders(mount):
            try:
                free = int((folder / limit).read_text()) - int((folder / usage).read_text())
                lines = (folder / "memory.stat").read_text().splitlines()
                stat = dict(line.split() for line in lines)
            except (OSError, ValueError):  # no such group, or its limit is "max"
                continue
            room.append(free + int(stat.get(reclaimable, 0)))
    return room


def _rlimit_room() -> list[int]:
    """Return the bytes left under each `ulimit` on memory."""
    if sys.platform != "linux":
        return []
    process = psutil.Process()
    used = process.memory_info()
    limits = (
        (process.rlimit(psutil.RLIMIT_AS)[0], used.vms),
        (process.rlimit(psutil.RLIMIT_DATA)[0], used.data),
    )
    return [limit - taken for limit, taken in limits if limit != psutil.RLIM_INFINITY]
