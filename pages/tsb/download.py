"""The button that downloads a TSB-AD track. Nothing is requested until it is pressed."""

import streamlit as st

from mmpad_core.tsb_ad.fetch import ARCHIVE_SIZES, fetch
from mmpad_core.tsb_ad.splits import TRACKS
from pages.components import text
from pages.session import jobs, state


def offer(track: str, *, needed: bool) -> None:
    """Draw the button if it is `needed`, or the download that it started."""
    slot, memory = f"download.{track}", state.visit().memory
    if (job := jobs.current(slot)) is not None:
        if job.running:
            jobs.watch(job)
        if job.running:  # asked again, because only now is it certain to be watched
            return
        # The page listed the files before this ended, and even a failure can leave some.
        memory[slot] = job.error
        jobs.discard(slot)
        st.rerun()
    if not needed:
        return
    if error := memory.get(slot):
        text.notice(error, "error")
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
