"""Exclusion-zone neighbours of a strip's rows at one level, from block maxima.

A neighbour is the best key of the block with the best maximum, so most blocks are never looked
into, and their keys need never be stored. Where a zone cuts into a block, its maximum is renewed
if it is likely to matter. Otherwise it stays as an upper bound, and is put right if it comes out on
top.

Each step depends on the one before, and may wait for memory. Several rows therefore take each step
together, so that the processor can overlap them.
"""

from typing import Any

import numpy as np

from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.blocks import compute_blocks
from mmpad_core.engine.cpu.bounds import key_and_block, rank
from mmpad_core.engine.cpu.compiling import inlined, pasted
from mmpad_core.engine.cpu.scratch import MISSED, TURNS, Findings, Rules, Scratch, Strip, Turns
from mmpad_core.engine.cpu.simd import KEY_ORDER, LANES
from mmpad_core.engine.model.layout import KEY_NONE
from mmpad_core.engine.model.windows import Windows

# The entries of `Turns.queue`: an unfinished row, its neighbours so far, the first and last column
# of its newest zone, the least maximum worth renewing there, and the rank of its best block.
_TURN, _FOUND, _FIRST, _LAST, _FLOOR, _BEST = range(6)
_SHIFT, _WITHIN = LANES.bit_length() - 1, LANES - 1

_COLUMNS = np.array(KEY_ORDER)
# For each column of a block, a mask of the lanes that hold it and those after it.
_FROM = np.array(
    [sum(1 << int(lane) for lane in np.flatnonzero(c <= _COLUMNS)) for c in range(LANES + 1)],
    np.uint64,
).view(np.int64)


@pasted
def pick_neighbours(
    query: Windows,
    candidates: Windows,
    rules: Rules,
    scratch: Scratch,
    strip: Strip,
    level: int,
    out: Any,
) -> None:
    """Write each row's neighbours' keys, best first, for as long as candidates remain."""
    findings, turns, queue = scratch.findings, scratch.turns, scratch.turns.queue
    for base in range(0, strip.rows, TURNS):
        waiting, floor = np.int64(0), turns.floors[level]
        for turn in range(min(TURNS, strip.rows - base)):
            if rules.levels[level] < rules.present[strip.top + base + turn]:
                _start(findings, turns, turn, base + turn, level)
                own = rules.own[strip.top + base + turn]
                _enqueue(findings, turns, waiting, turn, np.int64(0), own, rules.zone, floor)
                waiting += 1

        while waiting:
            for entry in range(waiting):
                _remove_zone(findings, turns, entry, base, level)
            for entry in range(waiting):
                _find_best(findings, turns, entry, base, level)
            taking, waiting = waiting, np.int64(0)
            for entry in range(taking):
                turn, found = simd.item(queue, (entry, _TURN)), simd.item(queue, (entry, _FOUND))
                best, block = key_and_block(simd.item(queue, (entry, _BEST)))
                if best == KEY_NONE:
                    continue
                if simd.item(findings.places, (block, level, base + turn)) < 0:
                    scratch.thrift[MISSED] += 1
                    again = np.bool_(True)
                    compute_blocks(
                        query, candidates, rules, scratch, strip, block, block + 1, again
                    )
                column = _first_column(findings, turns, turn, base + turn, level, block, best)
                # If the maximum was only a bound, an empty zone has it renewed.
                zone, least = 0, np.int64(KEY_NONE)
                if column < LANES:
                    simd.put(out, (base + turn, level, found), best)
                    found, zone, least = found + 1, rules.zone, min(floor, best)
                if found == rules.k:
                    simd.put(turns.floors, (level,), best)
                    continue
                column = block * LANES + (column & _WITHIN)
                _enqueue(findings, turns, waiting, turn, found, column, zone, least)
                _fetch_edges(findings, turns, waiting, base + turn, level)
                waiting += 1


@inlined
def _start(findings: Findings, turns: Turns, turn: int, r: int, level: int) -> None:
    for block in range(turns.removed.shape[1]):
        simd.put(turns.removed, (turn, block), 0)
    for top in range(turns.tops.shape[1]):
        _rank_top(findings, turns, turn, r, level, top)


@inlined
def _enqueue(
    findings: Findings,
    turns: Turns,
    entry: int,
    turn: int,
    found: int,
    column: int,
    zone: int,
    floor: int,
) -> None:
    end = len(findings.places) * LANES - 1
    first, last = max(column - zone, 0), min(column + zone - 1, end)
    if first > last:  # an empty zone, within one block
        last = min(max(column, 0), end) & ~_WITHIN
        first = last + 1
    simd.put(turns.queue, (entry, _TURN), turn)
    simd.put(turns.queue, (entry, _FOUND), found)
    simd.put(turns.queue, (entry, _FIRST), first)
    simd.put(turns.queue, (entry, _LAST), last)
    simd.put(turns.queue, (entry, _FLOOR), floor)


