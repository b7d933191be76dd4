"""How every page begins: the sidebar, the heading, and the series to work on."""

from dataclasses import dataclass

import streamlit as st

from mmpad_core.errors import InputError
from pages.parts import jobs, navigation, reading, scoring, sidebar, sources, state, text
from pages.parts.findings import Findings
from pages.parts.scoring import Scored
from pages.parts.widgets import slot
from pages.parts.work import Work


@dataclass(frozen=True)
class Opened:
    """What the sidebar came to: a series or none, and what keeps it from being scored."""

    work: Work | None
    problem: str | None = None

    def require(self) -> Work:
        """Without a usable series, the page ends here and says why."""
        if self.work is None or self.problem:
            sources.explain_absence(state.visit(), self.problem)
            st.stop()
        return self.work


def open_plain_page(title: str, line: str = "") -> None:
    """Begin a page that has no sidebar."""
    navigation.ensure_routed()
    text.heading(title, line)


def open_page(title: str, line: str = "", *, exports: bool = False) -> Work:
    """Begin a page about the open series."""
    opened = open_sidebar()
    heading(opened, title, line, exports=exports)
    return opened.require()


def open_sidebar() -> Opened:
    navigation.ensure_routed()
    with st.sidebar:
        opened = _choose(state.visit())
    work = None if opened.problem else opened.work
    jobs.discard_others(scoring.SLOT_PREFIX, lambda job: bool(work and work.still_needs(job.key)))
    return opened


def heading(opened: Opened, title: str, line: str = "", *, exports: bool = False) -> None:
    visitor, work = state.visit(), opened.work
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if work is None:
            text.heading(title, line)
        else:
            facts = [
                line or work.dataset.facts(),
                *([] if opened.problem else work.modifications()),
            ]
            text.heading(title, " · ".join(facts), subject=work.dataset.title)
        if visitor.source == state.UPLOAD and visitor.upload is not None:
            _dialog_button(state.READING, "table_view")
        if exports and work is not None and not opened.problem:
            _dialog_button(state.EXPORT, "download")
    with slot("reading"):
        if work is not None:
            reading.notes(work)
    if visitor.dialog == state.READING:
        reading.dialog(visitor)


def scored(work: Work) -> Scored | None:
    """The profile of the open series. Until there is one, this draws the progress instead."""
    with slot("progress"):
        return scoring.score(work.request, scoring.slot_of(work.method))


def findings(work: Work) -> Findings | None:
    result = scored(work)
    return None if result is None else Findings(work, result)


def _choose(visitor: state.Visit) -> Opened:
    """The settings are drawn even after an error, since the remedy is usually among them."""
    try:
        with slot("source"):
            dataset = sources.choose(visitor)
    except InputError as error:
        return Opened(None, str(error))
    if dataset is None:
        return Opened(None)
    work = Work(visitor, dataset)
    if visitor.pending is not None:
        work.choices.sliders[work.method], visitor.pending = visitor.pending, None
    try:
        request, problem = work.request, None
    except InputError as error:
        request, problem = None, str(error)
    sidebar.settings(work, request)
    return Opened(work, problem)


def _dialog_button(name: str, icon: str) -> None:
    st.button(
        name, icon=f":material/{icon}:", on_click=setattr, args=(state.visit(), "dialog", name)
    )
