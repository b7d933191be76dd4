"""Estimates a series' period by autocorrelation, even if it wavers as a heartbeat does."""

import numpy as np

from mmpad_core.data.channels import many_valued, varying
from mmpad_core.data.types import Floats
from mmpad_core.engine.model.smoothing import local_means

_LAGS = 2048
_PIECES, _PIECE_ROWS = 16, 4 * _LAGS
_CLIPPED = 0.005  # share of the values at either end, so that no wild one drowns the rest
_SMOOTHED_ROWS, _ACTIVITY_ROWS = 4, 16
_ACTIVITY_COUNTS = 0.8  # it repeats twice in each cycle of a plain wave, so the values lead
_OF_HIGHEST = 0.9  # an earlier peak this high is the cycle, and the highest a multiple of it
# The autocorrelation that chance can give falls with the root of the rows.
_BY_CHANCE, _CLEAR = 25.0, (0.12, 0.3)


def find_period(values: Floats) -> int | None:
    """Return the clearest period in any channel's values or rate of change, or None."""
    live = varying(values)
    measured = live & many_valued(values)
    found = [
        peak
        for channel in np.flatnonzero(measured if measured.any() else live)
        for peak in _best_periods(sample_segments(values[:, channel], _PIECES, _PIECE_ROWS))
    ]
    strength, period = max(found, default=(0.0, 0))
    return period if strength >= np.clip(_BY_CHANCE / np.sqrt(len(values)), *_CLEAR) else None


def sample_segments(channel: Floats, count: int, rows: int) -> Floats:
    """Return up to `count` evenly spread segments of a channel, as (segments, rows)."""
    count = min(count, -(-len(channel) // rows))
    rows = min(rows, len(channel) // count)
    starts = np.linspace(0, len(channel) - rows, count).astype(np.intp)
    return channel[starts[:, None] + np.arange(rows)]


def _best_periods(pieces: Floats) -> list[tuple[float, int]]:
    """Return the (strength, lag) of the best period in the values, and in their rate of change."""
    known = pieces[~np.isnan(pieces)]
    if not len(known):
        return []
    low, high = np.quantile(known, [_CLIPPED, 1 - _CLIPPED], method="nearest")
    if low == high:
        low, high = known.min(), known.max()
    if low == high:
        return []
    scaled = (np.clip(pieces, low, high) / 2 - low / 2) / (high / 2 - low / 2)
    moves = np.abs(np.diff(local_means(scaled.ravel(), _SMOOTHED_ROWS), prepend=np.nan))
    activity = local_means(moves, _ACTIVITY_ROWS).reshape(pieces.shape)
    (first, lag), (second, other) = _autocorrelation_peak(scaled), _autocorrelation_peak(activity)
    # Rounded, so that the channel's units decide no tie.
    return [(round(first, 6), lag), (round(_ACTIVITY_COUNTS * second, 6), other)]


def _autocorrelation_peak(pieces: Floats) -> tuple[float, int]:
    """Return the (prominence, lag) of the most prominent peak of the mean autocorrelation."""
    present, rows = ~np.isnan(pieces), pieces.shape[1]
    means = np.nansum(pieces, axis=1) / np.maximum(present.sum(axis=1), 1)
    centred = np.where(present, pieces - means[:, None], 0.0)
    lags = min(_LAGS, rows // 2)
    spectra = np.fft.rfft(centred, 1 << (rows + lags).bit_length())
    products = np.fft.irfft(np.abs(spectra) ** 2)[:, :lags]
    products = products[products[:, 0] > 1e-12]
    if not len(products):
        return 0.0, 0
    curve = (products / products[:, :1]).mean(axis=0)
    peaks = 1 + np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]))
    if not len(peaks):
        return 0.0, 0
    heights = np.minimum(curve, curve - np.minimum.accumulate(curve))[peaks]
    lag = int(peaks[(heights >= _OF_HIGHEST * heights.max()).argmax()])
    return float(heights.max()), unbiased_peak(curve, lag, rows)


def unbiased_peak(autocorrelation: Floats, lag: int, rows: int) -> int:
    """Return the peak's lag, corrected for how few rows overlap at a longer lag."""
    near = np.arange(lag, min(lag + lag // 20 + 1, len(autocorrelation)))
    return int(near[(autocorrelation[near] / (rows - near)).argmax()])
