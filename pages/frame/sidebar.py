"""This module draws the sidebar's settings, which decide what profile is computed."""

import streamlit as st

from mmpad_core.detectors.request import Request
from mmpad_core.detectors.settings import BACKENDS, LEAST_WINDOW, PRESETS
from mmpad_core.engine.backend import gpu_status
from mmpad_core.system.threads import usable_cores
from pages.components import text
from pages.components.widgets import bound, controlled, set_button, slot, uploader
from pages.frame import sources
from pages.session import jobs, scoring, store
from pages.session.choices import CHECK, DETECTORS, MOST_NEIGHBOURS
from pages.session.context import PageContext
from pages.session.datasets import Upload

_METHOD_LINES = {
    CHECK: "A short list of graded events with reasons, or “nothing stands out”.",
    "mmpad": "The paper's method: finds unusual shapes. Blind to level and size.",
    "multiview": "Finds unusual shapes, levels, amplitudes and spikes, scored from 0 to 1.",
}
_REFERENCES = {
    "none": "None: compare the series with itself",
    "stretch": "A stretch of this series",
    "file": "A second file",
    "training": "Its TSB-AD training rows",
}
_HOW_IT_WORKS = """
**Normal behaviour repeats. An anomaly does not.**

1. A *window* slides along the series, and each stretch under it is compared with every other.
2. The distances to each stretch's closest matches make up the *matrix profile*.
3. A stretch with no close match gets a high *score*, and above the threshold it is an *event*.

The comparing is done once, so the sliders respond at once. **Inspect** lays an event over its
closest matches: what it should have looked like.
"""


def draw_settings(context: PageContext, request: Request | None) -> None:
    """Draw the detector's settings. `request` is None if they cannot be computed as they are."""

    def switch(detector: str) -> None:
        if not context.session.overlay:
            jobs.cancel_unfinished(scoring.slot_of(context.method))
        context.choices.detector = detector

    controlled(
        st.segmented_control,
        "Detector",
        context.detector,
        switch,
        options=DETECTORS,
        width="stretch",
        help="All compare every stretch of the series with every other, and flag those that "
        "have no close match. None needs training or labels.",
    )
    text.small(_METHOD_LINES[context.detector])
    with slot("window"):
        if context.is_check:
            _draw_baseline(context)
        if context.baseline is None:
            _draw_window(context, request)
        if request is not None and context.method == "mmpad":
            _draw_preset(context, request)
    with slot("normal"):
        if not context.is_check:
            with st.expander("Known-normal reference", icon=":material/verified:"):
                _draw_reference(context)
    if context.baseline is None or len(context.dataset.series.channels) > 1:
        with st.expander("More settings", icon=":material/tune:"):
            _draw_more_settings(context)
    if context.baseline is None:
        _draw_device(context, request)
    with st.popover("How it works", type="tertiary", icon=":material/help:"):
        st.markdown(_HOW_IT_WORKS, width=440)


def _draw_baseline(context: PageContext) -> None:
    """Draw the choice of the baseline to compare with."""
    sources.baseline_picker(context.session, context.choices, "Compare with")
    if context.baseline is None and not context.session.store.items(store.BASELINE):
        text.small("Have healthy data? Make a baseline of it on the Files page.")


def _draw_window(context: PageContext, request: Request | None) -> None:
    """Draw the field for the window length, with the automatic or suggested one."""
    choices = context.choices
    controlled(
        st.number_input,
        "Window (rows)",
        choices.window or (request.plan.window if request else None),
        lambda window: setattr(choices, "window", window),
        min_value=LEAST_WINDOW,
        step=1,
        placeholder="Automatic",
        help="The length of the stretches that are compared. One cycle of the series, or the "
        "length of the anomalies you expect, works well.",
    )
    if choices.window is not None:
        set_button("Use the automatic window", choices, "window", None)
    elif request is not None:
        text.small(f"Automatic. {request.plan.working.window.reason}")
        if suggested := request.plan.working.window.suggested:
            set_button(f"Use a window of {suggested:,}", choices, "window", suggested)


def _draw_preset(context: PageContext, request: Request) -> None:
    """Draw the choice of a preset, which sets k and d*."""
    sliders = {name: context.defaults(name) for name in PRESETS}

    def apply(name: str | None) -> None:
        if name is not None:
            context.sliders.k, context.sliders.dims = sliders[name]

    controlled(
        st.selectbox,
        "Preset",
        next((name for name in sliders if sliders[name] == (request.k, request.dims)), None),
        apply,
        options={name: preset.title for name, preset in PRESETS.items()},
        placeholder="Your own k and d*",
        help=r"Sets k and d\* to the values that the paper chose on TSB-AD's tuning series.",
    )


