"""This module draws the controls for stored work: warnings, the key, deletion and sharing."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from urllib.parse import urlsplit

import streamlit as st

from mmpad_core.data.errors import InputError
from mmpad_core.review.workspace import is_token
from mmpad_core.system.memory import format_bytes
from pages.components import text
from pages.components.widgets import set_button, side_by_side
from pages.frame import links
from pages.session import batch, examples, jobs, scoring, similar, state, store
from pages.session.context import PageContext
from pages.session.store import FileStore

WHAT_A_LINK_SHARES = (
    "Whoever has this link sees this series with these settings, its reference or its baseline "
    "with that one's examples, and its verdicts and comments, which they can change. They cannot "
    "see your other files or delete anything. Deleting the file on the Files page ends the link."
)


def draw_warnings(session: state.Session) -> None:
    """Draw the session's pending warning, and any failure to store the visitor's work."""
    if session.warning:
        with side_by_side():
            text.notice(session.warning, "warning")
            if session.remedy and session.remedy[0] == session.warning:
                st.button(
                    session.remedy[1], on_click=_apply_remedy, args=(session, session.remedy[2])
                )
            set_button("OK", session, "warning", None)
    if problem := session.store.problem:
        with side_by_side():
            advice = "You can go on working, but export your verdicts before you leave."
            text.notice(f"{problem} {advice}", "warning", "Your work is not being kept.")
            st.button("Try again", on_click=session.store.try_again)


def _apply_remedy(session: state.Session, remedy: Callable[[], None]) -> None:
    """Run the action that a warning offers, and clear the warning."""
    remedy()
    session.warning = session.remedy = None


def draw_usage(session: state.Session) -> None:
    """Draw how much storage the visitor uses, with the popovers for their key and for deleting."""
    kept, quota = session.store, format_bytes(session.store.workspace.quota)
    if kept.keeps:
        used = format_bytes(size) if (size := kept.used()) else "None"
        line = f"{used} of your {quota} is in use. Only this browser's key lists your work."
    else:
        line = "Nothing: the dashboard was started with --keep-nothing. A reload ends your work."
    with side_by_side(wrap=True, key="kept"):
        text.section("What the server keeps", line)
        if kept.keeps:
            with st.popover("Your key", icon=":material/key:"):
                _draw_key(session)
        with st.popover("Delete", icon=":material/delete:"):
            _draw_delete_controls(session)


def _draw_key(session: state.Session) -> None:
    """Show the visitor's workspace key, and a field for switching to another."""

    def entered() -> None:
        if (typed := st.session_state.get("key")) is None:  # a change of page has dropped it
            return
        key, st.session_state["key"] = typed.strip(), ""
        if is_token(key) and FileStore(key).items(*store.KINDS):
            links.use_key(key)
        else:
            session.warning = "No work is kept under that key. Check that it is complete."

    text.small("It opens and deletes all your work. Save it in case this browser forgets it.")
    st.code(session.store.workspace.key, language=None)
    tip = "This browser then forgets the key above."
    st.text_input("Use another key", key="key", on_change=entered, help=tip, autocomplete="off")


def _draw_delete_controls(session: state.Session) -> None:
    """Draw the controls that delete chosen files, or all of the visitor's work."""

    def delete(ids: Sequence[str | None]) -> None:
        jobs.discard_others(
            "", lambda job: not job.slot.startswith((batch.SLOT, similar.SLOT, scoring.SLOT_PREFIX))
        )
        try:
            for id_ in ids:
                session.delete(id_)
        except InputError as error:
            session.warning = f"Not deleted. {error}"

    items = session.store.items(*store.KINDS)
    titles, kinds = store.titles(items), {item.id: item.kind for item in items}
    text.small("Verdicts, comments and links go with a file. This cannot be undone.")
    chosen = st.multiselect(
        "What to delete",
        list(titles),
        format_func=lambda id_: titles[id_] + f" ({kinds[id_]})" * (kinds[id_] != store.SERIES),
        width=380,
    )
    if holders := _derived_items(session, [id_ for id_ in chosen if kinds[id_] == store.SERIES]):
        names = [words for id_, words in holders.items() if id_ not in chosen]
        if names:
            text.notice("", "warning", "These hold rows of it, and would stay:", names)
            chosen = [*chosen, *holders] if st.checkbox("Delete those too") else chosen
    with side_by_side(wrap=True):
        st.button("Delete these", disabled=not chosen, on_click=delete, args=(chosen,))
        sure = st.checkbox("I mean it", key=f"sure.{len(items)}")
        st.button("Delete everything", disabled=not sure, on_click=delete, args=([None],))


def _derived_items(session: state.Session, ids: Sequence[str]) -> dict[str, str]:
    """Return descriptions, by id, of the examples and baselines that hold rows of these files."""
    every = []
    for file in filter(None, map(session.store.open, ids)):
        with suppress(InputError):  # nothing was learnt from what cannot be read
            every.append(file.dataset().series)
    return examples.derived_items(session.store, every) if every else {}


@st.dialog("Share this view", width="medium", on_dismiss=state.close_dialog)
def share_dialog(context: PageContext) -> None:
    """Show a dialog with a link to the present view, and what the link gives away."""
    session = context.session
    kept = session.store.can_keep(context.item)
    if not kept and context.dataset.upload:
        text.notice("This file is not kept on the server, so no link can open it.", "warning")
        return
    session.store.register(context.item)
    page = urlsplit(st.context.url or "")
    link = page._replace(path=page.path or "/", query=links.link_query(session, context.dataset))
    st.code(link.geturl(), language=None, wrap_lines=True)
    text.notice(WHAT_A_LINK_SHARES if kept else "This link shares the series and the settings.")
    text.small(
        "The address bar holds the same link. Another machine can open it only if the dashboard "
        "is behind a proxy or was started with --host."
    )
