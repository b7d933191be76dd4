"""K-of-N: three ways to combine channels, when only K of the N are anomalous."""

import streamlit as st

from pages.parts import shell, sortings
from pages.parts.widgets import controlled

GENERATED, LOADED = "Generated example", "The open series"

work = shell.open_page(
    "K-of-N",
    "When only K of N channels go wrong, adding up all channels can drown the anomaly.",
    subject=False,
)
memory = work.visit.memory
controlled(
    st.segmented_control,
    "Compare on",
    memory.setdefault("k of n", GENERATED),
    lambda new: memory.update({"k of n": new}),
    options=[GENERATED, LOADED],
    required=True,
    label_visibility="collapsed",
)
if memory["k of n"] == GENERATED:
    sortings.on_generated(work.visit)
else:
    sortings.on_open_series(work)
