"""Taking up a visitor's work from their browser's key and the address, and keeping both current."""

from collections.abc import Mapping
from urllib.parse import urlencode

import streamlit as st

from mmpad_core.review.workspace import is_token
from mmpad_core.samples import SAMPLES
from mmpad_core.tsb_ad.catalogue import scan
from pages.components import browser
from pages.session import jobs, shelf, state
from pages.session.datasets import Dataset
from pages.tsb import picker

_CAME_BY_ADDRESS = "arrival.by address"
_GONE = (
    "The file that this link names is not here. It was deleted, or it was never kept on this "
    "server, or the link is incomplete."
)


def begin() -> None:
    """Once for each session: a reload, a new tab and a restart of the server all begin one."""
    if "visit" in st.session_state:
        return
    key = st.context.cookies.get(browser.COOKIE)
    visitor = state.Visit(shelf.Shelf(key if is_token(key) else None))
    asked = st.query_params.to_dict()
    if asked.keys() & {"series", shelf.SAMPLE, shelf.TSB_AD}:
        if not _open(visitor, asked):
            visitor.source, visitor.remark = state.UPLOAD, _GONE
    else:
        _open(visitor, visitor.shelf.settings().get("last", {}))
    st.session_state.update({"visit": visitor, _CAME_BY_ADDRESS: bool(asked)})
    jobs.take_over(visitor.shelf.workspace.owner)


def use_key(key: str) -> None:
    """Become the visitor whose key this is."""
    st.session_state["visit"] = state.Visit(shelf.Shelf(key), height=state.visit().height)


def query(visitor: state.Visit, dataset: Dataset | None) -> str:
    if dataset is None:
        return ""
    return urlencode(visitor.naming(dataset) | visitor.choices(dataset).as_words(dataset))


def tell_browser(visitor: state.Visit, dataset: Dataset | None, page: str) -> None:
    key = visitor.shelf.workspace.key if visitor.shelf.keeps else None
    holds_address = browser.sync(page, query(visitor, dataset), key, visitor)
    # Once: else the browser would come back with its first address after a restart of the server.
    if holds_address and st.session_state.pop(_CAME_BY_ADDRESS, False):
        st.query_params.clear()


def _open(visitor: state.Visit, asked: Mapping[str, str]) -> bool:
    item = visitor.shelf.find(asked.get("series", ""))
    if item is not None and item.kind == shelf.SERIES:
        visitor.source, visitor.upload = state.UPLOAD, visitor.shelf.open(item.id)
    elif (sample := asked.get(shelf.SAMPLE)) in [sample.key for sample in SAMPLES]:
        visitor.sample = str(sample)
    elif (file := asked.get(shelf.TSB_AD)) and (
        entry := next((entry for entry in scan().entries if entry.file == file), None)
    ):
        picker.choose_entry(entry)
        visitor.source = state.TSB_AD
    else:
        return False
    if item is not None:
        visitor.shared[item.kind, item.name] = item
    visitor.link = dict(asked)
    return True
