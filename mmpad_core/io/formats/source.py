"""Load the bytes of a path or an open file, and unpack them if they are compressed."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import listed
from mmpad_core.io import limits
from mmpad_core.system.windows import is_sharing_violation

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]

CHUNK_BYTES = 1 << 23
# What the standard library raises on a damaged, encrypted or exotic archive.
_DAMAGE_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)
_ARCHIVE_ERRORS = (*_DAMAGE_ERRORS, OSError, RuntimeError, ValueError, OverflowError)
_STREAMS = {rb"\x1f\x8b": gzip, rb"BZh[1-9]1AY&SY": bz2, rb"\xfd7zXZ\x00": lzma}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MAX_NESTING = 2


def source_name(source: Source) -> str:
    """Return the file's name without its folder, or "series" if it has none."""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(path).name if isinstance(path, str | os.PathLike) else "series"


def read_unpacked(source: Source) -> tuple[bytes, list[str]]:
    """Return the file's bytes, unpacked if it is compressed, and notes."""
    data, notes = read_bytes(source), list[str]()
    packed_size = len(data)
    for _ in range(_MAX_NESTING + 1):
        with refusing_damage("archive", *_ARCHIVE_ERRORS):
            unpacked = _unpack(data, packed_size)
        if unpacked is None:
            return data, notes
        data, notes = unpacked[0], notes + unpacked[1]
    raise InputError("The file is an archive of archives. Unpack it and open the table inside.")


@contextmanager
def refusing_damage(kind: str, *errors: type[BaseException]) -> Iterator[None]:
    """Turn the `errors` that a library raises on a damaged file into an `InputError`."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except errors as error:
        detail = " ".join(str(error).split())[:120].rstrip(".") or type(error).__name__
        raise InputError(
            f"The {kind} is damaged, incomplete or protected by a password ({detail}). "
            "Copy or export it again."
        ) from error


def read_bytes(source: Source) -> bytes:
    """Return the raw bytes of a path, bytes or an open file, within the size limit."""
    if isinstance(source, bytes | bytearray | memoryview):
        limits.check_bytes(len(source), copies=0)
        return bytes(source)
    try:
        if isinstance(source, str | os.PathLike):
            return _read_path(os.path.expanduser(source))
        if isinstance(source, io.BytesIO):  # an upload, which an earlier read may have left spent
            return read_bytes(source.getvalue())
        if hasattr(source, "read"):
            return _read_stream(source)
    except InputError:
        raise
    except _ARCHIVE_ERRORS as error:
        reason = getattr(error, "strerror", None) or error
        remedy = (
            "Close it in any other program" if is_sharing_violation(error) else "Check its path"
        )
        raise InputError(f"The file cannot be read: {reason}. {remedy}.") from error
    raise InputError(
        f"A {type(source).__name__} is not a file. Give a path, bytes or an open file; arrays "
        "and data frames go straight to the detector."
    )


def _read_path(path: str) -> bytes:
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Choose one file in it.")
    if not os.path.exists(path):
        raise InputError(f"The file {path} does not exist. Check its name and folder.")
    with open(path, "rb") as stream:
        status = os.fstat(stream.fileno())
        if not stat.S_ISREG(status.st_mode):
            return _read_stream(stream)
        limits.check_bytes(status.st_size)
        return stream.read()


def _read_stream(stream: Any, check: Callable[[int], None] | None = None) -> bytes:
    """Read a stream of unknown length, stopping as soon as it passes a limit."""
    collected = io.BytesIO()
    while chunk := stream.read(CHUNK_BYTES):
        collected.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        if check:
            check(collected.tell())
        # Parsing will take at least as much again.
        limits.check_bytes(collected.tell())
    return collected.getvalue()


def _unpack(data: bytes, packed_size: int) -> tuple[bytes, list[str]] | None:
    """Return the content of a compressed file and notes, or None if `data` is not one."""
    packed = io.BytesIO(data)

    def check(size: int) -> None:
        # Against the part consumed so far, so that a large bomb is caught as early as a small one.
        limits.check_expansion(min(packed.tell(), packed_size), size)

    for magic, module in _STREAMS.items():
        if re.match(magic, data):
            return _read_stream(module.open(packed), check), []
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    with zipfile.ZipFile(packed) as archive:
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return None
        member = _only_member(archive)
        limits.check_expansion(packed_size, member.file_size)
        limits.check_bytes(member.file_size, copies=2)
        note = f"Read {listed([member.filename])} from the zip archive."
        return _read_stream(archive.open(member), check), [note]


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """Return the one visible file in a zip archive, or raise `InputError`."""
    members = [
        member
        for member in archive.infolist()
        if not member.filename.endswith("/")
        and not member.filename.startswith("__MACOSX/")
        and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if len(members) != 1:
        content = listed([member.filename for member in members], 3) or "no file"
        raise InputError(f"The archive holds {content}. Unpack it and open one table.")
    return members[0]
