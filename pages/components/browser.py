"""These invisible components set the browser's cookie and address, and report its size and keys.

`st.query_params` would add an entry to the history for every move of a slider.
"""

import secrets
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import streamlit as st

from pages.components.routes import base_path
from pages.components.widgets import forward

COOKIE = "mmpad_key"

_SCRIPTS = {
    name: Path(__file__).with_name(f"{name}.js").read_text(encoding="utf-8")
    for name in ("browser", "keys")
}


def sync(page: str, query: str, key: str | None, window: Any) -> bool:
    """Set the browser's address and key cookie; return whether it has taken over the address.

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


class _KeyPresses:
    """This tracks which of the key presses that the browser reports have been handled."""

    def __init__(self) -> None:
        self.session, self.handled, self._lock = secrets.token_hex(8), 0.0, threading.Lock()

    def take(
        self, presses: list[Any], view: str, actions: Mapping[str, Callable[[], None]]
    ) -> bool:
        """Run the actions of the new presses meant for this view; return whether there were any."""
        with self._lock:
            new = [one for one in presses if one[0] > self.handled and one[2] == view]
            for moment, key, _ in new:
                self.handled = moment
                if key in actions:
                    actions[key]()
        return bool(new)


def shortcuts(actions: Mapping[str, Callable[[], None]], item_id: str) -> None:
    """Bind keyboard shortcuts: run a key's action once for each press made while on this item.

    The presses are state, and no trigger: Streamlit drops a trigger whose run is overtaken.
    """
    keys: _KeyPresses = st.session_state.setdefault("shortcuts", _KeyPresses())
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
