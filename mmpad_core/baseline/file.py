"""A baseline's file: a line that names the format, then a zlib stream of JSON."""

import json
import os
import re
import zlib

from mmpad_core.baseline.normal import Normal
from mmpad_core.baseline.records import plain, require, typed
from mmpad_core.baseline.soundness import require_sound
from mmpad_core.data.errors import InputError
from mmpad_core.system.atomic import PathLike

VERSION = 1
MOST_BYTES = 64 * 2**20  # packed or unpacked
_MOST_ITEMS = 2_000_000  # in the JSON: each takes far more memory than its text
_MARK = b"MMPAD baseline "


def encode(normal: Normal) -> bytes:
    text = json.dumps(plain(normal), allow_nan=False, separators=(",", ":")).encode()
    if _is_too_large(text):
        raise InputError(
            f"This baseline would take more than {MOST_BYTES >> 20} MB. "
            "Make several, each with some of the channels."
        )
    return b"%s%d\n%s" % (_MARK, VERSION, zlib.compress(text))


def is_baseline(content: bytes) -> bool:
    """Whether it claims to be one."""
    return content.startswith(_MARK)


def _is_too_large(text: bytes) -> bool:
    return len(text) >= MOST_BYTES or sum(map(text.count, b",[{")) > _MOST_ITEMS


def read(source: PathLike | bytes) -> Normal:
    if isinstance(source, bytes):
        return _decode(source, "The file")
    try:
        with open(os.path.expanduser(source), "rb") as stream:
            return _decode(stream.read(MOST_BYTES), os.fspath(source))
    except OSError as error:
        raise InputError(
            f"The baseline {source} cannot be read: {error.strerror}. Check the name."
        ) from None


def _decode(content: bytes, name: str) -> Normal:
    if not (mark := re.match(_MARK + rb"([1-9]\d{0,5})\r?\n", content)):
        raise InputError(f"{name} is not a baseline. Make one with mmpad baseline.")
    if (version := int(mark[1])) > VERSION:
        raise InputError(
            f"{name} is a baseline of format {version}, and this release reads up to {VERSION}. "
            "Update MMPAD Explorer, or make the baseline again."
        )
    try:
        stream = zlib.decompressobj()
        text = stream.decompress(content[mark.end() :], MOST_BYTES)
        require(stream.eof and not stream.unused_data and not _is_too_large(text))
        normal: Normal = typed(Normal, json.loads(text))
        require_sound(normal)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError, zlib.error):
        raise InputError(
            f"{name} is a damaged baseline. Copy it again, or make it again from the healthy data."
        ) from None
    return normal
