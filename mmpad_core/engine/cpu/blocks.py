"""One block of a strip: every channel's keys, put in order, and each level's maximum."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.compiling import inlined, subroutine
from mmpad_core.engine.cpu.recurrence import Strip, follow_keys, follow_maxima, is_plain
from mmpad_core.engine.cpu.workspace import GAPS, GROUP, MOST_UNGROUPED, Rules, Workspace
from mmpad_core.engine.layout import BLOCK, KEY_ABSENT, KEY_NONE
from mmpad_core.engine.network import merging_network, sorting_network
from mmpad_core.engine.windows import Windows

Keys = NDArray[np.int32]

_MOST_CACHED_LEVELS = 4

_order_pair = simd.network_on_groups(sorting_network(2), 1)
_sort_group = simd.network_on_groups(sorting_network(GROUP), GROUP)
_merge_groups = simd.network_on_groups(merging_network(2 * GROUP), GROUP)


@subroutine
def compute_block(
    query: Windows,
    candidates: Windows,
    rules: Rules,
    work: Workspace,
    strip: Strip,
    block: int,
    keep: bool,
) -> None:
    """Record the block's maxima; with `keep`, its keys too. A second call gives the same keys."""
    work.slot[block] = work.slot[-1] if keep else -1
    work.slot[-1] += keep
    channels, gaps = len(query.flags), 0
    if channels == 1 and not (keep or rules.euclidean) and is_plain(query, work, strip, 0, block):
        follow_maxima(query, work, strip, block)
        return
    for channel in range(channels):
        follow_keys(query, candidates, rules.euclidean, work, strip, channel, block)
        gaps |= work.masks[block, channel, GAPS]

    if rules.average or channels <= MOST_UNGROUPED:
        _finish_by_step(rules, work, channels, gaps, block, strip.rows)
    else:
        _finish_by_row(rules, work, gaps, block, strip.rows)


@inlined
def _finish_by_step(
    rules: Rules, work: Workspace, channels: int, gaps: int, block: int, rows: int
) -> None:
    """Few channels fit in the first-level cache, so each step is a tight loop over the rows."""
    if rules.average:
        for r in range(rows):
            _average_channels(work.fresh, r, channels)
    else:
        for step in range(len(work.steps)):
            low, high = work.steps[step, 0], work.steps[step, 1]
            for r in range(rows):
                _order_pair(work.fresh, (r, low, 0), high)
    if gaps:
        for r in range(rows):
            _skip_incomplete(work.fresh, r, rules.levels)
    slot = work.slot[block]
    for level in range(len(rules.levels)):
        position = simd.item(rules.levels, (level,))
        for r in range(rows):
            _record(work, block, slot, r, level, position)


@inlined
def _finish_by_row(rules: Rules, work: Workspace, gaps: int, block: int, rows: int) -> None:
    """Many channels are sorted a row at a time, while that row is in the cache.

    The row before is recorded a little after each step, so that memory works beside the sorting.
    """
    slot, levels = work.slot[block], len(rules.levels)
    per_step = -(-levels // len(work.steps))
    for r in range(rows + 1):
        for step in range(len(work.steps)):
            if r < rows:
                low, high = simd.item(work.steps, (step, 0)), simd.item(work.steps, (step, 1))
                if low == high:
                    _sort_group(work.fresh, (r, low, 0), low)
                else:
                    _merge_groups(work.fresh, (r, low, 0), high)
            if r > 0:
                for level in range(step * per_step, min((step + 1) * per_step, levels)):
                    _record(work, block, slot, r - 1, level, simd.item(rules.levels, (level,)))
        if gaps and r < rows:
            _skip_incomplete(work.fresh, r, rules.levels)


@inlined
def _record(work: Workspace, block: int, slot: int, r: int, level: int, position: int) -> None:
    keys = simd.load(work.fresh, (r, position, 0))
    simd.put(work.maxima, (r, level, block), simd.highest(keys))
    if slot >= 0:
        _keep(work.kept, (slot, level, r, 0), keys)


@inlined
def _keep(kept: Keys, index: tuple[int, ...], keys: Any) -> None:
    # With many levels nearly every block is kept, which would push everything else out of cache.
    if kept.shape[1] > _MOST_CACHED_LEVELS:
        simd.store_past_cache(kept, index, keys)
    else:
        simd.store(kept, index, keys)


@inlined
def _skip_incomplete(fresh: Keys, r: int, levels: NDArray[np.int64]) -> None:
    """A candidate that lacks one of the query's channels is skipped at every level."""
    skipped = simd.lanes_equal(simd.load(fresh, (r, 0, 0)), KEY_NONE)
    for level in levels:
        keys = simd.replace(simd.load(fresh, (r, level, 0)), skipped, KEY_NONE)
        simd.store(fresh, (r, level, 0), keys)


@subroutine
def _average_channels(fresh: Keys, r: int, channels: int) -> None:
    """Put the mean over the query's channels in the first."""
    for lane in range(BLOCK):
        total, present, lowest = 0, 0, KEY_ABSENT
        for channel in range(channels):
            key = fresh[r, channel, lane]
            lowest = min(lowest, key)
            if key != KEY_ABSENT:
                total += key
                present += 1
        fresh[r, 0, lane] = round(total / present) if KEY_NONE < lowest < KEY_ABSENT else lowest
