"""The definitions in docs/method.md, written the slow and obvious way. Imports nothing it tests."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def similarities(values, reference, window, metric="correlation"):
    """(query, candidate, channel) similarities, NaN where either window has a gap."""
    result = []
    for ours, theirs in zip(values.T, reference.T, strict=True):
        a, b = sliding_window_view(ours, window), sliding_window_view(theirs, window)
        if metric == "euclidean":
            result.append(np.array([-np.sqrt(((b - row) ** 2).mean(axis=1)) for row in a]))
            continue
        (unit_a, flat_a), (unit_b, flat_b) = _unit_windows(a), _unit_windows(b)
        result.append(unit_a @ unit_b.T + np.outer(flat_a, flat_b))
    return np.stack(result, axis=-1)


def _unit_windows(windows):
    windows = windows.astype(np.longdouble)
    flat = np.ptp(windows, axis=1) <= 1e-12 * np.abs(windows).max(axis=1)
    centred = windows - windows.mean(axis=1, keepdims=True)
    centred[flat] = 0
    norm = np.sqrt((centred**2).sum(axis=1, keepdims=True))
    norm[flat] = 1
    return (centred / norm).astype(np.float64), flat


def neighbours(row, k, zone, own=None):
    """Indices of the `k` best candidates outside each other's zones. NaN is no candidate."""
    # Rounding makes ties of similarities that differ only by noise.
    row = np.where(np.isnan(row), -np.inf, np.round(row, 10))
    if own is not None:
        row[max(own - zone, 0) : own + zone] = -np.inf
    chosen = []
    while len(chosen) < k and row.max() > -np.inf:
        chosen.append(int(row.argmax()))
        row[max(chosen[-1] - zone, 0) : chosen[-1] + zone] = -np.inf
    return chosen


def profile(values, window, k, sorting="pre", reference=None, metric="correlation"):
    """The (windows, levels, k) tensor, NaN where an entry is missing."""
    self_join = reference is None
    pairs = similarities(values, values if self_join else reference, window, metric)
    present = ~np.isnan(sliding_window_view(values, window, axis=0)).any(axis=2)
    result = np.full((len(pairs), 1 if sorting == "naive" else values.shape[1], k), np.nan)
    for i, row in enumerate(pairs):
        if sorting in ("pre", "naive"):
            if not present[i].any():
                continue
            row = row[:, present[i]]
            skipped = np.isnan(row).any(axis=1)
            row = np.sort(row, axis=1) if sorting == "pre" else row.mean(axis=1, keepdims=True)
            row[skipped] = np.nan
        for level, column in enumerate(row.T):
            chosen = neighbours(column, k, window // 2, i if self_join else None)
            result[i, level, : len(chosen)] = column[chosen]
    return np.sort(result, axis=1) if sorting == "post" else result


def scores(tensor, window, dims, k, smooth=True):
    """Per row with `smooth`, else per window. What no valid window covers scores 0."""
    tensor = tensor.copy()
    for level in range(1, tensor.shape[1]):
        missing = np.isnan(tensor[:, level])
        tensor[:, level][missing] = tensor[:, level - 1][missing]
    for order in range(1, tensor.shape[2]):
        missing = np.isnan(tensor[:, :, order])
        tensor[:, :, order][missing] = tensor[:, :, order - 1][missing]
    raw = -tensor[:, dims - 1, k - 1]
    if np.isnan(raw).all() or np.nanmax(raw) - np.nanmin(raw) <= 1e-6:
        return np.zeros(len(raw) + (window - 1 if smooth else 0))
    raw = (raw - np.nanmin(raw)) / (np.nanmax(raw) - np.nanmin(raw))
    if not smooth:
        return np.nan_to_num(raw)
    result = np.zeros(len(raw) + window - 1)
    for row in range(len(result)):
        covering = raw[max(row - window + 1, 0) : row + 1]
        if not np.isnan(covering).all():
            result[row] = np.nanmean(covering)
    return result
