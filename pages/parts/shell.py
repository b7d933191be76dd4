"""How every page begins: the sidebar, the heading, and the series to work on."""

import streamlit as st

from mmpad_core.errors import InputError
from pages.parts import jobs, navigation, reading, scoring, sidebar, sources, state, text
from pages.parts.findings import Findings
from pages.parts.scoring import Scored
from pages.parts.widgets import slot
from pages.parts.work import Work


def open_plain_page(title: str, line: str = "") -> None:
    """Begin a page that is about no one series."""
    navigation.ensure_routed()
    text.heading(title, line)


def open_page(title: str, line: str = "", *, exports: bool = False, subject: bool = True) -> Work:
    """Begin a page about the open series. Without a usable one, the page ends here."""
    navigation.ensure_routed()
    visitor = state.visit()
    work, problem = _prepare(visitor)
    _drop_obsolete_jobs(None if problem else work)

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if work is None or not subject:
            text.heading(title, line)
        else:
            text.heading(title, line or work.dataset.facts(), subject=work.dataset.title)
        if visitor.source == state.UPLOAD and visitor.upload is not None:
            _dialog_button("Columns", "table_view", "See how the file was read, and change it.")
        if exports and work is not None and not problem:
            _dialog_button("Export", "download", "Save the results, a report, or the code.")
    with slot("reading"):
        if visitor.dialog == "Columns":
            reading.dialog(visitor)
        if work is not None:
            reading.notes(work)
    if work is None or problem:
        sources.explain_absence(visitor, problem)
        st.stop()
    return work


def scored(work: Work) -> Scored | None:
    """The profile of the open series. Until there is one, this draws the progress instead."""
    with slot("progress"):
        return scoring.score(work.request, f"{scoring.SLOT_PREFIX}main")


def findings(work: Work) -> Findings | None:
    result = scored(work)
    return None if result is None else Findings(work, work.request, result)


def _prepare(visitor: state.Visit) -> tuple[Work | None, str | None]:
    """Draw the sidebar, all of it even after an error: the remedy is usually there."""
    with st.sidebar:
        try:
            dataset = sources.choose(visitor)
        except InputError as error:
            return None, str(error)
        if dataset is None:
            return None, None
        work = Work(visitor, dataset)
        if visitor.pending is not None:
            work.choices.sliders[visitor.method], visitor.pending = visitor.pending, None
        try:
            request, problem = work.request, None
        except InputError as error:
            request, problem = None, str(error)
        sidebar.settings(work, request)
    return work, problem


def _drop_obsolete_jobs(work: Work | None) -> None:
    jobs.discard_others(scoring.SLOT_PREFIX, lambda job: bool(work and work.still_needs(job.key)))


def _dialog_button(name: str, icon: str, tip: str) -> None:
    st.button(
        name,
        icon=f":material/{icon}:",
        help=tip,
        on_click=setattr,
        args=(state.visit(), "dialog", name),
    )