def _draw_device(context: PageContext, request: Request | None) -> None:
    """Draw the choice of CPU or GPU, with the device in use and the estimated run time."""
    bound(
        st.segmented_control,
        "Compute on",
        context.session,
        "backend",
        options={name: "Auto" if name == "auto" else name.upper() for name in BACKENDS},
        width="stretch",
        help="Auto takes an NVIDIA GPU for a large job, if it is faster on the first rows.",
    )
    if context.session.gpu is None:
        with st.spinner("Looking for a GPU"):  # a real one is tried out, which takes seconds
            status = gpu_status()
            context.session.gpu = status.available, status.text
    has_gpu, gpu_text = context.session.gpu
    if request is not None:
        cpu = f"the CPU, {usable_cores()} thread{'s' * (usable_cores() > 1)}"
        device = gpu_text if request.plan.backend == "gpu" else cpu
        if request.plan.backend == "gpu" and context.session.backend == "auto":
            device += f" or {cpu}, whichever is faster"
        text.small(f"Using {device}. A run takes {scoring.estimate(request.plan)}.")
    if not has_gpu:
        text.small(f"No GPU. {gpu_text}")
    elif request is None or request.plan.backend == "cpu":
        text.small(f"Not in use: {gpu_text}.")


def _draw_reference(context: PageContext) -> None:
    """Draw the choice of known-normal data: a stretch, a second file or the training rows."""
    choices, session, entry = context.choices, context.session, context.dataset.entry
    bound(
        st.radio,
        "Compare with",
        choices,
        "reference_kind",
        options={kind: title for kind, title in _REFERENCES.items() if kind != "training" or entry},
        help="With a reference, a stretch is flagged when nothing in the reference resembles it, "
        "however often it repeats in the series. Such results are semi-supervised.",
    )
    if choices.reference_kind == "stretch":
        _draw_reference_rows(context)
    elif choices.reference_kind == "training" and entry is not None:
        text.small(
            f"The first {entry.training_rows:,} rows. They are not always free of anomalies."
        )
    elif choices.reference_kind == "file":

        def take(name: str, content: bytes) -> None:
            choices.reference_file = session.store.add(store.REFERENCE, name, content).id

        uploader("Reference file", take, f"{sources.FORMATS}.")
        if isinstance(source := context.reference_source, Upload):
            text.small(f"Reference: {source.name}")
        else:
            text.small("It needs the same channels. Until then, no reference is used.")


def _draw_reference_rows(context: PageContext) -> None:
    """Draw the controls that mark a stretch of the series as the known-normal reference."""
    choices = context.choices
    unchanged = choices.view in (None, choices.reference_rows)
    set_button("Use the range in view", choices, "reference_rows", choices.view, disabled=unchanged)
    if choices.reference_rows is None:
        text.small("Drag across a normal stretch of the chart, then press this button.")
        return
    start, end = choices.reference_rows
    with st.container(horizontal=True, wrap=False):
        controlled(
            st.number_input,
            "First row",
            start,
            lambda first: setattr(choices, "reference_rows", (first, end)),
            min_value=0,
            max_value=end - 1,
        )
        controlled(
            st.number_input,
            "Last row",
            end - 1,
            lambda last: setattr(choices, "reference_rows", (start, last + 1)),
            min_value=start,
            max_value=context.axis.rows - 1,
        )
    if context.axis.times is not None:
        text.small(context.axis.describe((start, end)))


def _draw_more_settings(context: PageContext) -> None:
    """Draw the settings for the scored channels, whitening and the neighbours kept."""
    channels = context.dataset.series.channels
    if len(channels) > 1:
        bound(
            st.multiselect,
            "Channels to score",
            context.choices,
            "scored_channels",
            options=channels,
            placeholder=f"All {len(channels)}",
            help="Leaving out noisy or irrelevant channels sharpens the score and saves time.",
        )
    if len(channels) > 1 and not context.is_check:
        bound(
            st.toggle,
            "Whiten the channels (PCA)",
            context.choices,
            "whiten",
            help="Scores uncorrelated combinations of the channels. It can show a broken relation "
            r"between sensors, and it amplifies noise. d\* then counts combinations.",
        )
    if context.baseline is None:
        bound(
            st.number_input,
            "Neighbours kept",
            context.choices,
            "neighbours_kept",
            min_value=1,
            max_value=MOST_NEIGHBOURS,
            help="How far the k slider reaches. More takes more time and memory.",
        )
