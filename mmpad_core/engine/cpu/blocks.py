"""Computes a strip's blocks: every channel's keys, sorted into levels, and each level's maximum."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.types import Ints
from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.bounds import offer_witness, proven_bound, rank
from mmpad_core.engine.cpu.compiling import inlined, never_inline, numba_inlined, subroutine
from mmpad_core.engine.cpu.recurrence import (
    EdgeCases,
    follow_correlations,
    follow_distances,
    follow_edge_cases,
    follow_flat,
    follow_maxima,
    follow_paired_maxima,
    tile_of,
)
from mmpad_core.engine.cpu.scratch import (
    ALL_FLAT,
    FLATS,
    GAPS,
    GROUP,
    RESEEDS,
    BlockResults,
    Diagonals,
    Keys,
    Params,
    Pruning,
    Scratch,
    Strip,
)
from mmpad_core.engine.cpu.simd import KEYS_PER_REGISTER, LANES
from mmpad_core.engine.model.layout import FLAT, GAP, KEY_ABSENT, KEY_NONE
from mmpad_core.engine.model.network import merging_network, sorting_network
from mmpad_core.engine.model.windows import Windows

_order_pair = simd.network_on_groups(sorting_network(2), 1)
_sort_group = simd.network_on_groups(sorting_network(GROUP), GROUP)
_merge_groups = simd.network_on_groups(merging_network(2 * GROUP), GROUP)


@subroutine
def compute_blocks(
    query: Windows,
    candidates: Windows,
    params: Params,
    scratch: Scratch,
    strip: Strip,
    start: int,
    stop: int,
    again: bool,
) -> None:
    """Compute blocks `start..stop`, record their maxima, and store the keys likely to be needed.

    With `again`, a block is computed a second time to store the keys that were dropped.
    """
    never_inline()
    diagonals, results = scratch.diagonals, scratch.results
    channels, few = len(query.flags), params.pruning == Pruning.BY_DIAGONALS
    step = results.pitch * LANES
    for block in range(start, stop):
        keep = few and (again or _is_wanted(results.wanted, block, results.places.shape[2]))
        if not again and (not few or simd.item(results.held, (block,))):
            for entry in range(results.places.shape[1] * results.places.shape[2]):
                simd.put(results.places, (block, 0, entry), -1)
        simd.put(results.held, (block,), keep)

        if few and not keep and _needs_only_maxima(params, diagonals, block):
            _follow_for_maxima(diagonals, results, strip, block)
            _record_maxima(params.levels, results, strip.rows, block)
            continue

        first, far, any_gaps = results.used[0] if keep else 0, keep or not few, 0
        for channel in range(channels):
            tile = tile_of(diagonals, strip, block, channel)
            out = simd.pointer(results.keys, ((first + channel) * LANES,))
            masks = simd.pointer(diagonals.masks, (block, channel, 0))
            any_gaps |= masks[GAPS]
            flagged = simd.item(diagonals.flagged, (channel,))
            if flagged == ALL_FLAT and not masks[RESEEDS]:
                follow_flat(tile, out, step, far, masks[FLATS], masks[GAPS])
            elif flagged | masks[GAPS] | masks[RESEEDS]:
                edge_cases = EdgeCases(
                    masks[FLATS],
                    masks[GAPS],
                    masks[RESEEDS],
                    simd.pointer(query.values, (channel, strip.top)),
                    simd.pointer(query.centre, (channel, strip.top)),
                    simd.pointer(candidates.values, (channel, block * LANES)),
                )
                follow_edge_cases(tile, out, step, far, query.length, params.euclidean, edge_cases)
            elif params.euclidean:
                follow_distances(tile, out, step, far, query.length)
            else:
                follow_correlations(tile, out, step, far)
        if few and channels == 2 and not (keep or any_gaps):
            for r in range(strip.rows):
                row = simd.pointer(results.keys, (r * step,))
                simd.store_highest_by_level(row, simd.load(row, (0,)), simd.load(row, (LANES,)))
            _record_maxima(params.levels, results, strip.rows, block)
        elif few:
            _finish_in_place(params.levels, results, block, strip.rows, first, any_gaps)
        elif params.pruning == Pruning.BY_WITNESSES:
            _finish_survivors(params, scratch, strip, block, channels)
        else:
            _finish_by_row(params, scratch, block, strip.rows, channels, any_gaps, again)


@inlined
def _needs_only_maxima(params: Params, diagonals: Diagonals, block: int) -> bool:
    """Return whether plain correlations bound the keys of a block of one or two channels.

    A gap or a flat window has a scale of 0. So it correlates by 0, which is at least its key,
    unless two flat windows meet or the query lacks one of two channels.
    """
    channels, edge_cases = len(diagonals.flagged), 0
    for channel in range(channels):
        flagged, masks = simd.item(diagonals.flagged, (channel,)), (block, channel, 0)
        edge_cases |= simd.pointer(diagonals.masks, masks)[RESEEDS] | flagged & GAP * (channels - 1)
        edge_cases |= simd.pointer(diagonals.masks, masks)[FLATS] * (flagged & FLAT)
    return channels <= 2 and not (params.euclidean or edge_cases)


@numba_inlined
def _follow_for_maxima(
    diagonals: Diagonals, results: BlockResults, strip: Strip, block: int
) -> None:
    """Run a block's recurrence, leaving a register per row and level that bounds its keys."""
    spare, step = simd.pointer(results.keys, (0,)), results.pitch * LANES
    if results.pitch == 1:
        follow_maxima(tile_of(diagonals, strip, block, np.int64(0)), spare, step)
    else:
        follow_correlations(tile_of(diagonals, strip, block, np.int64(0)), spare, step, np.bool_(0))
        follow_paired_maxima(tile_of(diagonals, strip, block, np.int64(1)), spare, step)


