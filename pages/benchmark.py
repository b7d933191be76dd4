"""Benchmark: run a detector over TSB-AD or load results, and compare them with the baselines."""

import pandas as pd
import streamlit as st

from mmpad_core.errors import InputError
from mmpad_core.tsb_ad.catalogue import CREDIT
from mmpad_core.tsb_ad.leaderboard import on_same_files
from mmpad_core.tsb_ad.splits import TRACKS
from mmpad_core.tsb_ad.tables import find_baselines
from pages.parts import shell, state, text, tsb_download, tsb_picker, tsb_results, tsb_runs
from pages.parts import tsb_views as views
from pages.parts.widgets import controlled, slot

VIEWS = {"Leaderboard": views.standings, "Breakdown": views.breakdown, "Series": views.per_series}
JOB = "benchmark"

shell.open_plain_page("Benchmark", f"Detectors compared on labelled series. {CREDIT}")
memory = state.visit().memory


def switch(label: str, options: dict[str, str]) -> str:
    value = memory.get(label, next(iter(options)))
    controlled(
        st.segmented_control,
        label,
        value,
        lambda new: memory.update({label: new}),
        options=list(options),
        format_func=options.__getitem__,
        required=True,
    )
    return value


bar = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
with bar:
    track = switch("Benchmark track", TRACKS)
choice = f"results of {track}"
with slot("data"):
    entries = tsb_picker.present(track)
    try:
        baselines = find_baselines(track)
    except InputError as error:
        baselines = None
        text.notice(str(error), "error")
    if entries and baselines is None:
        text.small("The baselines' results are not on this machine yet.")
    tsb_download.offer(track, needed=not entries or baselines is None)
    found = tsb_results.available(track, baselines, {entry.file for entry in entries})

running, loading = st.columns([5, 2])
with running, st.expander("Run a detector", expanded=bool(entries) and not found):
    if recipe := tsb_runs.form(JOB, track, entries):
        memory[choice] = [recipe.title]
        st.rerun()
with loading, st.expander("Load results"):
    tsb_results.uploader(lambda name: memory.update({choice: [name]}))
with slot("run"):
    tsb_runs.watch(JOB)
    for name in tsb_results.uploaded() - found.keys():
        if name in memory.get(choice, ()):
            text.notice(f"{name} has no series of this track. Try the other one.", "warning")

names = [name for name in memory.get(choice, ()) if name in found] or list(found)[:1]
with bar:
    view = switch("View", {name: name for name in VIEWS})
    controlled(
        st.multiselect,
        "Results",
        names,
        lambda new: memory.update({choice: new}),
        options=list(found),
        placeholder="None yet",
        help="The first is looked at in detail. Only the series that all of them cover are used.",
    )
if not names:
    text.notice(
        "Run a detector above or with the command mmpad bench, or load a table of results.",
        title="There are no results for this track yet.",
    )
    st.stop()

subject = found[names[0]]
scores = {name: found[name].table["VUS-PR"] for name in names}
table = pd.DataFrame(scores).dropna()
with slot("coverage"):
    if subject.run is not None:
        tsb_runs.report_failures(subject.run)
    if baselines is not None and table.index.isin(baselines.vus_pr.index).any():
        table = on_same_files(scores, baselines)
    else:  # they have the evaluation split only
        baselines = None
    if table.empty:
        text.notice("No series is finished in all of these results. Choose others.", "warning")
        st.stop()
    if left_out := len(subject.table) - len(table):
        text.small(f"{left_out} series of {names[0]} are left out, because a rival lacks them.")

by_file = {entry.file: entry for entry in entries}
VIEWS[view](views.Comparison(track, subject, table, len(names), baselines, by_file))
