"""What the recurrence needs to know about every window of a series.

Along a diagonal of the matrix of window pairs, the mean-centred dot product obeys

    cov[i+1, j+1] = cov[i, j] + change[i] * spread[j] + spread[i] * change[j]

(Zimmerman et al., Matrix Profile XIV), so a pair costs the same at any window length.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.cpu.statistics import mark_reseeds, measure_windows, window_extremes
from mmpad_core.engine.layout import BLOCK, FLAT, GAP, RESEED

Metric = Literal["correlation", "euclidean"]

BYTES_PER_VALUE = 41  # what `Windows` takes for each row and channel
FLAT_RANGE = 1e-12  # of the window's largest magnitude
# Relative to a channel's typical magnitude. Between these, no square overflows or vanishes.
_LARGEST = 1e120
_SMALLEST_NORM = 1e-140
# A Euclidean key is a float32, so a larger squared distance would be infinite.
_LARGEST_EUCLIDEAN = 1e15


class Windows(NamedTuple):
    """One row per channel. The columns past the last window are flagged as gaps."""

    values: NDArray[np.float64]  # rescaled, with gaps filled
    centre: NDArray[np.float64]  # the window's mean minus its first value
    change: NDArray[np.float64]
    spread: NDArray[np.float64]
    scale: NDArray[np.float64]  # 1 / norm, or 0 if flat; for Euclidean, the mean square
    flags: NDArray[np.int8]  # FLAT, GAP and RESEED bits
    total: int  # windows
    length: int  # rows in a window


def prepare_windows(values: NDArray[np.float64], length: int, metric: Metric) -> Windows:
    """Statistics for each window of an (n, d) array in which NaN marks a missing value."""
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


def padded_columns(total: int) -> int:
    """Room for whole blocks, and for reading one block past the last."""
    return (-(-total // BLOCK) + 1) * BLOCK


def channels_present(windows: Windows) -> NDArray[np.int64]:
    return (windows.flags & GAP == 0).sum(axis=0, dtype=np.int64)


def complete_windows(present: NDArray[np.bool_], length: int) -> NDArray[np.bool_]:
    """Along the first axis: which windows have no missing value."""
    missing = np.zeros((len(present) + 1, *present.shape[1:]), np.int32)
    np.cumsum(~present, axis=0, out=missing[1:])
    return missing[length:] == missing[:-length]


def _prepare_channel(
    windows: Windows, channel: int, raw: NDArray[np.float64], metric: Metric
) -> None:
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
        flat = (high - low <= FLAT_RANGE * np.maximum(-low, high)) | (norm < _SMALLEST_NORM)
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


def _fill_gaps(raw: NDArray[np.float64], present: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Repeat the last value, so that the recurrence runs through. No filled window is scored."""
    return raw[np.maximum.accumulate(np.where(present, np.arange(len(raw)), present.argmax()))]


def _near_unit_magnitude(series: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rescale by a power of two, which is exact. Z-scoring is not: one 1e30 erases the rest."""
    exponents = np.frexp(series[series != 0])[1]
    if not len(exponents):
        return series
    with np.errstate(over="ignore"):
        return np.clip(np.ldexp(series, -int(np.median(exponents))), -_LARGEST, _LARGEST)
