"""docs/multiview.md the slow and obvious way, for series without a trend or wild values."""

from itertools import combinations_with_replacement, pairwise

import numpy as np

from tests import oracle

GOLDEN = (5**0.5 - 1) / 2


def scores(values, window, k, dims, reference=None, *, also=(), reach=None):
    """`also` names the views that apply beside those of every series.

    With `reach`, a dictionary of the arguments of `bounded`, every search is bounded by it.
    """
    channels = []
    for channel in range(values.shape[1]):
        parts = [part[:, channel] for part in (values, reference) if part is not None]
        views = list(_views(parts, window, k, also, reach))
        channels.append(20 * np.arcsinh(np.linalg.norm(views, 3, axis=0) / 20))
    capped = np.minimum(channels, np.sort(channels, axis=0)[-dims])
    total = np.where(capped < 4, capped**3 / 48, capped - 8 / 3).sum(axis=0)
    total = np.where(total < 4 / 3, np.cbrt(48 * total), total + 8 / 3)
    around = np.clip(np.arange(len(values))[:, None] + np.arange(-24, 25), 0, len(values) - 1)
    total = total + total[around].mean(axis=1)
    scored = ~np.isnan(values).all(axis=1)
    return scored * (total - total[scored].min()) / np.ptp(total[scored])


def _views(parts, window, k, also, reach):
    """Each view's weighted evidence per row."""
    rows, joined, scaled = len(parts[0]), len(parts) > 1, _scaled(parts)

    def searched(signals, points, pool, metric="euclidean", **spread):
        pooled = [_pooled(signal, pool) for signal in signals]
        if reach:
            found = bounded(*pooled, points, k, metric, **reach)
        else:
            found = distances(pooled, points, k, metric)
        return _evidence(found, points, pool, rows, joined, **spread)

    yield 1.5 * searched(parts, window, 1, "correlation")
    yield searched(_scaled([_residual(part) for part in parts]), 4, 1)
    for pool in (2, 8, 32):
        if 4 * 16 * pool <= min(map(len, parts)):
            yield searched(scaled, 16, pool)
    yield searched([np.abs(np.diff(part, prepend=np.nan)) ** 0.5 for part in scaled], 16, 8)
    if "forecast" in also:
        yield 6 * searched(_scaled([_forecast_errors(parts[0])]), 8, 2)
    if "cycle" in also:
        pool = max(round(window / 48), 1)
        points = round(0.8 * window / pool)
        slowest = points * pool * 3 // 4 | 1
        steady = scaled[0] - _around(_around(scaled[0], slowest), slowest)
        band, edge = _around(steady, 2 * pool), slowest + 2 * pool
        band[:edge] = band[-edge:] = np.nan
        yield 6 * searched([band], points, pool, deviations=0.05, levels=0.35)
    if "level" in also:
        means = _pooled(scaled[0], 32)
        levels = np.array([np.median(means[i : i + 16]) for i in range(len(means) - 15)])
        off = np.abs(levels - np.median(levels))
        yield _evidence(off, 16, 32, rows, joined, deviations=0.05, least=0.1)
    if "stray" in also:
        (off,) = _scaled([parts[0] - _around(parts[0], 7, np.median)])
        yield 3 * _evidence(np.abs(off), 1, 1, rows, joined, deviations=0.05)


def distances(parts, window, k, metric="euclidean", among=None):
    """Of each window to its last neighbour, which is `among` these windows if any are given."""
    pairs = _pairs(parts[0], parts[-1], window, metric)
    among = range(pairs.shape[1]) if among is None else among
    owns = range(len(pairs)) if len(parts) == 1 else [None] * len(pairs)
    found = [_closest(row, among, k, window, own) for row, own in zip(pairs, owns, strict=True)]
    return _last(found, k)


