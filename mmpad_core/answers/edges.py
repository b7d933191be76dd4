"""From a peak of a curve to the rows that are odd."""

import numpy as np

from mmpad_core.answers.measuring.curves import Curve
from mmpad_core.answers.measuring.expected import neighbours
from mmpad_core.answers.measuring.smoothing import Sums, median_of_five, quantile
from mmpad_core.data.types import Floats, Floats32, Mask, Span

_ODD = 3.0  # typical errors of the neighbours
LEAST_REACH = 12  # rows on either side in which an excursion's ends are sought
_RARE = 0.03  # of the rows
_BORNE_OUT = 0.45  # of the top
_SAMPLED = 8192


def best_run(gains: Floats, through: Span | None = None) -> Span | None:
    """The rows with the highest sum, if that is positive; of those that touch `through`."""
    totals = np.concatenate(([0.0], np.cumsum(np.nan_to_num(gains))))
    first, last = through or (0, len(gains))
    starts = np.where(np.arange(len(totals)) < last, totals, np.inf)
    sums = totals - np.minimum.accumulate(starts)
    end = first + 1 + int(sums[first + 1 :].argmax())
    if sums[end] <= 0:
        return None
    before = starts[:end]
    return end - 1 - int(before[::-1].argmin()), end


def peak_rows(curve: Curve, at: int, centre: float) -> tuple[Span, Span, Span]:
    """Of its window; of all windows on its crest; and their middles, with half of the highest."""
    window = at * curve.hop, at * curve.hop + curve.span
    if curve.probe.kind == "stuck":
        run = at, at + int(curve.values[at]) + 1
        return window, run, run
    first, last = curve.crest(at, centre)
    first, last, half = first * curve.hop, (last - 1) * curve.hop, curve.span // 2
    own = at * curve.hop + half
    middles = min(first + half, own - half // 2), max(last + half + 1, own + half // 2)
    return window, (first, last + curve.span), middles


def excursion(signal: Floats, core: Span, typical: float | None) -> Span:
    """Where `signal` is nearer its height in the `core` than that around, or the `typical`."""
    reach = max(2 * (core[1] - core[0]), LEAST_REACH)
    first = max(core[0] - reach, 0)
    near, inner = signal[first : core[1] + reach], (core[0] - first, core[1] - first)
    own = signal[slice(*core)]
    if not len(own := own[~np.isnan(own)]):
        return core
    height, base = own.mean(), quantile(np.append(near[: inner[0]], near[inner[1] :]), 0.5)
    if typical is not None:
        base = min(max(base, typical), float(typical + height) / 2)
    if height <= base:
        return core
    # Bounded, so that a burst ends where it is back to normal and not at half its top.
    run = best_run(np.clip((near - base) / (height - base), -0.5, 1.5) - 0.45, inner)
    return core if run is None else (first + run[0], first + run[1])


def step_in(values: Floats, window: Span) -> tuple[int, float]:
    """The first row after the window's best split in two levels, and the size of the step."""
    own = values[slice(*window)]
    centred = np.nan_to_num(own - np.nanmean(own))
    before = np.arange(1, len(own))
    sums, weights = np.cumsum(centred)[:-1], len(own) / (before * before[::-1])
    best = int((np.abs(sums) * np.sqrt(weights)).argmax())
    return window[0] + best + 1, float(-sums[best] * weights[best])


def shifted(values: Floats, start: int, span: int) -> Span:
    """For a step within `span` rows from `start`: from it to its return, on the shorter side."""
    (step, size), half, rows = step_in(values, (start, start + span)), span // 2, len(values)
    if not size:
        return start, start + span
    midway = np.nanmean(values[start:step]) + size / 2 if step > start else values[step]
    sides = np.nan_to_num(np.clip(2 * (values - midway) / size, -1.5, 1.5))  # 1 as after the step
    onward, back = _stay(sides[step:], half), _stay(-sides[:step][::-1], half)
    returns = [(step - back, step)] * (back < min(step, onward)) + [(step, step + onward)]
    stays = (s for s in returns if s[1] - s[0] <= rows // 2 and is_rare_level(values, s))
    return next(stays, (step, min(step + min(onward, half), rows)))


def is_rare_level(values: Floats, span: Span) -> bool:
    """Whether few other rows lie as far out as the middle of these, or among them."""
    own, others = values[slice(*span)], np.append(values[: span[0]], values[span[1] :])
    others = others[:: len(others) // _SAMPLED | 1]
    low, middle, high = (quantile(own, share) for share in (0.1, 0.5, 0.9))
    shares = others >= middle, others <= middle, (low <= others) & (others <= high)
    return bool(min(map(np.count_nonzero, shares)) <= _RARE * len(others))


def borne_out(evidence: Floats32, rows: Span, covered: Span) -> Span | None:
    """From the first to the last of `rows` in which MultiView's evidence is near its top there."""
    top = evidence[min(rows[0], covered[0]) : max(rows[1], covered[1])].max()
    high = rows[0] + np.flatnonzero(evidence[slice(*rows)] >= _BORNE_OUT * top)
    return (int(high[0]), int(high[-1]) + 1) if len(high) else None


def _stay(sides: Floats, patience: int) -> int:
    """How many rows pass before the sum has fallen well below its best."""
    totals = np.cumsum(sides)
    fallen = np.flatnonzero(np.maximum.accumulate(totals) - totals > max(patience / 2, 3))
    if not len(fallen) and totals[-1] >= totals.max() - 1:
        return len(sides)
    return int(totals[: fallen[0] if len(fallen) else None].argmax()) + 1


def unmatched(values: Floats, window: Span, taken: Mask) -> Span | None:
    """The rows of a window that its closest matches do not follow, beside those `taken`."""
    own, known = values[slice(*window)], taken[slice(*window)]
    others = neighbours(values, window, np.where(known, np.nan, own))
    if len(others) < 3:
        return None
    usual = np.median(others, axis=0)
    unit = np.fmax.reduce(np.abs(own - usual), initial=0) or 1.0  # squares must not overflow
    errors, squares = np.nan_to_num(np.abs(own - usual)) / unit, ((others - usual) / unit) ** 2
    typical = np.sqrt(np.minimum(squares, quantile(squares, 0.98)).mean())
    bar = max(_ODD * typical, 0.15 * median_of_five(errors).max(), 1e-6 * errors.max()) or 1
    gains = (errors / bar) ** 2 - 0.5
    run = best_run(np.where(known, -0.5, np.minimum(gains, 8)))
    if run is None:
        return None
    gain = gains[slice(*run)][~known[slice(*run)]].sum()
    if gain < 2 + (4 + gains[known].clip(0).sum() / 4) * known.any():
        return None
    return window[0] + run[0], window[0] + run[1]


def roughness(values: Floats, span: int) -> Floats:
    """Per row: the mean change over the few rows around it."""
    width = min(max(span // 8, 3), len(values)) | 1
    changes = np.abs(np.diff(values, prepend=values[:1]))
    return Sums(np.pad(changes, width // 2, mode="edge")).means(width)
