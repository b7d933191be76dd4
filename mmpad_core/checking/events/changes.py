"""Finds change points, where a signal leaves its level for good, at once or by a drift."""

from dataclasses import dataclass

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.windows import median_of_five, quantile, sampled_rows
from mmpad_core.data.types import Floats, Ints, Mask

_MOST_SPLITS = 2  # one after the other, so there are up to three changes
_RANKED = 512  # values, among which the others are ranked


@dataclass(frozen=True)
class Change:
    """The rows from the first that is off the earlier level to the first at the later one."""

    start: int
    end: int
    is_drift: bool


def changes_in(values: Floats) -> list[Change]:
    """Return the changes after which the signal does not come back, in the order of time."""
    return _changes_among(values, np.flatnonzero(~np.isnan(values)), _MOST_SPLITS)


def _changes_among(values: Floats, rows: Ints, splits: int) -> list[Change]:
    """Return the changes in these rows, by binary segmentation to a depth of `splits`."""
    if not splits or not (found := _change(values[rows])):
        return []
    own = Change(int(rows[found.start]), int(rows[found.end - 1]) + 1, found.is_drift)
    sides = rows[: found.start], rows[found.end :]
    before, after = (_changes_among(values, side, splits - 1) for side in sides)
    return [*before, own, *after]


def without(values: Floats, changes: list[Change]) -> Floats:
    """Return the signal as if it had kept the level and the noise of its longest steady stretch."""
    steady = _steady(changes, len(values))
    longest = values[max(steady, key=lambda rows: rows.stop - rows.start)]
    rest, noise = values - _levels(values, changes), np.zeros(len(values))
    for rows in steady:
        noise[rows] = quantile(np.abs(np.diff(values[rows])), 0.5)
    for change in changes:
        rows, span = slice(change.start, change.end), (change.end - change.start) / 6
        noise[rows] = running_median(np.abs(np.diff(rest[rows], prepend=0)), span) * change.is_drift
    usual = quantile(np.abs(np.diff(longest)), 0.5)
    return quantile(longest, 0.5) + rest / (np.fmax(noise / usual, 1) if usual else 1)


def sizes_and_misfit(values: Floats, changes: list[Change]) -> tuple[Floats, Floats]:
    """Return how far each change moves the level, and how far each row lies from its own level."""
    level = _levels(values, changes)
    ends = [(level[max(one.start - 1, 0)], level[min(one.end, len(level) - 1)]) for one in changes]
    return np.abs(np.diff(ends)).ravel(), np.abs(values - level)


def _steady(changes: list[Change], rows: int) -> list[slice]:
    """Return the stretches before, between and after the changes."""
    edges = [0, *(row for one in changes for row in (one.start, one.end)), rows]
    return [slice(*edges[at : at + 2]) for at in range(0, len(edges), 2)]


def _levels(values: Floats, changes: list[Change]) -> Floats:
    """Return each row's level: the median of its steady stretch, or a running one in a change."""
    level = np.empty(len(values))
    for rows in _steady(changes, len(values)):
        level[rows] = quantile(values[rows], 0.5)
    for change in changes:
        first, length = max(change.start - 2, 0), change.end - change.start
        around = running_median(values[first : change.end + 2], max(length / 6, 5))
        level[change.start : change.end] = around[change.start - first :][:length]
    return level


def running_median(values: Floats, span: float) -> Floats:
    """Return the median of medians over the largest power of five that `span` rows hold."""
    apart = 1
    while 5 * apart <= span:
        values, apart = median_of_five(values, apart), 5 * apart
    return values


def _change(values: Floats) -> Change | None:
    """Return the one change that parts these values best, if they keep to either side of it."""
    rows, least = len(values), thresholds.LASTING
    if rows < 2 * least:
        return None
    smooth = median_of_five(values)
    low, high = np.partition(smooth, ends := [least // 2, -least // 2 - 1])[ends]
    if low == high:
        return None
    left = np.arange(least, rows - least + 1)
    # Sizes find a late change, and ranks one beside a larger fault that passes.
    ranks = np.sort(smooth[sampled_rows(rows, _RANKED)]).searchsorted(smooth)
    for scores in ((np.clip(smooth, low, high) - low) / (high - low), ranks):
        sums = np.abs(np.cumsum(scores - scores.mean())[left - 1])
        split = int(left[(sums / np.sqrt(left * (rows - left))).argmax()])
        sign = np.sign(quantile(values[split:], 0.5) - quantile(values[:split], 0.5))
        # A side may have several levels, and then the one that is nearest to the other counts.
        for share in (0.5, 0.2) if sign else ():
            before = sign * quantile(sign * smooth[:split], 1 - share)
            after = sign * quantile(sign * smooth[split:], share)
            if sign * (after - before) <= 0:
                continue
            with np.errstate(over="ignore"):
                shares = np.clip((values - before) / (after - before), -1e9, 1e9)
            if found := _change_of(shares, min(split, rows - split)):
                return found
    return None


def _change_of(shares: Floats, shorter: int) -> Change | None:
    """Return the change of a signal that goes from about 0 to about 1, unless it comes back."""
    rows, span, least, is_high = len(shares), 1, thresholds.LASTING, shares > 0.5
    while True:
        split = int(np.cumsum(0.5 - is_high).argmax()) + 1
        if not least <= split <= rows - least:
            return None
        strays = max(is_high[:split].mean(), 1 - is_high[split:].mean())
        if np.diff(is_high).sum() < 3 + shorter / 100 or 20 * span > shorter:
            break
        is_high, span = median_of_five(is_high.astype(np.float32), span) > 0, span * 5
    near = max(least // 2, span)
    if strays > thresholds.STRAYS or not np.median(shares[:near]) < 0.5 < np.median(shares[-near:]):
        return None
    first = max(split - near, 0)
    low, high = np.median(shares[first:split]), np.median(shares[split : split + near])
    if high - low > 0.5:
        # The readings place a step more closely than their medians do.
        own = np.clip((shares[first : split + near] - low) / (high - low), 0, 1)
        split = int(np.cumsum(0.5 - own).argmax()) + 1
        start, end = _between(own if span == 1 else own.round(), split, 0.2, 0.8)
        step = Change(first + start, first + end, False)
        return None if _comes_back(shares > (low + high) / 2, step, near) else step
    start, end = split, split
    # Each level is read from beyond the drift, which is thereby followed further.
    for _ in range(8):
        smooth = running_median(shares, max((end - start) / 6, 5))
        levels = np.median(shares[: max(start, 1)]), np.median(shares[min(end, rows - 1) :])
        # What lies within a fiftieth of the way is too little to call a beginning.
        top = max(levels[1], np.median(shares[-least:]))
        start, end = _between(smooth, split, levels[0] + (top - levels[0]) / 50, levels[1])
    margin = max((end - start) / 10, least)
    return Change(start, rows if rows - end < margin else end, end - start > least)


def _comes_back(is_high: Mask, step: Change, near: int) -> bool:
    """Return whether the shorter side keeps strictly to its level, but for its outermost rows."""
    astray = min(is_high[: step.start], ~is_high[step.end :][::-1], key=len)
    return bool(astray[:1].any() and not astray[near:].any())


def _between(values: Floats, split: int, low: float, high: float) -> tuple[int, int]:
    """Return the rows of a rise, from the last low value before `split` to the next high one."""
    lows, highs = np.flatnonzero(values[:split] <= low), np.flatnonzero(values[split:] >= high)
    start = int(lows[-1]) + 1 if len(lows) else 0
    end = split + int(highs[0]) + 1 if len(highs) else len(values)
    return min(start, end - 1), end
