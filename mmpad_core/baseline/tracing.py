"""From one gauge's curves to the stretches that are odd, with tight edges."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from mmpad_core.answers.findings import Finding
from mmpad_core.answers.measuring.smoothing import quantile
from mmpad_core.answers.measuring.tail import severity_of
from mmpad_core.baseline.measures.curves import Curve, over_windows
from mmpad_core.baseline.measures.limits import Limit
from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats, Mask, Span
from mmpad_core.results.severity import BARS, GRADES

LEAST_TRACED = min(BARS.values())
_ODD = 3.0  # a surprise: an event goes on while its windows are in the top 0.1% of healthy ones
_MEANS = ("level", "step", "noise", "calm")  # these hardly rise for a few odd rows
_ROWS_OF_A_JUMP, _LONGEST_RETURN = 16, 1024


@dataclass(frozen=True, eq=False)
class Reading:
    """A curve of a series of so many `rows`, against its limit."""

    curve: Curve
    limit: Limit
    rows: int
    gauges: int  # that are tried

    def severity(self, values: Floats) -> Floats:
        rarity = self.limit.rarity(self.curve.span, self.limit.heights(values), self.rows)
        return severity_of(rarity, self.limit.tries, self.gauges)

    @cached_property
    def top(self) -> tuple[float, int]:
        """The highest severity, and its place."""
        at = int(np.fmax(self.curve.values, -np.inf).argmax())
        return float(self.severity(self.curve.values[[at]])[0]), at

    def seed(self, channel: int, at: int, severity: float) -> Finding:
        """With the rows of its window."""
        curve = self.curve
        span = int(curve.values[at]) + 1 if curve.kind == "stuck" else curve.span
        return Finding(channel, at, at + span, severity, curve.kind, curve.span)


def trace(channel: int, readings: Sequence[Reading], signal: Floats) -> list[Finding]:
    """Finer curves go first. A coarser one does not get to smear what they have seen clearly.

    Where nothing is odd, the one finding is the nearest miss.
    """
    if not readings:
        return []
    highest = max(readings, key=lambda reading: round(reading.top[0], 6))
    if (severity := highest.top[0]) < LEAST_TRACED:
        return [highest.seed(channel, highest.top[1], severity)]
    odd, claimed, seeds = np.zeros(len(signal), bool), np.zeros(len(signal)), list[Finding]()
    for span, group in groupby(sorted(readings, key=_span), _span):
        beside = int(span > 1)  # a change or a spike is measured against the next row
        theirs = over_windows(np.maximum, np.pad(claimed, beside), span + 2 * beside)
        for reading in group:
            seeds += _mark(channel, reading, theirs, odd, claimed)
    return _with_returns(sorted(_grown(seeds, odd, signal), key=lambda one: one.span), signal)


def _span(reading: Reading) -> int:
    return reading.curve.span


def _mark(
    channel: int, reading: Reading, theirs: Floats, odd: Mask, claimed: Floats
) -> list[Finding]:
    """Its seeds. It adds to the `odd` rows, and to the severity that each is `claimed` with."""
    curve, limit = reading.curve, reading.limit
    is_traced = reading.top[0] >= LEAST_TRACED
    severity = reading.severity(curve.values) if is_traced else np.zeros(len(curve.values))
    free = (theirs < LEAST_TRACED) | (theirs < np.minimum(severity, GRADES["clear"]))
    severity = np.where(free, severity, 0)
    runs = zip(*find_segments(severity >= LEAST_TRACED), strict=True)
    tops = [int(start + severity[start:end].argmax()) for start, end in runs]
    seeds = [reading.seed(channel, at, float(severity[at])) for at in tops]
    if curve.kind == "stuck":
        for seed in seeds:
            odd[slice(*seed.span)] = True
            np.maximum(part := claimed[slice(*seed.span)], seed.severity, out=part)
    elif curve.kind != "step":
        surprise = np.where(free, limit.surprise(limit.heights(curve.values)), 0)
        odd |= _both_sides(surprise, curve) > _ODD
        np.maximum(claimed, _both_sides(severity, curve), out=claimed)
    return seeds


def _both_sides(values: Floats, curve: Curve) -> Floats:
    """Per row, the lesser of the windows that end and start there: only odd rows have both."""
    # A change also takes in the row before it, and a spike the row after as well.
    before, after = curve.kind in ("noise", "texture", "spike"), curve.kind == "spike"
    padded = np.pad(values, (curve.span - 1 + after, curve.span - 1 + before), "edge")
    rows = len(values) + curve.span - 1
    return np.minimum(padded[:rows], padded[-rows:])


def _grown(seeds: list[Finding], odd: Mask, signal: Floats) -> Iterator[Finding]:
    """Each seed takes the run of odd rows that fills most of its window, or else its middle."""
    (starts, ends), done, jumps = find_segments(odd), set[Span](), np.zeros(len(odd), bool)
    for seed in sorted(seeds, key=lambda one: (-round(one.severity, 6), one.span)):
        first, last = np.searchsorted(ends, seed.start, "right"), np.searchsorted(starts, seed.end)
        shared = np.minimum(ends[first:last], seed.end) - np.maximum(starts[first:last], seed.start)
        if len(shared) and (seed.kind not in _MEANS or 8 * shared.max() >= seed.scale):
            span = int(starts[first + shared.argmax()]), int(ends[first + shared.argmax()])
        elif jumps[slice(*seed.span)].any():
            continue
        else:
            margin = (3 if seed.kind == "step" else 2) * seed.scale // 8
            span = seed.start + margin, seed.end - margin
            jumps[slice(*span)] = True
        if span not in done:
            done.add(span)
            yield replace(seed, start=span[0], end=span[1])


def _with_returns(found: list[Finding], signal: Floats) -> list[Finding]:
    """Where the level may drift, a shift shows only as its two jumps. They are one finding."""
    result, earlier = [one for one in found if one.severity < BARS["normal"]], 0.0
    for one in (one for one in found if one.severity >= BARS["normal"]):
        jump = _jump(one, signal)
        if earlier and -2 < jump / earlier < -0.5 and one.start - result[-1].end < _LONGEST_RETURN:
            first = result.pop()
            worse = max(first, one, key=lambda finding: finding.severity)
            one, jump = replace(worse, start=first.start, end=one.end), 0.0
        result.append(one)
        earlier = jump
    return result


def _jump(one: Finding, signal: Floats) -> float:
    """From the level before it to that after; 0 if it is long, or more than that move."""
    if one.end - one.start > _ROWS_OF_A_JUMP:
        return 0.0
    before, after = signal[max(one.start - 5, 0) : one.start], signal[one.end : one.end + 5]
    if np.isnan(before).all() or np.isnan(after).all():
        return 0.0
    inside, jump = signal[slice(*one.span)], quantile(after, 0.5) - quantile(before, 0.5)
    return jump if abs(jump) > (quantile(inside, 1) - quantile(inside, 0)) / 2 else 0.0
