"""Sightings weighed against MultiView's score, and against each other."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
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

_MOST_DOUBT = 0.84  # of a peak's surprise, where MultiView's score is not raised
_PLAINLY_STUCK = 20  # surprise above this always counts, since the score hardly sees a still sensor
_PER_TENFOLD_VALUES = 0.25  # among more values, more of what no tail foresees is met
_TELLING_HEIGHT = 40.4  # of the score: a lower crest takes from what its curves say, a higher adds
_PER_HEIGHT = 8.4  # on a logarithmic scale
# The allowance for all that was tried guards the claim that something is wrong. Once an event has
# made that claim, this much of it is waived for others, which then reach the lowest grade.
_WAIVED = 2.54
_LEAST_UNAIDED = 0.3  # the severity from which a lone value then needs no agreement
_LEAST_AGREEMENT = 0.11  # of the way from the median score to the highest
_PER_TENFOLD, _USUAL_ROWS = 0.16, 4000  # more is asked of a longer series, with more peaks
_LEAST_EVIDENCE = 3.0  # in its own channel
_CAUTION = 4.0  # with it, healthy data reaches the higher grades about as rarely as they promise
_AROUND = 200  # rows on either side
_ABOVE_ITS_SIDES = 1.3
LEAST_SEVERITY = GRADES["notable"] - _WAIVED


def weighed(sightings: Sequence[Sighting], analysis: MultiViewAnalysis, k: int) -> list[Sighting]:
    """With their final severities."""
    heights, bar = analysis.heights(k), GRADES["notable"]
    evidence = dict(zip(analysis.matches.channels, analysis.channel_evidence(k), strict=True))
    top = heights.max() or 1.0
    agreement = {seen: heights[slice(*seen.middles)].max(initial=0) / top for seen in sightings}
    extra = _PER_TENFOLD_VALUES * np.log10(len(heights) * len(evidence) / _USUAL_ROWS)
    severity = {seen: _doubted(seen, agreement[seen]) - extra for seen in sightings}
    for crest in crests_of(heights):
        if on_it := [seen for seen in sightings if _is_on(crest, seen)]:
            lead = max(on_it, key=lambda seen: round(severity[seen], 6))
            severity[lead] = max(severity[lead], _together(crest, on_it) - extra)
    if any(severity[seen] >= bar and seen.company == "alone" for seen in sightings):
        least = _LEAST_AGREEMENT + _PER_TENFOLD * np.log10(len(heights) / _USUAL_ROWS)
        for seen in sightings:
            if not (seen.leads and seen.support > 0 and LEAST_SEVERITY <= severity[seen] < bar):
                continue
            plain = seen.probe.decisive and seen.probe.lone and severity[seen] >= _LEAST_UNAIDED
            if plain or (
                agreement[seen] >= least and has_own_peak(evidence[seen.channel], seen.middles)
            ):
                severity[seen] = bar
    return [replace(seen, severity=float(hedged(severity[seen], _CAUTION))) for seen in sightings]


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
    return float(supported + _PER_HEIGHT * np.log(crest.height / _TELLING_HEIGHT))


def is_waived(severity: float) -> bool:
    """Whether it passes the bar only beside another event."""
    return severity == GRADES["notable"]


def has_own_peak(evidence: Floats32, rows: Span) -> bool:
    """On the flank of another event, or beside one in another channel, any noise scores high."""
    own = evidence[slice(*rows)].max(initial=0)
    sides = evidence[max(rows[0] - _AROUND, 0) : rows[0]], evidence[rows[1] : rows[1] + _AROUND]
    flank = max((np.median(side) for side in sides if len(side)), default=0)
    return bool(own >= max(_LEAST_EVIDENCE, _ABOVE_ITS_SIDES * flank))
