"""The button that downloads a TSB-AD track. Nothing is requested until it is pressed."""

import streamlit as st

from mmpad_core.tsb_ad.fetch import ARCHIVE_SIZES, fetch
from mmpad_core.tsb_ad.splits import TRACKS
from pages.parts import jobs, text


def offer(track: str, *, needed: bool) -> None:
    """Draw the button if it is `needed`, or the download that it started."""
    slot = f"download.{track}"
    job = jobs.current(slot)
    if job is not None and job.running:
        jobs.watch(job)
        return
    if job is not None and job.done:  # what is on the page was listed before it ended
        jobs.discard(slot)
        st.rerun()
    if not needed:
        return
    if job is not None and job.error:
        text.notice(job.error, "error")
    st.button(
        f"Download ({ARCHIVE_SIZES[track]})",
        key=slot,
        icon=":material/cloud_download:",
        type="primary",
        help=f"The {TRACKS[track].lower()} series and the baselines' results, from TSB-AD's own "
        "addresses. Each source data set has its own licence. A cancelled download can go on.",
        on_click=_start,
        args=(slot, track),
    )


def _start(slot: str, track: str) -> None:
    def work(job: jobs.Job[list[str]]) -> list[str]:
        def report(fraction: float, stage: str) -> None:
            if stage != job.activity:
                job.begin(stage)
            job.report(fraction)

        return fetch(track, report)

    jobs.discard(slot)
    jobs.ensure(slot, track, work)
