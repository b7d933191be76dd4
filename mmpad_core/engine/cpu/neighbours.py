"""Picks the exclusion-zone neighbours of a strip's rows at one level, from the blocks' maxima.

A neighbour is the best key of the block with the best maximum, so most blocks are never looked
into, and their keys need never be stored. Where a zone cuts into a block, its maximum is renewed
if it is likely to matter. Otherwise it stays as an upper bound, and is put right if it comes out on
top.

Each step depends on the one before, and may wait for memory. Several rows therefore take each step
together, so that the processor can overlap them.
"""

from typing import Any

import numpy as np

from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.blocks import compute_blocks
from mmpad_core.engine.cpu.bounds import key_and_block, rank
from mmpad_core.engine.cpu.compiling import inlined, numba_inlined
from mmpad_core.engine.cpu.scratch import MISSED, SLOTS, BlockResults, Params, Picks, Scratch, Strip
from mmpad_core.engine.cpu.simd import KEY_ORDER, LANES
from mmpad_core.engine.model.layout import KEY_NONE
from mmpad_core.engine.model.windows import Windows

# The entries of `Picks.queue`: an unfinished row, its neighbours so far, the first and last column
# of its newest zone, the least maximum worth renewing there, and the rank of its best block.
_SLOT, _FOUND, _FIRST, _LAST, _FLOOR, _BEST = range(6)
_SHIFT, _WITHIN = LANES.bit_length() - 1, LANES - 1

_COLUMNS = np.array(KEY_ORDER)
# For each column of a block, a mask of the lanes that hold it and those after it.
_FROM = np.array(
    [sum(1 << int(lane) for lane in np.flatnonzero(c <= _COLUMNS)) for c in range(LANES + 1)],
    np.uint64,
).view(np.int64)


@numba_inlined
def pick_neighbours(
    query: Windows,
    candidates: Windows,
    params: Params,
    scratch: Scratch,
    strip: Strip,
    level: int,
    out: Any,
) -> None:
    """Write each row's neighbours' keys, best first, for as long as candidates remain."""
    results, picks, queue = scratch.results, scratch.picks, scratch.picks.queue
    for base in range(0, strip.rows, SLOTS):
        waiting, floor = np.int64(0), picks.floors[level]
        for slot in range(min(SLOTS, strip.rows - base)):
            if params.levels[level] < params.present[strip.top + base + slot]:
                _start(results, picks, slot, base + slot, level)
                own = params.own[strip.top + base + slot]
                _enqueue(results, picks, waiting, slot, np.int64(0), own, params.zone, floor)
                waiting += 1

        while waiting:
            for entry in range(waiting):
                _remove_zone(results, picks, entry, base, level)
            for entry in range(waiting):
                _find_best(results, picks, entry, base, level)
            taking, waiting = waiting, np.int64(0)
            for entry in range(taking):
                slot, found = simd.item(queue, (entry, _SLOT)), simd.item(queue, (entry, _FOUND))
                best, block = key_and_block(simd.item(queue, (entry, _BEST)))
                if best == KEY_NONE:
                    continue
                if simd.item(results.places, (block, level, base + slot)) < 0:
                    scratch.counts[MISSED] += 1
                    again = np.bool_(True)
                    compute_blocks(
                        query, candidates, params, scratch, strip, block, block + 1, again
                    )
                column = _first_column(results, picks, slot, base + slot, level, block, best)
                # If the maximum was only a bound, an empty zone has it renewed.
                zone, least = 0, np.int64(KEY_NONE)
                if column < LANES:
                    simd.put(out, (base + slot, level, found), best)
                    found, zone, least = found + 1, params.zone, min(floor, best)
                if found == params.k:
                    simd.put(picks.floors, (level,), best)
                    continue
                column = block * LANES + (column & _WITHIN)
                _enqueue(results, picks, waiting, slot, found, column, zone, least)
                _fetch_edges(results, picks, waiting, base + slot, level)
                waiting += 1


@inlined
def _start(results: BlockResults, picks: Picks, slot: int, r: int, level: int) -> None:
    """Begin picking for row `r` in a slot: clear its zones and rank its blocks."""
    for block in range(picks.removed.shape[1]):
        simd.put(picks.removed, (slot, block), 0)
    for top in range(picks.tops.shape[1]):
        _rank_group(results, picks, slot, r, level, top)


@inlined
def _enqueue(
    results: BlockResults,
    picks: Picks,
    entry: int,
    slot: int,
    found: int,
    column: int,
    zone: int,
    floor: int,
) -> None:
    """Queue a row for its next step, with the zone around `column` that is to be removed."""
    end = len(results.places) * LANES - 1
    first, last = max(column - zone, 0), min(column + zone - 1, end)
    if first > last:  # an empty zone, within one block
        last = min(max(column, 0), end) & ~_WITHIN
        first = last + 1
    simd.put(picks.queue, (entry, _SLOT), slot)
    simd.put(picks.queue, (entry, _FOUND), found)
    simd.put(picks.queue, (entry, _FIRST), first)
    simd.put(picks.queue, (entry, _LAST), last)
    simd.put(picks.queue, (entry, _FLOOR), floor)


