"""What one visitor has chosen. It lives in their session and carries across pages."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from mmpad_core.detectors.settings import PRESETS
from mmpad_core.events.ranking import Event
from mmpad_core.plots.axis import Span
from mmpad_core.samples import SAMPLES
from mmpad_core.tsb_ad.catalogue import Entry
from pages.parts import tsb_picker
from pages.parts.datasets import Dataset, Upload

SAMPLE, UPLOAD, TSB_AD = SOURCES = ("Samples", "Upload", "TSB-AD")
READING, EXPORT = "Columns and format", "Export"  # the dialogs, by the names of their buttons
METHOD_TITLES = {"mmpad": "MMPAD", "multiview": "MultiView"}
# Enough for every preset, so that choosing one only slices the profile.
NEIGHBOURS_KEPT = max(preset.multivariate_k for preset in PRESETS.values())


@dataclass
class Sliders:
    """None stands for the detector's own choice."""

    k: int | None = None
    dims: int | None = None
    threshold: float | None = None


@dataclass
class Choices:
    """The choices that belong to one series. Coming back to it brings them back."""

    sliders: dict[str, Sliders] = field(
        default_factory=lambda: {m: Sliders() for m in METHOD_TITLES}
    )
    window: int | None = None
    neighbours_kept: int = NEIGHBOURS_KEPT
    level_computed: int | None = None  # besides level 1, where not all levels fit in memory
    whiten: bool = False
    scored_channels: list[str] = field(default_factory=list)  # none chosen: all
    shown_channels: list[str] = field(default_factory=list)  # none chosen: those that matter most
    reference_kind: str = "none"
    reference_rows: Span | None = None
    view: Span | None = None
    selected_row: int | None = None
    notes_read: bool = False


@dataclass
class Verdicts:
    """Verdicts are on rows, since events change their extent and rank as the sliders move."""

    by_span: dict[Span, str] = field(default_factory=dict)

    def of(self, event: Event) -> str | None:
        return next((self.by_span[span] for span in self._holding(event)), None)

    def record(self, event: Event, verdict: str | None) -> None:
        for span in self._holding(event):
            del self.by_span[span]
        if verdict is not None:
            self.by_span[event.start, event.end] = verdict

    def _holding(self, event: Event) -> list[Span]:
        return [(start, end) for start, end in reversed(self.by_span) if start <= event.peak < end]


@dataclass
class Visit:
    source: str = SAMPLE
    sample: str = SAMPLES[0].key
    upload: Upload | None = None
    reference_upload: Upload | None = None
    uploads_taken: int = 0
    dataset: Dataset | None = None
    method: str = "mmpad"
    backend: str = "auto"
    unsmoothed: bool = False
    overlay: bool = False  # of the other detector's score
    dialog: str | None = None
    approved: set[Hashable] = field(default_factory=set)  # long jobs that may start
    pending: Sliders | None = None  # for the series that is about to open
    memory: dict[str, Any] = field(default_factory=dict)  # of single pages
    _choices: dict[Hashable, Choices] = field(default_factory=dict)
    _verdicts: dict[Hashable, Verdicts] = field(default_factory=dict)

    def choices(self, dataset: Dataset) -> Choices:
        key = (dataset.file_name, dataset.digest, dataset.series.channels)
        if key not in self._choices:
            self._choices[key] = fresh = Choices()
            if sample := dataset.sample:
                fresh.window = sample.window
                fresh.sliders["mmpad"] = Sliders(sample.k, sample.dims)
        return self._choices[key]

    def verdicts(self, dataset: Dataset) -> Verdicts:
        return self._verdicts.setdefault(dataset.rows_key, Verdicts())


def visit() -> Visit:
    if "visit" not in st.session_state:
        st.session_state["visit"] = Visit()
    return st.session_state["visit"]


def give_way() -> None:
    """End this run if a newer one is waiting. Streamlit checks that on each use of the session."""
    st.session_state.get("visit")


def close_dialog() -> None:
    visit().dialog = None


def set_sliders(*, k: int | None = None, dims: int | None = None) -> None:
    """Set k and d* for the open series and detector; None gives the detector's own choice."""
    visitor = visit()
    if visitor.dataset is not None:
        sliders = visitor.choices(visitor.dataset).sliders[visitor.method]
        sliders.k, sliders.dims = k, dims


def open_tsb_entry(
    entry: Entry, *, method: str | None = None, k: int | None = None, dims: int | None = None
) -> None:
    """Make `entry` the open series, from the next run of a page with the sidebar."""
    visitor = visit()
    tsb_picker.choose_entry(entry)
    visitor.source, visitor.method = TSB_AD, method or visitor.method
    visitor.pending = Sliders(k, dims)
