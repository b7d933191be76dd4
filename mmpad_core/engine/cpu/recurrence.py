"""Keys for one channel of one block: `BLOCK` candidates against a strip of query rows.

The candidates' statistics and the covariances stay in registers for the whole strip. With each row
the covariances move one column along their diagonals: one leaves for the next block, and one
enters from the block before.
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
def is_plain(query: Windows, work: Workspace, strip: Strip, channel: int, block: int) -> bool:
    """No flat row, no gap and nothing to seed afresh."""
    flagged = simd.lanes_flagged(simd.load(query.flags, (channel, strip.top)), FLAT | GAP)
    masks = work.masks[block, channel]
    return not (flagged & ~(-1 << strip.rows) | masks[GAPS] | masks[RESEEDS])


@inlined
def follow_maxima(query: Windows, work: Workspace, strip: Strip, block: int) -> None:
    """For a plain block of a single channel: each row's highest key, without forming the rest."""
    tile, lanes = _load_tile(work, strip, 0, block)
    for r in range(strip.rows):
        scaled = simd.multiply(lanes, simd.load(work.tiles, (block, 0, SCALE, 0)))
        ours = simd.item(query.scale, (0, strip.top + r))
        key = simd.low_bits_of_one(simd.highest_float(scaled), ours, _ROUNDER)
        simd.put(work.maxima, (r, 0, block), key)
        lanes = _next_row(query, work, strip, 0, block, r, tile, lanes)
    simd.store(work.covariance, (1 - strip.side, block, 0, 0), lanes)


@inlined
def follow_keys(
    query: Windows,
    candidates: Windows,
    euclidean: bool,
    work: Workspace,
    strip: Strip,
    channel: int,
    block: int,
) -> None:
    """Fill `work.fresh[:, channel]`."""
    # Each call is compiled on its own, so the usual cases have no branch in their loops.
    if not is_plain(query, work, strip, channel, block):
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
    tile, lanes = _load_tile(work, strip, channel, block)
    for r in range(strip.rows):
        row = (channel, strip.top + r)
        flags = simd.item(query.flags, row) if careful else 0
        if careful and masks[RESEEDS]:
            lanes = _reseeded(query, candidates, not euclidean, lanes, masks[RESEEDS], row, block)

        ours = simd.item(query.scale, row)
        theirs = simd.load(work.tiles, (block, channel, SCALE, 0))
        if flags & GAP:
            keys = simd.repeat(KEY_ABSENT)
        elif flags & FLAT:
            keys = simd.replace(simd.repeat(0), masks[FLATS], KEY_ONE)
        elif euclidean:
            squares = simd.add(theirs, ours + EUCLIDEAN_FLOOR)
            distances = simd.multiply_add(lanes, -2.0 / query.length, squares)
            keys = simd.negated_bits(distances, KEY_IDENTICAL)
        else:
            keys = simd.low_bits(simd.multiply_add(simd.multiply(lanes, theirs), ours, _ROUNDER))
        if careful and masks[GAPS] and not flags & GAP:
            keys = simd.replace(keys, masks[GAPS], KEY_NONE)
        simd.store(work.fresh, (r, channel, 0), keys)
        lanes = _next_row(query, work, strip, channel, block, r, tile, lanes)
    simd.store(work.covariance, (1 - strip.side, block, channel, 0), lanes)


@inlined
def _load_tile(work: Workspace, strip: Strip, channel: int, block: int) -> tuple[Any, Any]:
    change = simd.load(work.tiles, (block, channel, CHANGE, 0))
    spread = simd.load(work.tiles, (block, channel, SPREAD, 0))
    return (change, spread), simd.load(work.covariance, (strip.side, block, channel, 0))


@inlined
def _next_row(
    query: Windows,
    work: Workspace,
    strip: Strip,
    channel: int,
    block: int,
    r: int,
    tile: Any,
    lanes: Any,
) -> Any:
    # What follows in memory is the next channel or block: fetch a little of it with each row.
    simd.prefetch_line(work.tiles, (block, channel + 1, 0, 8 * r))
    simd.prefetch_line(work.covariance, (r & 1, block, channel + 1, 4 * r))
    row, (change, spread) = (channel, strip.top + r), tile
    lanes = simd.multiply_add(spread, simd.item(query.change, row), lanes)
    lanes = simd.multiply_add(change, simd.item(query.spread, row), lanes)
    lanes, leaving = simd.shift(lanes, simd.item(work.entering, (block, channel, r)))
    simd.put(work.entering, (block + 1, channel, r), leaving)
    return lanes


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
