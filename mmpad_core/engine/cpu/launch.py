"""The CPU kernel's entry point: one block of query rows, strip by strip."""

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.blocks import compute_block
from mmpad_core.engine.cpu.compiling import inlined, is_compiled, kernel, source_digest
from mmpad_core.engine.cpu.neighbours import pick_neighbours
from mmpad_core.engine.cpu.recurrence import Strip
from mmpad_core.engine.cpu.seeding import seed_block
from mmpad_core.engine.cpu.workspace import (
    Rules,
    Workspace,
    make_rules,
    make_workspace,
    tile_candidates,
)
from mmpad_core.engine.layout import BLOCK, KEY_NONE, RESEED, decode_keys
from mmpad_core.engine.search import Search
from mmpad_core.engine.windows import Windows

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

    def similarities(self, rows: range, control: Control) -> NDArray[np.float32]:
        """The (rows, levels, k) part of the result; incomplete if it was stopped."""
        search = self._search
        if not hasattr(self._own, "workspace"):
            self._own.workspace = make_workspace(search, self._tiles)
        keys = np.full((len(rows), len(search.levels), search.k), KEY_NONE, np.int32)
        work = self._own.workspace
        sweep(search.query, search.candidates, self._rules, work, rows.start, keys, control.shared)
        return decode_keys(keys, search.euclidean)


@inlined
def _seed_row(
    query: Windows, candidates: Windows, rules: Rules, work: Workspace, strip: Strip, channel: int
) -> None:
    for block in range(len(work.removed)):
        seeds = seed_block(query, candidates, not rules.euclidean, channel, strip.top, block)
        simd.store(work.covariance, (strip.side, block, channel, 0), simd.reorder(seeds))


@inlined
def _strip_from(query: Windows, top: int, most_rows: int, side: int) -> Strip:
    """A strip ends before any row that must be seeded afresh."""
    for r in range(1, most_rows):
        for channel in range(len(query.flags)):
            if query.flags[channel, top + r] & RESEED:
                return Strip(top, r, side)
    return Strip(top, most_rows, side)


@inlined
def _search_strip(
    query: Windows,
    candidates: Windows,
    rules: Rules,
    work: Workspace,
    strip: Strip,
    keys: NDArray[np.int32],
) -> None:
    # Neighbours tend to stay on their diagonals, which lead on into the next block.
    work.slot[-1] = 0
    previous = 0
    for block in range(len(work.removed)):
        wanted = work.wanted[block]
        work.wanted[block] = False
        compute_block(query, candidates, rules, work, strip, block, bool(wanted | previous))
        previous = wanted

    for level in range(keys.shape[1]):
        for r in range(strip.rows):
            if rules.levels[level] < rules.present[strip.top + r]:
                pick_neighbours(query, candidates, rules, work, strip, r, level, keys[r, level])


def _sweep_kernel(digest: int) -> Any:
    @kernel
    def sweep(
        query: Windows,
        candidates: Windows,
        rules: Rules,
        work: Workspace,
        first: int,
        keys: NDArray[np.int32],
        shared: NDArray[np.int64],
    ) -> None:
        _ = digest
        done, side = 0, 0
        while done < len(keys) and not shared[_STOP]:
            strip = _strip_from(query, first + done, min(len(work.fresh), len(keys) - done), side)
            for channel in range(len(query.flags)):
                if done == 0 or query.flags[channel, strip.top] & RESEED:
                    _seed_row(query, candidates, rules, work, strip, channel)
            _search_strip(query, candidates, rules, work, strip, keys[done:])
            done, side = done + strip.rows, 1 - side
            shared[_ROWS_DONE] = done

    return sweep


def _covariance_kernel(digest: int) -> Any:
    @kernel
    def covariances(
        query: Windows, candidates: Windows, row: int, centred: bool, out: NDArray[np.float64]
    ) -> None:
        """One query window against every candidate, per channel."""
        _ = digest
        for channel in range(len(out)):
            for block in range(out.shape[1] // BLOCK):
                seeds = seed_block(query, candidates, centred, channel, row, block)
                simd.store(out, (channel, block * BLOCK), seeds)

    return covariances


sweep = _sweep_kernel(source_digest())
covariances = _covariance_kernel(source_digest())


def kernels_ready() -> bool:
    """False while the first run on this machine still has to wait for the compiler."""
    return is_compiled(sweep)
