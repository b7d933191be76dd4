"""From rows to `Windows`. Every back end has this done on the processor."""

import numpy as np

from mmpad_core.data.channels import is_flat
from mmpad_core.data.types import Floats, Mask
from mmpad_core.engine.cpu.statistics import mark_reseeds, measure_windows, window_extremes
from mmpad_core.engine.model.layout import FLAT, GAP, RESEED
from mmpad_core.engine.model.windows import Metric, Windows, complete_windows, padded_columns

# Relative to a channel's typical magnitude. Between these, no square overflows or vanishes.
_LARGEST = 1e120
_SMALLEST_NORM = 1e-140
# A Euclidean key is a float32, so a larger squared distance would be infinite.
_LARGEST_EUCLIDEAN = 1e15


def prepare_windows(values: Floats, length: int, metric: Metric) -> Windows:
    """Statistics for each window of an (n,) or (n, d) array in which NaN marks a missing value."""
    values = values.reshape(len(values), -1)
    rows, channels = values.shape
    total = rows - length + 1
    columns = padded_columns(total)
    windows = Windows(
        np.zeros((channels, columns + length)),
        np.zeros((channels, columns)),
        np.zeros((channels, columns)),
        np.zeros((channels, columns)),
        np.zeros((channels, columns)),
        np.full((channels, columns), GAP, np.int8),
        total,
        length,
    )
    for channel in range(channels):
        _prepare_channel(windows, channel, np.ascontiguousarray(values[:, channel]), metric)
    return windows


def _prepare_channel(windows: Windows, channel: int, raw: Floats, metric: Metric) -> None:
    length, total = windows.length, windows.total
    present = np.isfinite(raw)
    if not present.any():
        return
    filled = raw if present.all() else _fill_gaps(raw, present)
    if metric == "correlation":
        series = _near_unit_magnitude(filled)
    else:
        series = np.clip(filled, -_LARGEST_EUCLIDEAN, _LARGEST_EUCLIDEAN)
    windows.values[channel, : len(series)] = series
    sums = np.empty((2, padded_columns(total)))
    measure_windows(windows.values[channel], length, *sums)
    centre, squares = sums[:, :total]
    gap = ~complete_windows(present, length)
    entering, leaving = series[length:], series[: total - 1]

    if metric == "correlation":
        norm = np.sqrt(squares)
        low, high = window_extremes(series, length)
        flat = is_flat(low, high) | (norm < _SMALLEST_NORM)
        scale = np.divide(1.0, norm, out=np.zeros(total), where=~(flat | gap))
        # Differences first: subtracting a large mean would round the signal away.
        spread = (entering - series[1:total]) - centre[1:] - centre[:-1]
    else:
        # Without centring, the same recurrence carries the plain dot product.
        flat = np.zeros(total, bool)
        scale = squares / length + (series[:total] + centre) ** 2
        norm = np.sqrt(scale + 1.0)
        centre = np.zeros(total)
        spread = entering + leaving

    reseed = np.zeros(total, bool)
    mark_reseeds(norm, ~(flat | gap), reseed)
    real, steps = slice(total), slice(total - 1)
    windows.centre[channel, real] = centre
    windows.change[channel, steps] = (entering - leaving) / 2
    windows.spread[channel, steps] = spread
    windows.scale[channel, real] = scale
    windows.flags[channel, real] = np.where(gap, GAP, FLAT * flat) | RESEED * reseed


def _fill_gaps(raw: Floats, present: Mask) -> Floats:
    """Repeat the last value, so that the recurrence runs through. No filled window is scored."""
    return raw[np.maximum.accumulate(np.where(present, np.arange(len(raw)), present.argmax()))]


def _near_unit_magnitude(series: Floats) -> Floats:
    """Rescale by a power of two, which is exact. Z-scoring is not: one 1e30 erases the rest."""
    exponents = np.frexp(series[series != 0])[1]
    if not len(exponents):
        return series
    shift = -int(np.median(exponents))
    with np.errstate(over="ignore"):
        # In two steps, as the whole factor may be out of range. `np.ldexp` is many times slower.
        scaled = series * 2.0 ** (shift // 2) * 2.0 ** (shift - shift // 2)
    return np.clip(scaled, -_LARGEST, _LARGEST)
