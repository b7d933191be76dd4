"""Writes files atomically, so that each is either whole or untouched."""

import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from mmpad_core.data.errors import InputError
from mmpad_core.system.windows import is_sharing_violation, is_windows

PathLike = str | os.PathLike[str]

_PAUSES = (0.01, 0.05, 0.2, 0.5)  # seconds, for a virus scanner or an indexer to let go
_HELD = "is open in another program, such as Excel. Close it there, or choose another name."


class FileKind(NamedTuple):
    """A kind of file: its name, and the test of whether a stream's content is one."""

    name: str
    matches: Callable[[BinaryIO], bool]


def check_target(
    path: PathLike, *, inputs: Iterable[PathLike | int] = (), replaces: FileKind | None = None
) -> None:
    """Refuse a path that cannot be written or is one of `inputs`, before any long work.

    An input may be an open file's descriptor. With `replaces`, a file of any other kind is refused
    too, unless it is empty.
    """
    path = os.path.expanduser(path)  # Windows' shells leave ~ as it is
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if _is_stream(path):
        return
    target = os.path.realpath(path)
    if os.path.exists(target):
        if any(_is_same(target, other) for other in inputs):
            raise InputError(f"Writing {path} would replace the input. Choose another name.")
        if not os.access(target, os.W_OK):
            raise InputError(f"{path} is read-only. Choose another name.")
        if is_windows():
            try:
                open(target, "r+b").close()
            except PermissionError:
                raise InputError(f"{path} {_HELD}") from None
        if replaces is not None:
            require_kind(path, replaces, "Choose another name")
    folder = os.path.dirname(target)
    if not os.path.isdir(folder):
        raise InputError(f"The folder {folder} does not exist. Create it, or choose another.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"The folder {folder} is read-only. Choose another.")


def require_kind(path: PathLike, kind: FileKind, remedy: str) -> None:
    """Refuse to replace a file unless it is empty or of this kind."""
    try:
        with open(path, "rb") as stream:
            if not stream.peek(1) or kind.matches(stream):
                return
        cause = f"is not {kind.name}"
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
    raise InputError(f"{path} exists and {cause}. {remedy}, or give --force to replace it.")


@contextmanager
def atomic_writer(
    path: PathLike, *, inputs: Iterable[PathLike | int] = (), replaces: FileKind | None = None
) -> Iterator[BinaryIO]:
    """Yield a binary file that replaces `path` only if the block ends without an error."""
    path = os.path.expanduser(path)
    check_target(path, inputs=inputs, replaces=replaces)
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
        if is_sharing_violation(error) and error.filename2:  # of the replacing, not of the draft
            raise InputError(f"{path} {_HELD}") from error
        raise InputError(
            f"{path} could not be written: {error.strerror or error}. Choose another place."
        ) from error


def write_atomically(path: PathLike, data: bytes, *, inputs: Iterable[PathLike] = ()) -> None:
    """Write the bytes to `path`, so that it is either whole or untouched."""
    with atomic_writer(path, inputs=inputs) as stream:
        stream.write(data)


def _is_same(target: str, other: PathLike | int) -> bool:
    """Return whether another path or descriptor is the same file as `target`."""
    try:
        status = os.stat(other if isinstance(other, int) else os.path.expanduser(other))
    except (OSError, ValueError):
        return False
    return os.path.samestat(os.stat(target), status)


def _is_stream(path: PathLike) -> bool:
    """Return whether the path is a pipe or a device, which renaming over it would destroy."""
    # On macOS, /dev/stdout resolves no further than this, even if it is redirected to a file.
    descriptor = os.path.realpath(path).startswith("/dev/fd/")
    return os.path.exists(path) and (descriptor or not os.path.isfile(path))


def replace_with_retries(source: Path, target: Path) -> None:
    """Rename `source` over `target`, retrying briefly while another program holds either."""
    for pause in _PAUSES:
        try:
            return os.replace(source, target)
        except OSError as error:
            if not is_sharing_violation(error):
                raise
        time.sleep(pause)
    os.replace(source, target)


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    """Yield a temporary file that is synced and renamed over `target` if the block succeeds."""
    draft = target.with_name(f".mmpad-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        replace_with_retries(draft, target)
    finally:
        draft.unlink(missing_ok=True)
