"""This module plots slices of the matrix profile as distances, each at its window's centre."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from mmpad_core.data.types import Floats, Ints, Span
from mmpad_core.detectors.analysis import Analysis
from mmpad_core.plots import theme
from mmpad_core.plots.lanes import Frame, Lane
from mmpad_core.plots.theme import Trace
from mmpad_core.plots.thinning import column_maxima

MOST_CURVES = 5
_HEAT_MAP_COLUMNS = 700
_WINDOWS_FOR_MEDIAN = 5000
_POINTS = 1200  # for each of many curves in one lane


def _distance_line(
    frame: Frame, analysis: Analysis, distances: Floats, name: str, colour: str
) -> Trace:
    line = frame.line(distances, name, colour, width=1.3, rows=_centres(analysis), points=_POINTS)
    return line | {"hovertemplate": "%{fullData.name}: %{y:.2f}<extra></extra>"}


def levels_figure(frame: Frame, analysis: Analysis, dims: int, k: int) -> go.Figure:
    """Plot a level × time heat map above the profile at the chosen d* and at a few others."""
    profile = analysis.profile
    curves = {
        level: profile.distances(level, k) for level in _log_spaced(profile.levels, keep=dims)
    }
    # On the others' scale, which a constant channel takes down to 0, it would look flat.
    lanes = _curve_lanes(frame, analysis, {dims: curves.pop(dims)}, "d* = {}", dims, 90)
    lanes += _curve_lanes(frame, analysis, curves, "d* = {}", dims, 160) if curves else []
    if len(profile.levels) > 1:
        lanes.insert(0, _heat_map(frame, analysis, k))
    return frame.figure(lanes)


def orders_figure(frame: Frame, analysis: Analysis, dims: int, k: int) -> go.Figure:
    """Plot the profile at the chosen neighbour order k and at a few others."""
    profile = analysis.profile
    orders = _log_spaced(range(1, profile.k + 1), keep=k)
    curves = {order: profile.distances(dims, order) for order in orders}
    return frame.figure(_curve_lanes(frame, analysis, curves, "k = {}", k, 300))


def channels_figure(
    frame: Frame, analysis: Analysis, k: int, names: Mapping[int, str]
) -> go.Figure:
    """Plot each channel's own profile, on one scale. `analysis` must have sorting "channel"."""
    curves = {channel: analysis.profile.distances(channel + 1, k) for channel in names}
    scale, lanes = _shared_range(curves.values()), []
    for channel, curve in curves.items():
        name = theme.literal(names[channel])
        line = _distance_line(frame, analysis, curve, name, theme.SCORE)
        height = int(np.clip(400 // len(curves), 40, 200))
        lanes.append(Lane(name, [line], height, scale))
    return frame.figure(lanes)


def channel_peaks(analysis: Analysis, k: int, view: Span) -> Floats:
    """Return how far each channel's own profile rises above its median within `view`."""
    rows = _centres(analysis)
    peaks = np.zeros(analysis.profile.channels)
    for channel in range(len(peaks)):
        distances = analysis.profile.distances(channel + 1, k)
        seen = distances[(rows >= view[0]) & (rows < view[1])]
        if not np.isnan(seen).all():
            peaks[channel] = np.nanmax(seen) - _median(distances)
    return peaks


def highest_window(analysis: Analysis, distances: Floats) -> Span | None:
    """Return the rows of the window with the greatest distance, or None if all are equal."""
    if np.isnan(distances).all() or np.nanmax(distances) == np.nanmin(distances):
        return None
    start = int(np.nanargmax(distances))
    return analysis.plan.working.rows.input_span(start, start + analysis.profile.window)


def sorting_lane(frame: Frame, analysis: Analysis, distances: Floats, title: str) -> Lane:
    """Return a lane with one sorting's distance profile, and a cross on its maximum."""
    traces = [_distance_line(frame, analysis, distances, title, theme.SCORE)]
    if highest_window(analysis, distances) is not None:
        traces.append(
            {
                "mode": "markers",
                "name": "Maximum",
                "legendgroup": "maximum",
                "x": frame.axis.at([_centres(analysis)[np.nanargmax(distances)]]),
                "y": [np.nanmax(distances)],
                "marker": {"symbol": "x", "size": 13, "color": theme.FLAGGED},
                "cliponaxis": False,
                "hoverinfo": "skip",
                "showlegend": False,
            }
        )
    return Lane(f"<b>{title}</b>", traces, 62)


def _log_spaced(numbers: Iterable[int], keep: int) -> list[int]:
    """Return at most `MOST_CURVES` log-spaced `numbers`, with `keep`. Low ones differ most."""
    every = list(numbers)
    if len(every) <= MOST_CURVES:
        return every
    places = np.geomspace(1, len(every), MOST_CURVES - 1).round().astype(int) - 1
    return sorted({keep, *(every[place] for place in places)})


def _centres(analysis: Analysis, beyond: int = 0) -> Ints:
    """Return the input row at the centre of each window."""
    starts = np.arange(len(analysis.profile.correlations) + beyond)
    return analysis.plan.working.rows.input_rows_at(starts + analysis.profile.window // 2)


def _curve_lanes(
    frame: Frame,
    analysis: Analysis,
    curves: Mapping[int, Floats],
    name: str,
    chosen: int,
    total: int,
) -> list[Lane]:
    """Return a lane per curve, on one scale. Overlaid, they would be too alike to tell apart."""
    scale, lanes = _shared_range(curves.values()), []
    for number, curve in curves.items():
        title, colour = name.format(number), theme.SCORE if number == chosen else theme.GREY
        line = _distance_line(frame, analysis, curve, title, colour)
        title = f"<b>{title}, at the sliders</b>" if number == chosen else title
        lanes.append(Lane(title, [line], total // len(curves), scale))
    return lanes


def _shared_range(curves: Iterable[Floats]) -> dict[str, list[float]]:
    """Return a y range that fits all curves. From 0, those of noisy data would look flat."""
    ends = np.array([(np.fmin.reduce(curve), np.fmax.reduce(curve)) for curve in curves])
    low, high = np.nan_to_num([np.fmin.reduce(ends[:, 0]), np.fmax.reduce(ends[:, 1])]).tolist()
    margin = 0.05 * (high - low) or 1
    return {"range": [max(low - margin, 0), high + margin]}


def _heat_map(frame: Frame, analysis: Analysis, k: int) -> Lane:
    """Return a heat-map lane of how far each level's distances rise above their median."""
    profile = analysis.profile
    centres = _centres(analysis, beyond=1)
    low, high = frame.visible(centres[:-1])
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
    drawn = int(np.flatnonzero((heights > 0).any(axis=1)).max(initial=0)) + 2
    if drawn < len(heights):
        title += f". Nothing rises from level {profile.levels[drawn - 1]} up."
    edges = centres[low + np.append(starts, high - low)]
    heat = {
        "type": "heatmap",
        "name": "Levels",
        "x": frame.axis.at(edges),
        "y": [str(level) for level in profile.levels[:drawn]],
        "z": heights[:drawn],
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
