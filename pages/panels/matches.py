"""What “Find similar” found: the matches over the original, their list, and one verdict for all."""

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
from pages.components.widgets import controlled, paginate, setter, side_by_side
from pages.panels import zoom
from pages.session import shelf, similar, state
from pages.session.similar import Found
from pages.session.subject import Subject

_PAGE, _DRAWN = 6, 12
_VERDICTS = {"Confirm them all": CONFIRMED, "Dismiss them all": DISMISSED}
_VERDICTS_HELP = "The verdict goes on your stretch and on every match. Undo takes it back."
_WAYS = {"shape": "By shape", "values": "By values"}
_WAYS_HELP = "By shape, the level and the size may differ. By values they may not."


def panel(subject: Subject, found: Found | None) -> None:
    visitor = subject.visit
    if (search := visitor.search) is None:
        return

    def change(name: str, value: Any) -> None:
        if visitor.search is not None:
            visitor.search = replace(visitor.search, **{"is_lenient": False, name: value})

    with st.container(border=True, key="matches", gap="xsmall"):
        with side_by_side(wrap=True):
            if found is not None:
                text.notice(*_summary(found))
            look = {"options": _WAYS, "label_visibility": "collapsed", "help": _WAYS_HELP}
            controlled(st.segmented_control, "Compare", search.by, partial(change, "by"), **look)
            if any(one != search.item for one in visitor.shelf.items(shelf.SERIES)):
                controlled(
                    st.toggle, "In all my files", search.everywhere, partial(change, "everywhere")
                )
            setter("Close", visitor, "search", None, icon=":material/close:", type="tertiary")
        if found is None:
            return
        if found.matches:
            _matches(subject, found)
        elif not search.is_lenient:
            st.button("Show the closest", on_click=change, args=("is_lenient", True))
        if found.passed_over:
            with st.expander(f"{counted(len(found.passed_over), 'file')} could not be searched"):
                text.bullets(found.passed_over)


def _summary(found: Found) -> tuple[str, text.Tone, str]:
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


def _matches(subject: Subject, found: Found) -> None:
    left, right = st.columns(2, gap="medium")
    windows = [one.window for one in found.matches[:_DRAWN] if one.window is not None]
    names, by_shape = display_names(found.query.layout.channels), found.search.by == "shape"
    with left:
        figure = neighbours.matches_over(found.query.window, windows, names, by_shape)
        chart.show(figure, key="similar", description="The stretch over those like it")
    with right:
        with side_by_side(wrap=True, gap="xsmall"):
            for label, verdict in _VERDICTS.items():
                judge = partial(similar.judge_all, subject, found, verdict)
                st.button(label, on_click=judge, help=_VERDICTS_HELP)
        place, page = st.container(), paginate(len(found.matches), _PAGE, "match-page")
        with place:
            table.show(
                [_row(subject, found, at + 1, found.matches[at]) for at in page],
                key="match-list",
                description="Matches",
                on_choose=lambda at: _show(subject, found, found.matches[page[at]]),
                reveals="timeline",
            )


def _row(subject: Subject, found: Found, rank: int, match: Match) -> dict[str, str]:
    place = found.places[match.source]
    verdict = subject.visit.review_of(place.item, place.rows_key).verdicts.of(match.span)
    row = {"#": str(rank)} | ({"File": place.title} if len(found.places) > 1 else {})
    when = place.axis.describe(match.span)
    return row | {"When": when, "Distance": f"{match.distance:.2f}", "Verdict": verdict or ""}


def _show(subject: Subject, found: Found, match: Match) -> None:
    """Zoom to a match, in whichever file it lies."""
    visitor, item = subject.visit, found.places[match.source].item
    try:
        if item != subject.item:
            dataset = found.search.dataset
            if item.kind == shelf.SERIES and (file := visitor.shelf.open(item.id)):
                visitor.source, visitor.upload, dataset = state.UPLOAD, file, file.dataset()
            else:
                visitor.source = state.SAMPLE if dataset.sample else state.TSB_AD
            subject = Subject(visitor, dataset)
        subject.choices.selected_row = sum(match.span) // 2
        zoom.around(subject, match.span)
    except InputError as error:
        visitor.remark = str(error)
