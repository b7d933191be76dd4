"""The top of the sidebar: which series to open."""

import streamlit as st

from mmpad_core.samples import SAMPLES, Sample, sample
from pages.parts import state, text, tsb_picker
from pages.parts.datasets import Dataset, Upload
from pages.parts.widgets import bound

FORMATS = "CSV, TSV or plain text (also gzipped), Excel, Parquet or .npy"
_EXAMPLE = (
    ("time", "flow", "pressure"),
    ("2025-03-17 08:00", "42.7", "2.89"),
    ("2025-03-17 08:01", "68.8", "3.50"),
    ("2025-03-17 08:02", "84.1", "3.87"),
)


def choose(visitor: state.Visit) -> Dataset | None:
    bound(
        st.segmented_control,
        "Open",
        visitor,
        "source",
        options=state.SOURCES,
        required=True,
        width="stretch",
    )
    previous, visitor.dataset = visitor.dataset, None
    if visitor.source == state.UPLOAD:
        uploader("Your file", visitor, "upload")
        if visitor.upload is not None:
            text.small(f"Open: {visitor.upload.name}")
            if previous is not None and previous.origin is visitor.upload:
                visitor.dataset = previous
            else:
                with st.spinner("Reading the file"):
                    visitor.dataset = visitor.upload.dataset()
        return visitor.dataset

    origin = _pick_sample(visitor) if visitor.source == state.SAMPLE else tsb_picker.pick()
    if previous is not None and previous.origin == origin:
        visitor.dataset = previous
    elif origin is not None:
        with st.spinner("Reading the series"):
            visitor.dataset = Dataset(origin.load(), origin)
    return visitor.dataset


def uploader(label: str, visitor: state.Visit, attribute: str) -> None:
    """The widget forgets its file on a change of page, so the file moves to the session at once."""
    key = f"{label}.{visitor.uploads_taken}"

    def take() -> None:
        if file := st.session_state[key]:
            setattr(visitor, attribute, Upload(file.name, file.getvalue()))
            visitor.uploads_taken += 1

    st.file_uploader(
        label, key=key, on_change=take, help=f"{FORMATS}. No other visitor can see it."
    )


def explain_absence(visitor: state.Visit, problem: str | None) -> None:
    if problem:
        text.notice(problem, "error")
        if visitor.source == state.UPLOAD and visitor.dataset is None:
            text.small(f"If the file is sound, describe its layout under “{state.READING}”.")
    elif visitor.source == state.UPLOAD:
        text.section("Upload a file to begin", f"{FORMATS}.")
        uploader("Drop it here", visitor, "upload")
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
    bound(
        st.selectbox,
        "Sample",
        visitor,
        "sample",
        options=list(titles),
        format_func=titles.__getitem__,
        label_visibility="collapsed",
    )
    text.small(f"{chosen.teaches} {chosen.credit}")
    return chosen
