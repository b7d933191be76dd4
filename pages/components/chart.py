"""This component draws Plotly figures on the page.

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

from mmpad_core.plots import theme
from pages.components.routes import base_path
from pages.components.streamlit_internals import serve_folder
from pages.components.widgets import forward

_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
_PLOTLY_FOLDER = Path(plotly.__file__).parent / "package_data"
_SCROLL_BAR = 16  # pixels
_DRAWING_SECONDS = 0.12


def show(
    figure: go.Figure,
    *,
    key: str,
    description: str,
    least_width: int = 0,
    on_zoom: Callable[[list[Any]], None] | None = None,
    on_click: Callable[[dict[str, Any]], None] | None = None,
    on_select: Callable[[list[Any]], None] | None = None,
    on_move: Callable[[list[Any]], None] | None = None,
) -> None:
    """Draw a Plotly figure, with callbacks that run before the page's next run, as a widget's do.

    `on_zoom` gets the two ends of the new x range, or nothing for a double click. `on_click` gets
    the point's `x`, `y`, `customdata` and `trace` name. With `on_select`, dragging marks an x range
    and does not zoom. With `on_move`, the figure's shapes can be dragged, and it gets their x.
    Where there are fewer pixels than `least_width`, it scrolls sideways.
    """
    library = serve_folder("plotly", _PLOTLY_FOLDER)
    root = base_path() or "."  # the home page's address ends in no slash under a base path
    component = st.components.v2.component("mmpad_chart", js=_SCRIPT, isolate_styles=False)
    handlers: dict[str, Callable[[Any], None] | None] = {
        "zoom": on_zoom,
        "click": on_click,
        "select": on_select,
        "move": on_move,
    }
    callbacks: dict[str, Any] = {
        f"on_{event}_change": forward(key, event, handler)
        for event, handler in handlers.items()
        if handler
    }
    component(
        key=key,
        data={
            "figure": figure.to_json(),
            "config": {
                **theme.CONFIG,
                "doubleClick": False if on_zoom else "reset",
                "edits": {"shapePosition": bool(on_move)},
            },
            "description": description,
            "leastWidth": least_width,
            "events": [event for event, handler in handlers.items() if handler],
            "library": f"{root}/{library}/plotly.min.js?v={plotly.__version__}",
        },
        height=(figure.layout.height or 450) + _SCROLL_BAR * bool(least_width),
        **callbacks,
    )


def pause_for_drawing() -> None:
    """Sleep briefly, so that the browser draws the chart before the slower parts of the page.

    The server's sending thread would otherwise queue for the interpreter behind them, message by
    message, and the browser would lay them out before it draws the chart.
    """
    time.sleep(_DRAWING_SECONDS)
