"""This module plots benchmark results."""

from collections.abc import Collection

import pandas as pd
import plotly.graph_objects as go

from mmpad_core.plots import theme

_ROW_HEIGHT = 22


def leaderboard_figure(standings: pd.DataFrame, ours: Collection[str]) -> go.Figure:
    """Plot each detector's mean VUS-PR as a bar and its mean rank as a dot, in the given order."""
    rows = list(range(len(standings)))
    names = [theme.literal(name, 44) for name in standings.index]
    own = [name in ours for name in standings.index]
    colours = [theme.ORANGE if mine else theme.GREY for mine in own]
    common = {"y": rows, "hoverinfo": "skip", "cliponaxis": False}
    means = {
        "type": "bar",
        "orientation": "h",
        "x": standings["VUS-PR"].tolist(),
        "texttemplate": "%{x:.4f}",
        "textposition": "outside",
        "marker": {"color": colours},
    }
    ranks = {
        "mode": "markers+text",
        "xaxis": "x2",
        "x": standings["Rank"].tolist(),
        "texttemplate": " %{x:.2f}",
        "textposition": "middle right",
        "marker": {"color": colours, "size": 9},
    }
    places = [f"{row + 1}. {name}" for row, name in enumerate(names)]
    labels = [f"<b>{place}</b>" if mine else place for place, mine in zip(places, own, strict=True)]
    means_axis = {"title": "Mean VUS-PR (higher is better)", "side": "top", "domain": [0, 0.6]}
    ranks_axis = {"title": "Mean rank (lower is better)", "side": "top", "domain": [0.66, 1]}
    return theme.figure(
        [common | means, common | ranks],
        height=70 + _ROW_HEIGHT * len(rows),
        margin={"t": 56, "b": 8, "r": 36},
        showlegend=False,
        xaxis=means_axis | {"range": [0, 1.14 * standings["VUS-PR"].max()]},
        xaxis2=ranks_axis | {"anchor": "y"},
        yaxis=_row_axis(labels),
    )


def gaps_figure(groups: pd.DataFrame, rival: str) -> go.Figure:
    """Plot the mean VUS-PR gap to the rival as a bar per group of series, even an empty one."""
    gaps = groups["Gap"].fillna(0).round(4) + 0.0  # a rounded −0 would keep its sign
    reach = 1.35 * max(gaps.abs().max(), 0.01)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": gaps.tolist(),
        "y": list(range(len(groups))),
        "text": [f"{gap:+.4f}" * bool(n) for gap, n in zip(gaps, groups["Series"], strict=True)],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": [theme.ORANGE if gap > 0 else theme.GREY for gap in gaps]},
    }
    counts = [
        {
            "text": _wins_text(rate, series, ties),
            "xref": "paper",
            "x": 1,
            "xanchor": "left",
            "xshift": 12,
            "y": row,
            "showarrow": False,
            "font": {"size": 12},
        }
        for row, (_, rate, series, ties) in enumerate(groups.itertuples(index=False))
    ]
    return theme.figure(
        [bars],
        annotations=counts,
        height=70 + (_ROW_HEIGHT + 4) * len(groups),
        margin={"t": 56, "b": 8, "r": 190},
        xaxis={
            "title": f"Mean VUS-PR minus that of {theme.literal(rival, 30)}",
            "side": "top",
            "range": [-reach, reach],
            "zeroline": True,
            "zerolinecolor": theme.GREY,
        },
        yaxis=_row_axis([theme.literal(name) for name in groups.index]),
    )


def _wins_text(rate: float, series: int, ties: int) -> str:
    if not series:
        return "none"
    return f"wins {round(rate * series)} of {series} ({rate:.0%})" + f", ties {ties}" * bool(ties)


def series_figure(ours: pd.Series, rival: pd.Series) -> go.Figure:
    """Plot our VUS-PR against the rival's, as a dot per series whose `customdata` is its index."""
    our_name, their_name = (theme.literal(str(side.name), 40) for side in (ours, rival))
    dots = {
        "mode": "markers",
        "x": rival.tolist(),
        "y": ours.tolist(),
        "customdata": list(range(len(ours))),
        "hovertext": [theme.literal(file) for file in ours.index],
        "hovertemplate": f"%{{hovertext}}<br>{our_name} %{{y:.4f}}<br>{their_name} %{{x:.4f}}"
        "<extra></extra>",
        "marker": {
            "color": [theme.ORANGE if won else theme.GREY for won in (ours - rival).round(4) > 0],
            "size": 8,
            "opacity": 0.8,
        },
    }
    diagonal = {"type": "line", "x0": 0, "y0": 0, "x1": 1, "y1": 1, "layer": "below"}
    axis = {"range": [-0.03, 1.03]}
    return theme.figure(
        [dots],
        shapes=[diagonal | {"line": {"color": theme.GREY, "width": 1, "dash": "dot"}}],
        height=400,
        margin={"b": 48},
        hovermode="closest",
        xaxis=axis | {"title": f"VUS-PR of {their_name}"},
        yaxis=axis | {"title": f"VUS-PR of {our_name}"},
    )


def _row_axis(labels: list[str]) -> dict[str, object]:
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": labels,
        "tickfont": {"size": 13},
        "ticklabelstandoff": 8,
        "range": [len(labels) - 0.5, -0.5],
        "automargin": True,
        "showgrid": False,
    }
