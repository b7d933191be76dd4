"""This module begins every page: it draws the sidebar and heading, and opens the series."""

from dataclasses import dataclass

import streamlit as st

from mmpad_core.data.errors import InputError
from pages.components import text
from pages.components.widgets import set_button, side_by_side, slot
from pages.frame import links, navigation, reader_dialog, sidebar, sources, storage
from pages.session import jobs, scoring, state
from pages.session.context import PageContext
from pages.session.findings import Findings
from pages.session.reader_labels import with_control_names


@dataclass(frozen=True)
class Selection:
    """A selection is the series chosen in the sidebar, if any, and why it cannot be scored."""

    context: PageContext | None
    problem: str | None = None

    def draw_settings(self) -> None:
        """Draw the sidebar's settings, even after an error, whose remedy is usually there."""
        if self.context is not None:
            with st.sidebar:
                plain = not (self.problem or self.context.baseline)
                sidebar.draw_settings(self.context, self.context.request if plain else None)

    def require(self) -> PageContext:
        """Return the page context, or else say why there is no usable series and stop the page."""
        if self.context is None or self.problem:
            self.draw_settings()
            sources.explain_no_series(state.session(), self.problem)
            st.stop()
        return self.context


def open_plain_page(title: str, line: str = "") -> None:
    """Begin a page that has no sidebar."""
    navigation.ensure_routed()
    text.heading(title, line)
    links.sync_browser(state.session(), None, title)


def open_page(title: str, line: str = "", *, exports: bool = False) -> PageContext:
    """Draw the sidebar and heading of a page about the open series, and return its context."""
    selection = open_series()
    heading(selection, title, line, exports=exports)
    context = selection.require()
    selection.draw_settings()
    return context


def open_series() -> Selection:
    """Draw the choice of series, and stop the jobs that it has made obsolete."""
    navigation.ensure_routed()
    selection = _choose_series(state.session())
    context = None if selection.problem else selection.context
    jobs.discard_others(
        scoring.SLOT_PREFIX, lambda job: bool(context and context.still_needs(job.key))
    )
    return selection


def heading(selection: Selection, title: str, line: str = "", *, exports: bool = False) -> None:
    """Draw the page's title, its buttons for dialogs, any warnings, and any open dialog."""
    session, context = state.session(), selection.context
    with side_by_side(gap="xsmall", wrap=True, key="heading"):
        if context is None:
            text.heading(title, line)
        else:
            facts = [line or context.dataset.facts()]
            facts += [] if selection.problem else context.modifications()
            name = context.dataset.title
            if context.baseline and not line:
                name += f" against {context.baseline.name}"
            notes = [] if line else [*map(with_control_names, context.dataset.series.notes)]
            text.heading(title, " · ".join(facts), name, notes)
        if session.source == state.UPLOAD and session.upload is not None:
            _dialog_button(state.READING, "table_view")
        if context is not None:
            _dialog_button(state.SHARE, "link")
        if exports and context is not None and not selection.problem:
            _dialog_button(state.EXPORT, "download")
    links.sync_browser(session, session.dataset, title)
    with slot("reading"):
        storage.draw_warnings(session)
        if context is not None:
            reader_dialog.draw_doubts(context)
    if session.dialog == state.READING:
        reader_dialog.dialog(session)
    elif session.dialog == state.SHARE and context is not None:
        storage.share_dialog(context)


def compute_findings(context: PageContext) -> Findings | None:
    """Return the open series' findings, or draw the progress and return None until they exist."""
    run: scoring.ProfileRun | scoring.BaselineRun | None
    with slot("progress"):
        if context.baseline is None:
            job = scoring.slot_of(context.method)
            run = scoring.score(context.input, context.request.plan, job, checks=context.is_check)
        else:
            run = scoring.against_baseline(context)
    return None if run is None else Findings(context, run)


def _choose_series(session: state.Session) -> Selection:
    """Draw the choice of series, store the visitor's changes, and check the settings against it."""
    try:
        with st.sidebar, slot("source"):
            dataset = sources.choose_dataset(session)
    except InputError as error:
        return Selection(None, str(error))
    if dataset is None:
        return Selection(None)
    session.save(dataset)
    context = PageContext(session, dataset)
    try:
        _ = context.window  # checks the settings against the series, or loads the baseline
    except InputError as error:
        return Selection(context, str(error))
    return Selection(context)


def _dialog_button(name: str, icon: str) -> None:
    """Draw a button that opens the dialog of this name."""
    set_button(name, state.session(), "dialog", name, icon=f":material/{icon}:")
