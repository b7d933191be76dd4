"""This module restores a session from the browser's cookie and address, and keeps both current."""

from collections.abc import Mapping
from urllib.parse import urlencode

import streamlit as st

from mmpad_core.review.workspace import is_token
from mmpad_core.samples import SAMPLES
from mmpad_core.tsb_ad.catalogue import scan
from pages.components import browser
from pages.session import jobs, state, store
from pages.session.datasets import Dataset
from pages.tsb import picker

_CAME_BY_ADDRESS = "links.by address"
_GONE = (
    "The file that this link names is not here. It was deleted, or it was never kept on this "
    "server, or the link is incomplete."
)


def start_session() -> None:
    """Create the session, if there is none, and open the linked or the last opened series.

    A reload, a new tab and a restart of the server all begin a new session.
    """
    if "session" in st.session_state:
        return
    key = st.context.cookies.get(browser.COOKIE)
    session = state.Session(store.FileStore(key if is_token(key) else None))
    asked = st.query_params.to_dict()
    if asked.keys() & {"series", store.SAMPLE, store.TSB_AD}:
        if not _open_series(session, asked):
            session.source, session.warning = state.UPLOAD, _GONE
    else:
        _open_series(session, session.store.settings().get("last", {}))
    st.session_state.update({"session": session, _CAME_BY_ADDRESS: bool(asked)})
    jobs.take_over(session.store.workspace.owner)


def use_key(key: str) -> None:
    """Replace the session with a new one on the workspace that this key opens."""
    st.session_state["session"] = state.Session(store.FileStore(key), height=state.session().height)


def link_query(session: state.Session, dataset: Dataset | None) -> str:
    """Return the URL query that names the dataset and the visitor's choices for it."""
    if dataset is None:
        return ""
    return urlencode(session.series_query(dataset) | session.choices(dataset).to_query(dataset))


def sync_browser(session: state.Session, dataset: Dataset | None, page: str) -> None:
    """Write the present link to the browser's address bar, and the workspace key to its cookie."""
    key = session.store.workspace.key if session.store.keeps else None
    holds_address = browser.sync(page, link_query(session, dataset), key, session)
    # Once: else the browser would come back with its first address after a restart of the server.
    if holds_address and st.session_state.pop(_CAME_BY_ADDRESS, False):
        st.query_params.clear()


def _open_series(session: state.Session, asked: Mapping[str, str]) -> bool:
    """Select the series that a link's query names, and return whether it was found."""
    item = session.store.find(asked.get("series", ""))
    if item is not None and item.kind == store.SERIES:
        session.source, session.upload = state.UPLOAD, session.store.open(item.id)
    elif (sample := asked.get(store.SAMPLE)) in [sample.key for sample in SAMPLES]:
        session.sample = str(sample)
    elif (file := asked.get(store.TSB_AD)) and (
        entry := next((entry for entry in scan().entries if entry.file == file), None)
    ):
        picker.choose_entry(entry)
        session.source = state.TSB_AD
    else:
        return False
    if item is not None:
        session.shared[item.kind, item.name] = item
    session.link = dict(asked)
    return True
