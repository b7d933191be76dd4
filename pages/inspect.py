"""Inspect: one event at a time, against the stretches that it was compared with."""

import streamlit as st

from pages.components import addresses
from pages.components.widgets import slot
from pages.frame import shell
from pages.panels import event_list, example_list, exports, inspection, reviewing
from pages.session.findings import Label

subject = shell.open_page("Inspect", exports=True)
findings = shell.findings(subject)
entry = inspection.entry(findings) if findings else None
inspection.leave_for_new_search(subject)
if findings is not None and entry is None:
    event_list.nothing_flagged(findings, has_chart=False)
    st.page_link(addresses.page("explore"), label="Back to Explore", icon=":material/arrow_back:")
    reviewing.bar(findings)
elif findings is not None and entry:
    inspection.title(findings, entry)
    reviewing.bar(findings)
    with slot("examples"):
        example_list.events_gone(findings)
    with st.container():
        if not isinstance(entry, Label):
            inspection.reason(findings, entry)
    inspection.surroundings(findings, entry)
    if not isinstance(entry, Label):
        inspection.comparison(findings, entry)
exports.offer(subject, findings)
