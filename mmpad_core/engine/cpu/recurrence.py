"""Keys for one channel of one block: `BLOCK` diagonals, followed down a strip of rows.

Rows and columns here count from the start of the margin. In the strip's row `r`, lane `l` of block
`b` is column `b * BLOCK + l + r`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.compiling import inlined, subroutine, summation
from mmpad_core.engine.layout import (
    BLOCK,
    EUCLIDEAN_FLOOR,
    FLAT,
    GAP,
    KEY_ABSENT,
    KEY_IDENTICAL,
    KEY_NONE,
    KEY_ONE,
    RESEED,
)
from mmpad_core.engine.windows import Windows

# Adding this to a float64 leaves the nearest integer in its last 32 bits.
_ROUNDER = 1.5 * 2.0**52


class Strip(NamedTuple):
    top: int
    rows: int
    side: int  # which half of `Workspace.covariance` holds the top row


@subroutine
def seed_row(
    query: Windows, candidates: Windows, channel: int, row: int, centred: bool, out: Any
) -> None:
    """The covariance of one query window with every candidate, taken directly."""
    window = query.values[channel, row : row + query.length]
    first = window[0] if centred else 0.0
    for column in range(0, len(out), BLOCK):
        anchor = simd.multiply(simd.load(candidates.values, (channel, column)), -1.0 * centred)
        total = simd.repeat(0.0)
        for offset in range(query.length):
            weight = window[offset] - first - query.centre[channel, row]
            values = simd.add(simd.load(candidates.values, (channel, column + offset)), anchor)
            total = simd.multiply_add(values, weight, total)
        simd.store(out, (column,), total)


@summation
def _seed_pair(
    window: NDArray[np.float64], centre: float, other: NDArray[np.float64], centred: bool
) -> float:
    total = 0.0
    for offset in range(len(window)):
        total += _deviation(window, offset, centre, centred) * _deviation(
            other, offset, 0.0, centred
        )
    return total


@subroutine
def _deviation(window: NDArray[np.float64], offset: int, centre: float, centred: bool) -> float:
    """Apart from the sum, because reordering these subtractions would lose their precision."""
    return window[offset] - (window[0] if centred else 0.0) - centre


@inlined
def follow_diagonals(
    query: Windows,
    candidates: Windows,
    euclidean: bool,
    covariance: NDArray[np.float64],
    fresh: NDArray[np.int32],
    strip: Strip,
    channel: int,
    block: int,
) -> None:
    """Fill `fresh[:, channel]`, and leave the covariances for the next strip's top row."""
    start = block * BLOCK
    special = simd.lanes_flagged(simd.load(candidates.flags, (channel, start)), GAP | RESEED)
    special |= simd.lanes_flagged(
        simd.load(candidates.flags, (channel, start + strip.rows)), GAP | RESEED
    )
    lanes = simd.load(covariance, (strip.side, channel, start))
    for r in range(strip.rows):
        row, at = strip.top + r, (channel, start + r)
        if special:
            lanes = _reseeded(query, candidates, not euclidean, lanes, channel, row, start + r)

        flags, scale = query.flags[channel, row], query.scale[channel, row]
        if flags & GAP:
            keys = simd.repeat(KEY_ABSENT)
        else:
            if flags & FLAT:
                flat = simd.lanes_flagged(simd.load(candidates.flags, at), FLAT)
                keys = simd.replace(simd.repeat(0), flat, KEY_ONE)
            elif euclidean:
                squares = simd.add(simd.load(candidates.scale, at), scale + EUCLIDEAN_FLOOR)
                distance = simd.multiply_add(lanes, -2.0 / query.length, squares)
                keys = simd.negated_bits(distance, KEY_IDENTICAL)
            else:
                scaled = simd.multiply(lanes, simd.load(candidates.scale, at))
                keys = simd.low_bits(simd.multiply_add(scaled, scale * KEY_ONE, _ROUNDER))
            if special:
                gaps = simd.lanes_flagged(simd.load(candidates.flags, at), GAP)
                keys = simd.replace(keys, gaps, KEY_NONE)
        simd.store(fresh, (r, channel, 0), keys)

        lanes = simd.multiply_add(
            simd.load(candidates.spread, at), query.change[channel, row], lanes
        )
        lanes = simd.multiply_add(
            simd.load(candidates.change, at), query.spread[channel, row], lanes
        )
    simd.store(covariance, (1 - strip.side, channel, start + strip.rows), lanes)


@inlined
def _reseeded(
    query: Windows, candidates: Windows, centred: bool, lanes: Any, channel: int, row: int, at: int
) -> Any:
    marked = simd.lanes_flagged(simd.load(candidates.flags, (channel, at)), RESEED)
    while marked:
        lane = simd.first_lane(marked)
        exact = _seed_pair(
            query.values[channel, row : row + query.length],
            query.centre[channel, row],
            candidates.values[channel, at + lane :],
            centred,
        )
        lanes = simd.replace(lanes, 1 << lane, exact)
        marked &= marked - 1
    return lanes
