"""Allocates the buffers of one task, since kernels allocate nothing themselves."""

import math
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.types import Floats, Ints
from mmpad_core.engine.cpu.compiling import kernel
from mmpad_core.engine.cpu.simd import CACHE_LINE, FLOAT_ORDER, KEY_ORDER, LANES
from mmpad_core.engine.model.layout import FLAT, GAP, KEY_ABSENT, KEY_NONE, RESEED
from mmpad_core.engine.model.network import pruned, sorting_network
from mmpad_core.engine.model.search import Search
from mmpad_core.engine.model.windows import Windows, channels_present, padded_columns

CHANGE, SPREAD, SCALE, FLAGS = range(4)
FLATS, GAPS, RESEEDS = range(3)
ENOUGH, MISSED = range(2)
ALL_FLAT = -1

GROUP = 8  # channels sorted together in registers
_MOST_UNGROUPED = 4  # up to here, single comparisons cost less than a padded group
_LEAST_FOR_BOUNDS = 10_000  # candidates, from which bounds make up for that with over two channels
SLOTS = 16  # rows whose neighbours are picked together

MOST_STRIP = 64  # rows
_LEAST_STRIP = 4
_FRESH_BYTES = 700_000  # one block's keys should stay in the second-level cache
_KEPT_BYTES = 120_000_000  # if every key were kept
_FLOAT_ORDER, _KEY_ORDER = np.array(FLOAT_ORDER), np.array(KEY_ORDER)

Keys = NDArray[np.int32]


class Pruning(IntEnum):
    """The way in which a search avoids work on the many blocks that hold no neighbour."""

    BY_DIAGONALS = 0  # few channels: store the blocks that the last strip's neighbours lead to
    BY_WITNESSES = 1  # one level, beside the lowest: sort only what may beat a proven bound
    BY_GUESS = 2  # many levels: store only what beats a bound guessed from the last strip


class Strip(NamedTuple):
    """Consecutive query rows that share one pass over the candidates."""

    top: int
    rows: int
    side: int  # which half of `Diagonals.covariance` holds the top row


class Params(NamedTuple):
    """A `Search` without its windows, in types that a kernel takes."""

    levels: Ints  # 0-based
    present: Ints  # per query window: the channels in which it has no gap
    own: Ints  # per query window: its own column, or one far from all candidates
    zone: int
    k: int
    pruning: int
    average: bool
    euclidean: bool


class Diagonals(NamedTuple):
    """The state of the recurrence along the diagonals. Vectors of floats are in `FLOAT_ORDER`."""

    tiles: Floats  # (blocks, channels, 3 * LANES): the candidates' CHANGE, SPREAD and SCALE
    masks: Ints  # (blocks, channels, 3): FLATS and GAPS among the keys, RESEEDS among the floats
    rows: Floats  # (channels, strip * 4): the query's CHANGE, SPREAD, SCALE and FLAGS
    flagged: Ints  # (channels,): the FLAT and GAP bits of any of the strip's rows, or ALL_FLAT
    covariance: Floats  # (blocks, channels, sides * LANES): at this strip's top and the next's
    entering: Floats  # (blocks + 1, channels, strip): from the block before
    # All ones if a block can be computed again. If 0, its inputs are overwritten to save traffic.
    history: int


class BlockResults(NamedTuple):
    """The keys and maxima from which neighbours are picked. Vectors of keys are in `KEY_ORDER`."""

    keys: Keys  # flat, in vectors: those of the block in hand, and then those that are kept
    pitch: int  # vectors from one row of a block to the next
    used: Ints  # (1,): vectors of `keys`
    places: Keys  # (blocks, levels, strip): which vector of `keys`, or -1
    maxima: Keys  # (strip, levels, blocks): at least each block's best remaining key
    held: NDArray[np.int8]  # (blocks,): those that are kept whole
    wanted: NDArray[np.int8]  # (blocks,): those that the last strip's picking looked into


class Picks(NamedTuple):
    """The state of picking neighbours at one level, with a slot for each row picked together."""

    tops: Ints  # the best `rank` among each `LANES` maxima
    removed: NDArray[Any]  # for each block, a mask of the lanes that lie in a zone
    queue: Ints  # see `neighbours`
    floors: Ints  # (levels,), for all rows: the key of the last neighbour of a recent row


