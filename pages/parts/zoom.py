"""The visible range, which all charts of the open series share."""

from collections.abc import Callable
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from mmpad_core.events.ranking import Event
from mmpad_core.plots.axis import Span, widened
from pages.parts import chart
from pages.parts.work import Work

_LEAST_ROWS = 8
_CONTEXT_WINDOWS = 4  # on either side of an event


def show(
    figure: go.Figure,
    work: Work,
    *,
    key: str,
    description: str,
    on_click: Callable[[int], None] | None = None,
) -> None:
    """Draw a chart that follows and sets the range. `on_click` gets the row."""
    chart.show(
        figure,
        key=key,
        description=description,
        on_zoom=partial(_dragged, work),
        on_click=on_click and (lambda point: on_click(work.axis.row(point["x"]))),
    )


def buttons(work: Work) -> None:
    start, end = work.view
    width, rows = end - start, work.axis.rows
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
            type="tertiary",
            disabled=pointless,
            on_click=to_rows,
            args=(work, span),
        )


def to_rows(work: Work, span: Span) -> None:
    """Show `span`, moved so that it lies within the series."""
    rows = work.axis.rows
    width = min(max(span[1] - span[0], _LEAST_ROWS), rows)
    start = min(max(span[0], 0), rows - width)
    work.choices.view = None if width == rows else (start, start + width)


def surrounding(work: Work, span: Span) -> Span:
    margin = max(_CONTEXT_WINDOWS * work.request.plan.window, (span[1] - span[0]) // 2)
    return widened(span, margin, work.axis.rows)


def around(work: Work, span: Span) -> None:
    to_rows(work, surrounding(work, span))


def to_event(work: Work, event: Event) -> None:
    work.choices.selected_row = event.peak
    around(work, (event.start, event.end))


def _dragged(work: Work, ends: list[Any]) -> None:
    rows = sorted(work.axis.row(end) for end in ends) or [0, work.axis.rows - 1]
    to_rows(work, (rows[0], rows[1] + 1))
