"""Watch: the feeds that the operator follows with `mmpad watch`. A visitor can only look."""

import streamlit as st

from mmpad_core.system.paths import watch_states
from pages.components import text
from pages.frame import shell
from pages.panels import watches

shell.open_plain_page("Watch", "Live feeds and their incidents. This page updates by itself.")


@st.fragment(run_every=5)
def show() -> None:
    for at, path in enumerate(watch_states()):
        with st.container(key=f"watch-{at}"):
            watches.panel(path, f"band-{at}")


if watch_states():
    show()
else:
    text.notice(
        "Whoever runs this server names them, with mmpad app --watch STATE.", "info", "No watches."
    )
