"""K-of-N: three ways to combine channels, when only K of the N are anomalous."""

import streamlit as st

from pages.parts import shell, sortings, state, text
from pages.parts.widgets import controlled

GENERATED, LOADED = "A generated example", "The open series"
LINE = "When only K of N channels go wrong, adding up all channels can drown the anomaly."

opened = shell.open_series()
visitor = state.visit()
subject = visitor.memory.setdefault("k of n", GENERATED)
with st.container():
    if subject == GENERATED:
        text.heading("K-of-N", LINE)
    else:
        shell.heading(opened, "K-of-N", LINE)
controlled(
    st.segmented_control,
    "Compare on",
    subject,
    lambda new: visitor.memory.update({"k of n": new}),
    options=[GENERATED, LOADED],
    required=True,
    label_visibility="collapsed",
)
if subject == GENERATED:
    opened.draw_settings()
    sortings.on_generated(visitor)
else:
    work = opened.require()
    opened.draw_settings()
    sortings.on_open_series(work.using("mmpad"))
