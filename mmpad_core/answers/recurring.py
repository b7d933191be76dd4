"""What happens many times over is one piece of news, and on a schedule it is none."""

from collections.abc import Sequence

import numpy as np

from mmpad_core.answers.findings import Company
from mmpad_core.answers.measuring.curves import Curve, Peaks
from mmpad_core.answers.measuring.tail import HEAVIEST_INDEX, tail_size
from mmpad_core.data.types import Floats, Mask

OFTEN = 5
_MOST_APART = 10  # peaks that are each told by themselves, if a gap parts them from the rest
_GAP = 1.8  # a ratio of heights
_ABOVE_THE_MANY = 1.9
_GRAINS = 4  # added to heights, so that the steps of a counter are no gaps
_STRAY_SHARE = 0.05  # of the rows; more are a state of their own
_STRAY_MARGIN = 6.0  # healthy data with several states has small gaps too
_LEAST_BEATS = 6
_JITTER, _ON_TIME = 0.15, 0.75  # a share of the interval, and one of the intervals
# What comes at longer intervals, in rows, or fewer times is routine only if it keeps to the clock.
_LONGEST_CYCLE, _LEAST_CYCLES = 400, 10
_CLOCK = np.array([300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400, 604800])  # seconds


def company(heights: Floats, notable: int) -> list[Company]:
    """For each of a curve's peaks, highest first, of which the first `notable` pass the bar."""
    if notable <= OFTEN:
        return ["alone"] * len(heights)
    gaps = np.flatnonzero(heights[:-1][:notable] > _GAP * heights[1:][:notable])
    apart = int(gaps.max(initial=-1)) + 1
    few = int(gaps[gaps < _MOST_APART].max(initial=-1)) + 1
    alone = max(few, int(np.count_nonzero(heights > _ABOVE_THE_MANY * heights[OFTEN])))
    return [
        "alone" if rank < alone else "recurring" if rank < apart else "restless"
        for rank in range(len(heights))
    ]


def strays_in(curve: Curve, peaks: Peaks) -> tuple[int, float] | None:
    """How many single rows lie above a gap, at random times, and the severity of that gap.

    They may be too many for a tail to be fitted below them. But even under a power law, the more
    peaks lie above a gap, the less likely it is that none fell into it.
    """
    if not curve.probe.lone or curve.span > 1:
        return None
    heights = np.maximum(peaks.heights[: tail_size(peaks) + 1], 0) + _GRAINS * curve.grain
    ratios, above = heights[:-1] / heights[1:], np.arange(1, len(heights))
    rarity = np.where(ratios > _GAP, above * HEAVIEST_INDEX * np.log10(ratios), 0)
    count = int(rarity.argmax()) + 1
    if not OFTEN < count <= _STRAY_SHARE * len(curve.values):
        return None
    intervals = np.diff(np.sort(peaks.places[:count]))
    if np.median(np.abs(intervals / np.median(intervals) - 1)) < _JITTER:
        return None
    return count, float(rarity.max() - _STRAY_MARGIN)


def on_the_beat(starts: Sequence[int], rows: int, jitter: float = _JITTER) -> Mask:
    """Which of the sorted `starts` keep an even pace; none unless most do, from end to end."""
    intervals = np.diff(starts)
    if len(starts) >= _LEAST_BEATS and intervals.sum() >= rows / 2:
        on_time = np.abs(intervals - np.median(intervals)) <= jitter * np.median(intervals)
        if on_time.mean() >= _ON_TIME:
            return np.append(on_time, False) | np.append(False, on_time)
    return np.zeros(len(starts), bool)


def schedule(starts: Sequence[int], rows: int, seconds_per_row: float | None) -> float | None:
    """The rows from one to the next, if they keep to a cycle or to the clock."""
    if not on_the_beat(starts := sorted(starts), rows).any():
        return None
    usual = float(np.median(np.diff(starts)))
    by_clock = seconds_per_row and np.isclose(usual * seconds_per_row, _CLOCK, rtol=0.02).any()
    is_cycle = usual <= _LONGEST_CYCLE and len(starts) >= _LEAST_CYCLES
    return usual if by_clock or is_cycle else None
