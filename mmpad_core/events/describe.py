"""Events and findings in plain words."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.analysis import Analysis, Explanation
from mmpad_core.engine.options import resolve_dims
from mmpad_core.events.ranking import Event, default_threshold, find_events

_NAMES_LISTED = 3
_DEAD_NAMES_LISTED = 8
_LARGEST_RATIO = 100
_HIDDEN_CANDIDATES = 3
# A hidden event must clear the threshold by half its height again: level 1 is the noisiest.
_CLEARLY = 1.5
_FINDINGS = {
    "shape": "Over these {rows:,} rows, the shape of {subject} is rare",
    "amplitude": "Over these {rows:,} rows, the level or amplitude of {subject} is rare",
    "spike": "Within these {rows:,} rows, there is a rare spike or jump in {subject}",
}


def explained(event: Event, explanation: Explanation) -> Event:
    return replace(
        event, channels=explanation.channels, view=explanation.view, time_scale=explanation.length
    )


def describe(explanation: Explanation, names: Sequence[str]) -> str:
    """One sentence on why the stretch was flagged."""
    subject = list_names([names[channel] for channel in explanation.channels], _NAMES_LISTED)
    if not explanation.neighbours:
        return f"No other stretch of {subject} could be compared with this one."
    count = len(explanation.neighbours)
    matches = (
        "its closest match is" if count == 1 else f"the last of its {count} closest matches is"
    )
    finding = _FINDINGS[explanation.view].format(rows=explanation.length, subject=subject)
    return f"{finding}: {matches} {_how_far(explanation)}."


def hidden_anomaly(analysis: Analysis, dims: float | None, k: int | None) -> Event | None:
    """An event at d* = 1 that the chosen d* does not show, or shows under no clear peak."""
    channels = analysis.plan.working.channels
    level = analysis.default_dims if dims is None else resolve_dims(dims, channels)
    if level == 1 or analysis.plan.settings.sorting not in ("pre", "post"):
        return None
    scored = analysis.scored
    narrow, chosen = analysis.scores(1, k), analysis.scores(level, k)
    threshold = default_threshold(narrow, scored, analysis.scale(1, k))
    shown = default_threshold(chosen, scored, analysis.scale(level, k))
    for event in find_events(narrow, threshold, scored)[:_HIDDEN_CANDIDATES]:
        base = float(np.median(narrow[scored]))
        if event.score - base < _CLEARLY * (threshold - base) and chosen.any():
            break
        if chosen[event.start : event.end].max() > shown:
            continue
        return explained(event, analysis.explain(event.start, event.end, 1, k))
    return None


def describe_hidden(event: Event, level: int, names: Sequence[str], when: str) -> str:
    subject = list_names([names[channel] for channel in event.channels], _NAMES_LISTED)
    return (
        f"d* = {level} reacts only to anomalies in at least {level} channels. At d* = 1 there is "
        f"one in {subject}: {when}."
    )


def channel_notes(values: NDArray[np.float64], names: Sequence[str]) -> tuple[str, ...]:
    """Name the channels that cannot show anything."""
    low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    notes = []
    for dead, state in ((low == high, "constant throughout"), (np.isnan(low), "empty")):
        if count := int(dead.sum()):
            subject = list_names(
                [names[c] for c in np.flatnonzero(dead).tolist()], _DEAD_NAMES_LISTED
            )
            verb = "is" if count == 1 else "are"
            notes.append(f"Dead channel{'s' * (count > 1)}: {subject} {verb} {state}.")
    return tuple(notes)


def list_names(names: Sequence[str], most: int) -> str:
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _how_far(explanation: Explanation) -> str:
    if explanation.distance >= _LARGEST_RATIO * explanation.typical_distance:
        return "far off, where a typical stretch has an almost exact match"
    ratio = explanation.distance / explanation.typical_distance
    return f"{ratio:.1f} times as far off as for a typical stretch"
