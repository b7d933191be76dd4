"""This module handles the visible range of rows, which all charts of the open series share."""

from collections.abc import Callable
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from mmpad_core.data.axis import widened
from mmpad_core.data.types import Span
from pages.components import chart
from pages.session.context import PageContext
from pages.session.findings import Entry

_LEAST_ROWS = 8
# On either side of an event, to show what is normal: the most of these.
_CONTEXT_WINDOWS, _CONTEXT_LENGTHS, _CONTEXT_ROWS = 4, 2, 150


def show(
    figure: go.Figure,
    context: PageContext,
    *,
    key: str,
    description: str,
    on_click: Callable[[int], None] | None = None,
    on_select: Callable[[Span], None] | None = None,
    on_move: Callable[[Span], None] | None = None,
    after_zoom: Callable[[], None] = lambda: None,
) -> None:
    """Draw a chart whose zoom sets the shared range, and whose callbacks get row numbers."""
    chart.show(
        figure,
        key=key,
        description=description,
        on_zoom=partial(_on_zoom, context, after_zoom),
        on_click=on_click and (lambda point: on_click(context.axis.row(point["x"]))),
        on_select=on_select and (lambda ends: on_select(_rows(context, ends))),
        on_move=on_move and (lambda shapes: on_move(_between(context, [x0 for x0, _ in shapes]))),
    )


def draw_buttons(context: PageContext) -> None:
    """Draw the buttons that pan, zoom out and show the whole series."""
    start, end = context.view
    width, rows = end - start, context.axis.rows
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
            args=(context, span),
        )


def to_rows(context: PageContext, span: Span) -> None:
    """Set the visible range to `span`, moved so that it lies within the series."""
    rows = context.axis.rows
    width = min(max(span[1] - span[0], _LEAST_ROWS), rows)
    start = min(max(span[0], 0), rows - width)
    context.choices.view = None if width == rows else (start, start + width)


def surrounding(context: PageContext, span: Span) -> Span:
    """Return `span` widened on both sides by enough rows to show what is normal."""
    windows = _CONTEXT_WINDOWS * context.window
    margin = max(windows, _CONTEXT_LENGTHS * (span[1] - span[0]), _CONTEXT_ROWS)
    return widened(span, margin, context.axis.rows)


def around(context: PageContext, span: Span) -> None:
    """Zoom to `span` and its surroundings."""
    to_rows(context, surrounding(context, span))


def select(context: PageContext, event: Entry) -> None:
    """Make this event or label the selected one, without zooming."""
    is_own = any(start <= event.peak < end for start, end in event.own_spans)
    context.choices.selected_row = event.peak if is_own else event.own_spans[0][0]


def to_event(context: PageContext, event: Entry) -> None:
    """Select this event or label, and zoom to it."""
    select(context, event)
    around(context, event.span)


def _on_zoom(context: PageContext, then: Callable[[], None], ends: list[Any]) -> None:
    """Zoom to the dragged range, or out to everything if `ends` is empty, and call `then`."""
    to_rows(context, _rows(context, ends) if ends else (0, context.axis.rows))
    then()


def _between(context: PageContext, edges: list[Any]) -> Span:
    """Return the rows between two edge handles, the later of which lies after the last row."""
    start, end = _rows(context, edges)
    return start, end if end == context.axis.rows else max(end - 1, start + 1)


def _rows(context: PageContext, ends: list[Any]) -> Span:
    """Return the span of rows from one x value of a chart to another, both included."""
    rows = [context.axis.row(end) for end in ends]
    return min(rows), max(rows) + 1
