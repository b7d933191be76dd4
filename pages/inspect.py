"""The Inspect page shows one event at a time, against the stretches that it was compared with."""

import streamlit as st

from pages.components import routes
from pages.components.widgets import slot
from pages.frame import shell
from pages.panels import event_list, example_list, exports, inspection, reviewing
from pages.session.findings import Label

context = shell.open_page("Inspect", exports=True)
findings = shell.compute_findings(context)
entry = inspection.select_entry(findings) if findings else None
inspection.leave_for_new_search(context)
if findings is not None and entry is None:
    event_list.nothing_flagged(findings, has_chart=False)
    st.page_link(routes.page("explore"), label="Back to Explore", icon=":material/arrow_back:")
    reviewing.draw_bar(findings)
elif findings is not None and entry:
    inspection.draw_title(findings, entry)
    reviewing.draw_bar(findings)
    with slot("examples"):
        example_list.draw_suppressed_events(findings)
    with st.container():
        if not isinstance(entry, Label):
            inspection.draw_reason(findings, entry)
    inspection.draw_surroundings(findings, entry)
    if not isinstance(entry, Label):
        inspection.draw_matches(findings, entry)
exports.show_if_open(context, findings)