class Scratch(NamedTuple):
    """All the buffers that one thread needs for one search."""

    diagonals: Diagonals
    results: BlockResults
    picks: Picks
    steps: Ints  # (count, 2): see `_sorting_steps`
    bests: Keys  # the maxima of one sorted row
    counts: Ints  # (2,): ENOUGH blocks kept per row and level, and those MISSED in the last strip
    guesses: Ints  # (levels,): the least `rank` that is kept
    witnesses: Ints  # (2, strip, 3 + k): see `bounds`


Tiles = tuple[Floats, Ints]


def pruning_of(channels: int, levels: tuple[int, ...], average: bool, candidates: int) -> Pruning:
    """Return the fastest kind of pruning for a search of this size."""
    if average and channels > 1:
        return Pruning.BY_GUESS
    if channels <= (_MOST_UNGROUPED if candidates < _LEAST_FOR_BOUNDS else 2):
        return Pruning.BY_DIAGONALS
    return Pruning.BY_WITNESSES if set(levels) <= {1, levels[-1]} else Pruning.BY_GUESS


def _pruning_for(search: Search) -> Pruning:
    """Return the kind of pruning that this search uses."""
    return pruning_of(search.channels, search.levels, search.average, search.candidates.total)


def make_params(search: Search) -> Params:
    """Return a search's parameters in the types that a kernel takes."""
    levels, present = np.array(search.levels, np.int64) - 1, channels_present(search.query)
    own = search.own_columns if search.self_join else np.full(search.query.total, -search.zone)
    pruning = int(_pruning_for(search))
    sizes = search.zone, search.k, pruning
    return Params(levels, present, own.astype(np.int64), *sizes, search.average, search.euclidean)


