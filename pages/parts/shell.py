"""How every page begins: the sidebar, the heading, and the series to work on."""

from dataclasses import dataclass

import streamlit as st

from mmpad_core.errors import InputError
from pages.parts import jobs, navigation, reading, scoring, sidebar, sources, state, text
from pages.parts.findings import Findings
from pages.parts.scoring import Scored
from pages.parts.widgets import slot
from pages.parts.work import Work

_HOW_IT_WORKS = """
**Normal behaviour repeats. An anomaly does not.**

1. A *window* slides along the series, and each stretch under it is compared with every other.
2. The distances to each stretch's closest matches make up the *matrix profile*.
3. A stretch with no close match gets a high *score*, and above the threshold it is an *event*.

The comparing is done once, so the sliders respond at once. **Inspect** lays an event over its
closest matches: what it should have looked like.
"""


@dataclass(frozen=True)
class Opened:
    """What the sidebar came to: a series or none, and what keeps it from being scored."""

    work: Work | None
    problem: str | None = None

    def draw_settings(self) -> None:
        """The sidebar below the choice of series. After an error, the remedy is usually there."""
        if self.work is not None:
            with st.sidebar:
                sidebar.settings(self.work, None if self.problem else self.work.request)

    def require(self) -> Work:
        """Without a usable series, the page ends here and says why."""
        if self.work is None or self.problem:
            self.draw_settings()
            sources.explain_absence(state.visit(), self.problem)
            st.stop()
        return self.work


def open_plain_page(title: str, line: str = "") -> None:
    """Begin a page that has no sidebar."""
    navigation.ensure_routed()
    text.heading(title, line)


def open_page(title: str, line: str = "", *, exports: bool = False) -> Work:
    """Begin a page about the open series."""
    opened = open_series()
    heading(opened, title, line, exports=exports)
    work = opened.require()
    opened.draw_settings()
    return work


def open_series() -> Opened:
    """Draw the choice of series, and stop the jobs that it has made obsolete."""
    navigation.ensure_routed()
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
        if exports:
            with st.popover("How it works", type="tertiary"):
                st.markdown(_HOW_IT_WORKS, width=440)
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
    try:
        with st.sidebar, slot("source"):
            dataset = sources.choose(visitor)
    except InputError as error:
        return Opened(None, str(error))
    if dataset is None:
        return Opened(None)
    work = Work(visitor, dataset)
    if visitor.pending is not None:
        work.choices.sliders[work.method], visitor.pending = visitor.pending, None
    try:
        _ = work.request  # checks the settings against the series
    except InputError as error:
        return Opened(work, str(error))
    return Opened(work)


def _dialog_button(name: str, icon: str) -> None:
    st.button(
        name, icon=f":material/{icon}:", on_click=setattr, args=(state.visit(), "dialog", name)
    )
