"""A series measured against its own ordinary stretches, channel by channel."""

from collections.abc import Iterable, Iterator
from heapq import nlargest
from itertools import groupby

import numpy as np

from mmpad_core.answers.agreement import LEAST_SEVERITY, is_waived, weighed
from mmpad_core.answers.channel import Channel
from mmpad_core.answers.edges import peak_rows
from mmpad_core.answers.findings import Finding, Sighting
from mmpad_core.answers.incidents import with_beats
from mmpad_core.answers.measuring.calendar import Days
from mmpad_core.answers.measuring.curves import Curve, peaks_of
from mmpad_core.answers.measuring.probes import joined_curve, view_curve, view_probe
from mmpad_core.answers.measuring.tail import rarities, surprises, tail_size
from mmpad_core.answers.outline import outlined
from mmpad_core.answers.recurring import OFTEN, company, strays_in
from mmpad_core.answers.tracing import trace
from mmpad_core.detectors.analysis import Analysis
from mmpad_core.detectors.multiview.analysis import MultiViewAnalysis
from mmpad_core.results.severity import GRADES

_MOST_PER_CURVE, _MOST_SUPPORTING = 200, 12
_BESIDE_A_LONE_VALUE = 0.6  # of a view's surprise: its tail is not made for what such values do


class Survey:
    """Each part is worked out once. It holds no names, so all with these values can share it."""

    def __init__(self, analysis: Analysis) -> None:
        assert isinstance(analysis, MultiViewAnalysis)
        self.analysis, working = analysis, analysis.plan.working
        days = Days.of(working.times)
        self.channels = {
            at: Channel(np.ascontiguousarray(working.values[:, at]), days)
            for at in analysis.matches.channels
        }
        self._plain = [
            seen
            for at, channel in self.channels.items()
            for seen in self._sightings(at, channel.curves())
        ]
        self._by_k: dict[int, list[Sighting]] = {}
        self._traced: dict[tuple[float, int], list[Finding]] = {}

    def sightings(self, k: int) -> list[Sighting]:
        """All that could be events at some sensitivity, and each channel's highest."""
        if k not in self._by_k:
            analysis, found = self.analysis, list(self._plain)
            for position, (at, channel) in enumerate(self.channels.items()):
                found += self._sightings(at, self._view_curves(channel, position, k))
            heavy = {at for at, channel in self.channels.items() if not channel.habits.light}
            self._by_k[k] = weighed(found, analysis, k, heavy) if found else []
        return self._by_k[k]

    def findings(self, bar: float, k: int) -> list[Finding]:
        """Those that pass the bar; and the nearest miss, unless they are sure to make an event."""
        if (bar, k) not in self._traced:
            found = self._trace([seen for seen in self.sightings(k) if seen.severity >= bar], k)
            if not any(finding.company == "alone" for finding in found):
                below = (seen for seen in self.sightings(k) if seen.severity < bar)
                found += self._trace(nlargest(1, below, key=_nearness), k)
            self._traced[bar, k] = found
        return self._traced[bar, k]

    def _trace(self, sightings: list[Sighting], k: int) -> list[Finding]:
        evidence = dict(zip(self.channels, self.analysis.channel_evidence(k), strict=True))
        found: list[Finding] = []
        for at, own in groupby(sorted(sightings, key=_channel_of), _channel_of):
            channel = self.channels[at]
            found += with_beats(trace(channel, own, evidence[at]), channel.signal)
        if any(f.company == "recurring" for f in found) and not any(map(_is_firm, found)):
            found = [f for f in found if f.company != "alone"]  # what let them in proved to recur
        return outlined(found, self.analysis.heights(k)) if found else []

    def _view_curves(self, channel: Channel, position: int, k: int) -> Iterator[Curve]:
        matches = self.analysis.matches
        in_cycles = matches.working.window.cyclic and channel.is_smooth
        for view in matches.views:
            if probe := view_probe(view, in_cycles, channel.habits.light):
                yield view_curve(probe, view, matches.mismatch(view, position, k))
        yield joined_curve(self.analysis.channel_evidence(k)[position])

    def _sightings(self, at: int, curves: Iterable[Curve]) -> Iterator[Sighting]:
        """Those that could be events or bear one out, and the highest, for a nearest miss."""
        highest, tried = -np.inf, np.log10(len(self.channels))
        for curve in curves:
            peaks = peaks_of(curve)
            if peaks is None or (fitted := tail_size(peaks)) < 2:
                continue
            allowance = np.log10(fitted) + tried
            surprise = surprises(curve, peaks)[: len(peaks.places)]
            rarity = rarities(curve, peaks) - tried
            if strays := strays_in(curve, peaks):
                count, least = strays
                rarity[:count] = np.maximum(rarity[:count], least - tried)
                least += np.log10(fitted) + curve.probe.margin
                surprise[:count] = np.maximum(surprise[:count], least)
            severity = surprise - allowance - curve.probe.margin
            ranks = company(peaks.heights, int((severity >= GRADES["notable"]).sum()))
            for rank, own in enumerate(ranks[: min(len(surprise), _MOST_PER_CURVE)]):
                leads = own == "alone" and rank < OFTEN
                supports = own == "alone" and rank < _MOST_SUPPORTING and surprise[rank] > allowance
                if not supports and severity[rank] < min(highest, LEAST_SEVERITY if leads else 0):
                    break
                place = int(peaks.places[rank])
                window, covered, middles = peak_rows(curve, place, peaks.centre)
                lone = curve.probe.kind == "view" and self.channels[at].has_lone_value(window)
                kept = surprise[rank] * (_BESIDE_A_LONE_VALUE if lone else 1)
                seen = Sighting(
                    at, curve.probe, kept, kept - allowance, kept - allowance - curve.probe.margin,
                    rarity[rank], curve.span, curve.sign, window, covered, middles, own, leads,
                )  # fmt: skip
                if not self.channels[at].is_usual(seen):
                    highest = max(highest, seen.severity)
                    yield seen


def _is_firm(finding: Finding) -> bool:
    return finding.company == "alone" and not is_waived(finding.severity)


def _nearness(seen: Sighting) -> tuple[bool, float]:
    """A peak that its own curve would expect is no miss, however small that curve's margin."""
    return seen.support > 0, seen.severity


def _channel_of(seen: Sighting) -> int:
    return seen.channel
