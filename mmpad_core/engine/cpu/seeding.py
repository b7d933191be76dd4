"""Computes covariances directly, where the recurrence starts or must start afresh.

Each window's first value is subtracted before anything is multiplied, so that a large offset costs
no precision. The query's deviations sum to zero, so the candidate's need not.
"""

from typing import Any

from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.compiling import inlined, never_inline, subroutine, summation
from mmpad_core.engine.cpu.simd import LANES
from mmpad_core.engine.model.windows import Windows


@inlined
def seed_block(
    query: Windows, candidates: Windows, centred: bool, channel: int, row: int, block: int
) -> Any:
    """Return one query window's covariances with a block of candidates, in column order."""
    window, centre = simd.pointer(query.values, (channel, row)), query.centre[channel, row]
    column = block * LANES
    anchor = simd.multiply(simd.load(candidates.values, (channel, column)), -1.0 * centred)
    total = simd.repeat(0.0)
    for offset in range(query.length):
        values = simd.add(simd.load(candidates.values, (channel, column + offset)), anchor)
        total = simd.multiply_add(values, _deviation(window, offset, centre, centred), total)
    return total


@summation
def seed_pair(window: Any, centre: float, other: Any, length: int, centred: bool) -> float:
    """Return the covariance of two windows, or their dot product if not `centred`."""
    never_inline()
    total = 0.0
    for offset in range(length):
        ours = _deviation(window, offset, centre, centred)
        total += ours * _deviation(other, offset, 0.0, centred)
    return total


@subroutine
def _deviation(window: Any, offset: int, centre: float, centred: bool) -> float:
    """Return a value less its window's first value and `centre`."""
    # It is kept apart from the sum, where reordering these subtractions would lose precision.
    return window[offset] - (window[0] if centred else 0.0) - centre
