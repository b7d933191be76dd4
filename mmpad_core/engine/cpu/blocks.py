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

    # Few channels fit in the first-level cache for the whole strip, and each step is a tight loop
    # over its rows. Many channels are finished a row at a time, while that row is in the cache.
    if channels <= MOST_UNGROUPED and not rules.average:
        _finish_rows(rules, work, channels, gaps, block, 0, strip.rows)
    else:
        for r in range(strip.rows):
            _finish_rows(rules, work, channels, gaps, block, r, r + 1)


@inlined
def _finish_rows(
    rules: Rules, work: Workspace, channels: int, gaps: int, block: int, first: int, stop: int
) -> None:
    fresh, slot = work.fresh, work.slot[block]
    if rules.average:
        _average_channels(fresh, first, channels)
    elif channels <= MOST_UNGROUPED:
        for step in range(len(work.comparators)):
            low, high = work.comparators[step, 0], work.comparators[step, 1]
            for r in range(first, stop):
                _order_pair(fresh, (r, low, 0), high)
    else:
        _sort_groups(fresh, first, channels, work.comparators)
    if gaps:
        for r in range(first, stop):
            _skip_incomplete(fresh, r, rules.levels)
    for level in range(len(rules.levels)):
        position = simd.item(rules.levels, (level,))
        for r in range(first, stop):
            keys = simd.load(fresh, (r, position, 0))
            simd.put(work.maxima, (r, level, block), simd.highest(keys))
            if slot >= 0:
                _keep(work.kept, (slot, r, level, 0), keys)


@inlined
def _keep(kept: Keys, index: tuple[int, ...], keys: Any) -> None:
    # With many levels nearly every block is kept, which would push everything else out of cache.
    if kept.shape[2] > _MOST_CACHED_LEVELS:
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


@inlined
def _sort_groups(fresh: Keys, r: int, channels: int, comparators: NDArray[np.int64]) -> None:
    """A sorting network still sorts when its values are sorted groups and it merges them."""
    for first in range(0, channels, GROUP):
        _sort_group(fresh, (r, first, 0), first)
    for step in range(len(comparators)):
        _merge_groups(fresh, (r, comparators[step, 0], 0), comparators[step, 1])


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
