"""This module manages drafts: the workspace's files while they are being written.

A draft bears the id of the file that it will become, so that it can be deleted along with it.
"""

import os
import secrets
import time
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_ABANDONED_SECONDS = 600  # since the last byte, after which the writer is taken to have been killed


@contextmanager
def draft_of(path: Path, write: Callable[[BinaryIO], object]) -> Iterator[Path]:
    """Write a temporary file beside `path`, yield it, and remove it unless the block moves it."""
    draft = path.with_name(f"{path.name}.{secrets.token_hex(6)}.tmp")
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
    try:
        with draft.open("xb") as stream:
            write(stream)
            stream.flush()
            os.fsync(stream.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def has_draft(path: Path) -> bool:
    return any(path.parent.glob(f"{path.name}.*.tmp"))


def remove_drafts(folder: Path, wanted: Container[str]) -> set[str]:
    """Remove the drafts that are abandoned or not of a `wanted` id, and return their ids."""
    removed = set()
    for draft in folder.glob("*.tmp"):
        id_ = draft.name.partition(".")[0]
        # Its writer may just have removed it, or on Windows still hold it and remove it later.
        with suppress(FileNotFoundError, PermissionError):
            if id_ not in wanted or time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink()
                removed.add(id_)
    return removed