def tile_candidates(windows: Windows) -> Tiles:
    """Return the statistics in the order in which the kernel reads them. Tasks can share these."""
    channels, blocks = len(windows.flags), -(-windows.total // LANES)
    tiles = _aligned((blocks, channels, 3 * LANES), np.float64)
    masks = np.empty((blocks, channels, 3), np.int64)
    _fill_tiles(windows, _FLOAT_ORDER, _KEY_ORDER, tiles, masks)
    return tiles, masks


@kernel
def _fill_tiles(windows: Windows, floats: Ints, keys: Ints, tiles: Floats, masks: Ints) -> None:
    """Copy the candidates' statistics and flags into per-block tiles and masks, in lane order."""
    lanes = len(floats)
    for block in range(len(tiles)):
        for channel in range(len(windows.flags)):
            flats = gaps = reseeds = 0
            for lane in range(lanes):
                at = channel, np.uint64(block * lanes + floats[lane])
                tiles[block, channel, CHANGE * lanes + lane] = windows.change[at]
                tiles[block, channel, SPREAD * lanes + lane] = windows.spread[at]
                tiles[block, channel, SCALE * lanes + lane] = windows.scale[at]
                flags = windows.flags[channel, block * lanes + keys[lane]]
                flats |= (flags & FLAT != 0) << lane
                gaps |= (flags & GAP != 0) << lane
                reseeds |= (windows.flags[at] & RESEED != 0) << lane
            masks[block, channel, FLATS], masks[block, channel, GAPS] = flats, gaps
            masks[block, channel, RESEEDS] = reseeds


def make_scratch(search: Search, tiles: Tiles) -> Scratch:
    """Allocate one thread's buffers for a search."""
    channels, levels, blocks = search.channels, len(search.levels), len(tiles[0])
    pruning = _pruning_for(search)
    strip, tops = strip_rows(channels, levels, blocks * LANES, pruning), -(-blocks // LANES)
    history = pruning != Pruning.BY_WITNESSES
    diagonals = Diagonals(
        *tiles,
        rows=np.empty((channels, 4 * strip)),
        flagged=np.empty(channels, np.int64),
        covariance=_aligned((blocks, channels, (1 + history) * LANES), np.float64),
        entering=_aligned((blocks * history + 1, channels, strip), np.float64, 0),
        history=-history,
    )

    groups, few = -(-channels // GROUP), pruning == Pruning.BY_DIAGONALS
    pitch = channels if few else groups * GROUP + 1  # odd, so that rows spread over the cache
    vectors = (strip + GROUP) * pitch + blocks * strip * _kept_per_row(channels, levels, pruning)
    keys = _aligned((vectors * LANES,), np.int32)
    keys[: strip * pitch * LANES] = KEY_ABSENT
    results = BlockResults(
        keys,
        pitch,
        used=np.zeros(1, np.int64),
        places=_aligned((blocks, levels, strip), np.int32, -1),
        # Padded: a power of two apart, rows compete for places in the cache.
        maxima=_aligned((strip + GROUP, levels, (tops * LANES) | 16), np.int32, KEY_NONE),
        held=np.zeros(blocks, np.int8),
        wanted=np.zeros(blocks, np.int8),
    )

    picks = Picks(
        tops=np.empty((SLOTS, tops), np.int64),
        removed=np.empty((SLOTS, blocks), f"i{LANES // 8}"),
        queue=np.empty((SLOTS, 6), np.int64),
        floors=np.full(levels, KEY_NONE, np.int64),
    )
    return Scratch(
        diagonals,
        results,
        picks,
        steps=_sorting_steps(groups, search.levels),
        bests=np.empty(groups * GROUP, np.int32),
        counts=np.array([min(blocks, 5 * search.k + 16), 0], np.int64),
        guesses=np.full(levels, np.iinfo(np.int64).min),
        witnesses=np.empty((2, strip, 3 + min(search.k, blocks)), np.int64),
    )


@lru_cache(maxsize=32)
def _sorting_steps(groups: int, levels: tuple[int, ...]) -> Ints:
    """Return the steps that sort the channels, each as the first channels of two groups.

    Two different groups are merged, and a group that is named twice is sorted. A sorting network
    still sorts when its values are sorted groups and it merges them.
    """
    wanted = {0, *((level - 1) // GROUP for level in levels)}  # the first tells of gaps
    sorts = [(first, first) for first in range(groups)]
    steps = sorts + pruned(sorting_network(groups), wanted)
    return np.array(steps, np.int64).reshape(-1, 2) * GROUP


def strip_rows(channels: int, levels: int, columns: int, pruning: Pruning) -> int:
    """Return how many query rows share one pass over the candidates.

    More rows mean less traffic to memory, but what the last strip tells of this one is staler.
    """
    most = MOST_STRIP if pruning == Pruning.BY_WITNESSES else MOST_STRIP // 2
    kept = _kept_per_row(channels, levels, pruning)
    fitting = min(_FRESH_BYTES // (4 * channels * LANES), _KEPT_BYTES // (4 * kept * columns))
    return max(_LEAST_STRIP, min(most, fitting))


def scratch_bytes(channels: int, levels: int, candidates: int, threads: int) -> int:
    """Return the most memory that all threads' buffers take, as when nothing can be pruned."""
    columns = padded_columns(candidates)
    pruning = pruning_of(channels, tuple(range(1, levels + 1)), False, candidates)
    strip = strip_rows(channels, levels, columns, pruning)
    tiles, covariance, entering = 24 * channels, 16 * channels, 8 * channels * strip // LANES
    kept = 4 * _kept_per_row(channels, levels, pruning) * strip
    return columns * (tiles + threads * (covariance + entering + kept + kept // LANES * 3))


def _kept_per_row(channels: int, levels: int, pruning: Pruning) -> int:
    """Return the most vectors of keys that are stored for one row of one block."""
    return channels if pruning == Pruning.BY_DIAGONALS else levels


def _aligned(shape: tuple[int, ...], dtype: type, fill: int | None = None) -> NDArray[Any]:
    """Return a new array that starts on a cache line: a vector across two costs two accesses."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + CACHE_LINE, np.uint8)
    start = -raw.__array_interface__["data"][0] % CACHE_LINE
    array: NDArray[Any] = raw[start : start + size].view(dtype).reshape(shape)
    if fill is not None:
        array.fill(fill)
    return array
