"""Exclusion-zone neighbours of one row at one level, from block maxima.

A maximum is only an upper bound once a zone has touched its block. It is put right when it comes
out on top, so most blocks are never looked into, and their keys need never be stored.
"""

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.blocks import compute_block
from mmpad_core.engine.cpu.compiling import inlined
from mmpad_core.engine.cpu.recurrence import Strip
from mmpad_core.engine.cpu.workspace import Rules, Workspace
from mmpad_core.engine.layout import BLOCK, KEY_NONE
from mmpad_core.engine.windows import Windows

_ALL_LANES = -1


@inlined
def pick_neighbours(
    query: Windows,
    candidates: Windows,
    rules: Rules,
    work: Workspace,
    strip: Strip,
    r: int,
    level: int,
    out: NDArray[np.int32],
) -> None:
    """Write the neighbours' keys, best first, for as long as candidates remain."""
    maxima, tops, removed = work.maxima[r, level], work.tops, work.removed
    for block in range(len(removed)):
        removed[block] = 0
    for top in range(len(tops)):
        tops[top] = simd.highest(simd.load(maxima, (top * BLOCK,)))
    if rules.self_join:
        _remove_zone(removed, strip.top + r, rules.zone)

    found = 0
    while found < len(out):
        top, best = 0, tops[0]
        for other in range(1, len(tops)):
            if tops[other] > best:
                top, best = other, tops[other]
        if best == KEY_NONE:
            return
        bounds = simd.load(maxima, (top * BLOCK,))
        lane = simd.first_lane(simd.lanes_equal(bounds, best))
        block = top * BLOCK + lane

        remaining = np.int32(KEY_NONE)
        if removed[block] != _ALL_LANES:
            if work.slot[block] < 0:
                compute_block(query, candidates, rules, work, strip, block, True)
            work.wanted[block] = True
            keys = simd.reorder(simd.load(work.kept, (work.slot[block], level, r, 0)))
            # The next row will probably look into the same block.
            simd.prefetch_keys(work.kept, (work.slot[block], level, r + 1, 0))
            matches = simd.lanes_equal(keys, best) & ~removed[block]
            if matches:
                out[found] = best
                found += 1
                _remove_zone(removed, block * BLOCK + simd.first_lane(matches), rules.zone)
            remaining = simd.highest(simd.replace(keys, removed[block], KEY_NONE))
        maxima[block] = remaining
        tops[top] = max(remaining, simd.highest(simd.replace(bounds, 1 << lane, KEY_NONE)))


@inlined
def _remove_zone(removed: NDArray[np.int64], column: int, zone: int) -> None:
    first = max(column - zone, 0)
    last = min(column + zone, len(removed) * BLOCK) - 1
    for block in range(first // BLOCK, last // BLOCK + 1):
        low = max(first - block * BLOCK, 0)
        high = min(last - block * BLOCK, BLOCK - 1)
        removed[block] |= (_ALL_LANES << low) & ~(-2 << high)
