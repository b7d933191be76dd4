"""The buffers and sizes of one task. Kernels allocate nothing themselves."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.cpu.simd import CACHE_LINE, LANE_ORDER
from mmpad_core.engine.layout import BLOCK, FLAT, GAP, KEY_ABSENT, KEY_NONE, RESEED
from mmpad_core.engine.network import pruned, sorting_network
from mmpad_core.engine.search import Search
from mmpad_core.engine.windows import Windows, channels_present, padded_columns

CHANGE, SPREAD, SCALE = range(3)
FLATS, GAPS, RESEEDS = range(3)

GROUP = 8  # channels sorted together in registers
MOST_UNGROUPED = 4  # up to here, single comparisons cost less than a padded group

MOST_STRIP = 32  # rows; one mask must cover their flags
_LEAST_STRIP = 4
_FRESH_BYTES = 400_000  # one block's keys should stay in the second-level cache
_KEPT_BYTES = 56_000_000  # if every block were kept, as happens with many levels


class Rules(NamedTuple):
    """A `Search` without its windows, in types that a kernel takes."""

    levels: NDArray[np.int64]  # 0-based
    present: NDArray[np.int64]  # per query window: the channels in which it has no gap
    zone: int
    self_join: bool
    average: bool
    euclidean: bool


class Workspace(NamedTuple):
    # Whatever ends in BLOCK lanes, and these masks, is in `LANE_ORDER`.
    tiles: NDArray[np.float64]  # (blocks, channels, 3, BLOCK): CHANGE, SPREAD and SCALE
    masks: NDArray[np.int64]  # (blocks, channels, 3): FLATS, GAPS and RESEEDS
    covariance: NDArray[np.float64]  # (2, blocks, channels, BLOCK): this strip's top, the next's
    entering: NDArray[np.float64]  # (blocks + 1, channels, strip): from the block before
    steps: NDArray[np.int64]  # (count, 2): see `_sorting_steps`
    fresh: NDArray[np.int32]  # (strip, channels, BLOCK): the keys of the block in hand
    maxima: NDArray[np.int32]  # (strip, levels, blocks): at least each block's best remaining key
    kept: NDArray[np.int32]  # (slots, levels, strip + 1, BLOCK): the keys of some blocks
    slot: NDArray[np.int64]  # (blocks + 1,): where a block is kept, or -1; lastly the slots in use
    wanted: NDArray[np.int8]  # (blocks + 1,): blocks that the next strip is likely to look into
    tops: NDArray[np.int32]  # the highest of each `BLOCK` maxima, for one row and level
    removed: NDArray[np.int64]  # (blocks,): masks of excluded lanes, for one row and level


Tiles = tuple[NDArray[np.float64], NDArray[np.int64]]


def make_rules(search: Search) -> Rules:
    levels, present = np.array(search.levels, np.int64) - 1, channels_present(search.query)
    return Rules(levels, present, search.zone, search.self_join, search.average, search.euclidean)


def tile_candidates(windows: Windows) -> Tiles:
    """The statistics in the order in which the kernel reads them. Tasks can share these."""
    channels, columns = windows.flags.shape
    blocks = columns // BLOCK - 1

    def by_block(array: NDArray[Any]) -> NDArray[Any]:
        return array.reshape(channels, -1, BLOCK)[:, :blocks].take(LANE_ORDER, 2).swapaxes(0, 1)

    tiles = _aligned((blocks, channels, 3, BLOCK), np.float64)
    for place, array in {
        CHANGE: windows.change,
        SPREAD: windows.spread,
        SCALE: windows.scale,
    }.items():
        tiles[:, :, place] = by_block(array)
    flags, masks = by_block(windows.flags), np.empty((blocks, channels, 3), np.int64)
    for place, bit in {FLATS: FLAT, GAPS: GAP, RESEEDS: RESEED}.items():
        bits = np.ascontiguousarray(np.packbits(flags & bit, axis=2, bitorder="little"))
        masks[:, :, place] = bits.view("<i8")[:, :, 0]
    return tiles, masks


def make_workspace(search: Search, tiles: Tiles) -> Workspace:
    channels, levels = search.channels, len(search.levels)
    columns = padded_columns(search.candidates.total)
    blocks = columns // BLOCK - 1
    tops = -(-blocks // BLOCK)
    group = GROUP if channels > MOST_UNGROUPED else 1
    groups = -(-channels // group)
    strip = strip_rows(channels, levels, columns)
    return Workspace(
        *tiles,
        covariance=_aligned((2, blocks, channels, BLOCK), np.float64, 0),
        entering=_aligned((blocks + 1, channels, strip), np.float64, 0),
        steps=_sorting_steps(groups, group, search.levels),
        fresh=_aligned((strip, groups * group, BLOCK), np.int32, KEY_ABSENT),
        # These two are padded: a power of two apart, rows compete for places in the cache.
        maxima=_aligned((strip, levels, tops * BLOCK + 16), np.int32, KEY_NONE),
        kept=_aligned((blocks, levels, strip + 1, BLOCK), np.int32),
        slot=np.empty(blocks + 1, np.int64),
        wanted=np.zeros(blocks + 1, np.int8),
        tops=np.empty(tops, np.int32),
        removed=np.zeros(blocks, np.int64),
    )


def _sorting_steps(groups: int, group: int, levels: tuple[int, ...]) -> NDArray[np.int64]:
    """The first channels of two groups to merge, or twice that of one group to sort.

    A sorting network still sorts when its values are sorted groups and it merges them.
    """
    wanted = {0, *((level - 1) // group for level in levels)}  # the first tells of gaps
    sorts = [(first, first) for first in range(groups) if group > 1]
    steps = sorts + pruned(sorting_network(groups), wanted)
    return np.array(steps, np.int64).reshape(-1, 2) * group


def strip_rows(channels: int, levels: int, columns: int) -> int:
    """Rows that share one pass over the candidates. More rows mean less traffic to memory."""
    fitting = min(_FRESH_BYTES // (4 * channels * BLOCK), _KEPT_BYTES // (4 * levels * columns))
    return max(_LEAST_STRIP, min(MOST_STRIP, fitting))


def workspace_bytes(channels: int, levels: int, candidates: int, threads: int) -> int:
    columns = padded_columns(candidates)
    strip = strip_rows(channels, levels, columns)
    tiles, covariance, entering = 24 * channels, 16 * channels, 8 * channels * strip // BLOCK
    return columns * (tiles + threads * (covariance + entering + 4 * levels * (strip + 1)))


def _aligned(shape: tuple[int, ...], dtype: type, fill: int | None = None) -> NDArray[Any]:
    """A vector that straddles two cache lines costs two accesses."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.empty(size + CACHE_LINE, np.uint8)
    array: NDArray[Any] = raw[-raw.ctypes.data % CACHE_LINE :][:size].view(dtype).reshape(shape)
    if fill is not None:
        array.fill(fill)
    return array
