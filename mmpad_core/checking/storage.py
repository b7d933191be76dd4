"""Reads and writes a baseline's file: a line that names the format, then zlib-packed JSON."""

import json
import os
import re
import zlib
from typing import NamedTuple

from mmpad_core.checking.examples import Example
from mmpad_core.checking.learning import HealthyData
from mmpad_core.checking.normal.normal import CURVES, Normal
from mmpad_core.checking.records import plain, require, typed
from mmpad_core.checking.validation import (
    require_sound_example,
    require_sound_normal,
    require_sound_samples,
)
from mmpad_core.data.errors import InputError
from mmpad_core.system.atomic import PathLike

VERSION = 2
MOST_BYTES = 64 * 2**20  # packed or unpacked
_MOST_ITEMS = 2_000_000  # in the JSON: each takes far more memory than its text
_MARK = b"MMPAD baseline "


class Contents(NamedTuple):
    """What a baseline's file holds."""

    healthy: HealthyData | None  # None if it has only examples
    normal: Normal | None  # None also if it was made with other curves
    examples: tuple[Example, ...]


def encode(
    healthy: HealthyData | None, normal: Normal | None, examples: tuple[Example, ...]
) -> bytes:
    """Return the file's content."""
    tree = (plain(healthy) or {}) | {"normal": plain(normal), "examples": plain(examples)}
    text = json.dumps(tree, allow_nan=False, separators=(",", ":")).encode()
    if _is_too_large(text):
        raise InputError(
            f"This baseline would take more than {MOST_BYTES >> 20} MB. "
            "Make several, each with some of the channels."
        )
    return b"%s%d\n%s" % (_MARK, VERSION, zlib.compress(text))


def is_baseline(content: bytes) -> bool:
    """Return whether the content claims to be a baseline."""
    return content.startswith(_MARK)


def _is_too_large(text: bytes) -> bool:
    return len(text) >= MOST_BYTES or sum(map(text.count, b",[{")) > _MOST_ITEMS


def read(source: PathLike | bytes) -> Contents:
    """Return what a file holds."""
    if isinstance(source, bytes):
        return _decode(source, "The file")
    try:
        with open(os.path.expanduser(source), "rb") as stream:
            return _decode(stream.read(MOST_BYTES), os.fspath(source))
    except OSError as error:
        raise InputError(
            f"The baseline {source} cannot be read: {error.strerror}. Check the name."
        ) from None


def _decode(content: bytes, name: str) -> Contents:
    """Return what these bytes hold, and refuse a damaged baseline or one of a later format."""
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
        require(isinstance(tree := json.loads(text), dict))
        examples = typed(tuple[Example, ...], tree.get("examples", []))
        for example in examples:
            require_sound_example(example)
        if tree.keys() == {"normal", "examples"}:
            return Contents(None, None, examples)
        healthy, normal = typed(HealthyData, tree), None
        require_sound_samples(healthy)
        if version == VERSION and tuple(tree["normal"]["curves"]) == CURVES:
            require_sound_normal(normal := typed(Normal, tree["normal"]), healthy)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError, zlib.error):
        raise InputError(
            f"{name} is a damaged baseline. Copy it again, or make it again from the healthy data."
        ) from None
    return Contents(healthy, normal, examples)
