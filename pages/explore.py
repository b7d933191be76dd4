"""Explore: the score above the raw channels, the sliders, and the ranked events."""

import streamlit as st

from pages.parts import chart, controls, event_list, exports, overview, shell, text
from pages.parts.widgets import slot

work = shell.open_page("Explore", exports=True)
# Above all that comes and goes, so that a slider never moves from under the pointer.
sliders = st.container()
findings = shell.findings(work)
other = overview.overlay(work)
with sliders:
    controls.sliders(work, findings)
hint = slot("hint")
overview.chart(work, findings, other)
text.small("Drag across the chart to zoom, double-click to see all, click an event to go to it.")

chart.let_it_be_drawn()
if findings is not None:
    with hint:
        if not overview.hidden_anomaly(findings) and not findings.events:
            event_list.nothing_flagged(findings)
    event_list.events(findings)
    event_list.metrics(findings)
overview.notes(work, findings)
exports.offer(work, findings)
