"""Computes one channel's keys in one block: `LANES` candidates against a strip of query rows.

The covariances stay in registers for the whole strip. With each row they move one column along
their diagonals: one leaves for the next block, and one enters from the block before.
"""

from typing import Any, NamedTuple

from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.compiling import inlined, never_inline, subroutine
from mmpad_core.engine.cpu.scratch import CHANGE, FLAGS, SCALE, SPREAD, Diagonals, Strip
from mmpad_core.engine.cpu.seeding import seed_pair
from mmpad_core.engine.cpu.simd import FLOAT_ORDER, LANES, ROOM_FOR_STATISTICS
from mmpad_core.engine.model.layout import (
    EUCLIDEAN_FLOOR,
    FLAT,
    GAP,
    KEY_ABSENT,
    KEY_IDENTICAL,
    KEY_NONE,
    KEY_ONE,
)

# Adding this to a correlation leaves its key in the last 32 bits of the float64.
_ROUNDER = 1.5 * 2.0**52 / KEY_ONE


class Tile(NamedTuple):
    """Pointers to one channel of one block in `Diagonals`.

    The loops take these and stay functions of their own, so that they have the registers to
    themselves.
    """

    height: int
    rows: Any
    theirs: Any
    top: Any  # the covariances of the first row
    bottom: Any  # where those of the next strip's go
    entering: Any
    leaving: Any
    following: Any  # the covariances of the next channel or block


class EdgeCases(NamedTuple):
    """The extra inputs of a tile that has flat windows, gaps or windows to seed afresh."""

    flats: int
    gaps: int
    reseeds: int
    ours: Any  # the query's values from the first row on
    centres: Any
    theirs: Any  # the candidates' values from the first column on


@inlined
def tile_of(diagonals: Diagonals, strip: Strip, block: int, channel: int) -> Tile:
    """Return the pointers that the recurrence needs for one channel of one block."""
    history, covariance = diagonals.history, diagonals.covariance
    return Tile(
        strip.rows,
        simd.pointer(diagonals.rows, (channel, 0)),
        simd.pointer(diagonals.tiles, (block, channel, 0)),
        simd.pointer(covariance, (block, channel, strip.side * LANES)),
        simd.pointer(covariance, (block, channel, ((1 - strip.side) & history) * LANES)),
        simd.pointer(diagonals.entering, (block & history, channel, 0)),
        simd.pointer(diagonals.entering, ((block + 1) & history, channel, 0)),
        simd.pointer(covariance, (block, channel + 1, 0)),
    )


@subroutine
def follow_maxima(tile: Tile, out: Any, apart: int) -> None:
    """Store one register for each row that holds its highest key, without forming the rest."""
    never_inline()
    held, lanes = _statistics(tile), simd.load(tile.top, (0,))
    for r in range(tile.height):
        scaled = simd.multiply(lanes, simd.load(tile.theirs, (SCALE * LANES,)))
        place = simd.pointer(out, (r * apart,))
        simd.store_highest_low_bits(place, scaled, tile.rows[4 * r + SCALE], _ROUNDER)
        lanes = _next_row(tile, r, held, lanes)
    simd.store(tile.bottom, (0,), lanes)


@subroutine
def follow_paired_maxima(tile: Tile, others: Any, apart: int) -> None:
    """Replace the other channel's keys by two registers, with the maximum of each level."""
    never_inline()
    held, lanes = _statistics(tile), simd.load(tile.top, (0,))
    for r in range(tile.height):
        keys, place = _correlation_keys(tile, r, lanes), simd.pointer(others, (r * apart,))
        simd.store_highest_by_level(place, keys, simd.load(place, (0,)))
        lanes = _next_row(tile, r, held, lanes)
    simd.store(tile.bottom, (0,), lanes)


@subroutine
def follow_correlations(tile: Tile, out: Any, apart: int, far: bool) -> None:
    """Store each row's correlation keys. `far` says that `out` is not in the nearest cache."""
    never_inline()
    held, lanes = _statistics(tile), simd.load(tile.top, (0,))
    for r in range(tile.height):
        _store_keys(out, r, apart, far, _correlation_keys(tile, r, lanes))
        lanes = _next_row(tile, r, held, lanes)
    simd.store(tile.bottom, (0,), lanes)


@subroutine
def follow_distances(tile: Tile, out: Any, apart: int, far: bool, length: int) -> None:
    """Store each row's Euclidean distance keys."""
    never_inline()
    held, lanes = _statistics(tile), simd.load(tile.top, (0,))
    for r in range(tile.height):
        _store_keys(out, r, apart, far, _distance_keys(tile, r, lanes, length))
        lanes = _next_row(tile, r, held, lanes)
    simd.store(tile.bottom, (0,), lanes)