@inlined
def _record_maxima(levels: Ints, results: BlockResults, rows: int, block: int) -> None:
    """Record the highest key of each row's register for each level."""
    step = results.pitch * LANES
    for level in range(len(levels)):
        for r in range(0, rows, GROUP):
            folded = simd.pointer(results.keys, (r * step + levels[level] * KEYS_PER_REGISTER,))
            out = simd.pointer(results.maxima, (r, level, block))
            simd.highest_of_eight_registers(folded, step, out, results.maxima.strides[0] // 4)


@inlined
def _is_wanted(wanted: NDArray[np.int8], block: int, height: int) -> bool:
    """Return whether the last strip's neighbours lead into this block."""
    # Neighbours tend to stay on their diagonals, which move on by one column with each row.
    near, far = max(block - height // LANES, 0), max(block + -height // LANES, 0)
    return bool(simd.item(wanted, (near,)) | simd.item(wanted, (far,)))


@numba_inlined
def _finish_in_place(
    levels: Ints, results: BlockResults, block: int, rows: int, first: int, gaps: int
) -> None:
    """Sort a block of few channels where its keys are stored, and record each level's maxima."""
    keys, pitch, apart = results.keys, results.pitch, results.maxima.strides[0] // 4
    for last in range(pitch - 1, 0, -1):
        for channel in range(last):
            for r in range(rows):
                low = (first + r * pitch + channel) * LANES
                _order_pair(keys, (low,), (low + LANES,), -1)
    if gaps and pitch > 1:
        for r in range(rows):
            _skip_incomplete(keys, first + r * pitch, levels)

    for level in range(len(levels)):
        position = simd.item(levels, (level,))
        for r in range(0, rows, GROUP):
            row = simd.pointer(keys, ((first + r * pitch + position) * LANES,))
            out = simd.pointer(results.maxima, (r, level, block))
            simd.highest_of_eight(row, pitch * LANES, out, apart)
        for r in range(rows if first else 0):
            simd.put(results.places, (block, level, r), first + r * pitch + position)
    if first:
        results.used[0] += rows * pitch


@numba_inlined
def _finish_survivors(
    params: Params, scratch: Scratch, strip: Strip, block: int, channels: int
) -> None:
    """Sort and store only those keys of a block that may beat the proven bound."""
    # A candidate beats the bound at a level only if all channels from that level up do.
    results, steps, witnesses = scratch.results, scratch.steps, scratch.witnesses
    last = len(params.levels) - 1
    position = params.levels[last]
    for r in range(strip.rows):
        first, bound = r * results.pitch, proven_bound(witnesses, last, r)
        lowest, above = simd.repeat(KEY_ABSENT), simd.repeat(0)
        for channel in range(channels):
            keys = simd.load(results.keys, ((first + channel) * LANES,))
            lowest, above = simd.lower_keys(lowest, keys), simd.count_above(above, keys, bound)
        complete = simd.lanes_above(lowest, KEY_NONE)
        survivors = simd.lanes_above(above, channels - position - 1) & complete
        for level in range(last + 1):
            simd.put(results.maxima, (r, level, block), KEY_NONE)
            keys = lowest
            if simd.item(params.levels, (level,)):
                if not survivors:
                    continue
                _sort(results.keys, first, steps, np.int64(0), len(steps), survivors)
                keys = simd.load(results.keys, ((first + position) * LANES,))
                keys = simd.replace(keys, ~survivors, KEY_NONE)
            if simd.lanes_above(keys, proven_bound(witnesses, level, r)):
                best = simd.highest(keys)
                simd.put(results.maxima, (r, level, block), best)
                _keep(results, block, level, r, keys)
                lane = simd.first_lane(simd.lanes_equal(simd.keys_by_column(keys), best))
                column, own = block * LANES + lane, simd.item(params.own, (strip.top + r,))
                if not own - params.zone <= column < own + params.zone:
                    offer_witness(witnesses[level, r], params.zone, params.k, best, column)


@numba_inlined
def _finish_by_row(
    params: Params, scratch: Scratch, block: int, rows: int, channels: int, gaps: int, again: bool
) -> None:
    """Sort a block of many channels a row at a time, and store the keys that beat the guess.

    Each row is sorted while it is in the cache. The row before is recorded a little after each
    step, so that memory works beside the sorting.
    """
    results, keys = scratch.results, scratch.results.keys
    steps, levels = len(scratch.steps), len(params.levels)
    per_step = -(-levels // steps)
    for r in range(rows + 1):
        first = r * results.pitch
        for step in range(steps):
            if r < rows and not params.average:
                _sort(keys, first, scratch.steps, step, step + 1, np.int64(-1))
            for level in range(step * per_step, min((step + 1) * per_step, levels) if r else 0):
                position = simd.item(params.levels, (level,))
                best = simd.item(scratch.bests, (position,))
                simd.put(results.maxima, (r - 1, level, block), best)
                if (
                    simd.item(results.places, (block, level, r - 1)) < 0
                    if again
                    else rank(best, block) >= simd.item(scratch.guesses, (level,))
                ):
                    vector = simd.load(keys, ((first - results.pitch + position) * LANES,))
                    _keep(results, block, level, r - 1, vector)
        if r < rows:
            if params.average:
                _average_channels(keys, first, channels)
            elif gaps:
                _skip_incomplete(keys, first, params.levels)
            for group in range(0, channels, GROUP):
                vectors = simd.pointer(keys, ((first + group) * LANES,))
                simd.highest_of_eight(vectors, LANES, simd.pointer(scratch.bests, (group,)), 1)


@inlined
def _keep(results: BlockResults, block: int, level: int, r: int, keys: Any) -> None:
    """Store a vector of keys for picking neighbours later, and record where it is."""
    used = simd.item(results.used, (0,))
    simd.store_past_cache(results.keys, (used * LANES,), keys)
    simd.put(results.places, (block, level, r), used)
    simd.put(results.used, (0,), used + 1)


@inlined
def _sort(keys: Keys, first: int, steps: Ints, start: int, stop: int, lanes: int) -> None:
    """Run steps `start..stop` of the sorting network over the channels, in at least these lanes."""
    for step in range(start, stop):
        low = ((first + simd.item(steps, (step, 0))) * LANES,)
        high = ((first + simd.item(steps, (step, 1))) * LANES,)
        if low[0] == high[0]:
            _sort_group(keys, low, high, lanes)
        else:
            _merge_groups(keys, low, high, lanes)


@inlined
def _skip_incomplete(keys: Keys, first: int, levels: Ints) -> None:
    """Remove from every level the candidates that lack one of the query's channels."""
    skipped = simd.lanes_equal(simd.load(keys, (first * LANES,)), KEY_NONE)
    for level in levels:
        index = ((first + level) * LANES,)
        simd.store(keys, index, simd.replace(simd.load(keys, index), skipped, KEY_NONE))


@subroutine
def _average_channels(keys: Keys, first: int, channels: int) -> None:
    """Replace the first channel's keys by the mean over the query's channels."""
    never_inline()
    for lane in range(first * LANES, (first + 1) * LANES):
        total, present, lowest = 0, 0, KEY_ABSENT
        for channel in range(channels):
            key = keys[lane + channel * LANES]
            lowest = min(lowest, key)
            if key != KEY_ABSENT:
                total += key
                present += 1
        keys[lane] = round(total / present) if KEY_NONE < lowest < KEY_ABSENT else lowest
