"""What one visitor has open. It lives in their session, and is kept as it changes."""

from collections.abc import Callable, Hashable
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from cachetools import LRUCache

from mmpad_core.data.types import Span
from mmpad_core.review.steps import Review
from mmpad_core.review.workspace import Item
from mmpad_core.samples import SAMPLES
from pages.session import shelf as kinds
from pages.session.choices import Choices
from pages.session.datasets import Dataset, Upload
from pages.session.shelf import Shelf
from pages.session.ui_state import UiState

SAMPLE, UPLOAD, TSB_AD = SOURCES = ("Samples", "Upload", "TSB-AD")
# The dialogs, by the names of their buttons.
READING, SHARE, EXPORT = "Columns and format", "Share", "Export"


@dataclass(frozen=True)
class Search:
    """What “Find similar” looks for."""

    item: Item
    dataset: Dataset
    span: Span
    channels: tuple[str, ...]  # none: all
    margin: float  # of the rows around it that are compared too, as a share of its length
    by: str
    everywhere: bool  # also in the visitor's other files
    is_lenient: bool = False  # it lists the closest, alike or not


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
    search: Search | None = None
    height: int = 720  # of the browser's window, roughly
    link: dict[str, str] = field(default_factory=dict)  # the query, until its series is open
    remark: str | None = None  # a warning that is shown under the heading
    remedy: tuple[str, str, Callable[[], None]] | None = None  # a remark, its button and action
    shared: dict[tuple[str, str], Item] = field(default_factory=dict)  # by kind and name
    approved: set[Hashable] = field(default_factory=set)  # long jobs that may start
    gpu: tuple[bool, str] | None = None  # whether one works, and its name or why not
    ui: UiState = field(default_factory=UiState)
    # Values that were computed lately, and the dataset that they are of.
    recent: tuple[Dataset, LRUCache[Hashable, Any]] | None = None
    # By item, with the reading of it that they suit.
    _choices: dict[str, tuple[Hashable, Choices]] = field(default_factory=dict)
    _reviews: dict[tuple[str, str], Review] = field(default_factory=dict)
    _kept: dict[str, dict[str, str]] = field(default_factory=dict)  # by item: its stored choices
    _last: dict[str, str] | None = None

    def item(self, dataset: Dataset) -> Item:
        item_for = self.shelf.workspace.item_for
        if upload := dataset.upload:
            return upload.item or item_for(kinds.SERIES, upload.name, upload.content)
        sample = dataset.sample
        named = (kinds.SAMPLE, sample.key) if sample else (kinds.TSB_AD, dataset.file_name)
        return self.shared.get(named) or item_for(*named)

    def choices(self, dataset: Dataset) -> Choices:
        item = self.item(dataset)
        reading = dataset.digest, dataset.series.channels
        if item.id not in self._choices:
            self._choices[item.id] = reading, self._restored(item, dataset)
        elif self._choices[item.id][0] != reading:
            self._choices[item.id] = reading, self._choices[item.id][1].suited_to(dataset)
        return self._choices[item.id][1]

    def review(self, dataset: Dataset) -> Review:
        return self.review_of(self.item(dataset), dataset.rows_key)

    def review_of(self, item: Item, rows_key: str) -> Review:
        """Return the review of an item whose rows are numbered in this way."""
        if (key := (item.id, rows_key)) not in self._reviews:
            self._reviews[key] = Review(self.shelf.workspace.owner, self.shelf.owns(item))
            self.shelf.exchange(item, rows_key, self._reviews[key])
        return self._reviews[key]

    def unstored_steps(self, item: Item) -> int:
        return sum(one.unstored for (id_, _), one in self._reviews.items() if id_ == item.id)

    def for_a_worker(self) -> "Visit":
        """Return the same files and verdicts, for another thread."""
        unstored = {key: deepcopy(one) for key, one in self._reviews.items() if one.unstored}
        return Visit(self.shelf.for_a_worker(), _reviews=unstored)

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
            self.remark = "The baseline was deleted, so each series is checked against itself now."

    def naming(self, dataset: Dataset) -> dict[str, str]:
        """The part of an address that says which series it is."""
        item = self.item(dataset)
        return {"series": item.id} | ({} if dataset.upload else {item.kind: item.name})

    def forget(self, id_: str | None) -> None:
        """Delete one item, or all of the visitor's work."""
        self.shelf.delete(id_)

        def stays(item_id: str) -> bool:
            return id_ not in (None, item_id)

        self._choices = {key: one for key, one in self._choices.items() if stays(key)}
        self._reviews = {key: one for key, one in self._reviews.items() if stays(key[0])}
        self._kept = {key: one for key, one in self._kept.items() if stays(key)}
        self.shared = {key: item for key, item in self.shared.items() if stays(item.id)}
        if self.upload and self.upload.item and not stays(self.upload.item.id):
            self.upload = None
        self.dataset = self._last = self.search = self.recent = None
        self.ui.files.rows = {}

    def _restored(self, item: Item, dataset: Dataset) -> Choices:
        """Return the choices that a link asks for, or else those that were kept."""
        choices = Choices.first(dataset)
        stored = {w: v for w, v in self.shelf.settings(item).items() if isinstance(v, str)}
        if "detector" in stored:
            (choices := Choices()).take(stored, dataset)
        self._kept[item.id] = choices.as_words(dataset)
        link, self.link = self.link, {}
        if "detector" in link and (unfit := (choices := Choices()).take(link, dataset)):
            self.remark = f"Not suited to this series, and ignored in the link: {', '.join(unfit)}."
        return choices


def visit() -> Visit:
    return st.session_state["visit"]


def close_dialog() -> None:
    visit().dialog = None
