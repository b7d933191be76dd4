"""The last step: from what the curves saw to the answer."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mmpad_core.answers.answer import Answer
from mmpad_core.answers.findings import Finding
from mmpad_core.answers.incidents import incidents, joined
from mmpad_core.answers.survey import Survey
from mmpad_core.answers.telling import Scene
from mmpad_core.data.channels import display_names
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Span
from mmpad_core.results.events import Event
from mmpad_core.results.evidence import Evidence
from mmpad_core.results.severity import bar_for


def answer(
    series: Series, survey: Survey, evidence: Evidence, sensitivity: str = "normal"
) -> Answer:
    """For a series measured against itself, at the `evidence`'s k and d*."""
    bar, seen = bar_for(sensitivity), survey.sightings(evidence.k)
    scene = Scene(
        series,
        survey.analysis.plan.working,
        evidence.scores,
        lambda channel, shown, odd: survey.channels[channel].expected(shown, odd),
    )
    faint = [(one.middles, one.severity) for one in seen if 0 < one.severity < bar]
    found = survey.findings(bar, evidence.k)
    return decide(scene, evidence, found, bar, len(survey.channels), faint)


def decide(
    scene: Scene,
    evidence: Evidence,
    findings: Sequence[Finding],
    bar: float,
    checked: int,
    faint: Iterable[tuple[Span, float]] = (),
) -> Answer:
    """Of `findings` below the bar, the highest may be the nearest miss. `faint` is drawn only."""
    rows = len(scene.working.values)
    passed = [finding for finding in findings if finding.severity >= bar]
    told, routines = incidents(passed, rows, scene.seconds_per_row)
    wide = [incident for incident in told if len(incident.channels) >= min(evidence.dims, checked)]
    events, miss = scene.events(wide), None
    if not events:
        below = [replace(f, severity=max(f.severity, 0.0)) for f in findings if f.severity < bar]
        miss = next(iter(scene.events((told or joined(below, 0))[:1])), None)
    names, notes = display_names(scene.series.channels), []
    for routine in routines:
        every = scene.duration(routine.every or 0)
        notes.append(
            f"Something stands out in {names[routine.channels[0]]} every {every}. "
            "It keeps to that schedule, so it is taken as normal."
        )
    if narrow := len(told) - len(wide):
        notes.append(f"d* = {evidence.dims} leaves out {narrow:,} in fewer channels.")
    return Answer(
        scene.series,
        None,
        evidence,
        events=events,
        severity=_per_row(scene, events, faint, bar),
        bar=bar,
        nearest_miss=miss,
        checked=checked,
        own_notes=tuple(notes),
    )


def _per_row(
    scene: Scene, events: Sequence[Event], faint: Iterable[tuple[Span, float]], bar: float
) -> Floats:
    severity = np.zeros(len(scene.series))
    for span, value in faint:
        part = severity[slice(*scene.working.rows.input_span(*span))]
        np.maximum(part, min(value, np.nextafter(bar, 0)), out=part)
    for event in reversed(events):
        for start, end in (event.span, *event.repeats):
            severity[start:end] = event.severity
    return severity
