"""The Explore page shows the score above the raw channels, the sliders, and the ranked events."""

import streamlit as st

from pages.components import chart
from pages.components.widgets import slot
from pages.frame import shell
from pages.panels import controls, event_list, example_list, exports, matches, overview, reviewing
from pages.session import similar
from pages.tsb import paper

selection = shell.open_series()
shell.heading(selection, "Explore", exports=True)
context = selection.require()

# The sliders sit above all that comes and goes, so that none moves from under the pointer.
answer, sliders = st.container(key="answer"), st.container(key="sliders")
with answer:
    findings = shell.compute_findings(context)
with slot("searching"):
    alike = similar.result(context)
other, toolbar = overview.overlay_findings(context), st.container()

# Whoever moves a slider is watching the chart, so it goes out before everything around it.
channels = overview.shown_channels(context, findings)
overview.draw_chart(context, findings, other, channels, alike.spans_in(context) if alike else [])
chart.pause_for_drawing()

with sliders:
    controls.draw_sliders(context, findings)
with toolbar:
    overview.draw_toolbar(context, len(channels))
selection.draw_settings()
if findings is not None:
    with answer:
        if not overview.hint_at_hidden_anomaly(findings):
            event_list.draw_summary(findings)
    reviewing.draw_bar(findings)
    with slot("matches"):
        matches.panel(context, alike)
    with slot("examples"):
        example_list.draw_suppressed_events(findings)
    event_list.draw_table(findings)
    overview.warn_of_high_k(context)
    event_list.draw_metrics(findings)
    paper.draw_agreement(findings)
overview.draw_notes(context, findings)
exports.show_if_open(context, findings)
if findings is not None:
    findings.run.look_ahead(context)
