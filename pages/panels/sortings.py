"""This panel compares the naive, post-sorted and pre-sorted profiles, for the K-of-N page."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.series import Series
from mmpad_core.data.types import Span
from mmpad_core.detectors.analyse import fit, plan
from mmpad_core.detectors.analysis import Analysis
from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.settings import Settings
from mmpad_core.plots.lanes import Frame
from mmpad_core.plots.profiles import highest_window, sorting_lane
from mmpad_core.plots.timeline import channel_lanes, shadings
from mmpad_core.samples import K_OF_N_NEIGHBOUR, K_OF_N_WINDOW, k_of_n
from pages.components import chart, text
from pages.components.widgets import bound, set_button, slot
from pages.panels import controls, overview, zoom
from pages.session import cache, scoring
from pages.session.context import PageContext, RunInput
from pages.session.findings import Findings, frame
from pages.session.state import Session
from pages.session.ui_state import GeneratorSettings

GENERATED_SETTINGS = Settings(window=K_OF_N_WINDOW, k=K_OF_N_NEIGHBOUR, dims=1, all_levels=False)

_SORTINGS = {
    "naive": ("Naive", "Adds up all channels, so many slightly odd ones outweigh one bad one."),
    "post": ("Post-sorting", "Finds each channel's matches alone, then takes the {} channel."),
    "pre": ("Pre-sorting", "Seeks one match that fits even the {} channel. MMPAD does this."),
}
_MOST_CHANNELS = 32
_CHANNELS_DRAWN = 8


def compare_on_generated(session: Session) -> None:
    """Draw the three ways to combine channels on a generated series, with its controls."""
    generator = session.ui.generator
    series = _generate(generator)
    settings = replace(GENERATED_SETTINGS, window=generator.window)
    plans = {s: plan(fit(series, replace(settings, sorting=s))) for s in _SORTINGS}
    source = RunInput(series, None, cache.digest(series.values))
    if (results := _score_all(source, plans, "generated")) is None:
        return
    axis = TimeAxis.of(series)
    whole = Frame(axis, (0, axis.rows), shadings(series))
    peak = int(np.argmax(series.labels)) if series.labels is not None else 0
    analyses = {sorting: result.analysis for sorting, result in results.items()}
    blame = analyses["pre"].explain(peak, peak + 2 * K_OF_N_WINDOW).shares
    channels = np.sort(np.argsort(-blame)[:_CHANNELS_DRAWN]).tolist()
    figure = _compare(series, whole, analyses, channels, K_OF_N_NEIGHBOUR, 1)
    chart.show(figure, key="generated", description="Three profiles above the generated channels")
    text.small(
        f"{series.notes[0]} Window {generator.window}, k = {K_OF_N_NEIGHBOUR}, d* = 1; "
        f"{len(channels)} of the {len(series.channels)} channels are drawn."
    )


def compare_on_open_series(context: PageContext) -> None:
    """Draw the three ways to combine channels on the open series."""
    if len(context.series.channels) == 1:
        text.notice(
            "With one channel there is nothing to combine, and the three profiles are the same. "
            "Open a series with several, or look at the generated example.",
            title=f"{context.dataset.title} has one channel.",
        )
        return
    controls.draw_k_and_dims(context, st.columns(2, gap="medium"))
    request = context.request
    plans = {sorting: context.request_with(sorting=sorting).plan for sorting in _SORTINGS}
    if (results := _score_all(context.input, plans, scoring.slot_of(context.method))) is None:
        return
    findings = Findings(context, results["pre"])
    analyses = {sorting: result.analysis for sorting, result in results.items()}
    channels = overview.shown_channels(context, findings)
    figure = _compare(context.series, frame(context), analyses, channels, request.k, findings.dims)
    zoom.show(figure, context, key="sortings", description="Three profiles above the channels")
    text.small(f"{context.dataset.title}. Drag across the chart to zoom, double-click to see all.")


def _generate(generator: GeneratorSettings) -> Series:
    """Draw the generator's sliders, and return the series that they describe."""
    generator.anomalous = min(generator.anomalous, generator.channels)
    sliders = (
        ("N: channels", "channels", 2, _MOST_CHANNELS, "How many waves run in step."),
        ("K: anomalous channels", "anomalous", 1, generator.channels, "How many fall out of step."),
        ("Noise", "noise", 0.0, 0.5, "On every channel. One harmless stretch gets more of it."),
        ("Window", "window", 8, 4 * K_OF_N_WINDOW, "The rows in the stretches that are compared."),
    )
    *columns, last = st.columns([3, 4, 3, 3, 3], gap="medium", vertical_alignment="bottom")
    for column, (label, name, least, most, tip) in zip(columns, sliders, strict=True):
        with column:
            bound(st.slider, label, generator, name, min_value=least, max_value=most, help=tip)
    with last:
        tip = "Another random series with the same settings."
        seed = generator.seed + 1
        set_button("Draw again", generator, "seed", seed, icon=":material/casino:", help=tip)
    return k_of_n(generator.channels, generator.anomalous, generator.noise, generator.seed)


def _score_all(
    source: RunInput, plans: Mapping[str, Plan], name: str
) -> dict[str, scoring.ProfileRun] | None:
    """Compute each plan's profile in turn, under one progress bar; return None until all exist."""
    results = {}
    with slot("sortings"):
        for sorting, planned in plans.items():
            what = f"the {_SORTINGS[sorting][0].lower()} profile"
            # Pre-sorting is the detector's own profile, which another page may have begun.
            job = name if sorting == "pre" else f"{name}.{sorting}"
            result = scoring.score(source, planned, job, what=what, preview=False)
            if result is None or result.preview:
                return None
            results[sorting] = result
    return results


def _compare(
    series: Series,
    shared: Frame,
    analyses: Mapping[str, Analysis],
    channels: Sequence[int],
    k: int,
    dims: int,
) -> go.Figure:
    """Draw where each profile has its maximum, and return a figure of them above the channels."""
    lanes = []
    for column, (sorting, analysis) in zip(st.columns(3), analyses.items(), strict=True):
        title, method = _SORTINGS[sorting]
        distances = analysis.profile.distances(dims, k)
        lanes.append(sorting_lane(shared, analysis, distances, title))
        verdict, tone = _describe_peak(series, shared.axis, highest_window(analysis, distances))
        with column:
            text.notice(method.format(_nth_worst(dims)), tone, f"{title}: {verdict}.", stacked=True)
    text.small("Each profile is high where the series has no close match. ✕ marks its maximum.")
    return shared.figure([*lanes, *channel_lanes(series, shared, channels, 0)], with_map=False)


def _nth_worst(dims: int) -> str:
    """Return "worst", "2nd worst" and so on for this d*."""
    endings = {} if dims % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return "worst" if dims == 1 else f"{dims}{endings.get(dims % 10, 'th')} worst"


def _describe_peak(series: Series, axis: TimeAxis, window: Span | None) -> tuple[str, text.Tone]:
    """Return a phrase and a tone that say whether the highest window lies on the anomaly."""
    if window is None:
        return "nothing stands out", "info"
    if series.labels is None or not series.labels.any():
        return f"peaks at {axis.label(sum(window) // 2)}", "info"
    if series.labels[sum(window) // 2]:  # where the mark is drawn
        return "peaks on the anomaly", "success"
    if series.labels[slice(*window)].any():
        return "peaks beside the anomaly, in a window that reaches into it", "success"
    return "peaks elsewhere", "warning"
