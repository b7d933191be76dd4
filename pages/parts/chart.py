"""Plotly figures on the page.

`st.plotly_chart` builds the chart anew whenever its figure changes and never reports zooming, so
a slider would flicker and a zoom could not fetch detail. This small component updates the chart
in place, follows the light or dark theme, and reports zooming and clicks.
"""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import plotly
import plotly.graph_objects as go
import streamlit as st
from streamlit.components.v1 import declare_component

from mmpad_core.plots import theme
from pages.parts.widgets import forward

_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
_PLOTLY_FOLDER = Path(plotly.__file__).parent / "package_data"
_DRAWING_SECONDS = 0.12


def show(
    figure: go.Figure,
    *,
    key: str,
    description: str = "Chart",
    on_zoom: Callable[[list[Any]], None] | None = None,
    on_click: Callable[[dict[str, Any]], None] | None = None,
) -> None:
    """Draw `figure`. The callbacks run before the next run of the page, as a widget's do.

    `on_zoom` gets the two ends of the new x range, or nothing for a double click. `on_click` gets
    the point's `x`, `y`, `customdata` and `trace` name.
    """
    # Declaring a component is how Streamlit is told to serve a folder: here, Plotly's own script.
    library = declare_component("plotly", path=_PLOTLY_FOLDER)
    component = st.components.v2.component("mmpad_chart", js=_SCRIPT, isolate_styles=False)
    handlers: dict[str, Callable[[Any], None] | None] = {"zoom": on_zoom, "click": on_click}
    callbacks: dict[str, Any] = {
        f"on_{event}_change": forward(key, event, handler)
        for event, handler in handlers.items()
        if handler
    }
    component(
        key=key,
        data={
            "figure": figure.to_json(),
            "config": {**theme.CONFIG, "doubleClick": False if on_zoom else "reset"},
            "description": description,
            "events": [event for event, handler in handlers.items() if handler],
            "library": f"component/{library.name}/plotly.min.js?v={plotly.__version__}",
        },
        height=figure.layout.height or 450,
        **callbacks,
    )


def let_it_be_drawn() -> None:
    """Pause before the slower parts of a page.

    The server's sending thread would otherwise queue for the interpreter behind them, message by
    message, and the browser would lay them out before it draws the chart.
    """
    time.sleep(_DRAWING_SECONDS)
