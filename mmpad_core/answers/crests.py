"""The stretches in which MultiView's score is raised, whatever channel or view raises it."""

from dataclasses import dataclass

import numpy as np

from mmpad_core.data.segments import overlap
from mmpad_core.data.types import Floats, Span

_MOST_TRIED = 25
_NEAR_THE_TOP = 0.7  # of the highest
_LONGEST_PAUSE, _PAUSES_PER_SERIES = 150, 100


@dataclass(frozen=True)
class Crest:
    height: float
    span: Span  # in which it keeps half that height, but for pauses


def pause_in(rows: int) -> int:
    """The longest pause within one brief incident."""
    return min(rows // _PAUSES_PER_SERIES, _LONGEST_PAUSE)


def crests_of(heights: Floats) -> list[Crest]:
    """Those near the top, highest first. What runs into a higher one is its flank, and no crest."""
    left, found, pause = heights.copy(), list[Crest](), pause_in(len(heights))
    least = _NEAR_THE_TOP * heights.max()
    for _ in range(_MOST_TRIED):
        if (height := left[top := int(left.argmax())]) <= least:
            break
        start, end = around(heights, top, height / 2, pause)
        if not any(overlap((start, end), crest.span) for crest in found):
            found.append(Crest(float(height), (start, end)))
        left[start:end] = 0
    return found


def around(heights: Floats, top: int, level: float, pause: int) -> Span:
    """The rows about `top` that reach `level`, with the pauses between them."""
    high = np.flatnonzero(heights >= level)
    breaks = np.flatnonzero(np.diff(high) > pause + 1)
    run = np.searchsorted(high[breaks], top)
    firsts, lasts = np.append(high[0], high[breaks + 1]), np.append(high[breaks], high[-1])
    return int(firsts[run]), int(lasts[run]) + 1
