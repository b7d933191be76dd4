"""The sliders. They choose a slice of the profile, and never compute it again."""

from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.parts import text
from pages.parts.findings import Findings
from pages.parts.widgets import controlled
from pages.parts.work import Work

K_LABEL = "k: matches needed"
DIMS_LABEL = r"d\*: channels affected"

_K_HELP = (
    "A stretch counts as normal when the series holds at least k others like it. Raise k to catch "
    "an anomaly that happens more than once; lower it if rare but normal patterns are flagged."
)
_DIMS_HELP = (
    "The least number of channels that must be unusual at once. 1 catches a fault in a single "
    "sensor. More ignores noisy sensors, and also misses faults in fewer channels than that."
)
_THRESHOLD_HELP = (
    "Stretches that score above it become events. The automatic one lies clear of the ordinary "
    "spread of the scores, and never looks at labels."
)


def sliders(work: Work, findings: Findings | None) -> None:
    chosen = work.sliders
    *first_two, third = st.columns(3, gap="medium")
    counts(work, first_two)
    with third, st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        controlled(
            st.slider,
            "Threshold",
            round(findings.threshold, 2) if findings else chosen.threshold or 0.5,
            lambda value: setattr(chosen, "threshold", value),
            min_value=0.0,
            max_value=1.0,
            step=0.01,
            help=_THRESHOLD_HELP,
            disabled=findings is None,
        )
        st.button(
            "Auto",
            key="automatic-threshold",
            type="tertiary",
            icon=":material/check:" if chosen.threshold is None else ":material/restart_alt:",
            disabled=chosen.threshold is None,
            on_click=setattr,
            args=(chosen, "threshold", None),
        )
    plan = work.request.plan
    if len(plan.levels) < plan.working.channels:
        text.notice(
            f"All {plan.working.channels} would take too much memory, so this run covers "
            f"d* = {' and '.join(map(str, plan.levels))}. Another d* starts another run.",
            title="Only the levels needed are computed.",
        )


def counts(work: Work, columns: Sequence[DeltaGenerator]) -> None:
    request = work.request
    with columns[0]:
        _count(K_LABEL, request.k, request.plan.k, _K_HELP, work, "k")
    with columns[1]:
        _count(DIMS_LABEL, request.dims, request.plan.working.channels, _DIMS_HELP, work, "dims")


def _count(label: str, value: int, most: int, tip: str, work: Work, name: str) -> None:
    controlled(
        st.slider,
        label,
        value,
        lambda new: setattr(work.sliders, name, new),
        min_value=1,
        max_value=max(most, 2),  # a slider needs two ends
        disabled=most == 1,
        help=tip,
    )
