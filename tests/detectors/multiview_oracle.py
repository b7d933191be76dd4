"""docs/multiview.md the slow and obvious way, for series without a trend or wild values."""

import numpy as np

from tests import oracle


def scores(values, window, k, dims, reference=None, spike_section=2048):
    rows, joined = len(values), reference is not None
    channels = []
    for channel in range(values.shape[1]):
        parts = [part[:, channel] for part in (values, reference) if part is not None]
        views = [
            1.5
            * _evidence(1 + _distances(parts, window, k, "correlation"), window, 1, rows, joined)
        ]
        spikes = _distances(_scaled([_residual(p) for p in parts]), 4, k, section=spike_section)
        views.append(_evidence(spikes, 4, 1, rows, joined))
        for pool in (2, 8, 32, 128):
            if 4 * 16 * pool <= min(map(len, parts)):
                pooled = [_pooled(part, pool) for part in _scaled(parts)]
                views.append(_evidence(_distances(pooled, 16, k), 16, pool, rows, joined))
        channels.append(10 * np.arcsinh(np.linalg.norm(views, axis=0) / 10))
    capped = np.minimum(channels, np.sort(channels, axis=0)[-dims])
    total = np.linalg.norm(capped, 3, axis=0)
    around = np.clip(np.arange(rows)[:, None] + np.arange(-24, 25), 0, rows - 1)
    total = total + total[around].mean(axis=1)
    scored = ~np.isnan(values).all(axis=1)
    return scored * (total - total[scored].min()) / np.ptp(total[scored])


def _residual(x):
    inner = [x[i] - (x[i - 1] + x[i + 1]) / 2 for i in range(1, len(x) - 1)]
    return np.array([np.nan, *inner, np.nan])


def _pooled(x, pool):
    return np.array([x[i : i + pool].mean() for i in range(0, len(x) - pool + 1, pool)])


def _scaled(parts):
    centre = np.nanmedian(np.concatenate(parts))
    departures = np.abs(np.concatenate(parts) - centre)
    return [(part - centre) / np.median(departures[departures > 0]) for part in parts]


def _distances(parts, window, k, metric="euclidean", section=None):
    """Minus the similarity of each window's last neighbour."""
    ours, theirs = parts[0][:, None], parts[1][:, None] if len(parts) > 1 else None
    total = len(ours) - window + 1
    count = -(-total // section) if section and theirs is None else 1
    result = []
    for number in range(count):
        piece = ours[total * number // count : total * (number + 1) // count + window - 1]
        tensor = oracle.profile(piece, window, k, "channel", theirs, metric)
        result += [-np.fmin.reduce(found) for found in tensor[:, 0]]
    return np.array(result)


def _evidence(per_window, window, pool, rows, joined):
    curve = np.full(len(per_window) + window - 1, np.nan)
    for point in range(len(curve)):
        covering = per_window[max(point - window + 1, 0) : point + 1]
        if not np.isnan(covering).all():
            curve[point] = np.nanmean(covering)
    ordered = np.sort(curve[~np.isnan(curve)])
    tenth, half, three_quarters = (ordered[int(q * len(ordered))] for q in (0.1, 0.5, 0.75))
    if joined and 5 * tenth < half:
        ordered = ordered[ordered <= 5 * tenth]
    elif joined and 5 * half < three_quarters:
        ordered = ordered[ordered <= 5 * half]
    median, quartile, decile = (ordered[int(q * len(ordered))] for q in (0.5, 0.75, 0.9))
    spread = min((decile - median) / 1.28, 3 * (quartile - median))
    evidence = np.fmax(curve - median, 0) / (spread + median / 10 + np.nanstd(curve) / 3)
    return np.interp(np.arange(rows), np.arange(len(curve)) * pool + (pool - 1) / 2, evidence)
