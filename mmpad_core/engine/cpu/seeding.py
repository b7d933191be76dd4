"""Covariances taken directly, where the recurrence starts or must start afresh.

Each window's first value is subtracted before anything is multiplied, so that a large offset costs
no precision. The query's deviations sum to zero, so the candidate's need not.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.compiling import inlined, subroutine, summation
from mmpad_core.engine.layout import BLOCK
from mmpad_core.engine.windows import Windows

Floats = NDArray[np.float64]


@inlined
def seed_block(
    query: Windows, candidates: Windows, centred: bool, channel: int, row: int, block: int
) -> Any:
    """One query window against a block of candidates, in column order."""
    window, centre = query.values[channel, row:], query.centre[channel, row]
    column = block * BLOCK
    anchor = simd.multiply(simd.load(candidates.values, (channel, column)), -1.0 * centred)
    total = simd.repeat(0.0)
    for offset in range(query.length):
        values = simd.add(simd.load(candidates.values, (channel, column + offset)), anchor)
        total = simd.multiply_add(values, _deviation(window, offset, centre, centred), total)
    return total


@summation
def seed_pair(window: Floats, centre: float, other: Floats, centred: bool) -> float:
    total = 0.0
    for offset in range(len(window)):
        ours = _deviation(window, offset, centre, centred)
        total += ours * _deviation(other, offset, 0.0, centred)
    return total


@subroutine
def _deviation(window: Floats, offset: int, centre: float, centred: bool) -> float:
    """Apart from the sum, because reordering these subtractions would lose their precision."""
    return window[offset] - (window[0] if centred else 0.0) - centre
