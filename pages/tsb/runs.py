"""Starting a benchmark run from a page. It goes on while the visitor looks at other pages."""

from collections.abc import Sequence

import streamlit as st

from mmpad_core.data.errors import InputError
from mmpad_core.detectors.settings import METHODS
from mmpad_core.tsb_ad.catalogue import Entry, select
from mmpad_core.tsb_ad.leaderboard import coverage
from mmpad_core.tsb_ad.runs.bench import estimate_seconds, run_benchmark
from mmpad_core.tsb_ad.runs.results import Run, default_folder, stored_run
from mmpad_core.tsb_ad.runs.settings import RunSettings
from pages.components import text
from pages.components.widgets import side_by_side
from pages.session import jobs, state
from pages.tsb import picker

_STOPPING_SECONDS = 5.0


def stored(track: str, settings: RunSettings) -> Run:
    return stored_run(default_folder(track, settings), track, settings)


def start_button(slot: str, track: str, settings: RunSettings, entries: Sequence[Entry]) -> bool:
    """Say what is left to do and how long it takes. True if the run has just been started."""
    finished, job = stored(track, settings).table.index, jobs.current(slot)
    left = [entry for entry in entries if entry.file not in finished]
    line = f"{coverage([entry.file for entry in entries], track).capitalize()} here."
    if entries and not left:
        line += " All are finished."
    elif left:
        line += f" {len(entries) - len(left)} are finished." if len(left) < len(entries) else ""
        line += f" MMPAD needs {text.duration(estimate_seconds(left))} on this processor"
        line += "." if settings.method == "mmpad" else ", and MultiView a few times that."
    with side_by_side():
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
        _start(slot, track, settings, entries)
    return pressed


def watch(slot: str) -> None:
    """Call this before reading what the run writes: once it has ended, nothing redraws the page."""
    if (job := jobs.current(slot)) is None:
        return
    if job.running:
        jobs.watch(job)
    elif job.error:
        text.notice(job.error, "error")
    elif job.cancelled:
        job.wait(_STOPPING_SECONDS)  # it may be storing one more series
        text.notice("The finished series are kept. Run again to go on.", title="Cancelled.")


def report_failures(run: Run) -> None:
    if run.failures:
        text.notice(f"{len(run.failures)} series failed, and are in no figure.", "warning")
        with st.expander("Which, and why"):
            text.bullets(f"{file}: {reason}" for file, reason in run.failures.items())


def form(slot: str, track: str, entries: list[Entry]) -> RunSettings | None:
    """The choices of a run over the evaluation split. Returns them once it is started."""
    filters = state.visit().memory.setdefault(f"run filters of {track}", picker.Filters())
    with st.container(horizontal=True):
        chosen = picker.filtered(select(entries, splits=["eva"]), filters)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        method = st.selectbox(
            "Detector", list(METHODS), format_func=METHODS.__getitem__, key="run_method"
        )
        k = st.number_input("k", 1, 100, None, placeholder="Its own", key="run_k")
        dims = st.number_input(
            "d*",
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
        settings = RunSettings(
            method=method, k=k, dims=dims, whiten=whiten, semi_supervised=semi_supervised
        )
        return settings if start_button(slot, track, settings, chosen) else None
    except InputError as error:
        text.notice(str(error), "error")
        return None


def _start(slot: str, track: str, settings: RunSettings, entries: Sequence[Entry]) -> None:
    folder, backend = default_folder(track, settings), state.visit().backend

    def work(job: jobs.Job[str]) -> str:
        job.begin(f"Scoring {len(entries)} series")

        def progress(fraction: float) -> None:
            job.report(fraction)
            job.show(job.activity)  # redraws the figures once another series is finished

        def log(line: str) -> None:
            job.activity = line

        run_benchmark(entries, folder, track, settings, backend=backend, progress=progress, log=log)
        return job.activity

    jobs.discard(slot)
    jobs.ensure(slot, folder, work)
