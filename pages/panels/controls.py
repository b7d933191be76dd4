"""The sliders. They choose a slice of the profile, and never compute it again."""

from collections.abc import Sequence
from contextlib import AbstractContextManager

import streamlit as st

from mmpad_core.checking.normal.normal import NEIGHBOURS
from mmpad_core.results.severity import BARS
from pages.components import text
from pages.components.widgets import bound, controlled, setter
from pages.session.findings import Findings
from pages.session.subject import Subject

K_LABEL = "k: matches needed"
DIMS_LABEL = "d*: channels affected"

_K_HELP = (
    "A stretch counts as normal when the series holds at least k others like it. Raise k to catch "
    "an anomaly that happens more than once; lower it if rare but normal patterns are flagged."
)
_K_BASELINE_HELP = (
    "A stretch counts as normal when the baseline holds at least k others like it. Raise k if the "
    "baseline may hold a few faults of its own."
)
_DIMS_HELP = (
    "The least number of channels that must be unusual at once. 1 catches a fault in a single "
    "sensor. More ignores noisy sensors, and also misses faults in fewer channels than that."
)
_SENSITIVITY_HELP = (
    "How odd a stretch must be to count as an event. At a severity of 2, at most one healthy file "
    "in 100 holds anything so odd. The bar is "
    + ", ".join(f"{bar:g} at {name}" for name, bar in BARS.items())
    + "."
)
_THRESHOLD_HELP = (
    "Stretches that score above it become events. The automatic one lies clear of the ordinary "
    "spread of the scores, and never looks at labels."
)


def sliders(subject: Subject, findings: Findings | None) -> None:
    *first_two, third = st.columns(3, gap="medium")
    counts(subject, first_two)
    with third:
        if subject.checks:
            bound(
                st.select_slider,
                "Sensitivity",
                subject.choices,
                "sensitivity",
                options=list(BARS),
                help=_SENSITIVITY_HELP,
            )
        else:
            _threshold(subject, findings)
    plan = None if subject.baseline else subject.request.plan
    if plan and len(plan.levels) < plan.working.channels:
        text.notice(
            f"All {plan.working.channels} would take too much memory, so this run covers "
            f"d* = {' and '.join(map(str, plan.levels))}. Another d* starts another run.",
            title="Only the levels needed are computed.",
        )


def counts(subject: Subject, columns: Sequence[AbstractContextManager[object]]) -> None:
    if subject.baseline is None:
        request, tip = subject.request, _K_HELP
        k, dims, most = request.k, request.dims, (request.plan.fit.k, request.plan.working.channels)
    else:
        most, tip = (NEIGHBOURS, len(subject.series.channels)), _K_BASELINE_HELP
        k, dims = subject.wanted.k or 1, min(subject.sliders.dims or 1, most[1])
    with columns[0]:
        _count(K_LABEL, k, most[0], tip, subject, "k")
    with columns[1]:
        _count(DIMS_LABEL, dims, most[1], _DIMS_HELP, subject, "dims")


def _count(label: str, value: int, most: int, tip: str, subject: Subject, name: str) -> None:
    controlled(
        st.slider,
        label,
        value,
        lambda new: setattr(subject.sliders, name, new),
        min_value=1,
        max_value=max(most, 2),  # a slider needs two ends
        disabled=most == 1,
        help=tip,
    )


def _threshold(subject: Subject, findings: Findings | None) -> None:
    chosen = subject.sliders
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        controlled(
            st.slider,
            "Threshold",
            round(findings.detection.threshold, 2) if findings else chosen.threshold or 0.5,
            lambda value: setattr(chosen, "threshold", value),
            min_value=0.0,
            max_value=1.0,
            step=0.01,
            help=_THRESHOLD_HELP,
            disabled=findings is None,
        )
        setter(
            "Auto",
            chosen,
            "threshold",
            None,
            type="tertiary",
            icon=":material/check:" if chosen.threshold is None else ":material/restart_alt:",
            disabled=chosen.threshold is None,
        )
