"""This module finds the stretches most like an event of `check`, in its channels' own units."""

import numpy as np

from mmpad_core.data.types import Floats
from mmpad_core.detectors.analysis import Explanation
from mmpad_core.detectors.view import View
from mmpad_core.engine.rows import nearest
from mmpad_core.results.events import Event
from mmpad_core.results.result import Result

_MATCHES = 3
_MOST_CHANNELS = 6
_LEAST_MARGIN = 14  # rows
_LEAST_SHARED = 0.98  # of the window's rows
_PARTS = 4  # a window spans at most a quarter of the rows that are searched


class _RawValuesView(View):
    name = "values"
    caption = "In the channel's own units, with some rows on either side."


def closest_matches(found: Result, event: Event) -> Explanation:
    """Return an explanation with the stretches closest to the event in each of its channels.

    If the event is too long to have any matches, its beginning is matched.
    """
    values, normal = found.compared
    others = values if normal is None else normal
    margin = max((event.end - event.start) // 4, _LEAST_MARGIN)
    whole = event.end - event.start + 2 * margin
    length = min(whole, max(len(others) // _PARTS, 1), len(values))
    start = min(max(event.start - margin * length // whole, 0), len(values) - length)
    matches = {}
    for channel in event.channels[:_MOST_CHANNELS]:
        candidates = others[:, channel].copy()
        if normal is None:  # another event is no example of normal behaviour
            for odd in (one for one in found.ranked if channel in one.channels):
                candidates[slice(*odd.span)] = np.nan
            candidates[start : start + length] = np.nan
        apart = squared_distances(values[start : start + length, channel], candidates)
        matches[channel] = tuple(nearest(-apart, _MATCHES, length, None))
    shares = np.zeros(values.shape[1])
    shares[list(event.channels)] = event.shares
    view = _RawValuesView(length)
    return Explanation(start, length, view, shares, event.channels, (), np.nan, np.nan, matches)


def squared_distances(window: Floats, channel: Floats) -> Floats:
    """Return the mean squared distance, up to a factor, to each window of `channel`.

    The mean is over the rows that both have. It is NaN where more than a few are missing.
    """
    ours, theirs = ~np.isnan(window), ~np.isnan(channel)
    if not (ours.any() and theirs.any()):
        return np.full(len(channel) - len(window) + 1, np.nan)
    # Scaled so that no square overflows, and centred so that an offset costs no digits.
    scale = max(np.abs(window[ours]).max(), np.abs(channel[theirs]).max()) or 1.0
    centre = np.median(channel[theirs] / scale)
    a, b = (np.nan_to_num(part / scale - centre) for part in (window, channel))
    size = 1 << len(channel).bit_length()

    def sliding(short: Floats, long: Floats) -> Floats:
        product = np.fft.rfft(long, size) * np.fft.rfft(short, size).conj()
        return np.fft.irfft(product, size)[: len(channel) - len(window) + 1]

    weights, present = ours.astype(float), theirs.astype(float)
    shared = np.rint(sliding(weights, present))
    total = sliding(a * a, present) - 2 * sliding(a, b) + sliding(weights, b * b)
    return np.where(shared >= _LEAST_SHARED * ours.sum(), total / np.maximum(shared, 1), np.nan)