def bounded(signal, window, k, metric, *, section, margin, sample, pieces, suspects, sweep):
    """As `distances`, among a section, its margins and the sample; then the full search."""
    pairs = _pairs(signal, signal, window, metric)
    total = len(pairs)
    if total <= section + 2 * margin + sample + suspects:
        return distances([signal], window, k, metric)
    complete = [i for i in range(total) if not np.isnan(signal[i : i + window]).any()]
    size, share, sampled = sample // pieces, len(complete) / pieces, set()
    for piece in range(pieces):
        start = complete[int(piece * share + (0.5 + piece * GOLDEN) % 1 * max(share - size, 0))]
        sampled |= set(range(start, min(start + size, total)))

    found = []
    for part in _even_parts(total, section):
        near = range(max(part.start - margin, 0), min(part.stop + margin, total))
        among = _bridged(sampled | set(near), window)
        found += [_closest(pairs[i], among, max(k, 5), window, i) for i in part]

    first, size = np.nan_to_num(_last(found, 5)), max(window, 64)
    blocks = [range(start, min(start + size, total)) for start in range(0, total, size)]
    worst = sorted(blocks, key=lambda block: -first[block].sum())[: suspects // size]
    for i in _bridged({i for block in worst for i in block}, window):
        sweeps = (_closest(pairs[i], part, k, window, i) for part in _even_parts(total, sweep))
        found[i] = sorted(distance for closest in sweeps for distance in closest)
    return _last(found, k)


def _pairs(ours, theirs, window, metric):
    similar = oracle.similarities(ours[:, None], theirs[:, None], window, metric)[..., 0]
    return (metric == "correlation") - similar


def _closest(row, among, k, window, own):
    allowed = np.full(len(row), np.nan)
    allowed[among] = -row[among]
    return row[oracle.neighbours(allowed, k, window // 2, own)].tolist()


def _last(found, k):
    return np.array([closest[:k][-1] if closest else np.nan for closest in found])


def _even_parts(total, most):
    count = -(-total // most)
    return [range(total * part // count, total * (part + 1) // count) for part in range(count)]


def _bridged(windows, window):
    """With those between any two that share or abut a point."""
    ordered = sorted(windows)
    between = (range(a, b) for a, b in pairwise(ordered) if b - a <= window)
    return sorted(windows.union(*between))


def _forecast_errors(x):
    """Of a cubic in 7 principal components of 14 pairs of rows, for the mean of the next 4 rows."""
    starts = range(0, len(x) - 31, 2)
    centre = np.median(x[starts])
    x = (x - centre) / np.median(np.abs(x[starts] - centre))
    past = np.array([_pooled(x[i : i + 28], 2) for i in starts])
    ahead = np.array([x[i + 28 : i + 32].mean() for i in starts])
    components = np.linalg.svd(past - past.mean(axis=0), full_matrices=False)[0][:, :7]
    factors = [np.ones(len(past)), *np.tanh(components / components.std(axis=0, ddof=1) / 4).T]
    terms = np.array([a * b * c for a, b, c in combinations_with_replacement(factors, 3)]).T

    def errors(kept):
        ridge = (1e-7 * kept.sum()) ** 0.5 * np.eye(terms.shape[1])
        target = np.r_[ahead[kept], np.zeros(len(ridge))]
        return ahead - terms @ np.linalg.lstsq(np.r_[terms[kept], ridge], target, rcond=None)[0]

    first = np.abs(errors(np.ones(len(ahead), bool)))
    result = np.full(len(x), np.nan)
    for start, error in zip(starts, errors(first <= 4 * first.mean()), strict=True):
        result[start + 24 : start + 26] = error
    return result


def _around(x, rows, average=np.mean):
    return np.array(
        [average(x[max(i - (rows - 1) // 2, 0) : i + rows // 2 + 1]) for i in range(len(x))]
    )


def _residual(x):
    inner = [x[i] - (x[i - 1] + x[i + 1]) / 2 for i in range(1, len(x) - 1)]
    return np.array([np.nan, *inner, np.nan])


def _pooled(x, pool):
    return np.array([x[i : i + pool].mean() for i in range(0, len(x) - pool + 1, pool)])


def _scaled(parts):
    centre = np.nanmedian(np.concatenate(parts))
    departures = np.abs(np.concatenate(parts) - centre)
    return [(part - centre) / np.median(departures[departures > 0]) for part in parts]


def _evidence(per_window, window, pool, rows, joined, deviations=1 / 3, levels=0.1, least=0):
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
    spread += levels * median + deviations * np.nanstd(curve) + least
    evidence = np.fmax(curve - median, 0) / spread
    return np.interp(np.arange(rows), np.arange(len(curve)) * pool + (pool - 1) / 2, evidence)
