"""This module suggests which channels to show first, and which settings to try next."""

import math
from collections.abc import Sequence

import numpy as np

from mmpad_core.data.series import Series
from mmpad_core.detectors.planning import Plan
from mmpad_core.results.events import Event
from mmpad_core.results.evidence import Evidence
from mmpad_core.results.result import Result

_LEADING_EVENTS = 3  # whose channels come first in wide data
_NEAR_THE_TOP = 0.6  # of the way from the median score to the highest


def channels_that_matter(
    series: Series, detection: Result | None, selected: Event | None = None, most: int = 6
) -> Sequence[int]:
    """Return up to `most` channels that contribute most to the selected or the top events."""
    weights = np.zeros(len(series.channels))
    if len(weights) <= most:
        return range(len(weights))
    if detection is not None:
        leading = [selected] if selected else detection.ranked[:_LEADING_EVENTS]
        if not leading and detection.scores.any():
            peak = int(detection.scores.argmax())
            leading = [Event(peak, peak + 1, peak, 1.0)]
        for rank, event in enumerate(leading):
            if event.severity is None:
                weights = np.maximum(weights, event.score * detection.explain(event).shares)
            else:  # each event's first channel, then each one's second
                own = np.zeros_like(weights)
                own[list(event.channels)] = 1 / (1 + np.arange(len(event.channels)) + rank / 10)
                weights = np.maximum(weights, own)
    # Where the events leave room, a channel that varies is worth more than a constant one.
    return np.lexsort((~series.varying, -weights.round(6)))[:most].tolist()


def threshold_for_peaks(evidence: Evidence) -> float:
    """Return a threshold, in hundredths, that is low enough to show the highest peaks."""
    middle = evidence.median
    lower = math.ceil(100 * (middle + _NEAR_THE_TOP * (evidence.scores.max() - middle)) - 1) / 100
    return max(lower, 0.0)


def lower_k(plan: Plan, k: int) -> tuple[int, str] | None:
    """Return a lower k and the reason if the data has too few windows for k matches, or None."""
    normal = plan.working.reference
    rows = np.count_nonzero(~np.isnan(plan.working.parts[-1]).all(axis=1))
    room = int(rows) // plan.working.window.length
    if k < max(room, 2):
        return None
    # A reference holds no anomaly, so one match is proof enough.
    source, better = ("series", max(room // 4, 1)) if normal is None else ("reference", 1)
    return better, (
        f"The {source} is only {room} window{'s' * (room > 1)} long, so even a normal stretch "
        f"may lack {k} good matches."
    )
