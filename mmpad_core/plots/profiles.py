"""Slices of the profile tensor, as distances. Each window is drawn at its centre."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray
from plotly.colors import sample_colorscale

from mmpad_core.detectors.analysis import Analysis
from mmpad_core.plots import theme
from mmpad_core.plots.axis import Span
from mmpad_core.plots.stack import Frame, Lane
from mmpad_core.plots.theme import Trace
from mmpad_core.plots.thinning import column_maxima

Floats = NDArray[np.float64]

MOST_CURVES = 16
_HEAT_MAP_COLUMNS = 700
_WINDOWS_FOR_MEDIAN = 5000
_POINTS = 1200  # for each of many curves in one lane
_RAMP = [theme.SKY, theme.BLUE, theme.GREEN, theme.YELLOW]


def distance_line(
    frame: Frame, analysis: Analysis, distances: Floats, name: str, colour: str, width: float = 1.3
) -> Trace:
    first_row, stride = _placing(analysis)
    return frame.line(
        distances,
        name,
        colour,
        width=width,
        first_row=first_row,
        stride=stride,
        points=_POINTS,
        hovertemplate="%{fullData.name}: %{y:.2f}<extra></extra>",
    )


def levels_figure(frame: Frame, analysis: Analysis, dims: int, k: int) -> go.Figure:
    """The level × time heat map above one curve for each level."""
    profile = analysis.profile
    curves = {level: profile.distances(level, k) for level in spread_out(profile.levels, keep=dims)}
    title = f"<b>Each level at k = {k}</b>"
    if len(curves) < len(profile.levels):
        title += f" ({len(curves)} of the {len(profile.levels)})"
    lanes = [_family(frame, analysis, title, curves, "d* = {}", dims)]
    if len(profile.levels) > 1:
        lanes.insert(0, _heat_map(frame, analysis, k))
    return _with_key(frame.figure(lanes))


def orders_figure(frame: Frame, analysis: Analysis, dims: int, k: int) -> go.Figure:
    profile = analysis.profile
    orders = spread_out(range(1, profile.k + 1), keep=k)
    curves = {order: profile.distances(dims, order) for order in orders}
    title = f"<b>Each neighbour order at d* = {dims}</b>"
    return _with_key(frame.figure([_family(frame, analysis, title, curves, "k = {}", k, 340)]))


def channels_figure(
    frame: Frame, analysis: Analysis, k: int, names: Mapping[int, str]
) -> go.Figure:
    """Each channel's own profile, on one scale. `analysis` has sorting "channel"."""
    curves = {channel: analysis.profile.distances(channel + 1, k) for channel in names}
    top = max(np.nanmax(curve, initial=1e-6) for curve in curves.values())
    lanes = []
    for channel, curve in curves.items():
        name = theme.literal(names[channel])
        line = distance_line(frame, analysis, curve, name, theme.SCORE)
        height = int(np.clip(400 // len(curves), 40, 200))
        lanes.append(Lane(name, [line], height, {"range": [0, 1.05 * top]}))
    return frame.figure(lanes)


def channel_peaks(analysis: Analysis, k: int, view: Span) -> Floats:
    """How far each channel's own profile rises above its median within `view`."""
    first_row, stride = _placing(analysis)
    peaks = np.zeros(analysis.profile.channels)
    for channel in range(len(peaks)):
        distances = analysis.profile.distances(channel + 1, k)
        rows = first_row + stride * np.arange(len(distances))
        seen = distances[(rows >= view[0]) & (rows < view[1])]
        if not np.isnan(seen).all():
            peaks[channel] = np.nanmax(seen) - _median(distances)
    return peaks


def highest_window(analysis: Analysis, distances: Floats) -> Span | None:
    """The rows of the window with the greatest distance; None if no window stands out."""
    if np.isnan(distances).all() or np.nanmax(distances) == np.nanmin(distances):
        return None
    start = int(np.nanargmax(distances)) * analysis.plan.stride
    return start, min(start + analysis.plan.window, len(analysis.values))


def sorting_lane(frame: Frame, analysis: Analysis, distances: Floats, title: str) -> Lane:
    """One way to combine channels, with a cross on its maximum."""
    traces = [distance_line(frame, analysis, distances, title, theme.SCORE)]
    if (window := highest_window(analysis, distances)) is not None:
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": "Maximum",
                "legendgroup": "maximum",
                "x": frame.axis.at([window[0] + _placing(analysis)[0]]),
                "y": [np.nanmax(distances)],
                "marker": {"symbol": "x", "size": 13, "color": theme.FLAGGED},
                "cliponaxis": False,
                "hoverinfo": "skip",
                "showlegend": False,
            }
        )
    return Lane(f"<b>{title}</b>", traces, 62)


