"""Files: many uploads in one table, worst first; their baseline; and what is kept of them."""

import streamlit as st

from pages.components import text
from pages.components.widgets import side_by_side, slot
from pages.frame import keeping, shell
from pages.panels import baselines, file_list
from pages.session import batch, jobs, shelf, state

shell.open_plain_page("Files", "Check many files at once, by themselves or against healthy data.")
visitor = state.visit()
items, choices = visitor.shelf.items(shelf.SERIES), file_list.choices(visitor)
warnings = slot("warnings")

left, right = st.columns(2, gap="medium")
with left:
    file_list.uploader(visitor, choices)
with right:
    baselines.uploader(visitor, choices)
with slot("learning"):
    learning = baselines.making(visitor, choices)
file_list.keep_choices(visitor)
with warnings:
    keeping.warnings(visitor)
with side_by_side(key="file-settings", wrap=True):
    baselines.chooser(visitor, items, choices)
    st.space("stretch")
    with side_by_side(width="content"):
        file_list.sensitivity(choices)
with st.container():
    if not items:
        text.notice(
            "Drop them above. Each is checked, and the worst comes first.", title="No files yet."
        )
    elif learning:
        jobs.discard(batch.SLOT)
        text.notice("The files are checked as soon as the baseline is ready.")
    else:
        file_list.checked(visitor, items, choices)
st.space()
keeping.what_is_kept(visitor)
