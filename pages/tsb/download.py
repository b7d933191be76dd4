"""This panel downloads a TSB-AD track. Nothing is requested until its button is pressed."""

import streamlit as st

from mmpad_core.data.words import counted
from mmpad_core.tsb_ad.fetch import ARCHIVE_SIZES, SKIPPED_PREFIX, fetch
from mmpad_core.tsb_ad.splits import TRACKS
from pages.components import text
from pages.session import jobs, state


def offer(track: str, *, needed: bool, lacks_newer: bool = False) -> None:
    """Draw a track's download button if data or newer tables are lacking, or else its progress."""
    slot, kept = f"download.{track}", state.session().ui.benchmark.tracks[track]
    if (job := jobs.current(slot)) is not None:
        if job.running:
            jobs.watch(job)
        if job.running:  # asked again, because only now is it certain to be watched
            return
        # The page listed the files before this ended, and even a failure can leave some.
        kept.download_error = job.error
        kept.download_notes = [line for line in job.result or () if line.startswith(SKIPPED_PREFIX)]
        jobs.discard(slot)
        st.rerun()
    if notes := kept.download_notes:
        with st.expander(f"{counted(len(notes), 'newer table')} could not be had"):
            text.bullets(notes)
    if not (needed or lacks_newer):
        return
    if kept.download_error:
        text.notice(kept.download_error, "error")
    st.button(
        f"Download ({ARCHIVE_SIZES[track]})" if needed else "Download newer results",
        key=slot,
        icon=":material/cloud_download:",
        type="primary" if needed else "tertiary",
        help=f"The {TRACKS[track].lower()} series and other detectors' results, from TSB-AD's own "
        "addresses. Each source data set has its own licence. A cancelled download can go on.",
        on_click=_start,
        args=(slot, track),
    )


def _start(slot: str, track: str) -> None:
    """Start downloading a track in the background."""

    def work(job: jobs.Job[list[str]]) -> list[str]:
        def report(fraction: float, stage: str) -> None:
            if stage != job.activity:
                job.begin(stage)
            job.report(fraction)

        return fetch(track, report)

    jobs.discard(slot)
    jobs.ensure(slot, track, work)
