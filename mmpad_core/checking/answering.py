"""The last step: from a measurement to the answer at one sensitivity, k and d*."""

from collections.abc import Sequence

import numpy as np

from mmpad_core.checking.answer import Answer
from mmpad_core.checking.events.describing import Describer
from mmpad_core.checking.events.findings import Finding, finding, group_repeats
from mmpad_core.checking.events.joining import joined
from mmpad_core.checking.events.lasting import Layered, layered
from mmpad_core.checking.events.silence import group_repeated_silences, silent_events
from mmpad_core.checking.events.unlike import unlike_peers
from mmpad_core.checking.examples import Example
from mmpad_core.checking.grading.model import Graded
from mmpad_core.checking.measurement import Measurement
from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.channels import empty
from mmpad_core.data.reference import Reference
from mmpad_core.data.segments import overlap
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Span
from mmpad_core.data.words import counted, in_words
from mmpad_core.detectors.planning import clamp_dims
from mmpad_core.results.events import NO_DATA, Event, with_own_spans
from mmpad_core.results.result import Choices
from mmpad_core.results.severity import threshold_for

_PLACES_TOLD = 6


def answer(
    series: Series,
    measurement: Measurement,
    sensitivity: str = "normal",
    dims: float | None = None,
    k: int | None = None,
    examples: Sequence[Example] = (),
    confirmed: Sequence[Span] = (),
    notes: Sequence[str] = (),
) -> Answer:
    """Return the answer for the series that was measured, after any earlier `notes`.

    Events that are like one of the `examples` are left out, unless they touch `confirmed` rows.
    """
    bar, k, checked = (
        threshold_for(sensitivity),
        k or measurement.default_k,
        len(measurement.columns),
    )
    level = clamp_dims(dims or 1, len(series.channels))[0]
    found, least = layered(measurement, k), min(level, checked)
    graded, every = found.graded, findings_in(found, measurement, bar)
    wide = [one for one in every if len(one.parts) >= least]
    scores = measurement.scores(level, k)
    describer, normal = Describer(series, measurement, scores, wide), list[Event]()

    def is_normal(event: Event) -> bool:
        is_open = not any(overlap(event.span, span) for span in confirmed)
        is_like = is_open and any(one.is_like(series, event) for one in examples)
        normal.extend([event] * is_like)
        return is_like

    def may_be_normal(finding: Finding) -> bool:  # describing each repeat would take long
        return any(one.has_channels(series, finding.columns) for one in examples)

    wide = [one for one in wide if not (may_be_normal(one) and is_normal(describer.event(one)))]
    others = silent_events(
        series, measurement.lacking, measurement.samples, measurement.sample_seconds
    )
    others += map(describer.unlike, unlike_peers(series, measurement))
    others = [one for one in others if (one.severity or 0) >= bar and not is_normal(one)]
    silences = group_repeated_silences([one for one in others if one.kind == NO_DATA])
    others = [*silences, *(one for one in others if one.kind != NO_DATA)]
    narrow = sum(len(one.parts) < least for one in every)
    narrow += sum(len(one.channels) < least for one in others)
    ranked = [*map(describer.event, group_repeats(wide, measurement))]
    ranked += [one for one in others if len(one.channels) >= least]
    events = with_own_spans(sorted(ranked, key=lambda one: -round(one.severity or 0, 4)))
    nearest_miss = None
    if not (events or normal) and len(graded.severities):
        highest = np.array([graded.severities.round(6).argmax()])
        nearest = every[0] if every else finding(joined(graded, highest)[0], found, measurement)
        nearest_miss = Describer(series, measurement, scores, [nearest]).event(nearest)

    scored = measurement.rows.mask_to_input(~empty(measurement.values.T))
    notes = [*notes, *measurement.notes(series)]
    if gaps := int(np.count_nonzero(~scored)):
        lie = "lies in a gap and is" if gaps == 1 else "lie in or between gaps and are"
        notes.append(f"{counted(gaps, 'row')} {lie} not scored.")
    if narrow:
        notes.append(f"d* = {level} leaves out {narrow:,} in fewer channels.")
    if normal:
        normal.sort(key=lambda one: one.span)
        axis, are = TimeAxis.of(series), "is" if len(normal) == 1 else "are"
        notes.append(
            f"{counted(len(normal), 'event')} {are} like an example of normal, and left out: "
            f"{in_words([axis.describe(one.span) for one in normal], _PLACES_TOLD)}."
        )
    samples = measurement.samples
    return Answer(
        series,
        None
        if samples is None
        else Reference(Series(samples, series.channels, units=series.rates.units)),
        events=events,
        normal=tuple(normal),
        severity=_severity_per_row(measurement, graded, events, bar),
        bar=bar,
        nearest_miss=nearest_miss,
        checked=checked,
        unchecked=measurement.unchecked,
        own_choices=Choices("multiview", measurement.window * measurement.rows.stride, k, level),
        own_scores=scores,
        own_scored=scored,
        own_notes=tuple(notes),
    )


def findings_in(found: Layered, measurement: Measurement, bar: float) -> list[Finding]:
    """Return what passes the bar, joined layer by layer, the most severe first."""
    passed = found.graded.severities >= bar
    layers = (np.flatnonzero(passed & (found.layers == layer)) for layer in np.unique(found.layers))
    every = (
        finding(one, found, measurement) for own in layers for one in joined(found.graded, own)
    )
    return sorted(every, key=lambda one: -round(one.severity, 4))


def _severity_per_row(
    measurement: Measurement, graded: Graded, events: Sequence[Event], bar: float
) -> Floats:
    """Return each input row's severity: its event's, or else that of a faint candidate."""
    found, rows = graded.candidates, measurement.rows
    severity = np.zeros(rows.input_rows)
    faint = np.flatnonzero((graded.severities > 0.1) & (graded.severities < bar))
    for at in faint[graded.severities[faint].argsort()].tolist():
        severity[slice(*rows.input_span(found.starts[at], found.ends[at]))] = graded.severities[at]
    spans = ((span, one.severity) for one in events for span in (one.span, *one.repeats))
    for (start, end), own in sorted(spans, key=lambda pair: pair[0][0] - pair[0][1]):
        severity[start:end] = own  # the shortest event's comes last
    return severity
