"""The main picture: the score above the raw channels, with events and labels shaded."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from mmpad_core.events.ranking import Event
from mmpad_core.plots import theme
from mmpad_core.plots.axis import Span, runs
from mmpad_core.plots.stack import Frame, Lane, Shading
from mmpad_core.plots.summary import display_names
from mmpad_core.plots.theme import Trace
from mmpad_core.series import Series

Curve = NDArray[np.float64]

_NUMBERED_EVENTS = 12
_NUMBER_WIDTH = 0.015  # as a share of the chart's
_CHANNELS_HEIGHT = 230  # pixels that the channels share, within the two limits below
_LEAST_LANE, _TALLEST_LANE = 34, 190


def shadings(
    series: Series,
    events: Sequence[Event] = (),
    *,
    scored: NDArray[np.bool_] | None = None,
    reference: Span | None = None,
) -> list[Shading]:
    labelled = [] if series.labels is None else runs(series.labels)
    return [
        Shading("Flagged", [(event.start, event.end) for event in events], theme.FLAGGED),
        Shading("Labelled", labelled, theme.LABELLED, hatched=True),
        Shading("Known normal", [reference] if reference else [], theme.SKY, opacity=0.1),
        Shading("Unscored", [] if scored is None else runs(~scored), theme.GREY),
    ]


def timeline(
    series: Series, frame: Frame, channels: Sequence[int], score: Lane | None = None
) -> go.Figure:
    return frame.figure([*([score] if score else []), *channel_lanes(series, frame, channels)])


def channel_lanes(
    series: Series,
    frame: Frame,
    channels: Sequence[int],
    total: int = _CHANNELS_HEIGHT,
    colour: str = theme.CHANNEL,
) -> list[Lane]:
    height = int(np.clip(total // max(len(channels), 1), _LEAST_LANE, _TALLEST_LANE))
    names, lanes = display_names(series.channels), []
    for channel in channels:
        name = theme.literal(names[channel])
        lanes.append(Lane(name, [frame.line(series.values[:, channel], name, colour)], height))
    return lanes


def score_lane(
    frame: Frame,
    scores: Curve,
    threshold: float,
    events: Sequence[Event],
    *,
    title: str = "Anomaly score",
    name: str = "Score",
    unsmoothed: Curve | None = None,
    other: tuple[str, Curve] | None = None,
    selected: Event | None = None,
) -> Lane:
    """`other` is a second detector's name and scores."""
    curves = [] if unsmoothed is None else [(unsmoothed, "Unsmoothed", theme.GREY, 1.0)]
    curves += [] if other is None else [(other[1], other[0], theme.YELLOW, 1.5)]
    curves.append((scores, name, theme.SCORE, 1.8))
    style: Trace = {"hovertemplate": "%{y:.3f}<extra></extra>", "showlegend": len(curves) > 1}
    traces = [
        frame.line(curve, label, colour, width=width, **style)
        for curve, label, colour, width in curves
    ]
    traces.append(
        {
            "type": "scatter",
            "mode": "lines",
            "name": "Threshold",
            "x": frame.axis.at([frame.view[0], frame.view[1] - 1]),
            "y": [threshold, threshold],
            "line": {"color": theme.FLAGGED, "width": 1.2, "dash": "dash"},
            "hoverinfo": "skip",
        }
    )
    traces.append(_ranks(frame, scores, events, selected))
    # One scale for the whole series, so that a quiet stretch still looks quiet when zoomed in.
    top = max(threshold, *(curve.max() for curve, *_ in curves)) or 1
    ticks = [tick for tick in (0, 0.25, 0.5, 0.75, 1) if top < 0.6 or tick % 0.5 == 0]
    scale = {"range": [-0.03 * top, 1.25 * top], "tickvals": ticks if top > 0.25 else None}
    return Lane(f"<b>{title}</b>", traces, 112, scale)


def _ranks(frame: Frame, scores: Curve, events: Sequence[Event], selected: Event | None) -> Trace:
    """Each event's rank on its peak, as in the table, unless a more severe one is in the way."""
    first, last = frame.view
    room = _NUMBER_WIDTH * (last - first)
    in_view: list[tuple[int, Event]] = []
    for rank, event in enumerate(events, start=1):
        if len(in_view) == _NUMBERED_EVENTS:
            break
        clear = all(abs(event.peak - other.peak) > room for _, other in in_view)
        if clear and first <= event.peak < last:
            in_view.append((rank, event))
    peaks = [event.peak for _, event in in_view]
    return {
        "type": "scatter",
        "mode": "markers+text",
        "name": "Events",
        "x": frame.axis.at(peaks),
        "y": scores[peaks],
        "text": [f"<b>{rank}</b>" for rank, _ in in_view],
        "textposition": "top center",
        "cliponaxis": False,
        "textfont": {"size": 13},
        "marker": {
            "color": theme.FLAGGED,
            "size": [11 if event == selected else 6 for _, event in in_view],
            "opacity": 1,
            "line": {"width": 0},
        },
        "hoverinfo": "skip",
        "showlegend": False,
    }
