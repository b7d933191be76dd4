"""Keeps two processes, or two visitors, from writing the same files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from mmpad_core.data.errors import InputError


@contextmanager
def exclusive_lock(path: Path, other: str, refusal: str = "") -> Iterator[None]:
    """Hold a file lock for the block, or raise `InputError` at once if `other` has it."""
    # The system drops the lock with its process, so a killed run leaves nothing to clean up.
    try:
        held = FileLock(path).acquire(blocking=False)
    except Timeout:
        refusal = refusal or f"is writing to {path.parent}. Wait for it, or stop it."
        raise InputError(f"{other} {refusal}") from None
    with held:
        yield
