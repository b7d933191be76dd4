"""This module writes a result as one HTML file that needs no other file and no network."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.channels import display_names
from mmpad_core.data.words import counted
from mmpad_core.detectors.prepare.window import metric_buffer
from mmpad_core.metrics.evaluation import HINDSIGHT, evaluate, why_undefined
from mmpad_core.metrics.events import match_events
from mmpad_core.plots import markup, neighbours, theme
from mmpad_core.plots.answer import close_up, event_lanes
from mmpad_core.plots.event_table import event_row, label_row, with_all_columns
from mmpad_core.plots.lanes import Frame
from mmpad_core.plots.markup import tag
from mmpad_core.plots.timeline import score_lane, timeline
from mmpad_core.results.reproduce import Reproduction
from mmpad_core.results.result import Result
from mmpad_core.review.verdicts import Verdicts

_EVENTS_LISTED = 50
_EVENTS_EXPLAINED = 5
_CHART_HEIGHT = 320
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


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
    """Return a self-contained HTML report with a result's charts, events, metrics and notes.

    `frame` is the range in view, and `choices` are further settings in words.
    """
    axis, title = frame.axis, f"Anomalies in {title}"
    _, window, k, dims = detection.choices
    settings = [detection.detector, f"window {window:,}", f"k = {k}", f"d* = {dims}"]
    whole = replace(frame, view=(0, axis.rows))
    parts = [
        tag("h1", title),
        tag("h2", detection.summary),
        tag("p", facts),
        tag("p", " · ".join([*settings, detection.bar_in_words, *choices])),
        _chart(detection, whole, channels),
        tag("p", "Long curves are thinned to the least and greatest value of each stretch."),
    ]
    if frame.view != whole.view:
        parts.append(tag("h2", f"In detail: {axis.describe(frame.view)}"))
        parts.append(_chart(detection, frame, channels))
    parts += [*_events_section(detection, axis, verdicts), *_metrics_section(detection)]
    hint = detection.hidden_hint(axis, display_names(detection.series.channels))
    if notes := [*detection.notes, *filter(None, (hint, credit))]:
        parts += [tag("h2", "Notes"), markup.bullets(notes)]
    parts += [tag("h2", "Reproduce it"), tag("pre", lines.python()), tag("pre", lines.command())]
    return _page(title, "\n".join(parts))


def _page(title: str, body: str) -> bytes:
    """Return a whole HTML page around `body`, with the style sheet and Plotly's script inline."""
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{tag('title', title)}\n<style>{style}</style>\n"
        f"<script>{get_plotlyjs()}</script>\n</head>\n<body>\n{body}\n</body>\n</html>\n"
    ).encode(errors="replace")


def _figure_html(figure: go.Figure) -> str:
    height = figure.layout.height
    return figure.to_html(
        full_html=False, include_plotlyjs=False, config=theme.CONFIG, default_height=height
    )


def _table_html(rows: Sequence[dict[str, str]]) -> str:
    return markup.table(rows[0], (row.values() for row in rows))


def _chart(detection: Result, frame: Frame, channels: Sequence[int]) -> str:
    """Return the HTML of the main chart: `check`'s expected bands, or a detector's score."""
    if detection.judged_rows() is not None:
        lanes = event_lanes(detection.series, frame, channels, detection.ranked, _CHART_HEIGHT)
        return _figure_html(frame.figure(lanes))
    score = score_lane(frame, detection.scores, detection.threshold, detection.ranked)
    return _figure_html(timeline(detection.series, frame, channels, score))


def _events_section(detection: Result, axis: TimeAxis, verdicts: Verdicts) -> Iterator[str]:
    events, names = detection.ranked, display_names(detection.series.channels)
    yield tag("h2", counted(len(events), "event"))
    if len(events) > _EVENTS_LISTED:
        yield tag("p", f"The {_EVENTS_LISTED} most severe:")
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
    rows += [label_row(axis, span, verdicts) for span in labels]
    if rows:
        yield _table_html(with_all_columns(rows))
    for rank, event in ranked[:_EVENTS_EXPLAINED]:
        yield tag("h2", f"Event {rank}: {places[rank]}")
        yield tag("p", detection.reason(event))
        if event.expected:
            yield _figure_html(close_up(detection.series, event, headed=False))
        else:
            explanation, own = detection.explain(event), detection.choices.dims > 1
            yield _figure_html(neighbours.overlay(*detection.compared, explanation, names, own))


def _metrics_section(detection: Result) -> Iterator[str]:
    series, labels = detection.series, detection.series.labels
    if labels is None or why_undefined(labels):
        return
    yield tag("h2", "Against the labels" + " (semi-supervised)" * (detection.reference is not None))
    outcome = match_events((event.span for event in detection.ranked), labels)
    values = evaluate(detection.scores, labels, buffer=metric_buffer(series.values))
    yield tag("p", outcome.in_words())
    rows = []
    for name, value in values.items():
        threshold = "the best in hindsight" if name in HINDSIGHT else "all"
        rows.append({"Metric": name, "Value": f"{value:.3f}", "Threshold": threshold})
    yield _table_html(rows)