@subroutine
def follow_flat(tile: Tile, out: Any, apart: int, far: bool, flats: int, gaps: int) -> None:
    """Store the keys of a strip whose rows are all flat, and so all have the same keys."""
    never_inline()
    held, lanes = _statistics(tile), simd.load(tile.top, (0,))
    keys = simd.replace(_flat_keys(flats), gaps, KEY_NONE)
    for r in range(tile.height):
        _store_keys(out, r, apart, far, keys)
        lanes = _next_row(tile, r, held, lanes)
    simd.store(tile.bottom, (0,), lanes)


@subroutine
def follow_edge_cases(
    tile: Tile, out: Any, apart: int, far: bool, length: int, euclidean: bool, edge_cases: EdgeCases
) -> None:
    """Store each row's keys for a tile with flat windows, gaps or windows to seed afresh."""
    never_inline()
    lanes = simd.load(tile.top, (0,))
    for r in range(tile.height):
        if edge_cases.reseeds:
            lanes = _reseeded(edge_cases, r, length, not euclidean, lanes)
        flags = int(tile.rows[4 * r + FLAGS])
        if flags & GAP:
            keys = simd.repeat(KEY_ABSENT)
        else:
            if flags & FLAT:
                keys = _flat_keys(edge_cases.flats)
            elif euclidean:
                keys = _distance_keys(tile, r, lanes, length)
            else:
                keys = _correlation_keys(tile, r, lanes)
            if edge_cases.gaps:
                keys = simd.replace(keys, edge_cases.gaps, KEY_NONE)
        _store_keys(out, r, apart, far, keys)
        lanes = _next_row(tile, r, _statistics(tile), lanes)  # no room to hold them here
    simd.store(tile.bottom, (0,), lanes)


@inlined
def _flat_keys(flats: int) -> Any:
    """Return a flat query's keys: a correlation of 1 with flat candidates, and 0 with the rest."""
    return simd.replace(simd.repeat(0), flats, KEY_ONE)


@inlined
def _correlation_keys(tile: Tile, r: int, lanes: Any) -> Any:
    """Convert row `r`'s covariances to correlation keys."""
    scaled = simd.multiply(lanes, simd.load(tile.theirs, (SCALE * LANES,)))
    return simd.low_bits(simd.multiply_add(scaled, tile.rows[4 * r + SCALE], _ROUNDER))


@inlined
def _distance_keys(tile: Tile, r: int, lanes: Any, length: int) -> Any:
    """Convert row `r`'s dot products to Euclidean distance keys."""
    ours = tile.rows[4 * r + SCALE] + EUCLIDEAN_FLOOR
    squares = simd.add(simd.load(tile.theirs, (SCALE * LANES,)), ours)
    return simd.negated_bits(simd.multiply_add(lanes, -2.0 / length, squares), KEY_IDENTICAL)


@inlined
def _store_keys(out: Any, r: int, apart: int, far: bool, keys: Any) -> None:
    """Store row `r`'s keys, and prefetch a later row's place if `far`."""
    simd.store(out, (r * apart,), keys)
    if far:  # stores leave in order, so each that missed the cache would hold up the rest
        simd.prefetch_keys(out, ((r + 2) * apart,))


@inlined
def _statistics(tile: Tile) -> tuple[Any, Any]:
    """Load the candidates' change and spread, the two terms of the recurrence."""
    return simd.load(tile.theirs, (CHANGE * LANES,)), simd.load(tile.theirs, (SPREAD * LANES,))


@inlined
def _next_row(tile: Tile, r: int, held: Any, lanes: Any) -> Any:
    """Return the covariances advanced from row `r` to the next along their diagonals."""
    # What follows in memory is the next channel or block: fetch a little of it with each row.
    simd.prefetch_line(tile.theirs, (3 * LANES + LANES // 8 * r,))
    simd.prefetch_line(tile.following, (LANES // 16 * r,))
    change, spread = held if ROOM_FOR_STATISTICS else _statistics(tile)
    lanes = simd.multiply_add(spread, tile.rows[4 * r + CHANGE], lanes)
    lanes = simd.multiply_add(change, tile.rows[4 * r + SPREAD], lanes)
    lanes, tile.leaving[r] = simd.shift(lanes, tile.entering[r])
    return lanes


@inlined
def _reseeded(edge_cases: EdgeCases, r: int, length: int, centred: bool, lanes: Any) -> Any:
    """Return the covariances with the marked lanes computed directly."""
    marked, window = edge_cases.reseeds, simd.pointer(edge_cases.ours, (r,))
    while marked:
        lane = simd.first_lane(marked)
        other = simd.pointer(edge_cases.theirs, (FLOAT_ORDER[lane],))
        seed = seed_pair(window, edge_cases.centres[r], other, length, centred)
        lanes = simd.replace(lanes, 1 << lane, seed)
        marked &= marked - 1
    return lanes
