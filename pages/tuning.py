"""The Tuning page shows VUS-PR over k and d*, for the open series and TSB-AD's tuning split."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from numpy.typing import NDArray

from mmpad_core.detectors.settings import METHODS
from mmpad_core.engine.model.options import resolve_dims
from mmpad_core.metrics.evaluation import MEANINGS, vus_pr, why_undefined
from mmpad_core.plots.tuning import grid_figure, least_width
from mmpad_core.tsb_ad.catalogue import select
from mmpad_core.tsb_ad.leaderboard import coverage
from mmpad_core.tsb_ad.runs import tuning
from mmpad_core.tsb_ad.runs.settings import RunSettings
from mmpad_core.tsb_ad.splits import TRACKS
from pages.components import chart, text
from pages.components.widgets import slot
from pages.frame import shell
from pages.panels import controls
from pages.session import cache, jobs, scoring, state
from pages.session.context import PageContext
from pages.session.findings import Findings
from pages.tsb import download, picker, runs

JOB = "tuning split"
_LEVELS_SHOWN = 16


def vus_pr_grid(findings: Findings, labels: NDArray[np.int8]) -> pd.DataFrame | None:
    """Return the VUS-PR at each useful k and d*, or None while a background job computes it."""
    context, (scores, levels, most_k) = findings.context, findings.run.slices
    ks, buffer = range(1, most_k + 1), context.dataset.metric_buffer
    levels = tuning.informative_levels(levels, context.series.values)
    whole = findings.run.key._replace(extra=(context.dataset.labels_digest, buffer, *levels))

    def compute(job: jobs.Job[pd.DataFrame]) -> pd.DataFrame:
        job.begin(f"Evaluating {len(ks) * len(levels):,} slices of the profile")
        return cache.SLICES.remember(
            whole, lambda: tuning.vus_pr_surface(scores, labels, ks, levels, buffer, job.report)
        )

    with slot("surface"):
        return jobs.watch(jobs.ensure(f"{scoring.SLOT_PREFIX}surface", whole, compute))


def set_sliders(context: PageContext, k: int, dims: int) -> None:
    context.sliders.k, context.sliders.dims = k, dims


def draw_series_tuning(context: PageContext) -> None:
    """Draw the open series' VUS-PR over k and d* as a heat map whose cells set the sliders."""
    labels = context.series.labels
    if (reason := why_undefined(labels)) or labels is None:
        text.notice(f"{reason} Or open a sample.", title="Tuning needs labels.")
        return
    controls.draw_k_and_dims(context, st.columns(2, gap="medium"))
    findings = shell.compute_findings(context)
    if findings is None or (surface := vus_pr_grid(findings, labels)) is None:
        return
    row, column = divmod(int(surface.to_numpy().argmax()), surface.shape[1])
    best = int(surface.columns[column]), int(surface.index[row])
    shown = {"At the sliders": (findings.k, findings.dims), "Best, in hindsight": best}
    searched, kept = surface.index.tolist(), surface.index.intersection([best[1], findings.dims])
    surface = surface.loc[tuning.thin_levels(searched, kept.tolist(), _LEVELS_SHOWN)]

    def choose(point: dict[str, Any]) -> None:
        k, dims = surface.columns[round(point["x"])], surface.index[round(point["y"])]
        set_sliders(context, int(k), int(dims))

    at_sliders = vus_pr(findings.result.scores, labels, buffer=context.dataset.metric_buffer)
    found = (at_sliders, surface.to_numpy().max())
    whose = f"{METHODS[context.method]}'s scores"
    if context.baseline:
        whose = "the scores against the baseline"
    text.tiles(
        f"VUS-PR, from 0 to 1: how well {whose} rank the labelled anomalies above the rest.",
        (
            (f"{name}: k = {k}, d* = {dims}", f"{value:.4f}", MEANINGS["VUS-PR"])
            for (name, (k, dims)), value in zip(shown.items(), found, strict=True)
        ),
    )
    figure = grid_figure(surface, "VUS-PR", shown)
    title, width = "VUS-PR by k and d*", least_width(surface)
    chart.show(figure, key="surface", on_click=choose, description=title, least_width=width)
    line = (
        "Choose a cell to set the sliders. The best cell was found with this series' own labels, "
        "so expect less of it on new data; a broad bright area is a safer choice than a peak."
    )
    if len(surface) < (channels := len(context.series.channels)):
        line += (
            f" Of {channels} levels, {len(searched)} were searched and {len(surface)} are shown."
        )
        if len(searched) < channels:
            line += " The others exceed the channels that vary, or were not computed."
    text.small(line)


def draw_split_tuning(context: PageContext) -> None:
    """Draw the button that tunes on TSB-AD's tuning split, and the k and d* that it selects."""
    track = "U" if len(context.series.channels) == 1 else "M"
    settings = RunSettings(method=context.method, tune=True)
    text.section(
        f"{settings.title} over the {TRACKS[track].lower()} tuning split",
        "How the paper chose its settings: one grid on series set aside for it, and two rules.",
    )
    start, progress = slot("start"), slot("split")
    with progress:
        runs.watch(JOB)
        run = runs.stored(track, settings)
        runs.report_failures(run)
    with start:
        entries = picker.available_entries(track)
        if (
            not entries and context.session.source != state.TSB_AD
        ):  # else the sidebar has the button
            download.offer(track, needed=True)
        if entries and runs.start_button(JOB, track, settings, select(entries, splits=["tuning"])):
            st.rerun()
    if run.grid.empty:
        return

    summary = tuning.grid_standings(run.grid)
    channels = len(context.series.channels)
    for column, (rule, (k, dims)) in zip(
        st.columns(2, gap="medium"), tuning.selections(summary).items(), strict=True
    ):
        marked = {"Selected": (k, dims)}
        if settings.method == "mmpad":
            marked["The paper's"] = tuning.paper_selection(rule, track)
        with column:
            text.section(
                f"{tuning.RULES[rule]}: k = {k}" + (f", d* = {dims:g}" if track == "M" else ""),
                f"On {coverage(run.table.index, track)}.",
            )
            cells = summary[rule].unstack("k")
            figure = grid_figure(
                cells.loc[[level for level in tuning.PAPER_DIMS if level in cells.index]],
                rule,
                marked,
                lower_is_better=rule == "Rank",
                decimals=2 if rule == "Rank" else 4,
            )
            chart.show(figure, key=f"split-{rule}", description=tuning.RULES[rule])
            st.button(
                "Set the sliders to this",
                key=f"use.{rule}",
                on_click=partial(set_sliders, context, k, resolve_dims(dims, channels)),
                disabled=context.baseline is not None,  # the split is scored without one
            )
    if track == "M":
        text.small("Below 1, d* is a fraction of the channels; 1 is one channel.")


context = shell.open_page("Tuning", "How well each k and d* finds the labelled anomalies.")
with st.container():
    draw_series_tuning(context)
draw_split_tuning(context)
