"""This panel starts a benchmark run, which goes on while the visitor looks at other pages."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, fields
from typing import Any

import streamlit as st

from mmpad_core.data.errors import InputError
from mmpad_core.detectors.settings import METHODS
from mmpad_core.tsb_ad.catalogue import Entry, select
from mmpad_core.tsb_ad.leaderboard import coverage
from mmpad_core.tsb_ad.runs.bench import estimate_seconds, is_finished, require_dims, run_benchmark
from mmpad_core.tsb_ad.runs.results import Run, default_folder, stored_run
from mmpad_core.tsb_ad.runs.settings import RunSettings
from pages.components import text
from pages.components.widgets import bound, side_by_side
from pages.session import jobs, state
from pages.session.ui_state import Filters, RunForm
from pages.tsb import picker

_STOPPING_SECONDS = 5.0


@dataclass(frozen=True, eq=False)
class RunRequest:
    """This is what a run was started with, from which a reload fills in the form."""

    settings: RunSettings
    filters: Filters


def stored(track: str, settings: RunSettings) -> Run:
    """Return what the results folder holds of the run with these settings."""
    return stored_run(default_folder(track, settings), track, settings)


def start_button(slot: str, track: str, settings: RunSettings, entries: Sequence[Entry]) -> bool:
    """Draw the Run button with the work and time left; return whether it just started a run."""
    run, job = stored(track, settings), jobs.current(slot)
    left = [entry for entry in entries if not is_finished(run, entry)]
    line = f"{coverage([entry.file for entry in entries], track).capitalize()} here."
    if entries and not left:
        line += " All are finished."
    elif left:
        line += f" {len(entries) - len(left)} are finished." if len(left) < len(entries) else ""
        line += f" MMPAD needs {text.duration(estimate_seconds(left))} on this processor"
        line += "." if settings.method == "mmpad" else ", and MultiView a few times that."
    with side_by_side(wrap=True):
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
    """Draw the progress, error or cancellation of the slot's benchmark run.

    Call it before reading what the run writes: once that has ended, nothing redraws the page.
    """
    if (job := jobs.current(slot)) is None:
        return
    if job.running:
        jobs.watch(job)
    elif job.error:
        text.notice(job.error, "error")
    elif job.cancelled:
        job.wait(_STOPPING_SECONDS)  # it may be storing one more series
        assert isinstance(job.key, RunRequest)
        line = f"The finished series of {job.key.settings.title} are kept. Run it again to go on."
        text.notice(line, title="Cancelled.")


def report_failures(run: Run) -> None:
    """Draw a warning that lists the series on which the run failed, if any."""
    if run.failures:
        text.notice(f"{len(run.failures)} series failed, and are in no figure.", "warning")
        with st.expander("Which, and why"):
            text.bullets(f"{file}: {reason}" for file, reason in run.failures.items())


def form(slot: str, track: str, entries: list[Entry]) -> RunSettings | None:
    """Draw the form for a run over the evaluation split; return its settings if just started."""
    kept, job = state.session().ui.benchmark.tracks[track], jobs.current(slot)
    if kept.form is None and job is not None and isinstance(job.key, RunRequest):
        kept.form = RunForm(**_settings_in(job.key.settings), filters=job.key.filters)
    asked = kept.form = kept.form or RunForm()
    with st.container(horizontal=True):
        chosen = picker.filtered(select(entries, splits=["eva"]), asked.filters)
    own = {"placeholder": "Its own"}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(st.selectbox, "Detector to run", asked, "method", options=METHODS)
        bound(st.number_input, "k", asked, "k", min_value=1, max_value=100, **own)
        tip = "A count of channels from 1 on, or below 1 a fraction of them."
        look = {"step": 0.1, "format": "%g", "disabled": track == "U", "help": tip}
        bound(st.number_input, "d*", asked, "dims", min_value=0.01, **own, **look)
        bound(st.checkbox, "Whiten", asked, "whiten", help="Decorrelate the channels first.")
        tip = "Compare each series with its training rows, and not with itself."
        bound(st.checkbox, "Semi-supervised", asked, "semi_supervised", help=tip)
        if asked.k is not None or asked.dims is not None:
            st.button(
                "Its own k and d*",
                on_click=vars(asked).update,
                kwargs={"k": None, "dims": None},
                type="tertiary",
            )
    try:
        require_dims(settings := RunSettings(**_settings_in(asked)), chosen)
        return settings if start_button(slot, track, settings, chosen) else None
    except InputError as error:
        text.notice(str(error), "error")
        return None


def _settings_in(holder: RunSettings | RunForm) -> dict[str, Any]:
    """Return, as keywords, the values that the form and `RunSettings` have in common."""
    return {one.name: getattr(holder, one.name) for one in fields(RunForm) if one.name != "filters"}


def _start(slot: str, track: str, settings: RunSettings, entries: Sequence[Entry]) -> None:
    """Start a benchmark run in the background, which the visitor's other tabs can follow."""
    folder, backend = default_folder(track, settings), state.session().backend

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
    filters = (state.session().ui.benchmark.tracks[track].form or RunForm()).filters
    job = jobs.ensure(slot, RunRequest(settings, deepcopy(filters)), work)
    jobs.share(state.session().store.workspace.owner, job)
