"""Benchmark: run a detector over TSB-AD or load results, and compare them with the baselines."""

import streamlit as st

from mmpad_core.data.errors import InputError
from mmpad_core.tsb_ad.catalogue import CREDIT
from mmpad_core.tsb_ad.comparison import Comparison, find_results
from mmpad_core.tsb_ad.splits import TRACKS
from mmpad_core.tsb_ad.tables import find_baselines
from pages.components import text
from pages.components.widgets import controlled, remembered, slot
from pages.frame import shell
from pages.session import state
from pages.tsb import download, picker, results, runs, views

VIEWS = {"Leaderboard": views.standings, "Breakdown": views.breakdown, "Series": views.per_series}
JOB = "benchmark"

shell.open_plain_page("Benchmark", f"Detectors compared on labelled series. {CREDIT}")
memory = state.visit().memory

bar = st.container(horizontal=True, vertical_alignment="top", gap="medium", key="results-bar")
with bar:
    track = remembered(st.segmented_control, "Benchmark track", memory, "track", options=TRACKS)
choice = f"results of {track}"
data, (running, loading) = slot("data"), st.columns([5, 2])
with slot("run"):
    runs.watch(JOB)
with data:
    entries = picker.present(track)
    try:
        baselines = find_baselines(track)
    except InputError as error:
        baselines = None
        text.notice(str(error), "error")
    if entries and baselines is None:
        text.small("The baselines' results are not on this machine yet.")
    download.offer(track, needed=not entries or baselines is None)
    found, problems = find_results(track, results.uploaded(), baselines, entries)
    for problem in problems:
        text.notice(problem, "warning")

with running, st.expander("Run a detector", expanded=bool(entries) and not found):
    if settings := runs.form(JOB, track, entries):
        memory[choice] = [settings.title]
        st.rerun()
with loading, st.expander("Load results"):
    results.uploader(lambda name: memory.update({choice: [name]}))
with slot("loaded"):
    for name in results.uploaded().keys() - found.keys():
        if name in memory.get(choice, ()):
            text.notice(f"{name} has no series of this track. Try the other one.", "warning")

names = [name for name in memory.get(choice, ()) if name in found] or list(found)[:1]
with bar:
    view = remembered(st.segmented_control, "View", memory, "view", options=list(VIEWS))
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

comparison = Comparison(track, {name: found[name] for name in names}, baselines, entries)
with slot("coverage"):
    if comparison.subject.run is not None:
        runs.report_failures(comparison.subject.run)
    if comparison.table.empty:
        text.notice("No series is finished in all of these results. Choose others.", "warning")
        st.stop()
    if left_out := len(comparison.subject.table) - len(comparison.table):
        text.small(f"{left_out} series of {names[0]} are left out, because a rival lacks them.")
VIEWS[view](comparison)
