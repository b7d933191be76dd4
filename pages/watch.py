"""The Watch page shows the live feeds of `mmpad watch`. A visitor can only look."""

import streamlit as st

from mmpad_core.system.paths import watch_states
from pages.components import text
from pages.frame import shell
from pages.panels import watches

shell.open_plain_page("Watch", "Live feeds and their incidents. This page updates by itself.")


@st.fragment(run_every=5)
def draw_watches() -> None:
    """Draw every watch's panel, and refresh them every five seconds."""
    for at, path in enumerate(watch_states()):
        with st.container(key=f"watch-{at}"):
            watches.panel(path, f"band-{at}")


if watch_states():
    draw_watches()
else:
    text.notice(
        "Whoever runs this server names them, with mmpad app --watch STATE.", "info", "No watches."
    )
