"""The visible range, which all charts of the open series share."""

from collections.abc import Callable
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from mmpad_core.data.axis import widened
from mmpad_core.data.types import Span
from pages.components import chart
from pages.session.findings import Entry
from pages.session.subject import Subject

_LEAST_ROWS = 8
# On either side of an event, to show what is normal: the most of these.
_CONTEXT_WINDOWS, _CONTEXT_LENGTHS, _CONTEXT_ROWS = 4, 2, 150


def show(
    figure: go.Figure,
    subject: Subject,
    *,
    key: str,
    description: str,
    on_click: Callable[[int], None] | None = None,
    on_select: Callable[[Span], None] | None = None,
    on_move: Callable[[Span], None] | None = None,
    after_zoom: Callable[[], None] = lambda: None,
) -> None:
    """Draw a chart that follows and sets the range. The callbacks get rows."""
    chart.show(
        figure,
        key=key,
        description=description,
        on_zoom=partial(_dragged, subject, after_zoom),
        on_click=on_click and (lambda point: on_click(subject.axis.row(point["x"]))),
        on_select=on_select and (lambda ends: on_select(_rows(subject, ends))),
        on_move=on_move and (lambda shapes: on_move(_between(subject, [x0 for x0, _ in shapes]))),
    )


def buttons(subject: Subject) -> None:
    start, end = subject.view
    width, rows = end - start, subject.axis.rows
    half = width // 2
    for label, icon, span, pointless in (
        ("Earlier", "chevron_left", (start - half, end - half), start == 0),
        ("Later", "chevron_right", (start + half, end + half), end == rows),
        ("Zoom out", "zoom_out", (start - half, end + half), width == rows),
        ("Show all", "fit_screen", (0, rows), width == rows),
    ):
        st.button(
            label,
            icon=f":material/{icon}:",
            key=f"icon-{icon}",  # the style sheet leaves the label to screen readers
            help=label,
            type="tertiary",
            disabled=pointless,
            on_click=to_rows,
            args=(subject, span),
        )


def to_rows(subject: Subject, span: Span) -> None:
    """Show `span`, moved so that it lies within the series."""
    rows = subject.axis.rows
    width = min(max(span[1] - span[0], _LEAST_ROWS), rows)
    start = min(max(span[0], 0), rows - width)
    subject.choices.view = None if width == rows else (start, start + width)


def surrounding(subject: Subject, span: Span) -> Span:
    windows = _CONTEXT_WINDOWS * subject.window
    margin = max(windows, _CONTEXT_LENGTHS * (span[1] - span[0]), _CONTEXT_ROWS)
    return widened(span, margin, subject.axis.rows)


def around(subject: Subject, span: Span) -> None:
    to_rows(subject, surrounding(subject, span))


def select(subject: Subject, event: Entry) -> None:
    is_own = any(start <= event.peak < end for start, end in event.own_spans)
    subject.choices.selected_row = event.peak if is_own else event.own_spans[0][0]


def to_event(subject: Subject, event: Entry) -> None:
    select(subject, event)
    around(subject, event.span)


def _dragged(subject: Subject, then: Callable[[], None], ends: list[Any]) -> None:
    to_rows(subject, _rows(subject, ends) if ends else (0, subject.axis.rows))
    then()


def _between(subject: Subject, edges: list[Any]) -> Span:
    """The later edge lies after the last row."""
    start, end = _rows(subject, edges)
    return start, end if end == subject.axis.rows else max(end - 1, start + 1)


def _rows(subject: Subject, ends: list[Any]) -> Span:
    rows = [subject.axis.row(end) for end in ends]
    return min(rows), max(rows) + 1
