"""What only the browser can do: hold the key, show the address, and report its size and keys.

`st.query_params` would add an entry to the history for every move of a slider.
"""

import secrets
import threading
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


def sync(page: str, query: str, key: str | None, window: Any) -> bool:
    """Return whether the browser holds the address, so that Streamlit cannot take it away.

    It also sets `window.height` whenever the browser's differs much from it.
    """
    component = st.components.v2.component("mmpad_browser", js=_SCRIPTS["browser"])
    state = component(
        key="unseen-browser",
        data={
            "page": page,
            "query": query,
            "cookie": key and f"{COOKIE}={key}",
            "path": base_path() or "/",
            "height": window.height,
            "asks": bool(st.query_params),
        },
        on_height_change=forward(
            "unseen-browser", "height", lambda pixels: setattr(window, "height", int(pixels))
        ),
        on_holds_change=lambda: None,
    )
    return bool(state.get("holds"))


class _Keys:
    """How far a session has got through the presses that its browser reports."""

    def __init__(self) -> None:
        self.session, self.handled, self._lock = secrets.token_hex(8), 0.0, threading.Lock()

    def take(
        self, presses: list[Any], view: str, actions: Mapping[str, Callable[[], None]]
    ) -> bool:
        """Act on the new presses that were meant for this view. Return whether there were any."""
        with self._lock:
            new = [one for one in presses if one[0] > self.handled and one[2] == view]
            for moment, key, _ in new:
                self.handled = moment
                if key in actions:
                    actions[key]()
        return bool(new)


def shortcuts(actions: Mapping[str, Callable[[], None]], item_id: str) -> None:
    """Run each key's action once for each press, in order, if this `subject` was on the screen.

    The presses are state, and no trigger: Streamlit drops a trigger whose run is overtaken.
    """
    keys: _Keys = st.session_state.setdefault("shortcuts", _Keys())
    view = f"{keys.session} {item_id}"
    component = st.components.v2.component("mmpad_keys", js=_SCRIPTS["keys"])
    state = component(
        key="unseen-keys",
        data={"keys": list(actions), "handled": keys.handled, "view": view},
        on_presses_change=forward(
            "unseen-keys", "presses", lambda new: keys.take(new, view, actions)
        ),
    )
    if keys.take(state.get("presses") or [], view, actions):  # the callback's run was overtaken
        st.rerun()
