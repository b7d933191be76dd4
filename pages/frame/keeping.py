"""What the page says about keeping and sharing work."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from urllib.parse import urlsplit

import streamlit as st

from mmpad_core.data.errors import InputError
from mmpad_core.review.workspace import is_token
from mmpad_core.system.memory import format_bytes
from pages.components import text
from pages.components.widgets import setter, side_by_side
from pages.frame import arrival
from pages.session import batch, examples, jobs, scoring, shelf, similar, state
from pages.session.shelf import Shelf
from pages.session.subject import Subject

WHAT_A_LINK_SHARES = (
    "Whoever has this link sees this series with these settings, its reference or its baseline "
    "with that one's examples, and its verdicts and comments, which they can change. They cannot "
    "see your other files or delete anything. Deleting the file on the Files page ends the link."
)


def warnings(visitor: state.Visit) -> None:
    if visitor.remark:
        with side_by_side():
            text.notice(visitor.remark, "warning")
            if visitor.remedy and visitor.remedy[0] == visitor.remark:
                st.button(visitor.remedy[1], on_click=_apply, args=(visitor, visitor.remedy[2]))
            setter("OK", visitor, "remark", None)
    if problem := visitor.shelf.problem:
        with side_by_side():
            advice = "You can go on working, but export your verdicts before you leave."
            text.notice(f"{problem} {advice}", "warning", "Your work is not being kept.")
            st.button("Try again", on_click=visitor.shelf.try_again)


def _apply(visitor: state.Visit, remedy: Callable[[], None]) -> None:
    remedy()
    visitor.remark = visitor.remedy = None


def what_is_kept(visitor: state.Visit) -> None:
    kept, quota = visitor.shelf, format_bytes(visitor.shelf.workspace.quota)
    if kept.keeps:
        used = format_bytes(size) if (size := kept.used()) else "None"
        line = f"{used} of your {quota} is in use. Only this browser's key lists your work."
    else:
        line = "Nothing: the dashboard was started with --keep-nothing. A reload ends your work."
    with side_by_side(wrap=True, key="kept"):
        text.section("What the server keeps", line)
        if kept.keeps:
            with st.popover("Your key", icon=":material/key:"):
                _key(visitor)
        with st.popover("Delete", icon=":material/delete:"):
            _deleting(visitor)


def _key(visitor: state.Visit) -> None:
    def entered() -> None:
        if (typed := st.session_state.get("key")) is None:  # a change of page has dropped it
            return
        key, st.session_state["key"] = typed.strip(), ""
        if is_token(key) and Shelf(key).items(*shelf.KINDS):
            arrival.use_key(key)
        else:
            visitor.remark = "No work is kept under that key. Check that it is complete."

    text.small("It opens and deletes all your work. Save it in case this browser forgets it.")
    st.code(visitor.shelf.workspace.key, language=None)
    tip = "This browser then forgets the key above."
    st.text_input("Use another key", key="key", on_change=entered, help=tip, autocomplete="off")


def _deleting(visitor: state.Visit) -> None:
    def delete(ids: Sequence[str | None]) -> None:
        jobs.discard_others(
            "", lambda job: not job.slot.startswith((batch.SLOT, similar.SLOT, scoring.SLOT_PREFIX))
        )
        try:
            for id_ in ids:
                visitor.forget(id_)
        except InputError as error:
            visitor.remark = f"Not deleted. {error}"

    items = visitor.shelf.items(*shelf.KINDS)
    titles, kinds = shelf.titles(items), {item.id: item.kind for item in items}
    text.small("Verdicts, comments and links go with a file. This cannot be undone.")
    chosen = st.multiselect(
        "What to delete",
        list(titles),
        format_func=lambda id_: titles[id_] + f" ({kinds[id_]})" * (kinds[id_] != shelf.SERIES),
        width=380,
    )
    if holders := _holding_rows(visitor, [id_ for id_ in chosen if kinds[id_] == shelf.SERIES]):
        names = [words for id_, words in holders.items() if id_ not in chosen]
        if names:
            text.notice("", "warning", "These hold rows of it, and would stay:", names)
            chosen = [*chosen, *holders] if st.checkbox("Delete those too") else chosen
    with side_by_side(wrap=True):
        st.button("Delete these", disabled=not chosen, on_click=delete, args=(chosen,))
        sure = st.checkbox("I mean it", key=f"sure.{len(items)}")
        st.button("Delete everything", disabled=not sure, on_click=delete, args=([None],))


def _holding_rows(visitor: state.Visit, ids: Sequence[str]) -> dict[str, str]:
    every = []
    for file in filter(None, map(visitor.shelf.open, ids)):
        with suppress(InputError):  # nothing was learnt from what cannot be read
            every.append(file.dataset().series)
    return examples.holding_rows(visitor.shelf, every) if every else {}


@st.dialog("Share this view", width="medium", on_dismiss=state.close_dialog)
def share(subject: Subject) -> None:
    visitor = subject.visit
    kept = visitor.shelf.can_keep(subject.item)
    if not kept and subject.dataset.upload:
        text.notice("This file is not kept on the server, so no link can open it.", "warning")
        return
    visitor.shelf.name(subject.item)
    page = urlsplit(st.context.url or "")
    link = page._replace(path=page.path or "/", query=arrival.query(visitor, subject.dataset))
    st.code(link.geturl(), language=None, wrap_lines=True)
    text.notice(WHAT_A_LINK_SHARES if kept else "This link shares the series and the settings.")
    text.small(
        "The address bar holds the same link. Another machine can open it only if the dashboard "
        "is behind a proxy or was started with --host."
    )
