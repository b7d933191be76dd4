"""The pages, their addresses, and the frame that they run in."""

from pathlib import Path

import streamlit as st

from mmpad_core.errors import InputError
from pages.parts import text
from pages.parts.serve import forbid_address_lookups

_PARTS = Path(__file__).resolve().parent
# A page's address is its file's name, which is also what a cold server takes it to be.
_PAGES = {
    "explore": "Explore",
    "inspect": "Inspect",
    "profiles": "Profiles",
    "k_of_n": "K-of-N",
    "tuning": "Tuning",
    "benchmark": "Benchmark",
}
_HOME = "explore"
_ROUTED = "navigation.routed"

forbid_address_lookups()


def page(name: str) -> st.Page:
    # No icon: the browser would fetch it from a font service to use as the page's favicon.
    script = _PARTS.parent / f"{name}.py"
    home = name == _HOME
    return st.Page(script, title=_PAGES[name], url_path="home" if home else name, default=home)


def run() -> None:
    st.set_page_config(page_icon=_PARTS / "icon.svg", layout="wide")
    current = _route()
    st.set_page_config(page_title=f"{current.title} · MMPAD Explorer")
    st.logo(_PARTS / "logo.svg", icon_image=_PARTS / "icon.svg", size="large")
    st.html(_PARTS / "style.css")
    try:
        current.run()
    except InputError as error:
        text.notice(str(error), "error")


def ensure_routed() -> None:
    """Start again through `app.py`, which a server skips when its first request is a deep link."""
    if not st.session_state.get(_ROUTED):
        _route()
        st.rerun()


def _route() -> st.Page:
    st.session_state[_ROUTED] = True
    # The default page is at "/" whatever its url_path, so its own name needs a way there.
    to_home = st.Page(
        lambda: st.switch_page(page(_HOME)),
        title=_PAGES[_HOME],
        url_path=_HOME,
        visibility="hidden",
    )
    return st.navigation([*map(page, _PAGES), to_home], position="top")
