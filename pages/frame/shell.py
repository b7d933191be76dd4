"""How every page begins: the sidebar, the heading, and the series to work on."""

from dataclasses import dataclass

import streamlit as st

from mmpad_core.data.errors import InputError
from pages.components import text
from pages.components.widgets import setter, side_by_side, slot
from pages.frame import arrival, keeping, navigation, reading, sidebar, sources
from pages.session import jobs, scoring, state
from pages.session.findings import Findings
from pages.session.overrides import in_controls
from pages.session.subject import Subject


@dataclass(frozen=True)
class Opened:
    """What the sidebar came to: a series or none, and what keeps it from being scored."""

    subject: Subject | None
    problem: str | None = None

    def draw_settings(self) -> None:
        """The sidebar below the choice of series. After an error, the remedy is usually there."""
        if self.subject is not None:
            with st.sidebar:
                plain = not (self.problem or self.subject.baseline)
                sidebar.settings(self.subject, self.subject.request if plain else None)

    def require(self) -> Subject:
        """Without a usable series, the page ends here and says why."""
        if self.subject is None or self.problem:
            self.draw_settings()
            sources.explain_absence(state.visit(), self.problem)
            st.stop()
        return self.subject


def open_plain_page(title: str, line: str = "") -> None:
    """Begin a page that has no sidebar."""
    navigation.ensure_routed()
    text.heading(title, line)
    arrival.tell_browser(state.visit(), None, title)


def open_page(title: str, line: str = "", *, exports: bool = False) -> Subject:
    """Begin a page about the open series."""
    opened = open_series()
    heading(opened, title, line, exports=exports)
    subject = opened.require()
    opened.draw_settings()
    return subject


def open_series() -> Opened:
    """Draw the choice of series, and stop the jobs that it has made obsolete."""
    navigation.ensure_routed()
    opened = _choose(state.visit())
    subject = None if opened.problem else opened.subject
    jobs.discard_others(
        scoring.SLOT_PREFIX, lambda job: bool(subject and subject.still_needs(job.key))
    )
    return opened


def heading(opened: Opened, title: str, line: str = "", *, exports: bool = False) -> None:
    visitor, subject = state.visit(), opened.subject
    with side_by_side(gap="xsmall", wrap=True, key="heading"):
        if subject is None:
            text.heading(title, line)
        else:
            facts = [line or subject.dataset.facts()]
            facts += [] if opened.problem else subject.modifications()
            name = subject.dataset.title
            if subject.baseline and not line:
                name += f" against {subject.baseline.name}"
            notes = [] if line else [*map(in_controls, subject.dataset.series.notes)]
            text.heading(title, " · ".join(facts), name, notes)
        if visitor.source == state.UPLOAD and visitor.upload is not None:
            setter(state.READING, visitor, "dialog", state.READING, icon=":material/table_view:")
        if subject is not None:
            setter(state.SHARE, visitor, "dialog", state.SHARE, icon=":material/link:")
        if exports and subject is not None and not opened.problem:
            setter(state.EXPORT, visitor, "dialog", state.EXPORT, icon=":material/download:")
    arrival.tell_browser(visitor, visitor.dataset, title)
    with slot("reading"):
        keeping.warnings(visitor)
        if subject is not None:
            reading.notes(subject)
    if visitor.dialog == state.READING:
        reading.dialog(visitor)
    elif visitor.dialog == state.SHARE and subject is not None:
        keeping.share(subject)


def findings(subject: Subject) -> Findings | None:
    run: scoring.Scored | scoring.Compared | None
    with slot("progress"):
        if subject.baseline is None:
            job = scoring.slot_of(subject.method)
            run = scoring.score(subject.input, subject.request.plan, job, checks=subject.checks)
        else:
            run = scoring.against_baseline(subject)
    return None if run is None else Findings(subject, run)


def _choose(visitor: state.Visit) -> Opened:
    try:
        with st.sidebar, slot("source"):
            dataset = sources.choose(visitor)
    except InputError as error:
        return Opened(None, str(error))
    if dataset is None:
        return Opened(None)
    visitor.keep(dataset)
    subject = Subject(visitor, dataset)
    try:
        _ = subject.window  # checks the settings against the series, or loads the baseline
    except InputError as error:
        return Opened(subject, str(error))
    return Opened(subject)
