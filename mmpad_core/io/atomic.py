"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mmpad_core.errors import InputError

PathLike = str | os.PathLike[str]


def check_target(path: PathLike, *, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that cannot be written or is one of `inputs`, before any long work."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if _is_stream(path):
        return
    target = os.path.realpath(path)
    if os.path.exists(target):
        sources = (os.path.expanduser(other) for other in inputs)
        if any(os.path.exists(other) and os.path.samefile(target, other) for other in sources):
            raise InputError(f"Writing {path} would replace the input. Choose another name.")
        if not os.access(target, os.W_OK):
            raise InputError(f"{path} is read-only. Choose another name.")
    folder = os.path.dirname(target)
    if not os.path.isdir(folder):
        raise InputError(f"The folder {folder} does not exist. Create it, or choose another.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"The folder {folder} is read-only. Choose another.")


@contextmanager
def atomic_writer(path: PathLike, *, inputs: Iterable[PathLike] = ()) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends without an error."""
    check_target(path, inputs=inputs)
    try:
        if _is_stream(path):
            with open(path, "wb") as stream:
                yield stream
        else:
            with _replacing(Path(os.path.realpath(path))) as stream:
                yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror or error}. Choose another place."
        ) from error


def write_atomically(path: PathLike, data: bytes, *, inputs: Iterable[PathLike] = ()) -> None:
    with atomic_writer(path, inputs=inputs) as stream:
        stream.write(data)


def _is_stream(path: PathLike) -> bool:
    """A pipe or a device is written through: renaming over it would destroy it."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".mmpad-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        with suppress(FileNotFoundError):
            draft.unlink()
