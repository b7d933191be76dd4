"""Keys for one channel of one block: `BLOCK` candidates against a strip of query rows.

The candidates' statistics and the covariances stay in registers for the whole strip. With each row
the covariances move one column along their diagonals: one leaves for the next block, and one
enters from the block before. Rows and columns here count from the start of the margin.
"""

from typing import Any, NamedTuple

from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.compiling import inlined
from mmpad_core.engine.cpu.seeding import seed_pair
from mmpad_core.engine.cpu.simd import LANE_ORDER
from mmpad_core.engine.cpu.workspace import CHANGE, FLATS, GAPS, RESEEDS, SCALE, SPREAD, Workspace
from mmpad_core.engine.layout import (
    BLOCK,
    EUCLIDEAN_FLOOR,
    FLAT,
    GAP,
    KEY_ABSENT,
    KEY_IDENTICAL,
    KEY_NONE,
    KEY_ONE,
)
from mmpad_core.engine.windows import Windows

# Adding this to a correlation leaves its key in the last 32 bits of the float64.
_ROUNDER = 1.5 * 2.0**52 / KEY_ONE


class Strip(NamedTuple):
    top: int
    rows: int
    side: int  # which half of `Workspace.covariance` holds the top row


@inlined
def follow_rows(
    query: Windows,
    candidates: Windows,
    euclidean: bool,
    work: Workspace,
    strip: Strip,
    channel: int,
    block: int,
) -> None:
    """Fill `work.fresh[:, channel]`, and leave the covariances for the next strip and block."""
    flagged = simd.lanes_flagged(simd.load(query.flags, (channel, strip.top)), FLAT | GAP)
    odd_rows = flagged & ~(-1 << strip.rows)
    odd_columns = work.masks[block, channel, GAPS] | work.masks[block, channel, RESEEDS]
    # Each call is compiled on its own, so the usual cases have no branch in their loops.
    if odd_rows or odd_columns:
        _follow(query, candidates, euclidean, True, work, strip, channel, block)
    elif euclidean:
        _follow(query, candidates, True, False, work, strip, channel, block)
    else:
        _follow(query, candidates, False, False, work, strip, channel, block)


@inlined
def _follow(
    query: Windows,
    candidates: Windows,
    euclidean: bool,
    careful: bool,
    work: Workspace,
    strip: Strip,
    channel: int,
    block: int,
) -> None:
    masks = work.masks[block, channel]
    change = simd.load(work.tiles, (block, channel, CHANGE, 0))
    spread = simd.load(work.tiles, (block, channel, SPREAD, 0))
    lanes = simd.load(work.covariance, (strip.side, block, channel, 0))
    for r in range(strip.rows):
        row = (channel, strip.top + r)
        # What follows in memory is the next channel or block: fetch a little of it with each row.
        simd.prefetch_line(work.tiles, (block, channel + 1, 0, 8 * r))
        simd.prefetch_line(work.covariance, (r & 1, block, channel + 1, 4 * r))
        flags = simd.item(query.flags, row) if careful else 0
        if careful and masks[RESEEDS]:
            lanes = _reseeded(query, candidates, not euclidean, lanes, masks[RESEEDS], row, block)

        ours, theirs = (
            simd.item(query.scale, row),
            simd.load(work.tiles, (block, channel, SCALE, 0)),
        )
        if flags & GAP:
            keys = simd.repeat(KEY_ABSENT)
        elif flags & FLAT:
            keys = simd.replace(simd.repeat(0), masks[FLATS], KEY_ONE)
        elif euclidean:
            squares = simd.add(theirs, ours + EUCLIDEAN_FLOOR)
            keys = simd.negated_bits(
                simd.multiply_add(lanes, -2.0 / query.length, squares), KEY_IDENTICAL
            )
        else:
            keys = simd.low_bits(simd.multiply_add(simd.multiply(lanes, theirs), ours, _ROUNDER))
        if careful and masks[GAPS] and not flags & GAP:
            keys = simd.replace(keys, masks[GAPS], KEY_NONE)
        simd.store(work.fresh, (r, channel, 0), keys)

        lanes = simd.multiply_add(spread, simd.item(query.change, row), lanes)
        lanes = simd.multiply_add(change, simd.item(query.spread, row), lanes)
        lanes, leaving = simd.shift(lanes, simd.item(work.entering, (block, channel, r)))
        simd.put(work.entering, (block + 1, channel, r), leaving)
    simd.store(work.covariance, (1 - strip.side, block, channel, 0), lanes)


@inlined
def _reseeded(
    query: Windows,
    candidates: Windows,
    centred: bool,
    lanes: Any,
    marked: int,
    row: tuple[int, int],
    block: int,
) -> Any:
    channel, start = row
    window = query.values[channel, start : start + query.length]
    while marked:
        lane = simd.first_lane(marked)
        other = candidates.values[channel, block * BLOCK + LANE_ORDER[lane] :]
        lanes = simd.replace(lanes, 1 << lane, seed_pair(window, query.centre[row], other, centred))
        marked &= marked - 1
    return lanes
