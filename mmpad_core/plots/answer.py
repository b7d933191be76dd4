"""This module plots the result of `check`: all events, or one over its expected band."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.segments import overlap
from mmpad_core.data.series import Series
from mmpad_core.data.types import Mask
from mmpad_core.plots import theme
from mmpad_core.plots.lanes import Frame, Lane, Shading
from mmpad_core.plots.theme import Trace
from mmpad_core.plots.thinning import column_maxima
from mmpad_core.plots.timeline import channel_lanes, shadings
from mmpad_core.results.events import Band, Event

_LANES = 6
_NUMBERED, _PEERS = 12, 16
_BAND_POINTS = 600
_HEADING = 30  # pixels


def overview(series: Series, events: Sequence[Event], summary: str, scored: Mask) -> go.Figure:
    """Return a figure of the whole series with its events, in the channels most affected."""
    shaded = [*shadings(series, events, scored=scored), repeats_shading(events)]
    frame = Frame(TimeAxis.of(series), (0, len(series)), shaded)
    blamed = [channel for event in events for channel in event.channels]
    channels = list(dict.fromkeys([*blamed, *np.argsort(~series.varying, kind="stable").tolist()]))
    shown = channels[:_LANES] if len(channels) > _LANES + 2 else sorted(channels)
    lanes = event_lanes(series, frame, shown, events, 320)
    return _with_title(frame.figure(lanes, with_map=False), summary)


def close_up(series: Series, event: Event, *, headed: bool = True) -> go.Figure:
    """Return a figure of one event's channels over their expected bands."""
    view = event.expected[0].span if event.expected else event.span
    frame = Frame(TimeAxis.of(series), view, shadings(series, [event]))
    lanes = event_lanes(series, frame, event.channels[:_LANES], [event], 280, numbered=False)
    figure = frame.figure(lanes, with_map=False)
    return _with_title(figure, event.reason) if headed else figure


def repeats_shading(events: Sequence[Event]) -> Shading:
    """Return marks along the bottom for the events' repeats. Stripes would hide the readings."""
    spans = [span for event in events for span in event.repeats]
    return Shading("Recurs", spans, theme.YELLOW, opacity=0.9, outline=1.5, height=0.04)


def event_lanes(
    series: Series,
    frame: Frame,
    channels: Sequence[int],
    events: Sequence[Event],
    total: int,
    *,
    numbered: bool = True,
) -> list[Lane]:
    """Return a lane per channel, with the events' expected bands and their ranks on the peaks.

    The lanes share `total` pixels. Unless `numbered`, there are no ranks, and the first event's
    first channel is drawn over its peers.
    """
    lanes, legend = [], True
    for channel, lane in zip(channels, channel_lanes(series, frame, channels, total), strict=True):
        under: list[Trace] = []
        for band in (band for event in events[:_NUMBERED] for band in event.expected):
            if band.channel == channel and overlap(band.span, frame.view):
                under.append(_band_trace(frame, band) | {"showlegend": legend})
                legend = False
        if events and not numbered and (channel,) == events[0].channels[:1]:
            under += _peer_lines(series, frame, events[0].peers)
        over = [_rank_markers(series, frame, channel, events)] if numbered else []
        lanes.append(replace(lane, traces=[*under, *lane.traces, *over]))
    return lanes


def _band_trace(frame: Frame, band: Band) -> Trace:
    starts, high = column_maxima(band.high, _BAND_POINTS)
    low, x = -column_maxima(-band.low, _BAND_POINTS)[1], frame.axis.at(band.start + starts)
    known = ~np.isnan(high + low)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": "Expected",
        "x": np.append(x[known], x[known][::-1]),
        "y": np.append(high[known], low[known][::-1]),
        "fill": "toself",
        "fillcolor": theme.faded(theme.GREY, 0.3),
        "line": {"width": 0.5, "color": theme.faded(theme.GREY, 0.5)},
        "hoverinfo": "skip",
    }


def _peer_lines(series: Series, frame: Frame, peers: Sequence[int]) -> list[Trace]:
    shown = peers[:: len(peers) // _PEERS + 1]
    colour, values = theme.faded(theme.SKY, 0.55), series.rates.values
    style: Trace = {"legendgroup": "peers", "hoverinfo": "skip", "hovertemplate": None}
    return [
        frame.line(values[:, at], "Peers", colour, width=0.8, points=_BAND_POINTS, **style)
        | {"showlegend": at == shown[0]}
        for at in shown
    ]


def _rank_markers(series: Series, frame: Frame, channel: int, events: Sequence[Event]) -> Trace:
    own = {
        rank: event
        for rank, event in enumerate(events[:_NUMBERED], start=1)
        if event.channels[0] == channel and frame.view[0] <= event.peak < frame.view[1]
    }
    peaks = [event.peak for event in own.values()]
    dots = theme.rank_markers(frame.axis.at(peaks), series.rates.values[peaks, channel], own, 7)
    return dots | {"type": "scatter", "textposition": "middle right"}


def _with_title(figure: go.Figure, text: str) -> go.Figure:
    title = {"text": theme.literal(text, 140), "font": {"size": 14}, "x": 0.005, "y": 0.985}
    height, top = figure.layout.height + _HEADING, figure.layout.margin.t + _HEADING
    return figure.update_layout(title=title | {"yanchor": "top"}, height=height, margin_t=top)
