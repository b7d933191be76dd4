"""A detection as a report: what goes into it."""

from collections.abc import Sequence
from dataclasses import replace

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.channels import display_names
from mmpad_core.detectors.prepare.window import metric_buffer
from mmpad_core.metrics.events import match_events
from mmpad_core.metrics.nine import HINDSIGHT, evaluate, why_undefined
from mmpad_core.plots import neighbours
from mmpad_core.plots.answer import close_up, event_lanes
from mmpad_core.plots.document import Document
from mmpad_core.plots.stack import Frame
from mmpad_core.plots.summary import event_row, filled_in, label_row
from mmpad_core.plots.timeline import score_lane, timeline
from mmpad_core.results.reproduce import Reproduction
from mmpad_core.results.result import Result
from mmpad_core.review.verdicts import Verdicts

_EVENTS_LISTED = 50
_EVENTS_EXPLAINED = 5
_CHART_HEIGHT = 320


def report_html(
    detection: Result,
    frame: Frame,
    channels: Sequence[int],
    verdicts: Verdicts,
    lines: Reproduction,
    *,
    title: str,
    facts: str,
    choices: Sequence[str] = (),
    credit: str | None = None,
) -> bytes:
    """`frame` is the range in view, and `choices` are settings in words."""
    report, axis = Document(f"Anomalies in {title}"), frame.axis
    report.heading(detection.summary)
    report.paragraph(facts)
    report.paragraph(" · ".join([*_settings(detection), *choices]))

    def chart(shown: Frame) -> None:
        if detection.judged_rows() is not None:
            lanes = event_lanes(detection.series, shown, channels, detection.ranked, _CHART_HEIGHT)
            return report.figure(shown.figure(lanes))
        score = score_lane(shown, detection.scores, detection.threshold, detection.ranked)
        report.figure(timeline(detection.series, shown, channels, score))

    chart(whole := replace(frame, view=(0, axis.rows)))
    report.paragraph("Long curves are thinned to the least and greatest value of each stretch.")
    if frame.view != whole.view:
        report.heading(f"In detail: {axis.describe(frame.view)}")
        chart(frame)
    _events(report, detection, axis, verdicts)
    _metrics(report, detection)

    hint = detection.hidden_hint(axis, display_names(detection.series.channels))
    if notes := [*detection.notes, *filter(None, (hint, credit))]:
        report.heading("Notes")
        report.bullets(notes)
    report.heading("Reproduce it")
    report.code(lines.python())
    report.code(lines.command())
    return report.html()


def _settings(detection: Result) -> list[str]:
    _, window, k, dims = detection.choices
    return [
        detection.detector,
        f"window {window:,}",
        f"k = {k}",
        f"d* = {dims}",
        detection.bar_in_words,
    ]


def _events(report: Document, detection: Result, axis: TimeAxis, verdicts: Verdicts) -> None:
    events, names = detection.ranked, display_names(detection.series.channels)
    report.heading(f"{len(events):,} event{'s' * (len(events) != 1)}")
    if len(events) > _EVENTS_LISTED:
        report.paragraph(f"The {_EVENTS_LISTED} most severe:")
    ranked = list(enumerate(events[:_EVENTS_LISTED], start=1))
    places = {
        rank: axis.describe(verdicts.reviewed(event.span, event.own_spans[0]))
        for rank, event in ranked
    }
    rows = [
        event_row(detection, axis, rank, one, verdicts) | {"When": places[rank]}
        for rank, one in ranked
    ]
    labels = verdicts.missed(span for event in events for span in event.judged_spans)
    report.table(filled_in([*rows, *(label_row(axis, span, verdicts) for span in labels)]))
    for rank, event in ranked[:_EVENTS_EXPLAINED]:
        report.heading(f"Event {rank}: {places[rank]}")
        report.paragraph(detection.reason(event))
        if event.expected:
            report.figure(close_up(detection.series, event, headed=False))
            continue
        own = detection.choices.dims > 1
        report.figure(neighbours.overlay(*detection.compared, detection.explain(event), names, own))


def _metrics(report: Document, detection: Result) -> None:
    series, labels = detection.series, detection.series.labels
    if labels is None or why_undefined(labels):
        return
    report.heading("Against the labels" + " (semi-supervised)" * (detection.reference is not None))
    outcome = match_events((event.span for event in detection.ranked), labels)
    values = evaluate(detection.scores, labels, buffer=metric_buffer(series.values))
    report.paragraph(outcome.in_words())
    report.table(
        [
            {
                "Metric": name,
                "Value": f"{value:.3f}",
                "Threshold": "the best in hindsight" if name in HINDSIGHT else "all",
            }
            for name, value in values.items()
        ]
    )
