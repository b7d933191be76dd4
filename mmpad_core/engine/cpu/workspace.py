"""The buffers and sizes of one task. Kernels allocate nothing themselves."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.layout import BLOCK, KEY_ABSENT, KEY_NONE, MARGIN
from mmpad_core.engine.network import sorting_network
from mmpad_core.engine.search import Search
from mmpad_core.engine.windows import padded_columns

GROUP = 8  # channels sorted together in registers
MOST_UNGROUPED = 4  # up to here, single comparisons cost less than a padded group

_LEAST_STRIP = 4
_FRESH_BYTES = 400_000  # one block's keys should stay in the second-level cache
_KEPT_BYTES = 128_000_000  # if every block were kept, which is rare
_CACHE_LINE = 64


class Rules(NamedTuple):
    """A `Search` without its windows, in types that a kernel takes."""

    levels: NDArray[np.int64]  # 0-based
    zone: int
    self_join: bool
    average: bool
    euclidean: bool


class Workspace(NamedTuple):
    covariance: NDArray[np.float64]  # (2, channels, columns): at this strip's top, and the next's
    comparators: NDArray[np.int64]  # (count, 2): the network over channels, or over groups
    fresh: NDArray[np.int32]  # (strip, channels, BLOCK): the keys of the block in hand
    maxima: NDArray[np.int32]  # (strip, levels, blocks): at least each block's best remaining key
    kept: NDArray[np.int32]  # (slots, levels, strip, BLOCK): the keys of some blocks
    slot: NDArray[np.int64]  # (blocks + 1,): where a block is kept, or -1; lastly the slots in use
    wanted: NDArray[np.int8]  # (blocks + 1,): blocks that the next strip is likely to look into
    tops: NDArray[np.int32]  # the highest of each `BLOCK` maxima, for one row and level
    removed: NDArray[np.int64]  # (blocks,): masks of excluded lanes, for one row and level


def make_workspace(search: Search) -> Workspace:
    channels, levels = search.channels, len(search.levels)
    columns = padded_columns(search.candidates.total)
    blocks = columns // BLOCK - 1
    tops = -(-blocks // BLOCK)
    group = GROUP if channels > MOST_UNGROUPED else 1
    groups = -(-channels // group)
    strip = strip_rows(channels, levels, columns)
    return Workspace(
        covariance=_aligned((2, channels, columns), np.float64, 0),
        comparators=np.array(sorting_network(groups), np.int64).reshape(-1, 2) * group,
        fresh=_aligned((strip, groups * group, BLOCK), np.int32, KEY_ABSENT),
        maxima=_aligned((strip, levels, tops * BLOCK + 16), np.int32, KEY_NONE),
        kept=_aligned((blocks, levels, strip, BLOCK), np.int32),
        slot=np.empty(blocks + 1, np.int64),
        wanted=np.zeros(blocks + 1, np.int8),
        tops=np.empty(tops, np.int32),
        removed=np.zeros(blocks, np.int64),
    )


def strip_rows(channels: int, levels: int, columns: int) -> int:
    """Rows that share one pass over the candidates. More rows mean less traffic to memory."""
    fitting = min(_FRESH_BYTES // (4 * channels * BLOCK), _KEPT_BYTES // (4 * levels * columns))
    return max(_LEAST_STRIP, min(MARGIN, fitting))


def workspace_bytes(channels: int, levels: int, candidates: int) -> int:
    columns = padded_columns(candidates)
    return columns * (16 * channels + 4 * levels * strip_rows(channels, levels, columns))


def _aligned(shape: tuple[int, ...], dtype: type, fill: int | None = None) -> NDArray[Any]:
    """A vector that straddles two cache lines costs two accesses."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    array = raw[-raw.ctypes.data % _CACHE_LINE :][:size].view(dtype).reshape(shape)
    if fill is not None:
        array.fill(fill)
    return array
