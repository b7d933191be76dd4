"""Sightings weighed against MultiView's score, and against each other."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

import numpy as np

from mmpad_core.answers.crests import Crest, crests_of
from mmpad_core.answers.findings import Sighting
from mmpad_core.answers.measuring.curves import Probe
from mmpad_core.answers.measuring.tail import hedged
from mmpad_core.data.segments import overlap
from mmpad_core.data.types import Floats32, Span
from mmpad_core.detectors.multiview.analysis import MultiViewAnalysis
from mmpad_core.results.severity import GRADES

_MOST_DOUBT = 0.86  # of a peak's surprise, where MultiView's score is not raised
_PLAINLY_STUCK = 20  # surprise above this always counts, since the score hardly sees a still sensor
# Among more values, more of what no tail foresees is met.
_PER_TENFOLD_ROWS, _PER_TENFOLD_CHANNELS = 0.33, 1.2
_TELLING_HEIGHT = 29  # of the score: a lower crest takes from what its curves say, a higher adds
_PER_HEIGHT = 3.8  # on a logarithmic scale
_CREST_PER_TENFOLD_CHANNELS = 3.9  # their evidence adds up, and so do their chance peaks
_SUPPORT_WEIGHT = 1.08
_ABOVE_A_POWER_LAW = 0.8
_KEPT, _KEPT_OF_A_ROW = 0.3, 0.1  # of a peak's severity, on top: heavy tails act on single rows
# The allowance for all that was tried guards the claim that something is wrong. Once an event has
# made that claim, this much of it is waived for others, which then reach the lowest grade.
_WAIVED = 2.4
_LEAST_UNAIDED = 0.34  # the severity from which a lone value then needs no agreement
_LEAST_AGREEMENT = 0.1  # of the way from the median score to the highest
_PER_TENFOLD, _USUAL_ROWS = 0.27, 4000  # more is asked of a longer series, with more peaks
_LEAST_EVIDENCE = 4.2  # in its own channel
_CAUTION = 4.0  # with it, healthy data reaches the higher grades about as rarely as they promise
_AROUND = 200  # rows on either side
_ABOVE_ITS_SIDES = 1.3
LEAST_SEVERITY = GRADES["notable"] - _WAIVED


def weighed(
    sightings: Sequence[Sighting], analysis: MultiViewAnalysis, k: int, heavy: Container[int]
) -> list[Sighting]:
    """With their final severities. The noise of the `heavy` channels is not close to Gaussian."""
    heights, bar = analysis.heights(k), GRADES["notable"]
    evidence = dict(zip(analysis.matches.channels, analysis.channel_evidence(k), strict=True))
    top = heights.max() or 1.0
    agreement = {seen: heights[slice(*seen.middles)].max(initial=0) / top for seen in sightings}
    length, width = np.log10([len(heights) / _USUAL_ROWS, len(evidence)])
    extra = _PER_TENFOLD_ROWS * length + _PER_TENFOLD_CHANNELS * width
    severity = {seen: _doubted(seen, agreement[seen]) - extra for seen in sightings}
    for crest in crests_of(heights):
        if on_it := [seen for seen in sightings if _is_on(crest, seen)]:
            lead = max(on_it, key=lambda seen: round(severity[seen], 6))
            together = _together(crest, on_it) - _CREST_PER_TENFOLD_CHANNELS * width
            severity[lead] = max(severity[lead], together - extra)
    severity = _bounded(severity, heavy)
    if any(severity[seen] >= bar and seen.company == "alone" for seen in sightings):
        least = _LEAST_AGREEMENT + _PER_TENFOLD * length
        for seen in sightings:
            if not (seen.leads and seen.support > 0 and LEAST_SEVERITY <= severity[seen] < bar):
                continue
            plain = seen.probe.decisive and seen.probe.lone and severity[seen] >= _LEAST_UNAIDED
            if plain or (
                agreement[seen] >= least and has_own_peak(evidence[seen.channel], seen.middles)
            ):
                severity[seen] = bar
    return [replace(seen, severity=severity[seen]) for seen in sightings]


def _bounded(severity: dict[Sighting, float], heavy: Container[int]) -> dict[Sighting, float]:
    """Hedged, and little above what any curve at that place would say if its tail were heavy.

    A tail of a set shape takes the extremes of heavy-tailed data for faults, the more so the
    longer the series. That cannot befall a light-tailed channel, or peaks above a gap.
    """
    bounded = dict(zip(severity, hedged(list(severity.values()), _CAUTION).tolist(), strict=True))
    starts, ends = np.array([seen.middles for seen in severity]).T
    rarity = np.array([seen.rarity for seen in severity])
    for seen, own in bounded.items():
        if own >= LEAST_SEVERITY and seen.channel in heavy and seen.company != "recurring":
            there = rarity[(starts < seen.middles[1]) & (seen.middles[0] < ends)]
            kept = (_KEPT_OF_A_ROW if seen.probe.lone else _KEPT) * max(severity[seen], 0)
            ceiling = there.max(initial=seen.rarity) + _ABOVE_A_POWER_LAW + kept
            bounded[seen] = min(own, float(ceiling))
    return bounded


def _doubted(seen: Sighting, agreement: float) -> float:
    if seen.probe.decisive:
        return seen.severity
    doubtful = min(seen.surprise, _PLAINLY_STUCK) if seen.kind == "stuck" else seen.surprise
    return seen.severity - _MOST_DOUBT * doubtful * (1 - agreement)


def _is_on(crest: Crest, seen: Sighting) -> bool:
    return overlap(crest.span, seen.middles) and seen.company == "alone" and seen.support > 0


def _together(crest: Crest, sightings: Iterable[Sighting]) -> float:
    """What no one curve is sure of may be plain from a high score and many curves at once."""
    best: defaultdict[Probe, float] = defaultdict(float)
    for seen in sightings:
        best[seen.probe] = max(best[seen.probe], seen.support)
    supported = sum(np.log1p(support) for probe, support in best.items() if not probe.lone)
    return float(_SUPPORT_WEIGHT * supported + _PER_HEIGHT * np.log(crest.height / _TELLING_HEIGHT))


def is_waived(severity: float) -> bool:
    """Whether it passes the bar only beside another event."""
    return severity == GRADES["notable"]


def has_own_peak(evidence: Floats32, rows: Span) -> bool:
    """On the flank of another event, or beside one in another channel, any noise scores high."""
    own = evidence[slice(*rows)].max(initial=0)
    sides = evidence[max(rows[0] - _AROUND, 0) : rows[0]], evidence[rows[1] : rows[1] + _AROUND]
    flank = max((np.median(side) for side in sides if len(side)), default=0)
    return bool(own >= max(_LEAST_EVIDENCE, _ABOVE_ITS_SIDES * flank))
