"""This panel shows what “Find similar” found, and gives one verdict to all of its matches."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from mmpad_core.data.channels import display_names
from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted, in_words
from mmpad_core.plots import neighbours
from mmpad_core.review.verdicts import CONFIRMED, DISMISSED
from mmpad_core.search.finding import Match
from pages.components import chart, table, text
from pages.components.widgets import controlled, paginate, set_button, side_by_side
from pages.panels import zoom
from pages.session import similar, state, store
from pages.session.context import PageContext
from pages.session.similar import SearchResult

_PAGE, _DRAWN = 6, 12
_VERDICTS = {"Confirm them all": CONFIRMED, "Dismiss them all": DISMISSED}
_VERDICTS_HELP = "The verdict goes on your stretch and on every match. Undo takes it back."
_WAYS = {"shape": "By shape", "values": "By values"}
_WAYS_HELP = "By shape, the level and the size may differ. By values they may not."


def panel(context: PageContext, found: SearchResult | None) -> None:
    """Draw the options and results of “Find similar”, if a search is open."""
    session = context.session
    if (search := session.search) is None:
        return

    def change(name: str, value: Any) -> None:
        if session.search is not None:
            session.search = replace(session.search, **{"is_lenient": False, name: value})

    with st.container(border=True, key="matches", gap="xsmall"):
        with side_by_side(wrap=True):
            if found is not None:
                text.notice(*_summary(found))
            look = {"options": _WAYS, "label_visibility": "collapsed", "help": _WAYS_HELP}
            controlled(st.segmented_control, "Compare", search.by, partial(change, "by"), **look)
            if any(one != search.item for one in session.store.items(store.SERIES)):
                controlled(
                    st.toggle, "In all my files", search.everywhere, partial(change, "everywhere")
                )
            set_button("Close", session, "search", None, icon=":material/close:", type="tertiary")
        if found is None:
            return
        if found.matches:
            _draw_matches(context, found)
        elif not search.is_lenient:
            st.button("Show the closest", on_click=change, args=("is_lenient", True))
        if found.passed_over:
            with st.expander(f"{counted(len(found.passed_over), 'file')} could not be searched"):
                text.bullets(found.passed_over)


def _summary(found: SearchResult) -> tuple[str, text.Tone, str]:
    """Return the message, tone and title of the notice that sums up a search."""
    own, count = found.places[0], len(found.matches)
    names = in_words(display_names(found.query.layout.channels), 3)
    asked = f"{own.axis.describe(found.search.span)} in {names}"
    if len(found.places) > 1:
        files = len({one.source for one in found.matches})
        asked += f" of {own.title}, in {files:,} of {counted(len(found.places), 'file')}"
    if found.search.is_lenient:
        return f"to {asked}. They need not be alike.", "info", f"The {count} closest"
    if not count:
        return f"{asked}.", "info", "Nothing is clearly like"
    return f"like {asked}.", "info", "1 stretch" if count == 1 else f"{count:,} stretches"


def _draw_matches(context: PageContext, found: SearchResult) -> None:
    """Draw the matches as a chart and a table, with buttons that confirm or dismiss them all."""
    left, right = st.columns(2, gap="medium")
    windows = [one.window for one in found.matches[:_DRAWN] if one.window is not None]
    names, by_shape = display_names(found.query.layout.channels), found.search.by == "shape"
    with left:
        figure = neighbours.matches_over(found.query.window, windows, names, by_shape)
        chart.show(figure, key="similar", description="The stretch over those like it")
    with right:
        with side_by_side(wrap=True, gap="xsmall"):
            for label, verdict in _VERDICTS.items():
                judge = partial(similar.judge_all, context, found, verdict)
                st.button(label, on_click=judge, help=_VERDICTS_HELP)
        place, page = st.container(), paginate(len(found.matches), _PAGE, "match-page")
        with place:
            table.show(
                [_row(context, found, at + 1, found.matches[at]) for at in page],
                key="match-list",
                description="Matches",
                on_choose=lambda at: _zoom_to_match(context, found, found.matches[page[at]]),
                reveals="timeline",
            )


def _row(context: PageContext, found: SearchResult, rank: int, match: Match) -> dict[str, str]:
    """Return the table's cells for one match, by column."""
    place = found.places[match.source]
    verdict = context.session.review_of(place.item, place.rows_key).verdicts.of(match.span)
    row = {"#": str(rank)} | ({"File": place.title} if len(found.places) > 1 else {})
    when = place.axis.describe(match.span)
    return row | {"When": when, "Distance": f"{match.distance:.2f}", "Verdict": verdict or ""}


def _zoom_to_match(context: PageContext, found: SearchResult, match: Match) -> None:
    """Zoom to a match, in whichever file it lies."""
    session, item = context.session, found.places[match.source].item
    try:
        if item != context.item:
            dataset = found.search.dataset
            if item.kind == store.SERIES and (file := session.store.open(item.id)):
                session.source, session.upload, dataset = state.UPLOAD, file, file.dataset()
            else:
                session.source = state.SAMPLE if dataset.sample else state.TSB_AD
            context = PageContext(session, dataset)
        context.choices.selected_row = sum(match.span) // 2
        zoom.around(context, match.span)
    except InputError as error:
        session.warning = str(error)
