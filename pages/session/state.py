"""This module holds the state of a visitor's session, and stores it as it changes."""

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
from pages.session import store as kinds
from pages.session.choices import Choices
from pages.session.datasets import Dataset, Upload
from pages.session.store import FileStore
from pages.session.ui_state import UiState

SAMPLE, UPLOAD, TSB_AD = SOURCES = ("Samples", "Upload", "TSB-AD")
# The dialogs, by the names of their buttons.
READING, SHARE, EXPORT = "Columns and format", "Share", "Export"


@dataclass(frozen=True)
class Search:
    """A search says what “Find similar” looks for, and how."""

    item: Item
    dataset: Dataset
    span: Span
    channels: tuple[str, ...]  # none: all
    margin: float  # of the rows around it that are compared too, as a share of its length
    by: str
    everywhere: bool  # also in the visitor's other files
    is_lenient: bool = False  # it lists the closest, alike or not


@dataclass
class Session:
    """A session holds what a visitor has open in one browser tab: files, choices and reviews."""

    store: FileStore = field(default_factory=FileStore)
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
    warning: str | None = None  # shown under the heading
    remedy: tuple[str, str, Callable[[], None]] | None = None  # a warning, its button and action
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
        """Return the workspace item under which a dataset's settings and verdicts are stored."""
        item_for = self.store.workspace.item_for
        if upload := dataset.upload:
            return upload.item or item_for(kinds.SERIES, upload.name, upload.content)
        sample = dataset.sample
        named = (kinds.SAMPLE, sample.key) if sample else (kinds.TSB_AD, dataset.file_name)
        return self.shared.get(named) or item_for(*named)

    def choices(self, dataset: Dataset) -> Choices:
        """Return the visitor's choices for a dataset, restoring them on first use."""
        item = self.item(dataset)
        reading = dataset.digest, dataset.series.channels
        if item.id not in self._choices:
            self._choices[item.id] = reading, self._restored(item, dataset)
        elif self._choices[item.id][0] != reading:
            self._choices[item.id] = reading, self._choices[item.id][1].suited_to(dataset)
        return self._choices[item.id][1]

    def review(self, dataset: Dataset) -> Review:
        """Return the review that holds the verdicts and comments on a dataset."""
        return self.review_of(self.item(dataset), dataset.rows_key)

    def review_of(self, item: Item, rows_key: str) -> Review:
        """Return the review of an item whose rows are numbered in this way."""
        if (key := (item.id, rows_key)) not in self._reviews:
            self._reviews[key] = Review(self.store.workspace.owner, self.store.owns(item))
            self.store.sync_review(item, rows_key, self._reviews[key])
        return self._reviews[key]

    def unstored_steps(self, item: Item) -> int:
        """Return how many review steps on this item are not yet in the workspace."""
        return sum(one.unstored for (id_, _), one in self._reviews.items() if id_ == item.id)

    def copy_for_worker(self) -> "Session":
        """Return a copy with the same files and verdicts, for use on another thread."""
        unstored = {key: deepcopy(one) for key, one in self._reviews.items() if one.unstored}
        return Session(self.store.copy_for_worker(), _reviews=unstored)

    def save(self, dataset: Dataset) -> None:
        """Store the dataset's changed choices and verdicts, and load others' review steps."""
        self.update_baseline(choices := self.choices(dataset))
        item, words = self.item(dataset), choices.to_query(dataset)
        before = self._kept[item.id]
        changes = {w: words.get(w) for w in words | before if words.get(w) != before.get(w)}
        if changes and self.store.change_settings(item, {"detector": words["detector"]} | changes):
            self._kept[item.id] = words
        self.store.sync_review(item, dataset.rows_key, self.review(dataset))
        opened = self.series_query(dataset)
        # A look at the series that a session begins with is no reason to write anything.
        if self._last in (None, opened) or self.store.change_settings(None, {"last": opened}):
            self._last = opened

    def update_baseline(self, choices: Choices) -> None:
        """Point `choices` at its baseline's latest version, or warn that it was deleted."""
        chosen, choices.baseline = choices.baseline, self.store.latest(choices.baseline)
        if chosen and not choices.baseline:
            self.warning = "The baseline was deleted, so each series is checked against itself now."

    def series_query(self, dataset: Dataset) -> dict[str, str]:
        """Return the query parameters that identify a dataset in a link."""
        item = self.item(dataset)
        return {"series": item.id} | ({} if dataset.upload else {item.kind: item.name})

    def delete(self, id_: str | None) -> None:
        """Delete one item, or for None all of the visitor's work, from disk and from memory."""
        self.store.delete(id_)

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
        """Return the choices that a link asks for, or else those stored, or else the defaults."""
        choices = Choices.initial(dataset)
        stored = {w: v for w, v in self.store.settings(item).items() if isinstance(v, str)}
        if "detector" in stored:
            (choices := Choices()).apply_query(stored, dataset)
        self._kept[item.id] = choices.to_query(dataset)
        link, self.link = self.link, {}
        if "detector" in link and (unfit := (choices := Choices()).apply_query(link, dataset)):
            names = ", ".join(unfit)
            self.warning = f"Not suited to this series, and ignored in the link: {names}."
        return choices


def session() -> Session:
    """Return the current visitor's session."""
    return st.session_state["session"]


def close_dialog() -> None:
    session().dialog = None
