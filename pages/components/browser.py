"""What only the browser can do: hold the key, show the address, and report its size and keys.

`st.query_params` would add an entry to the history for every move of a slider.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import streamlit as st

from pages.components.addresses import base_path
from pages.components.widgets import forward

COOKIE = "mmpad_key"

_SCRIPTS = {
    name: Path(__file__).with_name(f"{name}.js").read_text(encoding="utf-8")
    for name in ("browser", "keys")
}


def sync(page: str, query: str, key: str | None, window: Any) -> None:
    """Sets `window.height` whenever the browser's differs much from it."""
    component = st.components.v2.component("mmpad_browser", js=_SCRIPTS["browser"])
    component(
        key="unseen-browser",
        data={
            "page": page,
            "query": query,
            "cookie": key and f"{COOKIE}={key}",
            "path": base_path() or "/",
            "height": window.height,
        },
        on_height_change=forward(
            "unseen-browser", "height", lambda pixels: setattr(window, "height", int(pixels))
        ),
    )


def shortcuts(actions: Mapping[str, Callable[[], None]]) -> None:
    """Each key's action runs once for each press, in the order of the presses.

    A button's own shortcut loses that order, and repeats, when keys come faster than the page.
    """

    def pressed(presses: list[tuple[float, str]]) -> None:
        for moment, key in presses:
            if moment > st.session_state.get("shortcuts.handled", 0) and key in actions:
                st.session_state["shortcuts.handled"] = moment
                actions[key]()

    component = st.components.v2.component("mmpad_keys", js=_SCRIPTS["keys"])
    component(
        key="unseen-keys",
        data={"keys": list(actions), "handled": st.session_state.get("shortcuts.handled", 0)},
        on_press_change=forward("unseen-keys", "press", pressed),
    )
