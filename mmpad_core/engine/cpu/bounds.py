"""Bounds on the key that a candidate must beat to be a neighbour, known before all are seen."""

from typing import Any

import numpy as np

from mmpad_core.data.types import Ints
from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.compiling import inlined, never_inline, subroutine
from mmpad_core.engine.cpu.scratch import Keys
from mmpad_core.engine.cpu.simd import LANES
from mmpad_core.engine.model.layout import KEY_ABSENT, KEY_NONE, KEY_ONE

# The entries of `Scratch.witnesses`: the weakest key, the newest's entry and column, and the keys.
_BOUND, _NEWEST, _COLUMN, _KEYS = range(4)
_LAST_BLOCK = 2**32 - 1
_FAR_BEFORE = -(2**40)
_BLOCKS_PER_MISS = 25  # with more misses, computing them again costs more than storing would


@inlined
def rank(key: int, block: int) -> int:
    """Pack a key and its block into one integer that sorts by key, and then by earliest block."""
    return (int(np.int64(key)) << 32) + (_LAST_BLOCK - block)


@inlined
def key_and_block(ranked: int) -> tuple[int, int]:
    """Unpack a `rank` into its key and its block."""
    return ranked >> 32, _LAST_BLOCK - (ranked & _LAST_BLOCK)


@inlined
def reset_witnesses(witnesses: Ints) -> None:
    """Reset the witnesses and their bounds for a new strip."""
    for level in range(len(witnesses)):
        for row in witnesses[level]:
            for entry in range(len(row)):
                simd.put(row, (entry,), KEY_NONE)
            row[_COLUMN] = _FAR_BEFORE


@inlined
def proven_bound(witnesses: Ints, level: int, r: int) -> Any:
    """Return the key that any later candidate must exceed to be a neighbour of row `r`.

    The witnesses are k candidates, no two of which fit in one zone. Each neighbour's zone removes
    at most one, so until k are taken a witness remains. It also wins a tie, being further left.
    Neighbours would not do as witnesses: a better candidate between two of them removes both.
    """
    return np.int32(simd.item(witnesses, (level, r, _BOUND)))


@subroutine
def offer_witness(row: Ints, zone: int, k: int, key: int, column: int) -> None:
    """Update a row's witnesses and bound with a key above that bound. Columns come in order."""
    never_inline()
    if len(row) < _KEYS + k:  # more than there are blocks
        return
    if column - row[_COLUMN] >= 2 * zone:
        weakest = _KEYS
        for entry in range(_KEYS, len(row)):
            if simd.item(row, (entry,)) == row[_BOUND]:
                weakest = entry
        row[_NEWEST] = weakest
    elif key <= row[row[_NEWEST]]:
        return
    row[row[_NEWEST]], row[_COLUMN] = key, column
    for entry in range(_KEYS, len(row)):
        key = min(key, simd.item(row, (entry,)))
    row[_BOUND] = key


@inlined
def blocks_to_keep(before: int, missed: int, blocks: int, zone: int, k: int) -> int:
    """Return how many blocks to store per row and level: more after misses, else fewer."""
    # It is never less than somewhat more than k zones touch.
    least = (k + 1) * (2 * zone + 5 * LANES // 2) // LANES
    wanted = before + before // 2 + 1 if missed * _BLOCKS_PER_MISS > blocks else before * 15 // 16
    return min(max(wanted, least), 2 * blocks)


@inlined
def guessed_bound(maxima: Keys, enough: int) -> int:
    """Return the rank that `enough` blocks reached in a row, as a guess for the next strip.

    A guess that is too high costs time but not accuracy, as a block can be computed again.
    """
    if 2 * _count_above(maxima, np.int64(KEY_ONE - 1)) >= enough:
        enough //= 2  # perfect matches tie, so the neighbours are packed into the first blocks
    low, high = KEY_NONE, KEY_ABSENT
    while low < high:
        middle = (low + high) >> 1
        if _count_above(maxima, middle) < enough:
            high = middle
        else:
            low = middle + 1
    ties, block = enough - _count_above(maxima, low), 0
    while ties and block < len(maxima):
        ties -= maxima[block] == low
        block += 1
    return rank(low, block)


@inlined
def _count_above(maxima: Any, key: int) -> int:
    """Return how many of the blocks' maxima are above the key."""
    count = 0
    for first in range(0, len(maxima) - LANES + 1, LANES):
        count += simd.count_lanes(simd.lanes_above(simd.load(maxima, (first,)), key))
    return count
