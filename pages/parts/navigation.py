"""The pages, their addresses, and the frame that they run in."""

from pathlib import Path

import streamlit as st

from mmpad_core.errors import InputError
from pages.parts import text
from pages.parts.serve import forbid_address_lookups

_PARTS = Path(__file__).resolve().parent
# A page's address is its file's name, which is also what a cold server takes it to be.
_PAGES = {
    "explore": ("Explore", "monitoring"),
    "inspect": ("Inspect", "search_insights"),
    "profiles": ("Profiles", "stacks"),
    "k_of_n": ("K-of-N", "filter_list"),
    "tuning": ("Tuning", "tune"),
    "benchmark": ("Benchmark", "leaderboard"),
}
_ROUTED = "navigation.routed"

forbid_address_lookups()


def page(name: str) -> st.Page:
    title, icon = _PAGES[name]
    script = _PARTS.parent / f"{name}.py"
    return st.Page(script, title=title, icon=f":material/{icon}:", default=name == "explore")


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
    return st.navigation([page(name) for name in _PAGES], position="top")
