"""This module formats events as rows of text, for the tables of the dashboard and the report."""

from collections.abc import Sequence

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.channels import display_names
from mmpad_core.data.types import Span
from mmpad_core.data.words import in_words
from mmpad_core.results.events import Event
from mmpad_core.results.reasons import view_and_scale
from mmpad_core.results.result import Result
from mmpad_core.results.severity import format_severity, grade
from mmpad_core.review.verdicts import CONFIRMED, Verdicts

_NAMES_LISTED = 2


def event_row(
    detection: Result, axis: TimeAxis, rank: int, event: Event, verdicts: Verdicts
) -> dict[str, str]:
    """Return an event's table cells by column title."""
    series = detection.series
    row = {"#": str(rank), "When": axis.describe(event.span)}
    if event.severity is not None:
        row |= {"Grade": grade_cell(event.severity), "Reason": event.reason}
    else:
        row |= {"Rows": f"{event.end - event.start:,}", "Score": f"{event.score:.2f}"}
        if len(series.channels) > 1:
            names = display_names([series.channels[c] for c in detection.explain(event).channels])
            row["Channels"] = in_words(names, _NAMES_LISTED)
        if detection.choices.method != "mmpad":
            row["Raised by"] = view_and_scale(detection.explain(event))
    if series.labels is not None:
        is_hit = series.labels[event.start : event.end].any()
        row["Labels"] = "on a label" if is_hit else "false alarm"
    return row | {"Verdict": verdict_cell(verdicts, axis, event.own_spans[0], event.repeats)}


def label_row(axis: TimeAxis, span: Span, verdicts: Verdicts) -> dict[str, str]:
    """Return the table cells of a stretch that the reviewer marked, where there is no event."""
    verdict = "your label" if verdicts.of(span) == CONFIRMED else verdicts.of(span)
    said = ": ".join(filter(None, [verdict, verdicts.comment_on(span)]))
    return {"#": "+", "When": axis.describe(span), "Verdict": said}


def with_all_columns(rows: list[dict[str, str]]) -> list[dict[str, str]]:
    """Return the rows with an empty cell in each column that they lack."""
    columns = max(rows, key=len, default={})
    return [{column: row.get(column, "") for column in columns} for row in rows]


def grade_cell(severity: float) -> str:
    return f"{grade(severity)} {format_severity(severity)}"


def verdict_cell(
    verdicts: Verdicts, axis: TimeAxis, span: Span, repeats: Sequence[Span] = ()
) -> str:
    """Return a span's verdict as text, with any moved edges, its repeats and its comment."""
    verdict, edges = verdicts.of(span), verdicts.edges(span)
    count, lacking = 1 + len(repeats), len(verdicts.without_verdict(repeats, verdict))
    if verdict == CONFIRMED and edges != span:
        verdict = f"{verdict} for {axis.describe(edges)}"
    if verdict and repeats:
        verdict += f" ({count - lacking:,} of {count:,})" if lacking else f" (all {count:,})"
    return ": ".join(filter(None, [verdict, verdicts.comment_on(span)]))
