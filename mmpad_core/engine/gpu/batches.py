"""Cuts a search into batches of rows that fit the device's memory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from mmpad_core.engine.gpu.kernels import WARP
from mmpad_core.engine.model.search import Search

GRID_LIMIT = 65_535  # blocks along a grid's second and third axes: rows, channels and levels

# Enough to fill any card many times over, and few enough that progress and cancelling stay prompt.
_MOST_BYTES = 2**31
_SHARE_OF_FREE = 0.5  # the rest is for other jobs and programs
# A segment starts with direct dot products, which cost about as much as a window of rows.
_LEAST_SEGMENT = 256
_WINDOWS_IN_SEGMENT = 4
_LEAST_TILE = 4 * WARP


@dataclass(frozen=True)
class SearchShape:
    """The sizes that follow from the search alone, and so are the same on any device."""

    rows: int
    columns: int
    channels: int
    levels: int
    k: int
    window: int

    @classmethod
    def of(cls, search: Search) -> Self:
        """Return the sizes of this search."""
        query, levels = search.query, len(search.levels)
        return cls(
            query.total, search.candidates.total, search.channels, levels, search.k, query.length
        )

    @property
    def segment(self) -> int:
        """Return the rows of one run of the recurrence. Segments run side by side."""
        return max(_LEAST_SEGMENT, _WINDOWS_IN_SEGMENT * self.window)

    @property
    def pitch(self) -> int:
        """Return the padded length of a row of keys, which aligns it for the device's memory."""
        return _whole_warps(self.columns)

    @property
    def tile_width(self) -> int:
        """Return the columns in a tile: about the square root of all, which costs least to scan."""
        return max(_LEAST_TILE, _whole_warps(math.isqrt(self.columns)))

    @property
    def tiles(self) -> int:
        """Return the number of tiles in a row."""
        return -(-self.columns // self.tile_width)

    def buffer_bytes(self, rows: int) -> tuple[int, int, int]:
        """Return the bytes for a batch's keys, its tiles' best candidates, and its neighbours."""
        return (
            4 * rows * self.channels * self.pitch,
            8 * rows * self.levels * self.tiles,
            4 * rows * self.levels * self.k,
        )


def batch_rows(shape: SearchShape, free_bytes: int) -> int:
    """Return how many rows one batch may have, given the device's free memory."""
    fitting = int(min(_SHARE_OF_FREE * free_bytes, _MOST_BYTES)) // sum(shape.buffer_bytes(1))
    return max(1, min(fitting, shape.rows, GRID_LIMIT))


def split_batches(shape: SearchShape, most_rows: int) -> Iterator[range]:
    """Yield each batch's rows: whole segments or a part of one, as `follow_diagonals` requires."""
    stride = max(most_rows // shape.segment, 1) * shape.segment
    if most_rows >= shape.rows:
        stride = shape.rows
    for start in range(0, shape.rows, stride):
        stop = min(start + stride, shape.rows)
        for first in range(start, stop, most_rows):
            yield range(first, min(first + most_rows, stop))


def _whole_warps(count: int) -> int:
    """Round a count up to a multiple of the warp size."""
    return -(-count // WARP) * WARP
