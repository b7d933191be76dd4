"""The top of the sidebar: which series to open."""

from typing import Any

import streamlit as st

from mmpad_core.checking.storage import is_baseline
from mmpad_core.samples import SAMPLES, Sample, sample
from pages.components import text, widgets
from pages.components.widgets import bound
from pages.session import shelf, state
from pages.session.choices import Choices
from pages.session.datasets import Dataset
from pages.session.overrides import in_controls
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


def choose(visitor: state.Visit) -> Dataset | None:
    bound(st.segmented_control, "Open", visitor, "source", options=state.SOURCES, width="stretch")
    previous, visitor.dataset = visitor.dataset, None
    if visitor.source == state.UPLOAD:
        _upload("Your file", visitor)
        _pick_upload(visitor)
        if visitor.upload is not None and visitor.upload.damage:  # it may be restored by now
            visitor.upload = visitor.shelf.open(visitor.upload.id or "")
        if visitor.upload is not None:
            if previous is not None and previous.origin is visitor.upload:
                visitor.dataset = previous
            else:
                with st.spinner("Reading the file"):
                    visitor.dataset = visitor.upload.dataset()
        return visitor.dataset

    origin = _pick_sample(visitor) if visitor.source == state.SAMPLE else picker.pick()
    if previous is not None and previous.origin == origin:
        visitor.dataset = previous
    elif origin is not None:
        with st.spinner("Reading the series"):
            visitor.dataset = Dataset(origin.load(), origin)
    return visitor.dataset


def _upload(label: str, visitor: state.Visit) -> None:
    def take(name: str, content: bytes) -> None:
        if is_baseline(content):
            visitor.remark = f"{name} is a saved baseline, and no series. Add it on the Files page."
        else:
            visitor.upload, visitor.remark = visitor.shelf.take(shelf.SERIES, name, content), None

    widgets.uploader(label, take, f"{FORMATS}.")


def _pick_upload(visitor: state.Visit) -> None:
    current = visitor.upload and visitor.upload.item
    items = [*visitor.shelf.items(shelf.SERIES), *([current] if current else [])]
    if items:
        widgets.controlled(
            st.selectbox,
            "Open file",
            current.id if current else None,
            lambda id_: setattr(visitor, "upload", visitor.shelf.open(id_ or "")),
            options=shelf.titles(items),
            placeholder="One that you uploaded before",
            label_visibility="collapsed",
        )
    if current and not visitor.shelf.owns(current):
        text.small("Shared with you by a link.")


def explain_absence(visitor: state.Visit, problem: str | None) -> None:
    if problem:
        text.notice(in_controls(problem), "error")
        is_damaged = visitor.upload is not None and visitor.upload.damage
        if visitor.source == state.UPLOAD and visitor.dataset is None and not is_damaged:
            text.small(f"If the file is sound, describe its layout under “{state.READING}”.")
    elif visitor.source == state.UPLOAD:
        text.section("Upload a file to begin", f"{FORMATS}.")
        _upload("Drop it here", visitor)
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


def _pick_sample(visitor: state.Visit) -> Sample:
    titles = {candidate.key: candidate.title for candidate in SAMPLES}
    chosen = sample(visitor.sample)
    bound(st.selectbox, "Sample", visitor, "sample", options=titles, label_visibility="collapsed")
    text.small(f"{chosen.teaches} {chosen.credit}")
    return chosen


def baseline_picker(visitor: state.Visit, choices: Choices, label: str, **look: Any) -> None:
    """A baseline that came by a link is on offer while it is the chosen one."""
    chosen = visitor.shelf.find(choices.baseline or "")
    items = [*visitor.shelf.items(shelf.BASELINE), *([chosen] if chosen else [])]
    widgets.controlled(
        st.selectbox,
        label,
        chosen.id if chosen else "",
        lambda id_: setattr(choices, "baseline", id_ or None),
        options={"": "Itself (no baseline)"} | shelf.titles(items),
        help=_BASELINE_HELP,
        **look,
    )
