"""The Files page checks many uploads, lists them worst first, and manages what is stored."""

import streamlit as st

from pages.components import text
from pages.components.widgets import side_by_side, slot
from pages.frame import shell, storage
from pages.panels import baselines, file_list
from pages.session import batch, jobs, state, store

shell.open_plain_page("Files", "Check many files at once, by themselves or against healthy data.")
session = state.session()
items, choices = session.store.items(store.SERIES), file_list.current_choices(session)
warnings = slot("warnings")

left, right = st.columns(2, gap="medium")
with left:
    file_list.uploader(session, choices)
with right:
    baselines.uploader(session, choices)
with slot("learning"):
    learning = baselines.learn_pending(session, choices)
file_list.store_choices(session)
with warnings:
    storage.draw_warnings(session)
with side_by_side(key="file-settings", wrap=True):
    baselines.chooser(session, items, choices)
    st.space("stretch")
    with side_by_side(width="content"):
        file_list.draw_sensitivity(choices)
with st.container():
    if not items:
        text.notice(
            "Drop them above. Each is checked, and the worst comes first.", title="No files yet."
        )
    elif learning:
        jobs.discard(batch.SLOT)
        text.notice("The files are checked as soon as the baseline is ready.")
    else:
        file_list.draw_table(session, items, choices)
st.space()
storage.draw_usage(session)
