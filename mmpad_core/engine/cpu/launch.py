"""The CPU kernel's entry point, which searches some query rows strip by strip."""

import threading

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.types import Floats, Floats32
from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.blocks import compute_blocks
from mmpad_core.engine.cpu.bounds import blocks_to_keep, guessed_bound, reset_witnesses
from mmpad_core.engine.cpu.compiling import inlined, is_compiled, kernel, numba_inlined
from mmpad_core.engine.cpu.neighbours import pick_neighbours
from mmpad_core.engine.cpu.scratch import (
    ALL_FLAT,
    CHANGE,
    ENOUGH,
    FLAGS,
    MISSED,
    SCALE,
    SPREAD,
    Diagonals,
    Params,
    Pruning,
    Scratch,
    Strip,
    make_params,
    make_scratch,
    tile_candidates,
)
from mmpad_core.engine.cpu.seeding import seed_block
from mmpad_core.engine.cpu.simd import LANES
from mmpad_core.engine.model.layout import FLAT, GAP, KEY_NONE, RESEED, decode_keys
from mmpad_core.engine.model.search import Search
from mmpad_core.engine.model.windows import Windows

_ROWS_DONE, _STOP = 0, 1


class Control:
    """The progress counter and stop flag that a running kernel shares with other threads."""

    def __init__(self) -> None:
        self.shared = np.zeros(2, np.int64)

    @property
    def rows_done(self) -> int:
        return int(self.shared[_ROWS_DONE])

    def stop(self) -> None:
        """Ask the kernel to stop after its current strip."""
        self.shared[_STOP] = 1


class RowSearcher:
    """Runs any rows of one search on the CPU, from any number of threads."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._tiles = tile_candidates(search.candidates)
        self._params = make_params(search)
        self._own = threading.local()

    def similarities(self, rows: range, control: Control) -> Floats32:
        """Return these rows' similarities as (rows, levels, k), incomplete if it was stopped."""
        search = self._search
        if not hasattr(self._own, "scratch"):
            self._own.scratch = make_scratch(search, self._tiles)
        keys = np.full((len(rows), len(search.levels), search.k), KEY_NONE, np.int32)
        scratch = self._own.scratch
        sweep(
            search.query, search.candidates, self._params, scratch, rows.start, keys, control.shared
        )
        return decode_keys(keys, search.euclidean)


@inlined
def _seed_row(
    query: Windows,
    candidates: Windows,
    params: Params,
    diagonals: Diagonals,
    strip: Strip,
    channel: int,
) -> None:
    """Compute one channel's covariances directly for the strip's first row."""
    for block in range(len(diagonals.tiles)):
        seeds = seed_block(query, candidates, not params.euclidean, channel, strip.top, block)
        simd.store(
            diagonals.covariance,
            (block, channel, strip.side * LANES),
            simd.floats_from_columns(seeds),
        )


@inlined
def _strip_from(query: Windows, top: int, most_rows: int, side: int) -> Strip:
    """Return the strip that starts at row `top` and ends before any row to be seeded afresh."""
    for r in range(1, most_rows):
        for channel in range(len(query.flags)):
            if query.flags[channel, top + r] & RESEED:
                return Strip(top, r, side)
    return Strip(top, most_rows, side)


@inlined
def _copy_rows(query: Windows, diagonals: Diagonals, strip: Strip) -> None:
    """Copy the strip's query statistics side by side, so that the recurrence needs one address."""
    for channel in range(len(query.flags)):
        some, every = 0, FLAT
        for r in range(strip.rows):
            row = (channel, strip.top + r)
            simd.put(diagonals.rows, (channel, 4 * r + CHANGE), simd.item(query.change, row))
            simd.put(diagonals.rows, (channel, 4 * r + SPREAD), simd.item(query.spread, row))
            simd.put(diagonals.rows, (channel, 4 * r + SCALE), simd.item(query.scale, row))
            simd.put(diagonals.rows, (channel, 4 * r + FLAGS), simd.item(query.flags, row))
            some, every = some | simd.item(query.flags, row), every & simd.item(query.flags, row)
        diagonals.flagged[channel] = ALL_FLAT if every else some & (FLAT | GAP)


@numba_inlined
def _search_strip(
    query: Windows,
    candidates: Windows,
    params: Params,
    scratch: Scratch,
    strip: Strip,
    keys: NDArray[np.int32],
) -> None:
    """Compute all blocks of a strip, and write its rows' neighbours into `keys`."""
    results, blocks = scratch.results, len(scratch.diagonals.tiles)
    _copy_rows(query, scratch.diagonals, strip)
    results.used[0] = results.places.shape[2] * results.pitch
    if params.pruning == Pruning.BY_WITNESSES:
        reset_witnesses(scratch.witnesses)
    compute_blocks(query, candidates, params, scratch, strip, np.int64(0), blocks, np.bool_(False))
    for block in range(blocks):
        simd.put(results.wanted, (block,), 0)

    counts = scratch.counts
    enough = blocks_to_keep(counts[ENOUGH], counts[MISSED], blocks, params.zone, params.k)
    counts[ENOUGH], counts[MISSED] = enough, 0
    for level in range(keys.shape[1]):
        if params.pruning == Pruning.BY_GUESS:
            last_row = results.maxima[strip.rows - 1, level]
            scratch.guesses[level] = guessed_bound(last_row, enough)
        pick_neighbours(query, candidates, params, scratch, strip, level, keys)


@kernel
def sweep(
    query: Windows,
    candidates: Windows,
    params: Params,
    scratch: Scratch,
    first: int,
    keys: NDArray[np.int32],
    shared: NDArray[np.int64],
) -> None:
    """Fill `keys` with the neighbours of the query rows from `first` on, unless told to stop."""
    done, side = np.int64(0), np.int64(0)
    while done < len(keys) and not shared[_STOP]:
        strip = _strip_from(
            query, first + done, min(scratch.results.places.shape[2], len(keys) - done), side
        )
        for channel in range(len(query.flags)):
            if done == 0 or query.flags[channel, strip.top] & RESEED:
                _seed_row(query, candidates, params, scratch.diagonals, strip, channel)
        _search_strip(query, candidates, params, scratch, strip, keys[done:])
        done, side = done + strip.rows, (1 - side) & scratch.diagonals.history
        shared[_ROWS_DONE] += strip.rows


@kernel
def covariances(query: Windows, candidates: Windows, row: int, centred: bool, out: Floats) -> None:
    """Fill `out` with one query window's covariance with every candidate, per channel."""
    for channel in range(len(out)):
        for block in range(out.shape[1] // LANES):
            seeds = seed_block(query, candidates, centred, channel, row, block)
            simd.store(out, (channel, block * LANES), seeds)


def kernels_ready() -> bool:
    """Return whether the CPU kernel is compiled or cached, so that a run need not wait for it."""
    return is_compiled(sweep)
