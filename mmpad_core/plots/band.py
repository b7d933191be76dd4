"""This module plots a watch's latest rows over their expected band, with its incidents."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from mmpad_core.data.types import Floats, Span
from mmpad_core.plots import theme

_LANE, _GAP = 110, 26  # pixels


def band_figure(
    x: Sequence[Any], lanes: Sequence[tuple[str, Floats, Floats, Floats, Sequence[Span]]]
) -> go.Figure:
    """Plot each channel's readings over their expected band, with incidents shaded.

    Each lane is a channel's name, readings, the band's low and high ends, and the incidents' rows.
    """
    height = len(lanes) * (_LANE + _GAP) - _GAP
    traces: list[theme.Trace] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": []}
    for at, (name, values, low, high, spans) in enumerate(lanes):
        axis, top = str(at + 1) if at else "", 1 - at * (_LANE + _GAP) / height
        layout[f"yaxis{axis}"] = {"domain": [max(top - _LANE / height, 0), top], "nticks": 4}
        layout["annotations"].append(theme.caption(theme.literal(name, 100), 0, top))
        shared = {"x": list(x), "yaxis": f"y{axis}", "showlegend": False}
        edge = shared | {"line": {"width": 0}, "hoverinfo": "skip"}
        band = {"fill": "tonexty", "fillcolor": theme.faded(theme.GREY, 0.22)}
        traces += [
            edge | {"y": low},
            edge | band | {"y": high, "name": "Expected", "showlegend": not at},
            shared | {"y": values, "name": "", "line": {"color": theme.CHANNEL, "width": 1.2}},
        ]
        shading = {"type": "rect", "yref": f"y{axis} domain", "y0": 0, "y1": 1, "layer": "below"}
        outline = {"color": theme.FLAGGED, "width": 3}
        shading |= {"fillcolor": theme.FLAGGED, "opacity": 0.3, "line": outline}
        layout["shapes"] += [shading | {"x0": x[start], "x1": x[end - 1]} for start, end in spans]
    xaxis = {"anchor": f"y{len(lanes) if len(lanes) > 1 else ''}", "showgrid": False}
    return theme.figure(traces, height=height + 70, margin={"t": 30}, xaxis=xaxis, **layout)
