"""Inspect: one event at a time, against the stretches that it was compared with."""

import streamlit as st

from pages.parts import event_list, exports, inspection, navigation, shell

work = shell.open_page("Inspect", exports=True)
findings = shell.findings(work)
if findings is not None and not findings.events:
    event_list.nothing_flagged(findings)
    st.page_link(navigation.page("explore"), label="Back to Explore", icon=":material/arrow_back:")
elif findings is not None:
    event = inspection.current_event(findings)
    inspection.stepper(findings, event)
    inspection.reason(findings, event)
    inspection.comparison(findings, event)
    inspection.surroundings(findings, event)
exports.offer(work, findings)
