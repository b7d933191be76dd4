"""This module plots one event against the stretches that it was compared with."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Ints, Span
from mmpad_core.detectors.analysis import Explanation
from mmpad_core.detectors.view import ShapeView, View
from mmpad_core.plots import theme
from mmpad_core.plots.lanes import Frame, Shading
from mmpad_core.plots.theme import Trace
from mmpad_core.plots.thinning import thin
from mmpad_core.plots.timeline import channel_lanes

MOST_PANELS = 6
_MOST_BARS = 10
_POINTS = 600
_LEAST_ROWS = 28  # a shorter window is drawn with the rows around it
_PANEL_GAP = 46  # pixels, for the ticks of one panel and the title of the next


def overlay(
    values: Floats,
    reference: Floats | None,
    explanation: Explanation,
    names: Sequence[str],
    own: bool,
    title: str = "This event",
    least_rows: int = _LEAST_ROWS,
) -> go.Figure:
    """Return a figure with a panel per channel, showing the event's window over its matches.

    With `own`, each channel shows its own best matches, and not those that were scored.
    """
    view = explanation.view
    starts = dict(list(explanation.matches(own).items())[:MOST_PANELS])
    candidates = values if reference is None else reference
    margin = 0 if view.metric == "correlation" else max(least_rows - explanation.length, 0) // 2
    offsets = np.arange(-margin, explanation.length + margin)
    columns = 1 if len(starts) <= 2 else 2
    rows = -(-len(starts) // columns)
    panel = 250 if rows == 1 else 120
    height = rows * (panel + _PANEL_GAP) - _PANEL_GAP

    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": []}
    for index, (channel, found) in enumerate(starts.items()):
        row, column = divmod(index, columns)
        axis = "" if index == 0 else str(index + 1)
        top, left = 1 - row * (panel + _PANEL_GAP) / height, column * 0.54
        layout[f"xaxis{axis}"] = {
            "domain": [left, 1 if column == columns - 1 else 0.46],
            "anchor": f"y{axis}",
            "showgrid": False,
        }
        layout[f"yaxis{axis}"] = {
            "domain": [max(top - panel / height, 0), top],
            "anchor": f"x{axis}",
            "nticks": 5,
        }
        layout["annotations"].append(theme.caption(theme.literal(names[channel], 36), left, top))
        if margin:
            layout["shapes"].append(_window_shading(explanation.length, axis))
        curves = [
            (f"Match {order}", _window_values(candidates[:, channel], start, offsets, view))
            for order, start in reversed(list(enumerate(found, start=1)))
        ]
        event = _window_values(values[:, channel], explanation.start, offsets, view)
        curves.append(("Event", event))
        for name, curve in curves:
            trace = _curve_trace(name, offsets, curve, index == 0, title)
            traces.append({**trace, "xaxis": f"x{axis}", "yaxis": f"y{axis}"})
    return theme.figure(
        traces,
        height=height + 84,
        margin={"l": 44, "r": 8, "t": 54, "b": 30, "autoexpand": False},
        legend={"x": 0, "xanchor": "left", "y": 1 + 22 / height, "traceorder": "reversed"},
        **layout,
    )


def matches_over(
    query: Floats, matches: Sequence[Floats], names: Sequence[str], by_shape: bool
) -> go.Figure:
    """Return a figure with a panel per channel, showing a query's window over its matches."""
    length, channels = query.shape
    starts = dict.fromkeys(range(channels), tuple(range(0, length * len(matches), length)))
    view = ShapeView(length) if by_shape else View(length)
    found = Explanation(
        0, length, view, np.zeros(channels), tuple(starts), (), np.nan, np.nan, starts
    )
    return overlay(query, np.concatenate([*matches, query]), found, names, True, "Your stretch", 0)


def shares(explanation: Explanation, names: Sequence[str]) -> go.Figure:
    """Return a bar chart of each channel's share of the event, largest first."""
    order = np.argsort(-explanation.shares, kind="stable")
    listed, rest = order[:_MOST_BARS], order[_MOST_BARS:]
    labels = [theme.literal(names[channel], 36) for channel in listed]
    values = explanation.shares[listed].tolist()
    colours = [theme.FLAGGED if c in explanation.channels else theme.GREY for c in listed]
    if len(rest):
        labels.append(f"the other {len(rest)} together: {explanation.shares[rest].sum():.0%}")
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "y": list(range(len(values))),
        "width": 0.3,
        "marker": {"color": colours, "line": {"width": 0}},
        "texttemplate": "%{x:.0%}" if values[0] >= 0.1 else "%{x:.1%}",
        "textposition": "outside",
        "constraintext": "none",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    return theme.figure(
        [bars],
        height=32 * len(labels) + 20,
        margin={"l": 2, "r": 40, "t": 10, "b": 0},
        xaxis={"visible": False, "range": [0, max(values)]},
        yaxis={"visible": False, "range": [len(labels) - 0.6, -0.6]},
        annotations=[
            {**theme.caption(label, 0, place - 0.18), "yref": "y"}
            for place, label in enumerate(labels)
        ],
    )


def locations(
    series: Series, channel: int, neighbours: Sequence[Span], window: Span | None
) -> go.Figure:
    """Plot one whole channel, with the neighbours and any event `window` shaded."""
    axis = TimeAxis.of(series)
    narrow = all(end - start < axis.rows / 300 for start, end in neighbours)
    outline = 3 if narrow else 0.6
    shaded = [
        Shading("Its matches", neighbours, theme.NEIGHBOUR, opacity=0.3, outline=outline),
        Shading("Event", [window] if window else [], theme.FLAGGED, opacity=0.4, outline=outline),
    ]
    frame = Frame(axis, (0, axis.rows), shaded)
    lanes = channel_lanes(series, frame, [channel], total=80, colour=theme.GREY)
    return frame.figure(lanes, with_map=False)


def _window_values(channel: Floats, start: int, offsets: Ints, view: View) -> Floats:
    """Return the values at `start + offsets` as the view compares them, NaN past either end."""
    rows = start + offsets
    window = np.where((rows >= 0) & (rows < len(channel)), channel.take(rows, mode="clip"), np.nan)
    return window if np.isnan(window).all() else view.as_seen(window)


def _window_shading(length: int, axis: str) -> dict[str, Any]:
    return {
        "type": "rect",
        "xref": f"x{axis}",
        "yref": f"y{axis} domain",
        "x0": -0.5,
        "x1": length - 0.5,
        "y0": 0,
        "y1": 1,
        "fillcolor": theme.faded(theme.FLAGGED, 0.08),
        "line": {"width": 0},
        "layer": "below",
    }


def _curve_trace(name: str, offsets: Ints, values: Floats, in_legend: bool, title: str) -> Trace:
    kept = thin(values, _POINTS)
    legend, colour, width = {
        "Event": (title, theme.FLAGGED, 2.4),
        "Match 1": ("Closest match", theme.NEIGHBOUR, 1.6),
    }.get(name, ("Further matches", theme.faded(theme.NEIGHBOUR, 0.3), 1))
    return {
        "name": legend,
        "legendgroup": legend,
        "showlegend": in_legend and name in ("Event", "Match 1", "Match 2"),
        "x": offsets[kept],
        "y": values[kept],
        "line": {"color": colour, "width": width},
        "hovertemplate": name + ": %{y:.4~g}<extra></extra>",
    }
