"""The Benchmark page runs a detector over TSB-AD, or loads results, and compares them."""

import streamlit as st

from mmpad_core.data.errors import InputError
from mmpad_core.tsb_ad.catalogue import CREDIT
from mmpad_core.tsb_ad.comparison import Comparison, find_results
from mmpad_core.tsb_ad.published import CAVEATS, MULTIVIEW, PAPER
from mmpad_core.tsb_ad.splits import TRACKS
from mmpad_core.tsb_ad.tables import find_baselines
from pages.components import text
from pages.components.widgets import bound_choice, controlled, slot
from pages.frame import shell
from pages.session import jobs, state
from pages.tsb import download, picker, results, runs, views

VIEWS = {
    "Leaderboard": views.draw_leaderboard,
    "Breakdown": views.draw_breakdown,
    "Series": views.draw_series,
}

shell.open_plain_page("Benchmark", f"Detectors compared on labelled series. {CREDIT}")
kept = state.session().ui.benchmark
if kept.track is None:  # after a reload, that of a run which is still going
    kept.track = next((one for one in TRACKS if jobs.current(f"benchmark of {one}")), "U")

bar = st.container(horizontal=True, vertical_alignment="top", gap="medium", key="results-bar")
with bar:
    track = bound_choice(st.segmented_control, "Benchmark track", kept, "track", options=TRACKS)
chosen, job = kept.tracks[track], f"benchmark of {track}"
data, (running, loading) = slot("data"), st.columns([5, 2])
with slot("run"):
    runs.watch(job)
    for other in (one for one in TRACKS if one != track):
        if (elsewhere := jobs.current(f"benchmark of {other}")) and elsewhere.running:
            text.small(f"A run is going on the {TRACKS[other].lower()} track.")
with data:
    entries = picker.available_entries(track)
    try:
        baselines = find_baselines(track)
    except InputError as error:
        baselines = None
        text.notice(str(error), "error")
    if entries and baselines is None:
        text.small("The baselines' results are not on this machine yet.")
    loaded = results.uploaded()
    found, problems = find_results(track, loaded, baselines, entries)
    newer = [
        name for name, one in found.items() if one.is_published and name not in (MULTIVIEW, PAPER)
    ]
    download.offer(track, needed=not entries or baselines is None, lacks_newer=not newer)
    for problem in problems:
        text.notice(problem, "warning")

with running, st.expander("Run a detector"):
    if settings := runs.form(job, track, entries):
        chosen.results = [settings.title]
        st.rerun()
with loading, st.expander("Load results"):
    results.uploader(lambda name: setattr(chosen, "results", [name]))
with slot("loaded"):
    for name in loaded.keys() - found.keys():
        if name in chosen.results:
            text.notice(f"{name} has no series of this track. Try the other one.", "warning")

names = [name for name in chosen.results if name in found] or list(found)[:1]
with bar:
    view = bound_choice(st.segmented_control, "View", kept, "view", options=list(VIEWS))
    controlled(
        st.multiselect,
        "Results",
        names,
        lambda new: setattr(chosen, "results", new),
        options=list(found),
        help="The first is looked at in detail. Only the series that all of them cover are used.",
    )
comparison = Comparison(track, {name: found[name] for name in names}, baselines, entries, found)
with slot("coverage"):
    if comparison.subject.run is not None:
        runs.report_failures(comparison.subject.run)
    if comparison.table.empty:
        text.notice("No series is finished in all of these results. Choose others.", "warning")
        st.stop()
    if left_out := len(comparison.subject.table) - len(comparison.table):
        text.small(f"{left_out} series of {names[0]} are left out, because a rival lacks them.")
    if comparison.lacking:
        text.small(f"Left out for lacking some of these series: {', '.join(comparison.lacking)}.")
    if MULTIVIEW in comparison.table:
        text.small(CAVEATS[track])
VIEWS[view](comparison)
