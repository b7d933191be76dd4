"""This module finds the page for an address, and runs it."""

from pathlib import Path

import streamlit as st

from mmpad_core.data.errors import InputError
from pages.components import text
from pages.components.routes import HOME, PAGES, page
from pages.components.streamlit_internals import forbid_address_lookups
from pages.frame import links

_HERE = Path(__file__).resolve().parent
_ROUTED = "navigation.routed"

forbid_address_lookups()


def run() -> None:
    """Set up the logo, style and session, and run the page that the address names."""
    st.set_page_config(page_icon=_HERE / "icon.svg", layout="wide")
    current = _route()
    st.set_page_config(page_title=f"{current.title} · MMPAD Explorer")
    st.logo(_HERE / "logo.svg", icon_image=_HERE / "icon.svg", size="large")
    st.html(_HERE / "style.css")
    try:
        links.start_session()
        current.run()
    except InputError as error:
        text.notice(str(error), "error")


def ensure_routed() -> None:
    """Rerun through `app.py` if the server skipped it, as it does when it starts on a deep link."""
    if not st.session_state.get(_ROUTED):
        _route()
        st.rerun()
    links.start_session()


def _route() -> st.Page:
    """Register the pages with Streamlit, and return the one that the address names."""
    st.session_state[_ROUTED] = True
    # The default page is at "/" whatever its url_path, so its own name needs a way there.
    to_home = st.Page(
        lambda: st.switch_page(page(HOME)),
        title=PAGES[HOME],
        url_path=HOME,
        visibility="hidden",
    )
    return st.navigation([*map(page, PAGES), to_home], position="top")
