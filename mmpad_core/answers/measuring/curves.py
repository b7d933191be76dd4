"""A curve measures one kind of oddness along a channel. Its swings give independent peaks."""

from dataclasses import dataclass

import numpy as np

from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats, Ints, Span

_SAMPLED = 8192
_LEAST_VALUES = 8
_PEAKS_KEPT = 512
_TIE = 1e-3  # of the grain: closer values differ by rounding alone
_SPANS_PER_PEAK = 8  # where a curve lies flat, this many of its windows count as one peak of 0


@dataclass(frozen=True, eq=False)
class Probe:
    """What a curve looks for, and what healthy data does to it."""

    kind: str  # "level", "spike", "record", "step", "noise", "stuck" or "view"
    power: float  # healthy peaks, raised to it, have a tail no heavier than exponential
    suspect: float  # this highest share of its peaks may be faults
    margin: float  # taken off its severity: for the other curves, and for where the tail misleads
    decisive: bool = False  # it counts in full even where MultiView's score is low
    lone: bool = False  # one wild value raises it, as health often has: it bears out no other


@dataclass(frozen=True, eq=False)
class Curve:
    probe: Probe
    values: Floats  # value `i` is of `span` rows from row `i * hop`; higher is odder
    span: int
    hop: int
    grain: float  # differences below it mean nothing, as between two steps of a counter
    sign: int = 1  # -1 if it rises where what it measures falls

    def crest(self, at: int, centre: float) -> Span:
        """The values around `at` that reach half its height."""
        half, reach = (self.values[at] + centre) / 2, 64
        while True:
            first = max(at - reach, 0)
            low = first + np.flatnonzero(~(self.values[first : at + reach] >= half))
            before, after = low[low < at], low[low > at]
            if (len(before) or not first) and (len(after) or at + reach >= len(self.values)):
                return int(before.max(initial=-1)) + 1, int(after.min(initial=len(self.values)))
            reach *= 16


@dataclass(frozen=True, eq=False)
class Peaks:
    """One for each swing of a curve from its lower quartile to its upper one."""

    heights: Floats  # above `centre`, highest first; the highest few hundred
    places: Ints  # in the curve, of as many of them as rise above it
    count: int  # of all
    centre: float
    spread: float  # from quartile to quartile


def peaks_of(curve: Curve) -> Peaks | None:
    values = curve.values
    known = values[:: len(values) // _SAMPLED | 1]
    known = np.sort(known[~np.isnan(known)])
    if len(known) < _LEAST_VALUES:
        return None
    low, centre, high = known[len(known) * np.arange(1, 4) // 4].tolist()
    tie = _TIE * curve.grain
    raised = np.flatnonzero(values > low + tie)
    if not len(raised):
        return None
    firsts = np.flatnonzero(np.diff(raised, prepend=-2) > 1)
    heights = values[raised]
    tops = np.maximum.reduceat(heights, firsts)
    swings = np.flatnonzero(tops > high - tie)
    count = len(swings)
    if count > _PEAKS_KEPT:
        swings = swings[np.argpartition(-tops[swings], _PEAKS_KEPT)[:_PEAKS_KEPT]]
    swings = swings[np.lexsort((swings, -np.round((tops[swings] - centre) / tie)))]
    at_top = np.flatnonzero(heights >= np.repeat(tops - tie, np.diff(firsts, append=len(heights))))
    places = raised[at_top[np.searchsorted(at_top, firsts[swings])]]
    flat = 0
    if high - low <= tie:
        flat = int(np.count_nonzero(values <= low + tie)) * curve.hop
        flat //= _SPANS_PER_PEAK * curve.span
    padded = np.append(tops[swings] - centre, np.zeros(min(flat, _PEAKS_KEPT)))
    return Peaks(padded[:_PEAKS_KEPT], places, count + flat, centre, high - low)


def run_lengths(repeats: np.ndarray) -> Floats:
    """Each run's length on its first row, and 0 elsewhere."""
    starts, ends = find_segments(repeats)
    lengths = np.zeros(len(repeats))
    lengths[starts] = ends - starts
    return lengths
