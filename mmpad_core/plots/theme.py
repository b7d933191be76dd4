"""This module holds the colours, the layout and the helpers that all figures share.

The colours are mid-tones after Okabe and Ito's colour-blind-safe set and the backgrounds are
transparent, so the same figure reads on a light and on a dark page.
"""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import plotly.graph_objects as go

Trace = dict[str, Any]

BLUE = "#2E86C8"
ORANGE = "#E5730F"
GREEN = "#0FA37F"
PURPLE = "#B867B0"
SKY = "#56B4E9"
YELLOW = "#CFA600"
GREY = "#868E99"
CATEGORICAL = (BLUE, ORANGE, GREEN, PURPLE, SKY, YELLOW, GREY)
SEQUENTIAL = "Viridis"

# What each colour means, on every page.
CHANNEL = BLUE
SCORE = PURPLE
FLAGGED = ORANGE
CONFIRMED = "#D64545"
LABELLED = GREEN
NEIGHBOUR = BLUE

GRID = "rgba(128,136,148,0.18)"
CLEAR = "rgba(0,0,0,0)"
FONT = '"Source Sans", "Source Sans Pro", system-ui, sans-serif'
CONFIG = {"displayModeBar": False, "typesetMath": False, "showTips": False}

_AXIS = {"gridcolor": GRID, "linecolor": GRID, "zeroline": False, "tickfont": {"size": 11}}
_AXIS["fixedrange"] = True  # only time axes zoom
_TEMPLATE = go.layout.Template(
    data={"scatter": [{"mode": "lines"}]},
    layout={
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "colorway": CATEGORICAL,
        "font": {"family": FONT, "size": 13},
        "margin": {"l": 52, "r": 12, "t": 12, "b": 40},
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"font": {"family": FONT, "size": 12}, "namelength": -1},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    },
).to_plotly_json()


def figure(traces: Sequence[Trace | Any], **layout: Any) -> go.Figure:
    """Return a Plotly figure with the project's template."""
    return go.Figure({"data": list(traces), "layout": {"template": _TEMPLATE, **layout}})


def caption(text: str, x: float, y: float, colour: str | None = None) -> dict[str, Any]:
    """Return an annotation that titles a panel, at (x, y) in fractions of the plotting area."""
    return {
        "text": text,
        "xref": "paper",
        "yref": "paper",
        "x": x,
        "y": y,
        "xanchor": "left",
        "yanchor": "bottom",
        "yshift": -2,
        "showarrow": False,
        "font": {"size": 12, "color": colour},
    }


def rank_markers(x: Any, y: Any, ranks: Iterable[int], size: int | list[int]) -> Trace:
    """Return a trace of dots at these points, each labelled with its event's rank."""
    return {
        "mode": "markers+text",
        "name": "Events",
        "x": x,
        "y": y,
        "text": [f"<b>{rank}</b>" for rank in ranks],
        "cliponaxis": False,
        "marker": {"color": FLAGGED, "size": size, "opacity": 1, "line": {"width": 0}},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def faded(colour: str, opacity: float) -> str:
    """Return a hex colour as an rgba() string with this opacity."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def literal(text: str, limit: int = 70) -> str:
    """Shorten a user's text, and escape the tags, `%{...}` and `$...$` that Plotly would read."""
    if len(text) > limit:
        text = f"{text[: limit // 2]}…{text[-(limit // 2 - 1) :]}"
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")
