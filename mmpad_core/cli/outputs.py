"""The kinds of file that the commands write, each told by its content."""

import csv
import io
from typing import BinaryIO

from mmpad_core.io.names import SCORE_COLUMNS
from mmpad_core.system.atomic import Kind

_HEAD_BYTES = 1 << 22  # room for the header of the widest table


def _is_baseline(stream: BinaryIO) -> bool:
    from mmpad_core.checking.storage import is_baseline  # slow to import, and seldom needed

    return is_baseline(stream.read(_HEAD_BYTES))


def _is_scores_export(stream: BinaryIO) -> bool:
    # A column after these two was added by someone, and would be lost.
    lines = io.StringIO(stream.read(_HEAD_BYTES).decode("utf-8-sig", "replace"), newline="")
    try:
        return tuple(next(csv.reader(lines), [])[-len(SCORE_COLUMNS) :]) == SCORE_COLUMNS
    except csv.Error:
        return False


BASELINE = Kind("a baseline", _is_baseline)
SCORES = Kind("a scores export", _is_scores_export)
