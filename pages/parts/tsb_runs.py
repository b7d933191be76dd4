"""Starting a benchmark run from a page. It goes on while the visitor looks at other pages."""

import time
from collections.abc import Sequence
from pathlib import Path

import streamlit as st

from mmpad_core.errors import InputError
from mmpad_core.tsb_ad.bench import estimate_seconds, run_benchmark
from mmpad_core.tsb_ad.catalogue import Entry, select
from mmpad_core.tsb_ad.leaderboard import coverage
from mmpad_core.tsb_ad.recipe import Recipe
from mmpad_core.tsb_ad.results import Run, read_run, results_dir
from pages.parts import jobs, state, text, tsb_picker

_REFRESH_SECONDS = 5.0


def folder_for(track: str, recipe: Recipe) -> Path:
    """The command's default too, so that either goes on where the other stopped."""
    return results_dir() / recipe.folder_name(track)


def stored(track: str, recipe: Recipe) -> Run | None:
    folder = folder_for(track, recipe)
    return read_run(folder) if (folder / "run.json").is_file() else None


def start_button(slot: str, track: str, recipe: Recipe, entries: Sequence[Entry]) -> bool:
    """Say what is left to do and how long it takes. True if the run has just been started."""
    run, job = stored(track, recipe), jobs.current(slot)
    left = [entry for entry in entries if run is None or entry.file not in run.table.index]
    line = f"{coverage([entry.file for entry in entries], track).capitalize()} here."
    if entries and not left:
        line += " All are finished."
    elif left:
        line += f" {len(entries) - len(left)} are finished." if len(left) < len(entries) else ""
        line += f" MMPAD needs {text.duration(estimate_seconds(left))} on this processor"
        line += "." if recipe.method == "mmpad" else ", and MultiView a few times that."
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        pressed = st.button(
            f"Run {len(left)} series" if left else "Run",
            key=f"start.{slot}",
            icon=":material/play_arrow:",
            type="primary",
            disabled=not left or bool(job and job.running),
            help="Each finished series is kept, so a cancelled run goes on where it stopped.",
        )
        text.small(line)
    if pressed:
        _start(slot, track, recipe, entries)
    return pressed


def watch(slot: str) -> None:
    if (job := jobs.current(slot)) is None:
        return
    if job.running:
        jobs.watch(job)
    elif job.error:
        text.notice(job.error, "error")
    elif job.cancelled:
        text.notice("The finished series are kept. Run again to go on.", title="Cancelled.")


def report_failures(run: Run) -> None:
    if run.failures:
        text.notice(f"{len(run.failures)} series failed, and are in no figure.", "warning")
        with st.expander("Which, and why"):
            text.bullets(f"{file}: {reason}" for file, reason in run.failures.items())


def form(slot: str, track: str, entries: list[Entry]) -> Recipe | None:
    """The choices of a run over the evaluation split. Returns them once it is started."""
    filters = state.visit().memory.setdefault(f"run filters of {track}", tsb_picker.Filters())
    with st.container(horizontal=True):
        chosen = tsb_picker.filtered(select(entries, splits=["eva"]), filters)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        method = st.selectbox(
            "Detector",
            list(state.METHOD_TITLES),
            format_func=state.METHOD_TITLES.__getitem__,
            key="run_method",
        )
        k = st.number_input("k", 1, 100, None, placeholder="Its own", key="run_k")
        dims = st.number_input(
            r"d\*",
            0.01,
            1000.0,
            None,
            0.1,
            format="%g",
            placeholder="Its own",
            disabled=track == "U",
            help="A count of channels from 1 on, or below 1 a fraction of them.",
            key=f"run_{track}_dims",
        )
        whiten = st.checkbox("Whiten", help="Decorrelate the channels first.", key="run_whiten")
        semi_supervised = st.checkbox(
            "Semi-supervised",
            help="Compare each series with its training rows, and not with itself.",
            key="run_semi_supervised",
        )
    try:
        recipe = Recipe(
            method=method, k=k, dims=dims, whiten=whiten, semi_supervised=semi_supervised
        )
        return recipe if start_button(slot, track, recipe, chosen) else None
    except InputError as error:
        text.notice(str(error), "error")
        return None


def _start(slot: str, track: str, recipe: Recipe, entries: Sequence[Entry]) -> None:
    folder, backend = folder_for(track, recipe), state.visit().backend

    def work(job: jobs.Job[str]) -> str:
        job.begin(f"Scoring {len(entries)} series")
        next_refresh = 0.0

        def progress(fraction: float) -> None:
            nonlocal next_refresh
            job.report(fraction)
            # A new result redraws the page, and with it the figures of what is finished so far.
            if job.result is not job.activity and time.monotonic() > next_refresh:
                job.result, next_refresh = job.activity, time.monotonic() + _REFRESH_SECONDS

        def log(line: str) -> None:
            job.activity = line

        run_benchmark(entries, folder, track, recipe, backend=backend, progress=progress, log=log)
        return job.activity

    jobs.discard(slot)
    jobs.ensure(slot, folder, work)
