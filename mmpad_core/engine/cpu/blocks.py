"""One block of a strip: every channel's keys, put in order, and each level's maximum."""

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.compiling import inlined, subroutine
from mmpad_core.engine.cpu.recurrence import Strip, follow_diagonals
from mmpad_core.engine.cpu.workspace import GROUP, MOST_UNGROUPED, Rules, Workspace
from mmpad_core.engine.layout import BLOCK, KEY_ABSENT, KEY_NONE
from mmpad_core.engine.network import merging_network, sorting_network
from mmpad_core.engine.windows import Windows

Keys = NDArray[np.int32]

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
    channels, fresh = len(query.flags), work.fresh
    for channel in range(channels):
        follow_diagonals(
            query, candidates, rules.euclidean, work.covariance, fresh, strip, channel, block
        )
    slot = work.slot[-1]
    if keep:
        work.slot[block] = slot
        work.slot[-1] += 1
    for r in range(strip.rows):
        # A candidate that lacks one of the query's channels is skipped at every level.
        skipped = 0
        if rules.average:
            _average_channels(fresh, r, channels)
        elif channels > 1:
            _sort_channels(fresh, r, channels, work.comparators)
            skipped = simd.lanes_equal(simd.load(fresh, (r, 0, 0)), KEY_NONE)
        for level in range(len(rules.levels)):
            keys = simd.load(fresh, (r, rules.levels[level], 0))
            if skipped:
                keys = simd.replace(keys, skipped, KEY_NONE)
            work.maxima[r, level, block] = simd.highest(keys)
            if keep:
                simd.store(work.kept, (slot, level, r, 0), keys)


@inlined
def _sort_channels(fresh: Keys, r: int, channels: int, comparators: NDArray[np.int64]) -> None:
    """A sorting network still sorts when its values are sorted groups and it merges them."""
    if channels <= MOST_UNGROUPED:
        for step in range(len(comparators)):
            _order_pair(fresh, (r, comparators[step, 0], 0), comparators[step, 1])
    else:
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
