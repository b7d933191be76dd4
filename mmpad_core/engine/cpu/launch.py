"""The CPU kernel's entry point: one block of query rows, strip by strip."""

import threading

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.types import Floats, Floats32
from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.blocks import compute_blocks
from mmpad_core.engine.cpu.bounds import blocks_to_keep, forget_witnesses, guessed_bound
from mmpad_core.engine.cpu.compiling import inlined, is_compiled, kernel, pasted
from mmpad_core.engine.cpu.neighbours import pick_neighbours
from mmpad_core.engine.cpu.scratch import (
    ALL_FLAT,
    CHANGE,
    ENOUGH,
    FLAGS,
    MISSED,
    SCALE,
    SPREAD,
    Pruning,
    Rules,
    Scratch,
    Strip,
    Tracks,
    make_rules,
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
    """What a running kernel shares with other threads."""

    def __init__(self) -> None:
        self.shared = np.zeros(2, np.int64)

    @property
    def rows_done(self) -> int:
        return int(self.shared[_ROWS_DONE])

    def stop(self) -> None:
        self.shared[_STOP] = 1


class RowSearcher:
    """A search, prepared once for any number of tasks and threads."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._tiles = tile_candidates(search.candidates)
        self._rules = make_rules(search)
        self._own = threading.local()

    def similarities(self, rows: range, control: Control) -> Floats32:
        """The (rows, levels, k) part of the result; incomplete if it was stopped."""
        search = self._search
        if not hasattr(self._own, "scratch"):
            self._own.scratch = make_scratch(search, self._tiles)
        keys = np.full((len(rows), len(search.levels), search.k), KEY_NONE, np.int32)
        scratch = self._own.scratch
        sweep(
            search.query, search.candidates, self._rules, scratch, rows.start, keys, control.shared
        )
        return decode_keys(keys, search.euclidean)


@inlined
def _seed_row(
    query: Windows, candidates: Windows, rules: Rules, tracks: Tracks, strip: Strip, channel: int
) -> None:
    for block in range(len(tracks.tiles)):
        seeds = seed_block(query, candidates, not rules.euclidean, channel, strip.top, block)
        simd.store(
            tracks.covariance, (block, channel, strip.side * LANES), simd.floats_from_columns(seeds)
        )


@inlined
def _strip_from(query: Windows, top: int, most_rows: int, side: int) -> Strip:
    """A strip ends before any row that must be seeded afresh."""
    for r in range(1, most_rows):
        for channel in range(len(query.flags)):
            if query.flags[channel, top + r] & RESEED:
                return Strip(top, r, side)
    return Strip(top, most_rows, side)


@inlined
def _copy_rows(query: Windows, tracks: Tracks, strip: Strip) -> None:
    """Side by side, so that the recurrence needs one address for them."""
    for channel in range(len(query.flags)):
        some, every = 0, FLAT
        for r in range(strip.rows):
            row = (channel, strip.top + r)
            simd.put(tracks.rows, (channel, 4 * r + CHANGE), simd.item(query.change, row))
            simd.put(tracks.rows, (channel, 4 * r + SPREAD), simd.item(query.spread, row))
            simd.put(tracks.rows, (channel, 4 * r + SCALE), simd.item(query.scale, row))
            simd.put(tracks.rows, (channel, 4 * r + FLAGS), simd.item(query.flags, row))
            some, every = some | simd.item(query.flags, row), every & simd.item(query.flags, row)
        tracks.flagged[channel] = ALL_FLAT if every else some & (FLAT | GAP)


@pasted
def _search_strip(
    query: Windows,
    candidates: Windows,
    rules: Rules,
    scratch: Scratch,
    strip: Strip,
    keys: NDArray[np.int32],
) -> None:
    findings, blocks = scratch.findings, len(scratch.tracks.tiles)
    _copy_rows(query, scratch.tracks, strip)
    findings.used[0] = findings.places.shape[2] * findings.pitch
    if rules.pruning == Pruning.BY_WITNESSES:
        forget_witnesses(scratch.witnesses)
    compute_blocks(query, candidates, rules, scratch, strip, np.int64(0), blocks, np.bool_(False))
    for block in range(blocks):
        simd.put(findings.wanted, (block,), 0)

    thrift = scratch.thrift
    enough = blocks_to_keep(thrift[ENOUGH], thrift[MISSED], blocks, rules.zone, rules.k)
    thrift[ENOUGH], thrift[MISSED] = enough, 0
    for level in range(keys.shape[1]):
        if rules.pruning == Pruning.BY_GUESS:
            last_row = findings.maxima[strip.rows - 1, level]
            scratch.guesses[level] = guessed_bound(last_row, enough)
        pick_neighbours(query, candidates, rules, scratch, strip, level, keys)


@kernel
def sweep(
    query: Windows,
    candidates: Windows,
    rules: Rules,
    scratch: Scratch,
    first: int,
    keys: NDArray[np.int32],
    shared: NDArray[np.int64],
) -> None:
    done, side = np.int64(0), np.int64(0)
    while done < len(keys) and not shared[_STOP]:
        strip = _strip_from(
            query, first + done, min(scratch.findings.places.shape[2], len(keys) - done), side
        )
        for channel in range(len(query.flags)):
            if done == 0 or query.flags[channel, strip.top] & RESEED:
                _seed_row(query, candidates, rules, scratch.tracks, strip, channel)
        _search_strip(query, candidates, rules, scratch, strip, keys[done:])
        done, side = done + strip.rows, (1 - side) & scratch.tracks.history
        shared[_ROWS_DONE] += strip.rows


@kernel
def covariances(query: Windows, candidates: Windows, row: int, centred: bool, out: Floats) -> None:
    """One query window against every candidate, per channel."""
    for channel in range(len(out)):
        for block in range(out.shape[1] // LANES):
            seeds = seed_block(query, candidates, centred, channel, row, block)
            simd.store(out, (channel, block * LANES), seeds)


def kernels_ready() -> bool:
    """False while the first run on this machine still has to wait for the compiler."""
    return is_compiled(sweep)
