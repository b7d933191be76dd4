"""This module defines events, and finds them in a score per row."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mmpad_core.data.segments import overlap, spans_of
from mmpad_core.data.types import Floats, Mask, Span
from mmpad_core.detectors.scale import Scale, informative_rows
from mmpad_core.results.severity import grade

NO_DATA, UNLIKE_PEERS = "no data", "unlike peers"  # kinds of event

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
    """A band is a channel's expected range in and around an event, row by row from `start`."""

    channel: int
    start: int
    low: Floats
    usual: Floats
    high: Floats

    @property
    def span(self) -> Span:
        return self.start, self.start + len(self.usual)


@dataclass(frozen=True)
class Detail:
    """A detail is one thing that a channel did in an event. `no data` has only its rows."""

    channel: int
    kind: str
    start: int
    end: int  # exclusive
    peak: int
    value: float | None = None  # the reading at `peak`
    median: float | None = None  # of the readings in its rows
    low: float | None = None  # what is usual at `peak`
    high: float | None = None
    usual: float | None = None
    # The rest is what only some sentences need.
    levels: tuple[float, float] | None = None  # of a step: the medians before and after,
    beside: int = 0  # each of so many readings
    is_steady: bool = False  # it keeps to its median, or to the level after a step
    is_intermittent: bool = False  # in many of its rows it is at the usual value, or beyond
    changes: tuple[float, float] | None = None  # from reading to reading: its mean, and the usual
    swings: tuple[float, float] | None = None  # its range, and that of its closest matches
    given: tuple[int, ...] = ()  # the channels from which the usual value follows,
    peers: tuple[int, ...] = ()  # or its peers, if they set it


@dataclass(frozen=True)
class Event:
    """An event is an anomalous stretch of rows, with its score and its explanation."""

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
    kind: str = ""  # such as "spike", "shift" or "no data"
    reason: str = ""
    repeats: tuple[Span, ...] = field(default=(), repr=False)  # where else the same happens
    expected: tuple[Band, ...] = field(default=(), repr=False, compare=False)  # as `channels`
    shares: tuple[float, ...] = field(default=(), repr=False, compare=False)  # the same; sum to 1
    details: tuple[Detail, ...] = field(default=(), repr=False)  # by channel, the main one first
    peers: tuple[int, ...] = field(default=(), repr=False, compare=False)  # of its first channel
    uncovered: tuple[Span, ...] = field(default=(), repr=False, compare=False)  # see `own_spans`

    @property
    def grade(self) -> str:
        return "" if self.severity is None else grade(self.severity)

    @property
    def count(self) -> int:
        return 1 + len(self.repeats)

    @property
    def span(self) -> Span:
        return self.start, self.end

    @property
    def own_spans(self) -> tuple[Span, ...]:
        """Return its stretches outside any shorter event, longest first. Verdicts go on these."""
        return self.uncovered or (self.span,)

    @property
    def judged_spans(self) -> tuple[Span, ...]:
        """Return the spans that a verdict on it covers: its own stretches and its repeats."""
        return (*self.own_spans, *self.repeats)


def labellable_spans(events: Sequence[Event]) -> list[Span]:
    """Return the spans of the events and their repeats, except `no data`, which has no label."""
    return [span for one in events if one.kind != NO_DATA for span in (one.span, *one.repeats)]


def with_own_spans(events: Sequence[Event]) -> tuple[Event, ...]:
    """Return the events with `own_spans` set, so that a shared row belongs to the shortest.

    Every event keeps at least one row.
    """
    in_time = sorted(event.span for event in events)
    if not any(map(overlap, in_time, in_time[1:])):
        return tuple(events)
    owners = np.full(max(event.end for event in events), -1)
    # Ties do not go by rank, or a verdict would pass to another event as the sliders move.
    keys = [(event.start - event.end, event.kind, sorted(event.channels)) for event in events]
    order = sorted(range(len(events)), key=keys.__getitem__)
    for at in order:
        owners[slice(*events[at].span)] = at
    for at in order:
        if at not in (rows := owners[slice(*events[at].span)]):
            rows[np.bincount(owners + 1)[rows + 1].argmax()] = at
    own = (spans_of(owners[slice(*one.span)] == at) for at, one in enumerate(events))
    longest_first = (sorted(spans, key=lambda span: span[0] - span[1]) for spans in own)
    return tuple(
        replace(one, uncovered=tuple((one.start + a, one.start + b) for a, b in spans))
        for one, spans in zip(events, longest_first, strict=True)
    )


def default_threshold(scores: Floats, scored: Mask, scale: Scale) -> float:
    """Return a threshold above the scores' ordinary spread, and not far below the highest."""
    known = scores[informative_rows(scored, scale.self_matched)]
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
    """Return the centre and spread of the lowest scores, if a quarter of all lie far above."""
    low, centre, upper = np.quantile(scores, [0.02, 0.1, 0.75]).tolist()
    sigma = centre - low  # about right for a tenth to a half of the rows
    apart = upper - centre > max(_APART_SIGMAS * sigma, _LEAST_SHARE * (scores.max() - centre))
    return (centre, sigma) if apart else None


def find_events(scores: Floats, threshold: float, scored: Mask) -> list[Event]:
    """Return the separate stretches that score above the threshold, highest first."""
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
    """Return the index of the deepest dip between two peaks, if it is deep enough to split at."""
    walls = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
    depth = 1 - heights / walls
    deepest = int(depth.argmax())
    return deepest if depth[deepest] > _DEEP_VALLEY else None
