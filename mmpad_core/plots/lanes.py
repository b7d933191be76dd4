"""This module stacks panels (lanes) on one time axis, with shading and an overview strip."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.types import Ints, Span
from mmpad_core.plots import theme
from mmpad_core.plots.theme import Trace
from mmpad_core.plots.thinning import POINTS_PER_TRACE, thin

_TITLE = 18  # pixels above each lane
_MAP = 12
_TALL = 90  # a lower lane gets two ticks
_MARGIN = {"l": 52, "r": 12, "t": 32, "b": 36}


@dataclass(frozen=True)
class Lane:
    """A lane is one horizontal panel of a stacked figure."""

    title: str  # already safe for Plotly
    traces: Sequence[Trace]
    height: int = 70
    yaxis: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Shading:
    """A shading marks stretches of one kind. `hatched` sets it apart without using colour."""

    name: str
    spans: Sequence[Span]
    colour: str
    hatched: bool = False
    opacity: float = 0.16
    outline: float = 0.6  # keeps a stretch visible when it is narrower than a pixel
    height: float = 1.1  # as a share of the chart's; beyond 1, its top edge is out of sight


@dataclass(frozen=True)
class Frame:
    """A frame is the time axis, visible rows and shadings that a figure's lanes share."""

    axis: TimeAxis
    view: Span
    shadings: Sequence[Shading] = ()

    def line(
        self,
        values: NDArray[np.floating],
        name: str,
        colour: str,
        *,
        width: float = 1.1,
        rows: Ints | None = None,
        points: int = POINTS_PER_TRACE,
        **style: Any,
    ) -> Trace:
        """Return a thinned trace of the visible `values`, which lie at `rows` or at every row."""
        rows = np.arange(len(values)) if rows is None else rows
        low, high = self.visible(rows)
        kept = low + thin(values[low:high], points)
        x, y = self._broken_at_gaps(values, rows, kept, points)
        return {
            "name": name,
            "x": x,
            "y": y,
            "line": {"color": colour, "width": width},
            "hovertemplate": "%{y:.6~g}<extra></extra>",
            "showlegend": False,
            **style,
        }

    def visible(self, rows: Ints) -> Span:
        """Return the range of indices into `rows` that covers the view from edge to edge."""
        low = int(np.searchsorted(rows, self.view[0], "right")) - 1
        return max(low, 0), min(int(np.searchsorted(rows, self.view[1] - 1)) + 1, len(rows))

    def _broken_at_gaps(
        self, values: NDArray[np.floating], rows: Ints, kept: Ints, points: int
    ) -> tuple[NDArray[Any], NDArray[np.floating]]:
        """Return the kept points' x and y, with NaN at each time gap wide enough to see."""
        gaps = self.axis.gaps
        if not len(gaps) or not len(kept):
            return self.axis.at(rows[kept]), values[kept]
        start, end = self.axis.at([self.view[0], self.view[1] - 1])
        wide = self.axis.at(gaps) - self.axis.at(gaps - 1) >= (end - start) / points
        after = np.unique(np.searchsorted(rows, gaps[wide]))
        after = after[(after > kept[0]) & (after <= kept[-1])]
        kept = np.union1d(kept, np.r_[after - 1, after])
        x, places = self.axis.at(rows[kept]), np.searchsorted(kept, after)
        return np.insert(x, places, x[places - 1]), np.insert(values[kept], places, np.nan)

    def figure(self, lanes: Sequence[Lane], *, with_map: bool = True) -> go.Figure:
        """Return a figure of the stacked lanes, below an overview strip if `with_map`."""
        map_height = _MAP + 6 if with_map else 0
        height = map_height + sum(lane.height + _TITLE for lane in lanes)
        top = height - map_height
        # The first y axis spans all lanes and carries the shading.
        traces = [
            self._shading_trace(one, self.view, (-0.1, one.height))
            for one in self.shadings
            if one.spans
        ]
        layout: dict[str, Any] = {"yaxis": _hidden_axis(0, (top - _TITLE) / height)}
        titles = []
        for number, lane in enumerate(lanes, start=2):
            top -= _TITLE
            titles.append(theme.caption(lane.title, 0, top / height))
            layout[f"yaxis{number}"] = {
                "domain": [(top - lane.height) / height, top / height],
                "anchor": "x",
                **({"nticks": 5} if lane.height >= _TALL else {"tickvals": _outer_ticks(lane)}),
                "showgrid": lane.height >= 60,
                "tickfont": {"size": 10},
                "exponentformat": "SI",
                **lane.yaxis,
            }
            traces += [{**trace, "yaxis": f"y{number}"} for trace in lane.traces]
            top -= lane.height
        layout["xaxis"] = {
            **self.axis.layout(self.view),
            "fixedrange": False,
            "anchor": f"y{len(lanes) + 1}",
            "showgrid": False,
            "showline": True,
            "ticks": "outside",
            "tickcolor": theme.GRID,
            "showspikes": True,
            "spikemode": "across",
            "spikethickness": -2,
            "spikedash": "solid",
            "spikecolor": theme.GREY,
        }
        if with_map:
            number = len(lanes) + 2
            whole = {**self.axis.layout((0, self.axis.rows)), "fixedrange": False}
            layout["xaxis2"] = whole | {"anchor": f"y{number}", "visible": False}
            layout[f"yaxis{number}"] = {**_hidden_axis(1 - _MAP / height, 1), "anchor": "x2"}
            on_strip = {"xaxis": "x2", "yaxis": f"y{number}"}
            traces += [trace | on_strip for trace in self._overview_strip()]
            titles.append(
                theme.caption("All", 0, 1, theme.GREY)
                | {"xanchor": "right", "yanchor": "top", "xshift": -4, "yshift": 4}
            )
        return theme.figure(
            traces,
            height=height + _MARGIN["t"] + _MARGIN["b"],
            margin={**_MARGIN, "autoexpand": False},
            annotations=titles,
            hovermode="x",
            hoversubplots="axis",
            showlegend=True,
            legend={"itemclick": False, "itemdoubleclick": False, "font": {"size": 12}},
            **layout,
        )

    def _overview_strip(self) -> list[Trace]:
        """Return the traces of a strip that shows the whole series' shadings and the view."""
        whole = (0, self.axis.rows)
        shown = [shading for shading in self.shadings if shading.spans]
        background = Shading("", [whole], theme.GREY, opacity=0.12, outline=0)
        traces = [self._shading_trace(background, whole)]
        for place, shading in enumerate(shown):
            band = (1 - (place + 0.9) / len(shown), 1 - (place + 0.1) / len(shown))
            solid = Shading(shading.name, shading.spans, shading.colour, opacity=0.9, outline=2)
            traces.append(self._shading_trace(solid, whole, band))
        if self.view != whole:
            frame = Shading("In view", [self.view], theme.BLUE, opacity=0.2, outline=1.5)
            traces.append(self._shading_trace(frame, whole, (0.04, 0.96)))
        return [{**trace, "showlegend": False} for trace in traces]

    def _shading_trace(
        self, shading: Shading, view: Span, band: tuple[float, float] = (-0.1, 1.1)
    ) -> Trace:
        """Return all of a shading's boxes as one trace, which draws far faster than shapes."""
        spans = _merge_spans(shading.spans, view)
        x = self.axis.at(spans[:, [0, 0, 1, 1, 0, 0]].ravel())
        y = np.tile([band[0], band[1], band[1], band[0], band[0], np.nan], len(spans))
        if not len(spans):  # an empty trace would drop out of the legend
            x, y = self.axis.at([view[0]]), np.array([np.nan])
        hatch = {"shape": "/", "size": 7, "solidity": 0.16, "bgcolor": theme.CLEAR}
        hatch["fgcolor"] = theme.faded(shading.colour, 0.45)
        return {
            "name": shading.name,
            "x": x,
            "y": y,
            "fill": "toself",
            "fillcolor": theme.faded(shading.colour, shading.opacity),
            **({"fillpattern": hatch} if shading.hatched else {}),
            "line": {"color": theme.faded(shading.colour, 0.8), "width": shading.outline},
            "hoverinfo": "skip",
        }


