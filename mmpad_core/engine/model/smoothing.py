"""Rescales values per window and spreads them over rows. NaN marks a window not compared."""

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.types import Floats, Mask

LEAST_CONTRAST = 1e-6  # a smaller span is rounding noise


def has_contrast(per_window: Floats) -> bool:
    """Return whether the values span more than rounding noise."""
    return bool(np.fmax.reduce(per_window) - np.fmin.reduce(per_window) > LEAST_CONTRAST)


def rescale(per_window: Floats) -> Floats:
    """Return the values min-max scaled to 0..1, or all 0 if they have no contrast."""
    if not has_contrast(per_window):
        return np.where(np.isnan(per_window), np.nan, 0.0)
    low, high = np.fmin.reduce(per_window), np.fmax.reduce(per_window)
    return (per_window - low) / (high - low)


def rescale_like(values: Floats, fitted: Floats, least_span: float) -> Floats:
    """Return the values scaled as `rescale` scales `fitted`, so that they may pass 1.

    Where `fitted` has no contrast, whatever is like it stays 0, and `least_span` above it is 1.
    """
    low, high = np.fmin.reduce(fitted), np.fmax.reduce(fitted)
    if has_contrast(fitted):
        return np.maximum(values - low, 0) / (high - low)
    return np.maximum(values - high - LEAST_CONTRAST, 0) / least_span


def smooth_rows(per_window: Floats, window: int) -> Floats:
    """Return each row's mean over the compared windows that cover it, or NaN if there is none."""
    compared = ~np.isnan(per_window)
    totals = _covering_sums(np.where(compared, per_window, 0.0), window)
    counts = _covering_sums(compared, window)
    means = np.divide(totals, counts, out=np.full(len(totals), np.nan), where=counts > 0)
    # Rounding in the running sums must not carry a mean outside the values' range.
    return np.clip(means, np.fmin.reduce(per_window), np.fmax.reduce(per_window), out=means)


def local_means(values: Floats, rows: int) -> Floats:
    """Return a centred moving average over `rows` that ignores NaN."""
    return smooth_rows(values, rows)[rows // 2 :][: len(values)]


def at_centres(per_window: Floats, window: int) -> Floats:
    """Return each window's value on its middle row, repeating the nearest at either end."""
    return np.pad(per_window, (window // 2, window - 1 - window // 2), mode="edge")


def covered_rows(compared: Mask, window: int) -> Mask:
    """Return for each row whether a compared window covers it."""
    return _covering_sums(compared, window) > 0


def _covering_sums(per_window: NDArray[np.generic], window: int) -> Floats:
    """Return for each row the sum over the windows that cover it."""
    count = len(per_window)
    running = np.zeros(count + 2 * window - 1)
    np.cumsum(per_window, out=running[window : window + count])
    running[window + count :] = running[window + count - 1]
    return running[window:] - running[:-window]
