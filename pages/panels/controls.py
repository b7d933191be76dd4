"""This panel draws the sliders, which choose a slice of the profile without recomputing it."""

from collections.abc import Sequence
from contextlib import AbstractContextManager

import streamlit as st

from mmpad_core.checking.normal.normal import NEIGHBOURS
from mmpad_core.results.severity import SEVERITY_THRESHOLDS
from pages.components import text
from pages.components.widgets import bound, controlled, set_button
from pages.session.context import PageContext
from pages.session.findings import Findings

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
    + ", ".join(f"{bar:g} at {name}" for name, bar in SEVERITY_THRESHOLDS.items())
    + "."
)
_THRESHOLD_HELP = (
    "Stretches that score above it become events. The automatic one lies clear of the ordinary "
    "spread of the scores, and never looks at labels."
)


def draw_sliders(context: PageContext, findings: Findings | None) -> None:
    """Draw the sliders for k, d*, and the threshold or the sensitivity."""
    *first_two, third = st.columns(3, gap="medium")
    draw_k_and_dims(context, first_two)
    with third:
        if context.is_check:
            bound(
                st.select_slider,
                "Sensitivity",
                context.choices,
                "sensitivity",
                options=list(SEVERITY_THRESHOLDS),
                help=_SENSITIVITY_HELP,
            )
        else:
            _threshold_slider(context, findings)
    plan = None if context.baseline else context.request.plan
    if plan and len(plan.levels) < plan.working.channels:
        text.notice(
            f"All {plan.working.channels} would take too much memory, so this run covers "
            f"d* = {' and '.join(map(str, plan.levels))}. Another d* starts another run.",
            title="Only the levels needed are computed.",
        )


def draw_k_and_dims(
    context: PageContext, columns: Sequence[AbstractContextManager[object]]
) -> None:
    """Draw the sliders for k and d*, one in each of the two columns."""
    if context.baseline is None:
        request, tip = context.request, _K_HELP
        k, dims, most = request.k, request.dims, (request.plan.fit.k, request.plan.working.channels)
    else:
        most, tip = (NEIGHBOURS, len(context.series.channels)), _K_BASELINE_HELP
        k, dims = context.wanted.k or 1, min(context.sliders.dims or 1, most[1])
    with columns[0]:
        _count_slider(K_LABEL, k, most[0], tip, context, "k")
    with columns[1]:
        _count_slider(DIMS_LABEL, dims, most[1], _DIMS_HELP, context, "dims")


def _count_slider(
    label: str, value: int, most: int, tip: str, context: PageContext, name: str
) -> None:
    """Draw a slider from 1 to `most` for the detector's setting `name`."""
    controlled(
        st.slider,
        label,
        value,
        lambda new: setattr(context.sliders, name, new),
        min_value=1,
        max_value=max(most, 2),  # a slider needs two ends
        disabled=most == 1,
        help=tip,
    )


def _threshold_slider(context: PageContext, findings: Findings | None) -> None:
    """Draw the threshold's slider, with a button that returns to the automatic one."""
    chosen = context.sliders
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        controlled(
            st.slider,
            "Threshold",
            round(findings.result.threshold, 2) if findings else chosen.threshold or 0.5,
            lambda value: setattr(chosen, "threshold", value),
            min_value=0.0,
            max_value=1.0,
            step=0.01,
            help=_THRESHOLD_HELP,
            disabled=findings is None,
        )
        set_button(
            "Auto",
            chosen,
            "threshold",
            None,
            type="tertiary",
            icon=":material/check:" if chosen.threshold is None else ":material/restart_alt:",
            disabled=chosen.threshold is None,
        )
