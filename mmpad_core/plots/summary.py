"""An event as a row of plain text, for the dashboard's table and for the report."""

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.channels import display_names
from mmpad_core.data.types import Span
from mmpad_core.data.words import in_words
from mmpad_core.results.events import Event
from mmpad_core.results.reasons import view_and_scale
from mmpad_core.results.result import Result
from mmpad_core.results.severity import figure, grade
from mmpad_core.review.verdicts import CONFIRMED, Verdicts

_NAMES_LISTED = 2


def event_row(
    detection: Result, axis: TimeAxis, rank: int, event: Event, verdicts: Verdicts
) -> dict[str, str]:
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
        row["Labels"] = (
            "on a label" if series.labels[event.start : event.end].any() else "false alarm"
        )
    return row | {"Verdict": verdict_cell(verdicts, axis, event.own_spans[0])}


def grade_cell(severity: float) -> str:
    return f"{grade(severity)} {figure(severity)}"


def verdict_cell(verdicts: Verdicts, axis: TimeAxis, span: Span) -> str:
    """With the edges, if the reviewer's are others, and the comment."""
    verdict, edges = verdicts.of(span), verdicts.edges(span)
    if verdict == CONFIRMED and edges != span:
        verdict = f"{verdict} for {axis.describe(edges)}"
    return ": ".join(filter(None, [verdict, verdicts.comment_on(span)]))
