"""This module plots heat maps over k and d*."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from mmpad_core.plots import theme

_MOST_LABELLED_COLUMNS = 20
_LIGHT_ENOUGH = [[0, "#5B8DB8"], [0.5, "#5EC98F"], [1, "#FDE725"]]  # for black figures


def grid_figure(
    table: pd.DataFrame,
    measure: str,
    marked: Mapping[str, tuple[int, float]],
    *,
    lower_is_better: bool = False,
    decimals: int = 3,
) -> go.Figure:
    """Plot a table with a row per d* and a column per k as a heat map.

    `marked` names up to two cells to outline, as (k, d*). Cells lie at their positions in the
    table, so a click's `x` and `y` are indices into it.
    """
    dims, ks = [float(level) for level in table.index], [int(k) for k in table.columns]
    cells = {
        "type": "heatmap",
        "z": table.to_numpy().tolist(),
        "hovertext": [[f"k = {k}, d* = {level:g}" for k in ks] for level in dims],
        "hovertemplate": f"%{{hovertext}}<br>{measure} %{{z:.4f}}<extra></extra>",
        "texttemplate": f"%{{z:.{decimals}f}}" if len(ks) <= _MOST_LABELLED_COLUMNS else "",
        "textfont": {"size": 12, "color": "black"},
        "colorscale": _LIGHT_ENOUGH,
        "reversescale": lower_is_better,
        "showscale": len(ks) > _MOST_LABELLED_COLUMNS,
        "xgap": 2,
        "ygap": 2,
    }
    outlines = [
        {
            "type": "rect",
            "x0": ks.index(k) - 0.5,
            "x1": ks.index(k) + 0.5,
            "y0": dims.index(level) - 0.5,
            "y1": dims.index(level) + 0.5,
            "line": {"color": colour, "width": 4, "dash": dash},
            "name": name,
            "showlegend": True,
        }
        for (name, (k, level)), colour, dash in zip(
            marked.items(), (theme.ORANGE, theme.PURPLE), ("solid", "dot"), strict=False
        )
        if k in ks and level in dims
    ]
    return theme.figure(
        [cells],
        shapes=outlines,
        height=90 + len(dims) * (56 if len(dims) < 4 else 36 if len(dims) < 10 else 22),
        margin={"t": 34, "b": 48},
        showlegend=True,
        legend={"itemclick": False, "itemdoubleclick": False},
        xaxis=_axis("k", [f"{k}" for k in ks]),
        yaxis=_axis("d*", [f"{level:g}" for level in dims]),
    )


def least_width(table: pd.DataFrame) -> int:
    """Return the least width in pixels at which a heat map's numbers do not overlap."""
    return 70 + 40 * min(table.shape[1], _MOST_LABELLED_COLUMNS)


def _axis(title: str, labels: list[str]) -> dict[str, object]:
    return {
        "title": {"text": title, "standoff": 6},
        "tickvals": list(range(len(labels))),
        "ticktext": labels,
        "range": [-0.56, len(labels) - 0.44],
        "showgrid": False,
    }
