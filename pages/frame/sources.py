"""This module draws the choice of the series to open, and of the baseline to compare it with."""

from typing import Any

import streamlit as st

from mmpad_core.checking.storage import is_baseline
from mmpad_core.samples import SAMPLES, Sample, sample
from pages.components import text, widgets
from pages.components.widgets import bound
from pages.session import state, store
from pages.session.choices import Choices
from pages.session.datasets import Dataset
from pages.session.reader_labels import with_control_names
from pages.tsb import picker

FORMATS = "CSV, TSV or plain text (also gzipped), Excel, Parquet, JSON, .mat or .npy"
_BASELINE_HELP = (
    "By itself, a series shows only what is rare in it. Against a baseline of healthy data, it "
    "also shows a fault that lasts, or that is there from the start."
)
_EXAMPLE = (
    ("time", "flow", "pressure"),
    ("2025-03-17 08:00", "42.7", "2.89"),
    ("2025-03-17 08:01", "68.8", "3.50"),
    ("2025-03-17 08:02", "84.1", "3.87"),
)


def choose_dataset(session: state.Session) -> Dataset | None:
    """Draw the choice among samples, uploads and TSB-AD, and return the loaded dataset, if any."""
    bound(st.segmented_control, "Open", session, "source", options=state.SOURCES, width="stretch")
    previous, session.dataset = session.dataset, None
    if session.source == state.UPLOAD:
        _draw_uploader("Your file", session)
        _pick_upload(session)
        if session.upload is not None and session.upload.damage:  # it may be restored by now
            session.upload = session.store.open(session.upload.id or "")
        if session.upload is not None:
            if previous is not None and previous.origin is session.upload:
                session.dataset = previous
            else:
                with st.spinner("Reading the file"):
                    session.dataset = session.upload.dataset()
        return session.dataset

    origin = _pick_sample(session) if session.source == state.SAMPLE else picker.pick()
    if previous is not None and previous.origin == origin:
        session.dataset = previous
    elif origin is not None:
        with st.spinner("Reading the series"):
            session.dataset = Dataset(origin.load(), origin)
    return session.dataset


def _draw_uploader(label: str, session: state.Session) -> None:
    """Draw an uploader whose file becomes the open series."""

    def take(name: str, content: bytes) -> None:
        if is_baseline(content):
            session.warning = (
                f"{name} is a saved baseline, and no series. Add it on the Files page."
            )
        else:
            session.upload, session.warning = session.store.add(store.SERIES, name, content), None

    widgets.uploader(label, take, f"{FORMATS}.")


def _pick_upload(session: state.Session) -> None:
    """Draw a select box that opens one of the visitor's earlier uploads."""
    current = session.upload and session.upload.item
    items = [*session.store.items(store.SERIES), *([current] if current else [])]
    if items:
        widgets.controlled(
            st.selectbox,
            "Open file",
            current.id if current else None,
            lambda id_: setattr(session, "upload", session.store.open(id_ or "")),
            options=store.titles(items),
            placeholder="One that you uploaded before",
            label_visibility="collapsed",
        )
    if current and not session.store.owns(current):
        text.small("Shared with you by a link.")


def explain_no_series(session: state.Session, problem: str | None) -> None:
    """Draw the error that keeps the series from opening, or else how to choose a series."""
    if problem:
        text.notice(with_control_names(problem), "error")
        is_damaged = session.upload is not None and session.upload.damage
        if session.source == state.UPLOAD and session.dataset is None and not is_damaged:
            text.small(f"If the file is sound, describe its layout under “{state.READING}”.")
    elif session.source == state.UPLOAD:
        text.section("Upload a file to begin", f"{FORMATS}.")
        _draw_uploader("Drop it here", session)
        text.section(
            "What it should hold",
            "One row for each moment and one column for each sensor. Times and labels are found "
            "if they are there; neither is needed. Titles, units and text columns do no harm.",
        )
        text.table(_EXAMPLE[0], _EXAMPLE[1:], kind="example")
    else:
        text.notice(
            "TSB-AD is a public benchmark of labelled series. Download it or widen the filters "
            "in the sidebar, or start with a sample.",
            title="No series is chosen.",
        )


def _pick_sample(session: state.Session) -> Sample:
    """Draw a select box of the sample series, and return the chosen one."""
    titles = {candidate.key: candidate.title for candidate in SAMPLES}
    chosen = sample(session.sample)
    bound(st.selectbox, "Sample", session, "sample", options=titles, label_visibility="collapsed")
    text.small(f"{chosen.teaches} {chosen.credit}")
    return chosen


def baseline_picker(session: state.Session, choices: Choices, label: str, **look: Any) -> None:
    """Draw a select box of the visitor's baselines, and of a linked one while it is chosen."""
    chosen = session.store.find(choices.baseline or "")
    items = [*session.store.items(store.BASELINE), *([chosen] if chosen else [])]
    widgets.controlled(
        st.selectbox,
        label,
        chosen.id if chosen else "",
        lambda id_: setattr(choices, "baseline", id_ or None),
        options={"": "Itself (no baseline)"} | store.titles(items),
        help=_BASELINE_HELP,
        **look,
    )