@inlined
def _fetch_edges(results: BlockResults, picks: Picks, entry: int, r: int, level: int) -> None:
    """Prefetch the keys of the two blocks at the ends of a queued zone."""
    for edge in range(_FIRST, _LAST + 1):
        block = simd.item(picks.queue, (entry, edge)) >> _SHIFT
        maximum = simd.item(results.maxima, (r, level, block))
        _fetch(results, block, level, r, maximum >= simd.item(picks.queue, (entry, _FLOOR)))


@inlined
def _fetch(results: BlockResults, block: int, level: int, r: int, needed: bool) -> None:
    """Prefetch a block's keys if `needed`, or else, to avoid a branch, the first vector."""
    place = simd.item(results.places, (block, level, r)) * needed
    simd.fetch_keys_later(results.keys, (place * LANES,))


@inlined
def _remove_zone(results: BlockResults, picks: Picks, entry: int, base: int, level: int) -> None:
    """Mark a queued zone's columns as removed, and update the maxima of the blocks it touches."""
    slot = simd.item(picks.queue, (entry, _SLOT))
    first, last = (simd.item(picks.queue, (entry, _FIRST)), simd.item(picks.queue, (entry, _LAST)))
    left, right, r = first >> _SHIFT, last >> _SHIFT, base + slot
    floor = simd.item(picks.queue, (entry, _FLOOR))
    removed = simd.pointer(picks.removed, (slot, 0))
    maxima = simd.pointer(results.maxima, (r, level, 0))
    starting = simd.item(_FROM, (first & _WITHIN,))
    ending = ~simd.item(_FROM, ((last & _WITHIN) + 1,))
    if left < right:
        removed[left] |= starting
        _update_maximum(results, maxima, left, level, r, removed[left], floor)
        for block in range(left + 1, right):
            removed[block], maxima[block] = -1, KEY_NONE
        starting = -1
    removed[right] |= starting & ending
    _update_maximum(results, maxima, right, level, r, removed[right], floor)


@inlined
def _update_maximum(
    results: BlockResults, maxima: Any, block: int, level: int, r: int, removed: int, floor: int
) -> None:
    """Recompute a block's maximum without its removed lanes, if it is stored and may matter."""
    place = simd.item(results.places, (block, level, r))
    if removed == -1:
        maxima[block] = KEY_NONE
    elif (place >= 0) & (maxima[block] >= floor):
        keys = simd.load(results.keys, (place * LANES,))
        best = simd.highest(simd.replace(keys, removed, KEY_NONE))
        results.wanted[block] |= best < maxima[block]
        maxima[block] = best


@inlined
def _find_best(results: BlockResults, picks: Picks, entry: int, base: int, level: int) -> None:
    """Record in the queue which block holds a row's best remaining key, and prefetch it."""
    slot = simd.item(picks.queue, (entry, _SLOT))
    first, last = (simd.item(picks.queue, (entry, _FIRST)), simd.item(picks.queue, (entry, _LAST)))
    for top in range(first >> 2 * _SHIFT, (last >> 2 * _SHIFT) + 1):
        _rank_group(results, picks, slot, base + slot, level, top)
    best = simd.item(picks.tops, (slot, 0))
    for top in range(1, picks.tops.shape[1]):
        best = max(best, simd.item(picks.tops, (slot, top)))
    simd.put(picks.queue, (entry, _BEST), best)
    _fetch(results, key_and_block(best)[1], level, base + slot, np.bool_(True))


@inlined
def _rank_group(
    results: BlockResults, picks: Picks, slot: int, r: int, level: int, top: int
) -> None:
    """Record the best `rank` in one group of `LANES` blocks."""
    maxima = simd.load(results.maxima, (r, level, top * LANES))
    best = simd.highest(maxima)
    block = top * LANES + simd.first_lane(simd.lanes_equal(maxima, best))
    simd.put(picks.tops, (slot, top), rank(best, block))


@inlined
def _first_column(
    results: BlockResults, picks: Picks, slot: int, r: int, level: int, block: int, key: int
) -> int:
    """Return the block's first remaining column with this key, or at least `LANES` if none."""
    simd.put(results.wanted, (block,), 1)
    keys = simd.load(results.keys, (simd.item(results.places, (block, level, r)) * LANES,))
    removed = simd.item(picks.removed, (slot, block))
    matches = simd.lanes_equal(keys, key) & ~removed
    if simd.count_lanes(matches) == 1:
        return simd.item(_COLUMNS, (simd.first_lane(matches),))
    remaining = simd.keys_by_column(simd.replace(keys, removed, KEY_NONE))
    return simd.first_lane(simd.lanes_equal(remaining, key))