def room_for_lanes(height: int, lanes: int) -> int:
    """Return the pixels that this many lanes can share in a figure of this height."""
    return height - _MARGIN["t"] - _MARGIN["b"] - _MAP - 6 - lanes * _TITLE


def _outer_ticks(lane: Lane) -> list[float] | None:
    """Return two round ticks near the ends of a lane's range. Plotly often draws only one."""
    values = np.concatenate([[np.nan], *(trace["y"] for trace in lane.traces)])
    low, high = lane.yaxis.get("range") or (np.fmin.reduce(values), np.fmax.reduce(values))
    if not 0 < (third := high / 3 - low / 3) < np.inf:
        return None
    decade = 10 ** np.floor(np.log10(third))
    step = decade * max((times for times in (2, 5) if decade * times <= third), default=1)
    return [np.ceil(low / step) * step, np.floor(high / step) * step]


def _merge_spans(spans: Sequence[Span], view: Span) -> Ints:
    """Return the spans in view, joined where the gap between them is too small to draw."""
    ordered = np.array(sorted(spans), dtype=np.intp).reshape(-1, 2)
    ordered = ordered[(ordered[:, 1] > view[0]) & (ordered[:, 0] < view[1])]
    if len(ordered) < 2:
        return ordered
    reach = np.maximum.accumulate(ordered[:, 1])
    apart = ordered[1:, 0] - reach[:-1] >= (view[1] - view[0]) // POINTS_PER_TRACE
    return np.column_stack([ordered[np.r_[True, apart], 0], reach[np.r_[apart, True]]])


def _hidden_axis(bottom: float, top: float) -> dict[str, Any]:
    return {"domain": [bottom, top], "range": [0, 1], "visible": False}