def spread_out(numbers: Iterable[int], keep: int) -> list[int]:
    """At most `MOST_CURVES` of `numbers`, with `keep` among them. The low ones differ most."""
    every: Sequence[int] = list(numbers)
    if len(every) <= MOST_CURVES:
        return list(every)
    places = np.geomspace(1, len(every), MOST_CURVES - 1).round().astype(int) - 1
    return sorted({keep, *(every[place] for place in places)})


def _placing(analysis: Analysis) -> tuple[int, int]:
    """The input row at the centre of the first window, and the rows from one to the next."""
    return analysis.profile.window // 2 * analysis.plan.stride, analysis.plan.stride


def _family(
    frame: Frame,
    analysis: Analysis,
    title: str,
    curves: Mapping[int, Floats],
    name: str,
    chosen: int,
    height: int = 190,
) -> Lane:
    colours = sample_colorscale(_RAMP, np.linspace(0, 1, max(len(curves), 2)))
    styles = {number: (colour, 1.0) for number, colour in zip(curves, colours, strict=False)}
    styles.pop(chosen, None)
    styles[chosen] = (theme.SCORE, 2.4)  # last, and so on top
    traces = [
        distance_line(frame, analysis, curves[number], name.format(number), *style)
        | {"showlegend": True, "legend": "legend2", "legendrank": number}
        for number, style in styles.items()
    ]
    return Lane(title, traces, height)


def _heat_map(frame: Frame, analysis: Analysis, k: int) -> Lane:
    profile = analysis.profile
    first_row, stride = _placing(analysis)
    low, high = frame.visible(len(profile.correlations), first_row, stride)
    low = min(low, len(profile.correlations) - 1)
    high = max(high, low + 1)
    visible = replace(profile, correlations=profile.correlations[low:high])
    step = max(len(profile.correlations) // _WINDOWS_FOR_MEDIAN, 1)
    sampled = replace(profile, correlations=profile.correlations[::step])
    rises = []
    for level in profile.levels:
        starts, maxima = column_maxima(visible.distances(level, k), _HEAT_MAP_COLUMNS)
        # Lower levels are higher throughout, which on real data would drown every anomaly.
        rises.append(np.maximum(maxima - _median(sampled.distances(level, k)), 0))
    heights = np.array(rises, np.float32)
    top = np.nanmax(heights, initial=0)
    title = (
        f"<b>Level × time</b>, from purple at the level's median to yellow at {top:.1f} above it"
    )
    # Constant channels leave nothing to see in the upper levels.
    telling = int(np.flatnonzero((heights > 0).any(axis=1)).max(initial=0)) + 2
    if telling < len(heights):
        title += f". Nothing rises from level {profile.levels[telling - 1]} up."
    edges = first_row + stride * (low + np.append(starts, high - low))
    heat = {
        "type": "heatmap",
        "name": "Levels",
        "x": frame.axis.at(edges),
        "y": [str(level) for level in profile.levels[:telling]],
        "z": heights[:telling],
        "zmin": 0,
        "zmax": top or 1,
        "colorscale": theme.SEQUENTIAL,
        "showscale": False,
        "hovertemplate": "d* = %{y}: %{z:.2f} above its median<extra></extra>",
    }
    return Lane(title, [heat], 170, {"type": "category", "nticks": 9, "showgrid": False})


def _median(distances: Floats) -> float:
    known = distances[~np.isnan(distances)]
    return float(np.median(known)) if len(known) else 0.0


def _with_key(figure: go.Figure) -> go.Figure:
    """Name the curves below the chart, where there is room for many."""
    room = 50
    return figure.update_layout(
        height=figure.layout.height + room,
        margin_b=figure.layout.margin.b + room,
        hovermode="closest",
        legend2={
            "orientation": "h",
            "x": 0,
            "xanchor": "left",
            "y": 0,
            "yanchor": "bottom",
            "yref": "container",
            "font": {"size": 12},
        },
    )
