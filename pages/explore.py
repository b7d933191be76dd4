"""Explore: the score above the raw channels, the sliders, and the ranked events."""

import streamlit as st

from pages.components import chart
from pages.components.widgets import slot
from pages.frame import shell
from pages.panels import controls, event_list, example_list, exports, matches, overview, reviewing
from pages.session import similar
from pages.tsb import paper

opened = shell.open_series()
shell.heading(opened, "Explore", exports=True)
subject = opened.require()

# The sliders sit above all that comes and goes, so that none moves from under the pointer.
answer, sliders = st.container(key="answer"), st.container(key="sliders")
with answer:
    findings = shell.findings(subject)
with slot("searching"):
    alike = similar.result(subject)
other, toolbar = overview.overlay(subject), st.container()

# Whoever moves a slider is watching the chart, so it goes out before everything around it.
channels = overview.shown_channels(subject, findings)
overview.chart(subject, findings, other, channels, alike.spans_in(subject) if alike else [])
chart.let_it_be_drawn()

with sliders:
    controls.sliders(subject, findings)
with toolbar:
    overview.toolbar(subject, len(channels))
opened.draw_settings()
if findings is not None:
    with answer:
        if not overview.hidden_anomaly(findings):
            event_list.answer(findings)
    reviewing.bar(findings)
    with slot("matches"):
        matches.panel(subject, alike)
    with slot("examples"):
        example_list.events_gone(findings)
    event_list.events(findings)
    overview.too_few_matches(subject)
    event_list.metrics(findings)
    paper.beside_ours(findings)
overview.notes(subject, findings)
exports.offer(subject, findings)
if findings is not None:
    findings.run.look_ahead(subject)
