"""What one visitor has open. It lives in their session, and is kept as it changes."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from mmpad_core.review.steps import Review
from mmpad_core.review.workspace import Item
from mmpad_core.samples import SAMPLES
from pages.session import shelf as kinds
from pages.session.choices import Choices
from pages.session.datasets import Dataset, Upload
from pages.session.shelf import Shelf

SAMPLE, UPLOAD, TSB_AD = SOURCES = ("Samples", "Upload", "TSB-AD")
# The dialogs, by the names of their buttons.
READING, SHARE, EXPORT = "Columns and format", "Share", "Export"


@dataclass
class Visit:
    shelf: Shelf = field(default_factory=Shelf)
    source: str = SAMPLE
    sample: str = SAMPLES[0].key
    upload: Upload | None = None
    dataset: Dataset | None = None
    backend: str = "auto"
    unsmoothed: bool = False
    overlay: bool = False  # of the other detector's score
    dialog: str | None = None
    height: int = 720  # of the browser's window, roughly
    link: dict[str, str] = field(
        default_factory=dict
    )  # what the address asks for, until it is open
    remark: str | None = None  # on the address that the visitor came by
    shared: dict[tuple[str, str], Item] = field(default_factory=dict)  # by kind and name
    approved: set[Hashable] = field(default_factory=set)  # long jobs that may start
    memory: dict[str, Any] = field(default_factory=dict)  # of single pages
    _choices: dict[tuple[Hashable, ...], Choices] = field(default_factory=dict)
    _reviews: dict[tuple[str, str], Review] = field(default_factory=dict)
    _kept: dict[str, dict[str, str]] = field(default_factory=dict)  # by item: its last words
    _last: dict[str, str] | None = None

    def item(self, dataset: Dataset) -> Item:
        if upload := dataset.upload:
            return upload.item or self.shelf.workspace.item_for(
                kinds.SERIES, upload.name, upload.content
            )
        named = (
            (kinds.SAMPLE, dataset.sample.key)
            if dataset.sample
            else (kinds.TSB_AD, dataset.file_name)
        )
        return self.shared.get(named) or self.shelf.workspace.item_for(*named)

    def choices(self, dataset: Dataset) -> Choices:
        item = self.item(dataset)
        key = (item.id, dataset.digest, dataset.series.channels)
        if key not in self._choices:
            self._choices[key] = Choices.first(dataset)
            if item.id not in self._kept:  # else the file is being read in another way
                self._restore(key, item, dataset)
        return self._choices[key]

    def review(self, dataset: Dataset) -> Review:
        return self._reviews.setdefault((self.item(dataset).id, dataset.rows_key), Review())

    def keep(self, dataset: Dataset) -> None:
        """Store what has changed, and take in what others have added to the review."""
        self.update_baseline(choices := self.choices(dataset))
        item, words = self.item(dataset), choices.as_words(dataset)
        before = self._kept[item.id]
        changes = {w: words.get(w) for w in words | before if words.get(w) != before.get(w)}
        if changes and self.shelf.change_settings(item, {"detector": words["detector"]} | changes):
            self._kept[item.id] = words
        self.shelf.exchange(item, dataset.rows_key, self.review(dataset))
        opened = self.naming(dataset)
        # A look at the series that a visit begins with is no reason to write anything.
        if self._last in (None, opened) or self.shelf.change_settings(None, {"last": opened}):
            self._last = opened

    def update_baseline(self, choices: Choices) -> None:
        """It may have grown or been deleted, on another page or in another tab."""
        chosen, choices.baseline = choices.baseline, self.shelf.latest(choices.baseline)
        if chosen and not choices.baseline:
            self.remark = "The baseline was deleted, so none is used now."

    def naming(self, dataset: Dataset) -> dict[str, str]:
        """The part of an address that says which series it is."""
        item = self.item(dataset)
        return {"series": item.id} | ({} if dataset.upload else {item.kind: item.name})

    def forget(self, id_: str | None) -> None:
        """Delete one item, or all of the visitor's work."""
        self.shelf.delete(id_)
        self._choices = {key: v for key, v in self._choices.items() if id_ not in (None, key[0])}
        self._reviews = {key: v for key, v in self._reviews.items() if id_ not in (None, key[0])}
        self._kept = {item: words for item, words in self._kept.items() if id_ not in (None, item)}
        if self.upload and self.upload.item and id_ in (None, self.upload.item.id):
            self.upload = None
        self.dataset = self._last = None
        self.shared = {
            name: item for name, item in self.shared.items() if id_ not in (None, item.id)
        }
        for traces in ("recent", "checked", "lessons"):
            self.memory.pop(traces, None)

    def _restore(self, key: tuple[Hashable, ...], item: Item, dataset: Dataset) -> None:
        stored = {w: v for w, v in self.shelf.settings(item).items() if isinstance(v, str)}
        if "detector" in stored:
            self._choices[key] = Choices()
            self._choices[key].take(stored, dataset)
        self._kept[item.id] = self._choices[key].as_words(dataset)
        link, self.link = self.link, {}
        if "detector" in link:
            self._choices[key] = Choices()
            if unfit := self._choices[key].take(link, dataset):
                self.remark = (
                    f"Not suited to this series, and ignored in the link: {', '.join(unfit)}."
                )


def visit() -> Visit:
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
        choices = visitor.choices(visitor.dataset)
        sliders = choices.sliders[choices.detector]
        sliders.k, sliders.dims = k, dims
