"""This panel compares the paper's VUS-PR for the open series with ours."""

import streamlit as st

from mmpad_core.detectors.settings import Settings
from mmpad_core.tsb_ad.agreement import why_it_differs
from mmpad_core.tsb_ad.published import published_mmpad
from pages.components import text
from pages.components.widgets import side_by_side
from pages.session.choices import RunChoices
from pages.session.findings import Findings


def draw_agreement(findings: Findings) -> None:
    """Say that MMPAD's VUS-PR agrees with the published one, or why it does not."""
    context, entry = findings.context, findings.context.dataset.entry
    table = published_mmpad(entry.track) if entry and context.detector == "mmpad" else None
    if entry is None or table is None or entry.file not in table.index or findings.preview:
        return
    published, ours = float(table["VUS-PR"][entry.file]), findings.metrics()["VUS-PR"]
    title, choices = f"The paper has a VUS-PR of {published:.3f}", findings.result.choices
    is_as_published = (
        not context.modifications()
        and (choices.k, choices.dims) == context.defaults(Settings().preset)
        and choices.window == context.request_with(window=None).plan.window
    )
    if not is_as_published:
        with side_by_side(wrap=True):
            line = "Yours are others, so the two do not compare."
            text.notice(line, title=f"{title} at its own settings.")
            st.button("Use the paper's", on_click=RunChoices().apply, args=(context.choices,))
        return
    facts = context.series.values, choices.window, findings.result.scores
    if reason := why_it_differs(ours, published, *facts):
        text.notice(reason, "info", f"{title}, and ours is {ours:.3f}.")
    else:
        text.notice("", "success", f"{title}, and ours of {ours:.3f} agrees.")
