"""This module plots the score above the raw channels, with events and labels shaded."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from mmpad_core.data.channels import display_names
from mmpad_core.data.segments import spans_of
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Mask, Span
from mmpad_core.plots import theme
from mmpad_core.plots.lanes import Frame, Lane, Shading, room_for_lanes
from mmpad_core.plots.theme import Trace
from mmpad_core.results.events import Event
from mmpad_core.results.severity import GRADES

_NUMBERED_EVENTS = 12
_NUMBER_WIDTH = 0.015  # as a share of the chart's
_CHANNELS_HEIGHT = 230  # pixels that the channels share, within the two limits below
_LEAST_LANE, _TALLEST_LANE = 34, 260
_LEAST_SCORE = 46
_TOP_SEVERITY = GRADES["extreme"] + 1  # severity has no upper bound, so it is clipped here


def shadings(
    series: Series,
    events: Sequence[Event] = (),
    *,
    scored: Mask | None = None,
    reference: Span | None = None,
) -> list[Shading]:
    """Return the shadings of events, labels, known-normal rows and unscored rows."""
    labelled = [] if series.labels is None else spans_of(series.labels)
    # Shaded in full, an event would hide those that lie within it.
    outer = [one.span for one in events if one.own_spans != (one.span,)]
    return [
        Shading("Flagged", [one.span for one in events if one.span not in outer], theme.FLAGGED),
        Shading("Lasting", outer, theme.FLAGGED, opacity=0.6, height=0.02),
        Shading("Labelled", labelled, theme.LABELLED, hatched=True),
        Shading("Known normal", [reference] if reference else [], theme.SKY, opacity=0.1),
        Shading("Unscored", [] if scored is None else spans_of(~scored), theme.GREY),
    ]


def timeline(
    series: Series, frame: Frame, channels: Sequence[int], score: Lane | None = None
) -> go.Figure:
    """Return a figure of the channels, below the score's lane if one is given."""
    return frame.figure([*([score] if score else []), *channel_lanes(series, frame, channels)])


