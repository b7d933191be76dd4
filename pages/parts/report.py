"""What goes into the HTML report."""

from dataclasses import replace

from mmpad_core.events.describe import describe
from mmpad_core.plots import neighbours
from mmpad_core.plots.report import Report
from mmpad_core.plots.stack import Frame
from mmpad_core.plots.timeline import score_lane, timeline
from mmpad_core.tsb_ad.catalogue import CREDIT
from mmpad_core.tsb_ad.metrics import HINDSIGHT, match_events, why_undefined
from pages.parts import event_list, overview, state
from pages.parts.findings import Findings, frame
from pages.parts.reproduce import Recipe

_EVENTS_LISTED = 50
_EVENTS_EXPLAINED = 5


def build(findings: Findings, recipe: Recipe) -> bytes:
    work = findings.work
    dataset = work.dataset
    report = Report(f"Anomalies in {dataset.title}")
    report.paragraph(dataset.facts())
    report.paragraph(_settings(findings, recipe))
    visible = frame(work, findings)
    _timeline(report, findings, replace(visible, view=(0, work.axis.rows)))
    report.paragraph("Long curves are thinned to the least and greatest value of each stretch.")
    if work.choices.view is not None:
        report.heading(f"In detail: {work.axis.describe(work.view)}")
        _timeline(report, findings, visible)
    _events(report, findings)
    _metrics(report, findings)

    notes = [*dataset.series.notes, *dataset.channel_notes, *findings.notes()]
    if hidden := findings.hidden():
        notes.append(findings.describe_hidden(hidden))
    if dataset.upload is None:
        notes.append(dataset.sample.credit if dataset.sample else CREDIT)
    if notes:
        report.heading("Notes")
        report.bullets(notes)
    report.heading("Reproduce it")
    report.code(recipe.python())
    report.code(recipe.command())
    return report.html()


def _settings(findings: Findings, recipe: Recipe) -> str:
    work = findings.work
    parts = [
        state.METHOD_TITLES[work.method],
        f"window {findings.analysis.plan.window:,}",
        f"k = {findings.k}",
        f"d* = {findings.dims}",
        f"threshold {findings.threshold:.2f}{' (automatic)' * (recipe.threshold is None)}",
    ]
    return " · ".join([*parts, *work.modifications()])


def _timeline(report: Report, findings: Findings, shared: Frame) -> None:
    score = score_lane(shared, findings.scores(), findings.threshold, findings.events)
    channels = overview.shown_channels(findings.work, findings)
    report.figure(timeline(findings.work.series, shared, channels, score))


def _events(report: Report, findings: Findings) -> None:
    events, names = findings.events, findings.work.names
    report.heading(f"{len(events):,} event{'s' * (len(events) != 1)}")
    if len(events) > _EVENTS_LISTED:
        report.paragraph(f"The {_EVENTS_LISTED} most severe:")
    ranked = list(enumerate(events[:_EVENTS_LISTED], start=1))
    report.table([event_list.row(findings, rank, event) for rank, event in ranked])
    for rank, event in ranked[:_EVENTS_EXPLAINED]:
        explanation = findings.explain(event)
        report.heading(f"Event {rank}: {findings.work.axis.describe((event.start, event.end))}")
        report.paragraph(describe(explanation, names))
        starts = neighbours.matches(
            explanation, own=findings.dims > 1 or findings.work.method != "mmpad"
        )
        report.figure(neighbours.overlay(findings.analysis, explanation, names, starts))


def _metrics(report: Report, findings: Findings) -> None:
    work, labels = findings.work, findings.work.series.labels
    if labels is None or why_undefined(labels):
        return
    report.heading("Against the labels" + " (semi-supervised)" * (work.reference is not None))
    outcome = match_events(findings.events, labels)
    report.paragraph(
        f"At this threshold, hits: {len(outcome.hits):,}; misses: {len(outcome.misses):,}; "
        f"false alarms: {len(outcome.false_alarms):,}."
    )
    report.table(
        [
            {
                "Metric": name,
                "Value": f"{value:.3f}",
                "Threshold": "the best in hindsight" if name in HINDSIGHT else "all",
            }
            for name, value in findings.metrics().items()
        ]
    )
