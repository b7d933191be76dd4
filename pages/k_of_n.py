"""The K-of-N page compares three ways to combine N channels when only K of them are anomalous."""

import streamlit as st

from pages.components import text
from pages.components.widgets import bound_choice
from pages.frame import shell
from pages.panels import sortings
from pages.session import state

GENERATED, LOADED = "A generated example", "The open series"
LINE = "When only K of N channels go wrong, adding up all channels can drown the anomaly."

selection = shell.open_series()
session = state.session()
title, look = st.container(), {"options": [GENERATED, LOADED], "label_visibility": "collapsed"}
shown = bound_choice(st.segmented_control, "Compare on", session.ui, "k_of_n_source", **look)
with title:
    if shown == GENERATED:
        shell.open_plain_page("K-of-N", LINE)
    else:
        shell.heading(selection, "K-of-N", LINE)
if shown == GENERATED:
    with st.sidebar:
        text.small("The generated example has its own controls, above its chart.")
    sortings.compare_on_generated(session)
else:
    context = selection.require()
    selection.draw_settings()
    sortings.compare_on_open_series(context.with_detector("mmpad"))
