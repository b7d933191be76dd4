"""Computes the statistics of every window. All back ends have this done on the CPU."""

import math

import numpy as np

from mmpad_core.data.channels import FLAT_RANGE
from mmpad_core.data.types import Floats, Ints
from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.compiling import kernel, numba_inlined
from mmpad_core.engine.cpu.simd import LANES
from mmpad_core.engine.model.layout import FLAT, GAP, RESEED
from mmpad_core.engine.model.windows import Metric, Windows, padded_columns

# Relative to a channel's typical magnitude. Between these, no square overflows or vanishes.
_LARGEST = 1e120
_SMALLEST_NORM = 1e-140
# A Euclidean key is a float32, so a larger squared distance would be infinite.
_LARGEST_EUCLIDEAN = 1e15
# The recurrence keeps the rounding error of the largest windows that it has passed. With this
# ratio on both sides of a pair, a correlation is still right to about 1e-7.
_TOLERATED_DROP = 1e4
_EXPONENTS, _BIAS = 2048, 1022  # of a float64


def prepare_windows(values: Floats, length: int, metric: Metric) -> Windows:
    """Return the windows of an (n,) or (n, d) array in which NaN marks a missing value."""
    rows, channels = len(values), values.size // len(values)
    total = rows - length + 1
    columns = padded_columns(total)
    series, flags = np.zeros((channels, columns + length)), np.full((channels, columns), GAP, "i1")
    series[:, :rows] = values.T
    centre, change, spread, scale = np.zeros((4, channels, columns))
    windows = Windows(series, centre, change, spread, scale, flags, total, length)
    _prepare(windows, metric == "euclidean", series.view(np.int64), np.empty(_EXPONENTS, np.int64))
    return windows


@numba_inlined
def _fill_gaps(windows: Windows, channel: int) -> None:
    """Flag the windows without a gap, and repeat the last value so that the recurrence runs on."""
    series, length = windows.values[channel], windows.length
    last, missing = 0.0, -1
    for row in range(windows.total + length - 2, -1, -1):
        last = series[row] if math.isfinite(series[row]) else last
    for row in range(windows.total + length - 1):
        if math.isfinite(series[row]):
            last = series[row]
        else:
            series[row], missing = last, row
        if row - missing >= length:
            windows.flags[channel, row - length + 1] = 0


@numba_inlined
def _shift_to_unit_magnitude(bits: Ints, counts: Ints) -> int:
    """Return minus the median exponent. Scaling by a power of two is exact; z-scoring is not."""
    for exponent in range(_EXPONENTS):
        counts[exponent] = 0
    left = 0
    for row in range(len(bits)):
        is_counted = bits[row] << 1 != 0
        counts[bits[row] >> 52 & _EXPONENTS - 1] += is_counted
        left += is_counted
    exponent = 0
    while left > 2 * counts[exponent]:
        left, exponent = left - 2 * counts[exponent], exponent + 1
    return _BIAS - exponent


@numba_inlined
def _sum_windows(series: Floats, length: int, centre: Floats, squares: Floats) -> None:
    """Fill in each window's mean less its first value, and its squared deviations.

    The sums are taken directly, since a running sum never recovers from one extreme value.
    """
    for start in range(0, len(centre) - LANES + 1, LANES):
        anchor = simd.multiply(simd.load(series, (start,)), -1.0)
        total = simd.repeat(0.0)
        for offset in range(length):
            total = simd.add(total, simd.add(simd.load(series, (start + offset,)), anchor))
        simd.store(centre, (start,), total)
        for window in range(start, start + LANES):
            centre[window] /= length
        mean = simd.multiply(simd.load(centre, (start,)), -1.0)
        total = simd.repeat(0.0)
        for offset in range(length):
            deviation = simd.add(simd.add(simd.load(series, (start + offset,)), anchor), mean)
            total = simd.add(total, simd.multiply(deviation, deviation))
        simd.store(squares, (start,), total)


@numba_inlined
def _is_flat(series: Floats, start: int, length: int, norm: float) -> bool:
    """Return whether a window's range is mere rounding. Its norm nearly always settles that."""
    low = high = series[start]
    if norm < _SMALLEST_NORM or norm > FLAT_RANGE * length * abs(low):
        return norm < _SMALLEST_NORM
    for row in range(start, start + length):
        low = series[row] if series[row] < low else low
        high = series[row] if series[row] > high else high
    return bool(high - low <= FLAT_RANGE * (high if high > -low else -low))


@numba_inlined
def _derive_terms(windows: Windows, channel: int, euclidean: bool) -> None:
    """Turn the sums in `centre` and `scale` into the recurrence's terms, and set the flags."""
    series, length, largest = windows.values[channel], windows.length, 0.0
    centre, scale, flags = windows.centre[channel], windows.scale[channel], windows.flags[channel]
    for at in range(windows.total - 1):
        entering, leaving = series[at + length], series[at]
        windows.change[channel, at] = (entering - leaving) / 2
        # Differences come first: subtracting a large mean would round the signal away.
        centred = (entering - series[at + 1]) - centre[at + 1] - centre[at]
        # Without centring, the same recurrence carries the plain dot product.
        windows.spread[channel, at] = entering + leaving if euclidean else centred
    for at in range(windows.total):
        if euclidean:
            mean = series[at] + centre[at]
            scale[at], centre[at] = scale[at] / length + mean * mean, 0.0
            norm = math.sqrt(scale[at] + 1.0)
        else:
            norm = math.sqrt(scale[at])
            if not flags[at] and _is_flat(series, at, length, norm):
                flags[at] = FLAT
            scale[at] = 0.0 if flags[at] else 1.0 / norm
        if at == 0 or (not flags[at] and largest > _TOLERATED_DROP * norm):
            flags[at] |= RESEED
            largest = 0.0
        largest = norm if norm > largest else largest
    for at in range(windows.total, len(scale)):
        centre[at] = scale[at] = 0.0


@kernel
def _prepare(windows: Windows, euclidean: bool, bits: Ints, counts: Ints) -> None:
    """Fill gaps, rescale each channel, and compute its windows' statistics, all in place."""
    for channel in range(len(bits)):
        _fill_gaps(windows, channel)
        series, most = windows.values[channel], _LARGEST_EUCLIDEAN if euclidean else _LARGEST
        shift = 0 if euclidean else _shift_to_unit_magnitude(bits[channel], counts)
        # The whole factor may be out of range.
        half, rest = math.pow(2.0, float(shift >> 1)), math.pow(2.0, float(shift + 1 >> 1))
        for row in range(len(series)):
            value = series[row] * half * rest
            series[row] = most if value > most else -most if value < -most else value
        _sum_windows(series, windows.length, windows.centre[channel], windows.scale[channel])
        _derive_terms(windows, channel, euclidean)
