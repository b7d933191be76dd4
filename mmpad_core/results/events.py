"""From a score per row to a short list of separate events."""

from dataclasses import dataclass, field

import numpy as np

from mmpad_core.data.types import Floats, Mask, Span
from mmpad_core.detectors.scale import Scale, telling_rows
from mmpad_core.results.severity import grade

_MAD_TO_SIGMA = 1.4826
_SIGMAS = 4.0
_APART_SIGMAS = 12.0
_LEAST_SHARE, _MOST_SHARE = 0.3, 0.85  # of the way from the median to the highest score
# Runs are one event if the score between them stays this close to the threshold,
_SHALLOW_DIP = 0.1  # as a share of the threshold's height above the median.
# One run is two events if the score between two peaks falls this far,
_DEEP_VALLEY = 0.5  # as a share of the lower peak's height above the median.


@dataclass(frozen=True, eq=False)
class Band:
    """What was to be expected of a channel in and around an event, row by row from `start`."""

    channel: int
    start: int
    low: Floats
    usual: Floats
    high: Floats

    @property
    def span(self) -> Span:
        return self.start, self.start + len(self.usual)


@dataclass(frozen=True)
class Event:
    start: int
    end: int  # exclusive
    peak: int
    score: float
    # The rest is filled in when the event is explained.
    channels: tuple[int, ...] = ()  # most responsible first
    view: str = ""  # such as "shape", "amplitude" or "spike"
    time_scale: int = 0  # rows in that view's window
    # Only `check` fills in these.
    severity: float | None = None
    kind: str = ""  # spike, drop, shift, drift, stuck, noisier, calmer or odd shape
    reason: str = ""
    repeats: tuple[Span, ...] = field(default=(), repr=False)  # where else the same happens
    expected: tuple[Band, ...] = field(default=(), repr=False, compare=False)  # as `channels`
    shares: tuple[float, ...] = field(default=(), repr=False, compare=False)  # the same; sum to 1

    @property
    def grade(self) -> str:
        return "" if self.severity is None else grade(self.severity)

    @property
    def count(self) -> int:
        return 1 + len(self.repeats)

    @property
    def span(self) -> Span:
        return self.start, self.end


def default_threshold(scores: Floats, scored: Mask, scale: Scale) -> float:
    """Clear of the ordinary spread of the scores, and not far below the highest."""
    known = scores[telling_rows(scored, scale.self_matched)]
    if not len(known):
        return 1.0
    median, highest = float(np.median(known)), float(known.max())
    sigma = _MAD_TO_SIGMA * float(np.median(np.abs(known - median)))
    if scale.against_reference:
        median, sigma = _normal_part(known) or (median, sigma)
    height = max(_SIGMAS * sigma, _LEAST_SHARE * (highest - median))
    if scale.top_stands_out:  # real scores often spread too widely for anything to be clear of them
        height = min(height, _MOST_SHARE * (highest - median))
    return min(max(median + height, scale.least_anomalous), 1.0)


def _normal_part(scores: Floats) -> tuple[float, float] | None:
    """The centre and spread of the lowest scores, if a quarter of all lie far above them."""
    low, centre, upper = np.quantile(scores, [0.02, 0.1, 0.75]).tolist()
    sigma = centre - low  # about right for a tenth to a half of the rows
    apart = upper - centre > max(_APART_SIGMAS * sigma, _LEAST_SHARE * (scores.max() - centre))
    return (centre, sigma) if apart else None


def find_events(scores: Floats, threshold: float, scored: Mask) -> list[Event]:
    """Stretches that score above the threshold, most severe first. They never overlap."""
    usable = np.where(scored, scores, -np.inf)
    above = np.flatnonzero(usable > threshold)
    if not len(above):
        return []
    base = min(float(np.median(scores[scored])), threshold)

    # Each stretch near the threshold reaches from its first row above it to its last.
    near = usable > threshold - _SHALLOW_DIP * (threshold - base)
    stretch = np.cumsum(~near)[above]
    firsts = np.flatnonzero(np.diff(stretch, prepend=-1))
    lasts = np.append(firsts[1:], len(above)) - 1
    pending = list(zip(above[firsts].tolist(), (above[lasts] + 1).tolist(), strict=True))

    events = []
    while pending:
        start, end = pending.pop()
        part = scores[start:end]
        peak = int(part.argmax())
        # Only a peak well above the threshold can have a deep valley that stays near it.
        tall = (part[peak] - base) * (1 - _DEEP_VALLEY) > (threshold - base) * (1 - _SHALLOW_DIP)
        valley = _deep_valley(part - base) if tall and base < threshold else None
        if valley is None:
            events.append(Event(start, end, start + peak, float(part[peak])))
        else:
            pending += [(start, start + valley), (start + valley, end)]
    return sorted(events, key=lambda event: (-event.score, event.start))


def _deep_valley(heights: Floats) -> int | None:
    walls = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
    depth = 1 - heights / walls
    deepest = int(depth.argmax())
    return deepest if depth[deepest] > _DEEP_VALLEY else None