def fit_to_height(top: Sequence[Lane], channels: Sequence[Lane], height: int) -> list[Lane]:
    """Resize the lanes so that their figure fits `height`, unless the channels need more."""
    room = room_for_lanes(height, len(top) + len(channels))
    each = min(
        max(room // (len(top) + 2 * len(channels)), _LEAST_SCORE),
        max((lane.height for lane in top), default=0),
    )
    rest = max((room - each * len(top)) // len(channels), _LEAST_LANE)
    return [*(replace(t, height=each) for t in top), *(replace(c, height=rest) for c in channels)]


def channels_that_fit(height: int) -> int:
    """Return how many readable channel lanes fit below the score in this many pixels."""
    fits = (
        n
        for n in range(12, 2, -1)
        if room_for_lanes(height, n + 1) - _LEAST_SCORE >= n * _LEAST_LANE * (1 + n / 16)
    )
    return next(fits, 3)


def edge_handles(frame: Frame, span: Span) -> list[dict[str, object]]:
    """Return two vertical line shapes that mark the edges of a span."""
    line = {"color": theme.faded(theme.FLAGGED, 0.9), "width": 3}
    ends = frame.axis.at(list(span))
    return [
        {"type": "line", "x0": x, "x1": x, "yref": "y", "y0": -0.2, "y1": 1.2, "line": line}
        for x in (ends.astype(str) if frame.axis.date_format else ends).tolist()
    ]


def channel_lanes(
    series: Series,
    frame: Frame,
    channels: Sequence[int],
    total: int = _CHANNELS_HEIGHT,
    colour: str = theme.CHANNEL,
) -> list[Lane]:
    """Return a lane with the readings of each channel. The lanes share `total` pixels."""
    height = int(np.clip(total // max(len(channels), 1), _LEAST_LANE, _TALLEST_LANE))
    names, lanes = display_names(series.channels), []
    for channel in channels:
        name = theme.literal(names[channel])
        line = frame.line(series.rates.values[:, channel], name, colour)
        unit = series.rates.units[channel]
        title = name + ", as a rate" * (channel in series.counters)
        title += ", unwrapped" * (channel in dict(series.angles))
        if unit and not names[channel].endswith((f"({unit})", f"[{unit}]")):
            title += f" ({theme.literal(unit)})"
        lanes.append(Lane(title, [line], height))
    return lanes


def score_lane(
    frame: Frame,
    scores: Floats,
    threshold: float,
    events: Sequence[Event],
    *,
    title: str = "Anomaly score",
    name: str = "Score",
    unsmoothed: Floats | None = None,
    other: tuple[str, Floats] | None = None,
    selected: Event | None = None,
) -> Lane:
    """Return a lane with the score, the threshold and the events' ranks.

    `other` is a second detector's name and scores.
    """
    curves = [] if unsmoothed is None else [(unsmoothed, "Unsmoothed", theme.GREY, 1.0)]
    curves += [] if other is None else [(other[1], other[0], theme.YELLOW, 1.5)]
    curves.append((scores, name, theme.SCORE, 1.8))
    style: Trace = {"hovertemplate": "%{y:.3f}<extra></extra>", "showlegend": len(curves) > 1}
    traces = [
        frame.line(curve, label, colour, width=width, **style)
        for curve, label, colour, width in curves
    ]
    traces.append(_threshold_line(frame, "Threshold", threshold))
    traces.append(_rank_markers(frame, scores, events, selected))
    # One scale for the whole series, so that a quiet stretch still looks quiet when zoomed in.
    top = max(threshold, *(curve.max() for curve, *_ in curves)) or 1
    ticks = [tick for tick in (0, 0.25, 0.5, 0.75, 1) if top < 0.6 or tick % 0.5 == 0]
    scale = {"range": [-0.03 * top, 1.25 * top], "tickvals": ticks if top > 0.25 else None}
    return Lane(f"<b>{title}</b>", traces, 112, scale)


def severity_lane(
    frame: Frame,
    severity: Floats,
    bar: float,
    events: Sequence[Event],
    title: str,
    selected: Event | None,
) -> Lane:
    """Return a lane with each row's severity, the threshold `bar` and the events' ranks."""
    drawn = np.minimum(severity, _TOP_SEVERITY)
    traces = [
        frame.line(drawn, "Severity", theme.SCORE, width=1.6, hoverinfo="skip", hovertemplate=None),
        _threshold_line(frame, "Bar for an event", bar) | {"showlegend": False},
        _rank_markers(frame, drawn, events, selected),
    ]
    named = {GRADES[name]: name for name in ("notable", "extreme")}
    ticks = {"tickvals": list(named), "ticktext": list(named.values())}
    return Lane(f"<b>{title}</b>", traces, 64, {"range": [-0.2, 1.45 * _TOP_SEVERITY], **ticks})


def _threshold_line(frame: Frame, name: str, value: float) -> Trace:
    return {
        "name": name,
        "x": frame.axis.at([frame.view[0], frame.view[1] - 1]),
        "y": [value, value],
        "line": {"color": theme.FLAGGED, "width": 1.2, "dash": "dash"},
        "hoverinfo": "skip",
    }


def _rank_markers(
    frame: Frame, scores: Floats, events: Sequence[Event], selected: Event | None
) -> Trace:
    """Return a trace with each event's rank on its peak, unless a worse event is too near."""
    first, last = frame.view
    room = _NUMBER_WIDTH * (last - first)
    shown: dict[int, Event] = {}
    for rank, event in enumerate(events, start=1):
        if len(shown) == _NUMBERED_EVENTS:
            break
        clear = all(abs(event.peak - other.peak) > room for other in shown.values())
        if clear and first <= event.peak < last:
            shown[rank] = event
    peaks = [event.peak for event in shown.values()]
    sizes = [11 if event == selected else 6 for event in shown.values()]
    dots = theme.rank_markers(frame.axis.at(peaks), scores[peaks], shown, sizes)
    return dots | {"textposition": "top center", "textfont": {"size": 13}}
