"""The stretches most like one of `check`'s events, in its own channels, length and units."""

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
_PARTS = 4  # a window is at most this part of the rows that are searched


class AsMeasured(View):
    name = "values"
    caption = "In the channel's own units, with some rows on either side."


def likeness(found: Result, event: Event) -> Explanation:
    """Return the event's closest matches; if it is too long to have any, its beginning's."""
    values, normal = found.compared
    others = values if normal is None else normal
    margin = max((event.end - event.start) // 4, _LEAST_MARGIN)
    whole = event.end - event.start + 2 * margin
    length = min(whole, max(len(others) // _PARTS, 1), len(values))
    start = min(max(event.start - margin * length // whole, 0), len(values) - length)
    matches = {}
    for channel in event.channels[:_MOST_CHANNELS]:
        candidates = others[:, channel].copy()
        if normal is None:  # what is odd itself does not show what is normal
            for odd in (one for one in found.ranked if channel in one.channels):
                candidates[slice(*odd.span)] = np.nan
            candidates[start : start + length] = np.nan
        apart = squared_distances(values[start : start + length, channel], candidates)
        matches[channel] = tuple(nearest(-apart, _MATCHES, length, None))
    shares = np.zeros(values.shape[1])
    shares[list(event.channels)] = event.shares
    view = AsMeasured(length)
    return Explanation(start, length, view, shares, event.channels, (), np.nan, np.nan, matches)


def squared_distances(window: Floats, channel: Floats) -> Floats:
    """To each of `channel`'s windows, up to a common factor. NaN where rows are missing.

    A few may be: it is the mean over the rows that both have.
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