@inlined
def _fetch_edges(findings: Findings, turns: Turns, entry: int, r: int, level: int) -> None:
    for edge in range(_FIRST, _LAST + 1):
        block = simd.item(turns.queue, (entry, edge)) >> _SHIFT
        maximum = simd.item(findings.maxima, (r, level, block))
        _fetch(findings, block, level, r, maximum >= simd.item(turns.queue, (entry, _FLOOR)))


@inlined
def _fetch(findings: Findings, block: int, level: int, r: int, needed: bool) -> None:
    """Without a branch: if not needed, the first vector is fetched, which is at hand."""
    place = simd.item(findings.places, (block, level, r)) * needed
    simd.fetch_keys_later(findings.keys, (place * LANES,))


@inlined
def _remove_zone(findings: Findings, turns: Turns, entry: int, base: int, level: int) -> None:
    turn = simd.item(turns.queue, (entry, _TURN))
    first, last = simd.item(turns.queue, (entry, _FIRST)), simd.item(turns.queue, (entry, _LAST))
    left, right, r = first >> _SHIFT, last >> _SHIFT, base + turn
    floor = simd.item(turns.queue, (entry, _FLOOR))
    removed = simd.pointer(turns.removed, (turn, 0))
    maxima = simd.pointer(findings.maxima, (r, level, 0))
    starting = simd.item(_FROM, (first & _WITHIN,))
    ending = ~simd.item(_FROM, ((last & _WITHIN) + 1,))
    if left < right:
        removed[left] |= starting
        _renew(findings, maxima, left, level, r, removed[left], floor)
        for block in range(left + 1, right):
            removed[block], maxima[block] = -1, KEY_NONE
        starting = -1
    removed[right] |= starting & ending
    _renew(findings, maxima, right, level, r, removed[right], floor)


@inlined
def _renew(
    findings: Findings, maxima: Any, block: int, level: int, r: int, removed: int, floor: int
) -> None:
    place = simd.item(findings.places, (block, level, r))
    if removed == -1:
        maxima[block] = KEY_NONE
    elif (place >= 0) & (maxima[block] >= floor):
        keys = simd.load(findings.keys, (place * LANES,))
        best = simd.highest(simd.replace(keys, removed, KEY_NONE))
        findings.wanted[block] |= best < maxima[block]
        maxima[block] = best


@inlined
def _find_best(findings: Findings, turns: Turns, entry: int, base: int, level: int) -> None:
    turn = simd.item(turns.queue, (entry, _TURN))
    first, last = simd.item(turns.queue, (entry, _FIRST)), simd.item(turns.queue, (entry, _LAST))
    for top in range(first >> 2 * _SHIFT, (last >> 2 * _SHIFT) + 1):
        _rank_top(findings, turns, turn, base + turn, level, top)
    best = simd.item(turns.tops, (turn, 0))
    for top in range(1, turns.tops.shape[1]):
        best = max(best, simd.item(turns.tops, (turn, top)))
    simd.put(turns.queue, (entry, _BEST), best)
    _fetch(findings, key_and_block(best)[1], level, base + turn, np.bool_(True))


@inlined
def _rank_top(findings: Findings, turns: Turns, turn: int, r: int, level: int, top: int) -> None:
    maxima = simd.load(findings.maxima, (r, level, top * LANES))
    best = simd.highest(maxima)
    block = top * LANES + simd.first_lane(simd.lanes_equal(maxima, best))
    simd.put(turns.tops, (turn, top), rank(best, block))


@inlined
def _first_column(
    findings: Findings, turns: Turns, turn: int, r: int, level: int, block: int, key: int
) -> int:
    """Within the block: the first that remains with this key, or one past its end."""
    simd.put(findings.wanted, (block,), 1)
    keys = simd.load(findings.keys, (simd.item(findings.places, (block, level, r)) * LANES,))
    removed = simd.item(turns.removed, (turn, block))
    matches = simd.lanes_equal(keys, key) & ~removed
    if simd.count_lanes(matches) == 1:
        return simd.item(_COLUMNS, (simd.first_lane(matches),))
    remaining = simd.keys_by_column(simd.replace(keys, removed, KEY_NONE))
    return simd.first_lane(simd.lanes_equal(remaining, key))
