"""Findings that belong together, in whatever channel and at whatever scale."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from mmpad_core.answers.agreement import is_waived
from mmpad_core.answers.crests import pause_in
from mmpad_core.answers.findings import Company, Finding
from mmpad_core.answers.measuring.smoothing import quantile
from mmpad_core.answers.recurring import OFTEN, on_the_beat, schedule
from mmpad_core.data.segments import overlap
from mmpad_core.data.types import Floats, Span

_PAUSE_IN_LENGTHS = 1.0  # of the shorter side of it, within a long one
_ALIKE, _LONGER = 1.5, 2.5  # ratios of sizes, and of lengths
_STRICT = 0.05  # of the interval: a few separate faults can be roughly even by chance


@dataclass(frozen=True)
class Incident:
    findings: tuple[Finding, ...]  # most severe first
    span: Span
    repeats: tuple[Span, ...] = ()
    every: float | None = None  # rows from one to the next, if they keep to a schedule

    @property
    def severity(self) -> float:
        return self.findings[0].severity

    @property
    def channels(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(finding.channel for finding in self.findings))

    def in_channel(self, channel: int) -> "Incident":
        return _incident([finding for finding in self.findings if finding.channel == channel])


def incidents(
    findings: list[Finding], rows: int, seconds_per_row: float | None
) -> tuple[list[Incident], list[Incident]]:
    """Those to report, most severe first; and those that keep to a schedule, which are normal."""
    pause = pause_in(rows)
    told = joined((f for f in findings if f.company == "alone"), pause)
    routines: list[Incident] = []

    def fold(company: Company) -> list[Incident]:
        result: list[Incident] = []
        for channel in sorted({f.channel for f in findings if f.company == company}):
            own = joined((f for f in findings if (f.channel, f.company) == (channel, company)), 2)
            scheduled = schedule([one.span[0] for one in own], rows, seconds_per_row)
            taken = [s for one in (*told, *routines, *result) for s in (one.span, *one.repeats)]
            fresh = [one for one in own if not any(_near(one.span, s, pause) for s in taken)]
            if fresh:
                repeats = tuple(sorted(one.span for one in fresh[1:]))
                folded = replace(fresh[0], repeats=repeats, every=scheduled)
                (routines if scheduled else result).append(folded)
        return result

    told += fold("recurring")
    # The highest of a restless series' many peaks are news only where there is no other.
    return _ranked(told or _ranked(fold("restless"))[:1]), routines


def with_beats(findings: list[Finding], signal: Floats) -> list[Finding]:
    """Of one channel. Like incidents at an even pace recur, however each curve counted them."""
    told = [finding for finding in findings if finding.company != "restless"]
    found = sorted(joined(told, pause_in(len(signal))), key=lambda one: one.span)
    if len(found) <= OFTEN:
        return findings
    parts = [signal[max(one.span[0] - 2, 0) : one.span[1] + 2] for one in found]
    sizes = np.array([np.fmax.reduce(part) - np.fmin.reduce(part) for part in parts])
    ratios, lengths = sizes / (quantile(sizes, 0.5) or 1), np.array([len(part) for part in parts])
    alike = (ratios > 1 / _ALIKE) & (ratios < _ALIKE) & (lengths < _LONGER * np.median(lengths))
    like = list(compress(found, alike))
    beats = compress(like, on_the_beat([one.span[0] for one in like], len(signal), _STRICT))
    recurring = {finding for one in beats for finding in one.findings}
    return [replace(f, company="recurring") if f in recurring else f for f in findings]


def joined(findings: Iterable[Finding], pause: int) -> list[Incident]:
    groups: list[tuple[int, int, list[Finding]]] = []
    for finding in sorted(findings, key=lambda finding: finding.span):
        start, end, members = *finding.span, [finding]
        while groups:
            first, last, _ = groups[-1]
            if start - last > max(pause, _PAUSE_IN_LENGTHS * min(last - first, end - start)):
                break
            start, end, members = first, max(last, end), groups.pop()[2] + members
        groups.append((start, end, members))
    return _ranked(_incident(members) for _, _, members in groups)


def _incident(findings: list[Finding]) -> Incident:
    # What got in only beside another event belongs to this one only where it touches it, or is
    # one more wild value in a channel that is known to be odd.
    firm = [f for f in findings if not is_waived(f.severity)] or findings
    hull = min(f.start for f in firm), max(f.end for f in firm)
    odd = {f.channel for f in firm}
    touching = [
        f for f in findings if _near(f.span, hull, 1) or (f.scale == 1 and f.channel in odd)
    ]
    span = min(f.start for f in touching), max(f.end for f in touching)
    return Incident(tuple(sorted(touching, key=lambda f: -round(f.severity, 6))), span)


def _ranked(found: Iterable[Incident]) -> list[Incident]:
    return sorted(found, key=lambda one: (-round(one.severity, 6), one.span))


def _near(one: Span, other: Span, pause: int) -> bool:
    return overlap((one[0] - pause, one[1] + pause), other)
