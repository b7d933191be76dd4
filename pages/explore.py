"""Explore: the score above the raw channels, the sliders, and the ranked events."""

import streamlit as st

from pages.parts import chart, controls, event_list, exports, overview, shell, text
from pages.parts.widgets import slot

opened = shell.open_series()
shell.heading(opened, "Explore", exports=True)
work = opened.require()

# The sliders sit above all that comes and goes, so that none moves from under the pointer.
sliders = st.container()
findings = shell.findings(work)
other = overview.overlay(work)
hint, toolbar = slot("hint"), st.container()

# Whoever moves a slider is watching the chart, so it goes out before everything around it.
channels = overview.shown_channels(work, findings)
overview.chart(work, findings, other, channels)
chart.let_it_be_drawn()

with sliders:
    controls.sliders(work, findings)
with toolbar:
    overview.toolbar(work, len(channels))
opened.draw_settings()
text.small("Drag across the chart to zoom, double-click to see all, click an event to go to it.")
exports.offer(work, findings)
if findings is not None:
    with hint:
        overview.too_few_matches(work)
        if not overview.hidden_anomaly(findings) and not findings.events:
            event_list.nothing_flagged(findings)
    event_list.events(findings)
    event_list.metrics(findings)
overview.notes(work, findings)
