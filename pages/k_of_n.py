"""K-of-N: three ways to combine channels, when only K of the N are anomalous."""

import streamlit as st

from pages.components import text
from pages.components.widgets import remembered
from pages.frame import shell
from pages.panels import sortings
from pages.session import state

GENERATED, LOADED = "A generated example", "The open series"
LINE = "When only K of N channels go wrong, adding up all channels can drown the anomaly."

opened = shell.open_series()
visitor = state.visit()
title, look = st.container(), {"options": [GENERATED, LOADED], "label_visibility": "collapsed"}
shown = remembered(st.segmented_control, "Compare on", visitor.ui, "k_of_n_source", **look)
with title:
    if shown == GENERATED:
        shell.open_plain_page("K-of-N", LINE)
    else:
        shell.heading(opened, "K-of-N", LINE)
if shown == GENERATED:
    with st.sidebar:
        text.small("The generated example has its own controls, above its chart.")
    sortings.on_generated(visitor)
else:
    subject = opened.require()
    opened.draw_settings()
    sortings.on_open_series(subject.using("mmpad"))
