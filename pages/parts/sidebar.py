"""The rest of the sidebar: the choices that decide which profile is computed."""

import streamlit as st

from mmpad_core.detectors.settings import BACKENDS, PRESETS
from mmpad_core.engine.backend import gpu_status
from mmpad_core.engine.options import LEAST_WINDOW
from mmpad_core.engine.tasks import default_threads
from pages.parts import jobs, scoring, sources, state, text
from pages.parts.widgets import bound, controlled, slot
from pages.parts.work import Request, Work

_METHOD_LINES = {
    "mmpad": "The paper's method: finds unusual shapes. Blind to level and size.",
    "multiview": "Finds unusual shapes, levels, amplitudes and spikes.",
}
_REFERENCES = {
    "none": "None: compare the series with itself",
    "stretch": "A stretch of this series",
    "file": "A second file",
    "training": "Its TSB-AD training rows",
}
_MOST_NEIGHBOURS = 100


def settings(work: Work, request: Request | None) -> None:
    """`request` is None while the present choices cannot be computed."""

    def switch(method: str) -> None:
        if not work.visit.overlay:
            jobs.cancel_unfinished(scoring.slot_of(work.method))
        work.visit.method = method

    controlled(
        st.segmented_control,
        "Detector",
        work.method,
        switch,
        options=list(state.METHOD_TITLES),
        format_func=state.METHOD_TITLES.__getitem__,
        required=True,
        width="stretch",
        help="Both compare every stretch of the series with every other, and flag those that "
        "have no close match. Neither needs training or labels.",
    )
    text.small(_METHOD_LINES[work.method])
    with slot("window"):
        _window(work, request)
        if request is not None and work.method == "mmpad":
            _preset(work, request)
    with st.expander("Known-normal reference", icon=":material/verified:"):
        _reference(work)
    with st.expander("More settings", icon=":material/tune:"):
        _more(work)
    _device(work, request)


def _window(work: Work, request: Request | None) -> None:
    choices = work.choices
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
        st.button("Use the automatic window", on_click=setattr, args=(choices, "window", None))
    elif request is not None:
        text.small(f"Automatic. {request.plan.window_reason}")
        if suggested := request.plan.suggested_window:
            st.button(
                f"Use a window of {suggested:,}",
                on_click=setattr,
                args=(choices, "window", suggested),
            )


def _preset(work: Work, request: Request) -> None:
    sliders = {name: work.defaults(name) for name in PRESETS}

    def apply(name: str | None) -> None:
        if name is not None:
            work.sliders.k, work.sliders.dims = sliders[name]

    controlled(
        st.selectbox,
        "Preset",
        next((name for name in sliders if sliders[name] == (request.k, request.dims)), None),
        apply,
        options=list(PRESETS),
        format_func=lambda name: PRESETS[name].title,
        placeholder="Your own k and d*",
        help=r"Sets k and d\* to the values that the paper chose on TSB-AD's tuning series.",
    )


def _device(work: Work, request: Request | None) -> None:
    bound(
        st.segmented_control,
        "Compute on",
        work.visit,
        "backend",
        options=BACKENDS,
        format_func=lambda name: "Auto" if name == "auto" else name.upper(),
        required=True,
        width="stretch",
        help="Auto takes an NVIDIA GPU when there is one and the job is large enough.",
    )
    if "gpu" not in work.visit.memory:
        with st.spinner("Looking for a GPU"):  # a real one is tried out, which takes seconds
            work.visit.memory["gpu"] = gpu_status()
    gpu = work.visit.memory["gpu"]
    if request is not None:
        cpu = f"the CPU, {default_threads()} thread{'s' * (default_threads() > 1)}"
        device = gpu.text if request.plan.backend == "gpu" else cpu
        text.small(f"Using {device}. A run takes {scoring.estimate(request.plan)}.")
    if not gpu.available:
        text.small(f"No GPU. {gpu.text}")
    elif request is None or request.plan.backend == "cpu":
        text.small(f"Not in use: {gpu.text}.")


def _reference(work: Work) -> None:
    choices, visitor, entry = work.choices, work.visit, work.dataset.entry
    bound(
        st.radio,
        "Compare with",
        choices,
        "reference_kind",
        options=[kind for kind in _REFERENCES if kind != "training" or entry is not None],
        format_func=_REFERENCES.__getitem__,
        help="With a reference, a stretch is flagged when nothing in the reference resembles it, "
        "however often it repeats in the series. Such results are semi-supervised.",
    )
    if choices.reference_kind == "stretch":
        _stretch(work)
    elif choices.reference_kind == "training" and entry is not None:
        text.small(
            f"The first {entry.training_rows:,} rows. They are not always free of anomalies."
        )
    elif choices.reference_kind == "file":
        sources.uploader("Reference file", visitor, "reference_upload")
        if visitor.reference_upload is None:
            text.small("It needs the same channels. Until then, no reference is used.")
        else:
            text.small(f"Reference: {visitor.reference_upload.name}")


def _stretch(work: Work) -> None:
    choices = work.choices
    st.button(
        "Use the range in view",
        disabled=choices.view in (None, choices.reference_rows),
        on_click=setattr,
        args=(choices, "reference_rows", choices.view),
    )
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
            max_value=work.axis.rows - 1,
        )
    if work.axis.times is not None:
        text.small(work.axis.describe((start, end)))


def _more(work: Work) -> None:
    channels = work.dataset.series.channels
    if len(channels) > 1:
        bound(
            st.multiselect,
            "Channels to score",
            work.choices,
            "scored_channels",
            options=channels,
            placeholder=f"All {len(channels)}",
            help="Leaving out noisy or irrelevant channels sharpens the score and saves time.",
        )
        bound(
            st.toggle,
            "Whiten the channels (PCA)",
            work.choices,
            "whiten",
            help="Scores uncorrelated combinations of the channels. It can show a broken relation "
            r"between sensors, and it amplifies noise. d\* then counts combinations.",
        )
    bound(
        st.number_input,
        "Neighbours kept",
        work.choices,
        "neighbours_kept",
        min_value=1,
        max_value=_MOST_NEIGHBOURS,
        help="How far the k slider reaches. More takes more time and memory.",
    )
