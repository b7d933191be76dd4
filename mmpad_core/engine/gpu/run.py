"""Runs a search on the GPU: its windows go up once, and its neighbours come back in batches."""

from collections.abc import Sequence
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.types import Floats32
from mmpad_core.engine.gpu import kernels
from mmpad_core.engine.gpu.batches import GRID_LIMIT, SearchShape, batch_rows, split_batches
from mmpad_core.engine.gpu.kernels import BATCH, SORT_SIZES, TILES, WARP, WINDOWS, Address, pack
from mmpad_core.engine.gpu.session import GpuError, GpuMemoryError, Session
from mmpad_core.engine.model.layout import decode_keys
from mmpad_core.engine.model.network import sorting_network
from mmpad_core.engine.model.search import Job, Progress, Search, partial_progress
from mmpad_core.engine.model.windows import BYTES_PER_VALUE, Windows
from mmpad_core.system.memory import format_bytes


def run_on_gpu(jobs: Sequence[Job], progress: Progress) -> None:
    """Run the jobs in turn on the GPU, raising `GpuError` for whatever goes wrong on it."""
    total, done = sum(job.comparisons for job in jobs), 0
    for job in jobs:
        its_progress = partial_progress(progress, done / total, job.comparisons / total)
        search_on_gpu(job.prepare(), job.out, its_progress)
        done += job.comparisons


def search_on_gpu(search: Search, out: Floats32, progress: Progress) -> None:
    """Run one search on the GPU batch by batch, and write its similarities into `out`."""
    if search.channels > GRID_LIMIT:
        raise GpuError(f"The GPU takes at most {GRID_LIMIT:,} channels. Use fewer.")
    with closing(Session()) as session:
        free = session.free_bytes()
        try:
            sweep = _DeviceSearch(session, search)
        except GpuMemoryError as error:
            raise GpuMemoryError(
                f"This search needs about {format_bytes(_least_bytes(search))} on the GPU, and "
                f"could not get it ({format_bytes(free)} was free). Close other programs that "
                "use the GPU, or use fewer rows or channels."
            ) from error
        batches = list(split_batches(sweep.shape, sweep.most_rows))
        sweep.start(batches[0])
        for rows, following in zip(batches, [*batches[1:], None], strict=True):
            keys = sweep.result(rows)
            if following:  # the device works on while the host decodes
                sweep.start(following)
            out[rows.start : rows.stop] = decode_keys(keys, search.euclidean)
            progress(rows.stop / len(out))


class _DeviceSearch:
    """One search on the device. It takes all its memory at once, so as not to run out half way."""

    def __init__(self, session: Session, search: Search) -> None:
        self._session, self._search = session, search
        self.shape = shape = SearchShape.of(search)
        self._query = self._candidates = _upload(session, search.query)
        if search.candidates is not search.query:
            self._candidates = _upload(session, search.candidates)
        self._sort = (
            None if search.average or shape.channels == 1 else _ChannelSort(session, search)
        )
        levels = session.upload(np.array(search.levels, np.int32) - 1)
        self._own = session.upload(search.own_columns.astype(np.int32))
        (self._carried,) = session.allocate(8 * shape.channels * shape.columns)
        self.most_rows, (self._keys, best, self._found) = _allocate_batch(session, shape)
        self._tiles = pack(
            TILES,
            best=best,
            levels=levels,
            level_count=shape.levels,
            count=shape.tiles,
            width=shape.tile_width,
        )

    def start(self, rows: range) -> None:
        """Queue the kernels for a batch of rows, without waiting for them."""
        launch, search, shape, count = self._session.launch, self._search, self.shape, len(rows)
        batch = pack(
            BATCH,
            keys=self._keys,
            pitch=shape.pitch,
            first=rows.start,
            rows=count,
            channels=shape.channels,
            columns=shape.columns,
        )
        launch(
            "follow_diagonals",
            (shape.columns, shape.channels, -(-count // shape.segment)),
            *(self._query, self._candidates, batch, self._carried),
            *(np.int32(shape.segment), np.int32(search.euclidean)),
        )
        if self._sort:
            launch(self._sort.kernel, (shape.columns, count), batch, *self._sort.arguments)
        elif shape.channels > 1:
            launch("average_channels", (shape.columns, count), batch)
        launch("rank_tiles", (WARP * shape.tiles, shape.levels, count), batch, self._tiles)
        launch(
            "pick_neighbours",
            (WARP * count, shape.levels),
            *(batch, self._tiles, self._found, self._own),
            *(np.int32(shape.k), np.int32(search.zone), np.int32(search.self_join)),
        )

    def result(self, rows: range) -> NDArray[np.int32]:
        """Wait for the batch that was started, and return its neighbours' keys."""
        shape = (len(rows), self.shape.levels, self.shape.k)
        return self._session.download(self._found, shape, np.int32)


class _ChannelSort:
    """The kernel and arguments that sort a search's channels.

    It is the smallest kernel that holds every channel, or past the largest, a network over groups.
    """

    def __init__(self, session: Session, search: Search) -> None:
        size = next((size for size in SORT_SIZES if size >= search.channels), SORT_SIZES[-1])
        group = size // 2
        steps = np.array(sorting_network(-(-search.channels // group)), np.int32) * group
        stored = search.levels if len(steps) == 1 else range(1, size + 1)
        mask = sum(1 << (level - 1) for level in set(stored))
        self.kernel = f"sort_channels_{size}"
        self.arguments = (session.upload(steps), np.int32(len(steps)), np.uint64(mask))


def _upload(session: Session, windows: Windows) -> np.ndarray:
    """Copy the windows' arrays to the device, and return the struct that points to them."""
    arrays = {name: session.upload(getattr(windows, name)) for name in kernels.WINDOW_ARRAYS}
    return pack(WINDOWS, **arrays, pitch=windows.flags.shape[1], length=windows.length)


def _allocate_batch(session: Session, shape: SearchShape) -> tuple[int, list[Address]]:
    """Allocate a batch's buffers, halving its rows until they fit, and return both."""
    # Memory that was free a moment ago may be gone, or lie in pieces.
    rows = batch_rows(shape, session.free_bytes())
    while True:
        try:
            return rows, session.allocate(*shape.buffer_bytes(rows))
        except GpuMemoryError:
            if rows == 1:
                raise
            rows //= 2


def _least_bytes(search: Search) -> int:
    """Return the device memory that a search needs with batches of one row."""
    shape = SearchShape.of(search)
    windows = shape.columns + (0 if search.candidates is search.query else shape.rows)
    per_channel = BYTES_PER_VALUE * windows + 8 * shape.columns
    return shape.channels * per_channel + 4 * shape.rows + sum(shape.buffer_bytes(1))
