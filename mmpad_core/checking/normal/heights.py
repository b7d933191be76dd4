"""How high a curve gets on healthy rows.

A peak is the top of one excursion from the curve's median. The healthy heights of a curve are ten
numbers: its centre, four distances from that on either side, and how far these can be trusted.
"""

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.windows import sampled_rows
from mmpad_core.data.types import Floats, Floats32, Ints
from mmpad_core.engine.cpu.compiling import kernel, subroutine

# The ordinary spread; a typical block's peak; the highest peak that is no suspect; and the peak
# below the lowest wide gap, since however many lie above such a gap, they stand apart.
SPREAD, TYPICAL, HIGHEST, BELOW_GAP = range(4)
UP, DOWN = 1, 5
# Heights are raised to this power. It is 1 for a curve that comes back to its median in every
# block, and less for one that does so seldom, as on a trend: that has not shown its range.
TRUST = 9
UNKNOWN = np.full(10, np.nan)
SAMPLE = 1024  # values from which the centre and the spread are read
_LEAST_VALUES = 6


def healthy_heights(curve: Floats32, resolution: float, two_sided: bool, vouched: bool) -> Floats:
    """Return the curve's healthy heights. Unless it is `vouched` for, its highest peaks are not."""
    missing = np.isnan(curve)
    curve = curve[~missing] if missing.any() else np.ascontiguousarray(curve)
    if len(curve) < _LEAST_VALUES:
        return UNKNOWN
    sample, suspects = sampled_rows(len(curve), SAMPLE), 0 if vouched else thresholds.SUSPECT_PEAKS
    order = sample[curve[sample].argsort()]
    peaks, counts = np.empty((2, len(curve) // 2 + 1)), np.zeros(2, np.intp)
    tops, highest = np.zeros((2, thresholds.BLOCKS)), np.zeros((suspects + 1, 3))
    # Readings on a lattice tie with the median, and rounding must not decide their side.
    median, tie = float(curve[order[len(order) // 2]]), resolution / 50
    returns = _find_peaks(curve, median, tie, 1 + two_sided, peaks, counts, tops, highest)
    tops.sort()
    result = np.full(len(UNKNOWN), np.inf)
    ranks = thresholds.TYPICAL_RANK, suspects + 1
    _read_heights(curve, order, highest, tops, *ranks, 1 + two_sided, result)
    for side, at in enumerate((UP, DOWN)[: 1 + two_sided]):
        if not vouched:
            peaks[side, : counts[side]].sort()
            offset = (1 - 2 * side) * (median - result[0])
            _raise_to_gap(
                peaks[side, : counts[side]], offset, resolution, thresholds.GAP, result[at:]
            )
        else:
            result[at + BELOW_GAP] = result[at + HIGHEST]
    result[1:] += resolution
    result[TRUST] = (returns / thresholds.BLOCKS) ** 0.5
    return result


def in_spreads(curve: Floats32, healthy: Floats) -> Floats32:
    """Return each value's height in spreads: negative below the centre, and 0 where missing."""
    apart = curve - np.float32(healthy[0])
    up, down = (np.float32(1 / healthy[side + SPREAD]) for side in (UP, DOWN))
    heights = np.fmax(apart, 0) * up + np.fmin(apart, 0) * down
    if healthy[TRUST] == 1:
        return heights
    return np.copysign(
        np.minimum(sizes := np.abs(heights), sizes ** np.float32(healthy[TRUST])), heights
    )


@kernel
def _find_peaks(
    curve: Floats32,
    median: float,
    tie: float,
    sides: int,
    peaks: Floats,
    counts: Ints,
    tops: Floats,
    highest: Floats,
) -> int:
    """Fill in each side's peaks, the top one of each block, and the highest with their rows.

    Return the number of blocks in which the curve is at its median or crosses it.
    """
    row, rows, returns, next_block = 0, len(curve), 0, 0
    while row < rows:
        if row * tops.shape[1] >= next_block * rows:
            returns, next_block = returns + 1, row * tops.shape[1] // rows + 1
        start, side, peak = row, np.intp(curve[row] < median), 0.0
        sign = 1.0 - 2 * side
        while row < rows and sign * (curve[row] - median) > tie:
            peak = max(peak, sign * (curve[row] - median))
            row += 1
        if row == start:
            row += 1
        elif side < sides:
            peaks[side, counts[side]] = peak
            counts[side] += 1
            tops[side, next_block - 1] = max(tops[side, next_block - 1], peak)
            at = len(highest) - 1
            while at and peak > highest[at - 1, 0]:
                for field in range(3):
                    highest[at, field] = highest[at - 1, field]
                at -= 1
            highest[at, 0], highest[at, 1], highest[at, 2] = peak, start, row
    return returns


@subroutine
def _without(order: Ints, count: int, start: float, end: float) -> int:
    """Move the rows outside this span to the front if at least half remain, and count them."""
    left = 0
    for at in range(count):
        left += not start <= order[at] < end
    if 2 * left < len(order):
        return count
    left = 0
    for at in range(count):
        order[left] = order[at]
        left += not start <= order[at] < end
    return left


@kernel
def _read_heights(
    curve: Floats32,
    order: Ints,
    highest: Floats,
    tops: Floats,
    typical_rank: int,
    highest_rank: int,
    sides: int,
    result: Floats,
) -> None:
    """Fill in the heights from the sampled rows in `order`. `BELOW_GAP` takes the decile."""
    count, median = len(order), curve[order[len(order) // 2]]
    for at in range(len(highest) - 1):
        count = _without(order, count, highest[at, 1], highest[at, 2])
    result[0] = centre = curve[order[count // 2]]
    for side in range(sides):
        sign, place = 1.0 - 2 * side, int(0.9 * (count - 1) + 0.5)
        decile = sign * (curve[order[count - 1 - place if side else place]] - centre)
        offset = sign * (median - centre)
        typical = max(tops[side, -typical_rank] + offset, decile)
        total, squares = 0.0, 0.0
        for at in range(count):
            value = min(max(sign * (curve[order[at]] - centre), -decile), typical)
            total, squares = total + value, squares + value * value
        # The deviation gives a spread where almost all values are alike.
        spread = decile / 1.28 + np.sqrt(max(squares / count - (total / count) ** 2, 0.0)) / 3
        first = 1 + 4 * side
        result[first + SPREAD], result[first + TYPICAL] = spread, max(typical, spread)
        result[first + HIGHEST] = max(tops[side, -highest_rank] + offset, typical, spread)
        result[first + BELOW_GAP] = max(decile, spread)


@kernel
def _raise_to_gap(
    peaks: Floats, offset: float, resolution: float, gap: float, side: Floats
) -> None:
    """Raise `BELOW_GAP` through the ascending peaks, up to the first wide gap or `HIGHEST`."""
    below = side[BELOW_GAP]
    for peak in peaks:
        if peak + offset + resolution > gap * (below + resolution):
            break
        below = max(below, peak + offset)
    side[BELOW_GAP] = min(below, side[HIGHEST])
