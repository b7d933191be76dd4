"""This module stores a visitor's files in the workspace, or in memory where that fails."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

from cachetools import LRUCache

from mmpad_core.checking.examples import Example
from mmpad_core.io.names import distinct
from mmpad_core.review import versions
from mmpad_core.review.database import WorkspaceError
from mmpad_core.review.search_cache import SearchCache
from mmpad_core.review.steps import Review, Step
from mmpad_core.review.workspace import DamagedFile, Item, Workspace, new_key
from mmpad_core.system.paths import workspace_dir
from pages.session.datasets import Upload

# The kinds of item. Samples and TSB-AD's series are only named.
KINDS = ("series", "reference", "baseline", "sample", "tsb-ad", "results")
SERIES, REFERENCE, BASELINE, SAMPLE, TSB_AD, RESULTS = KINDS
# An example's name is the id of its baseline's first version, or empty if it has no baseline.
EXAMPLE = "example"
HEALTHY = "healthy"  # a file that is kept until a baseline has been learnt from it

T = TypeVar("T")

_FILES_IN_MEMORY = 4


def titles(items: Iterable[Item]) -> dict[str, str]:
    """Return the items' names by id, with different files of one name numbered."""
    unique = list(dict.fromkeys(items))
    names = distinct(item.name for item in unique)
    return {item.id: name for item, name in zip(unique, names, strict=True)}


class FileStore:
    """A file store holds a visitor's files and settings, on disk if it can and else in memory.

    A failure of the disk raises nothing, except on deletion: `problem` says what went wrong.
    """

    def __init__(self, key: str | None = None) -> None:
        self.workspace = Workspace(workspace_dir(), key or new_key())
        self.keeps = not os.environ.get("MMPAD_KEEP_NOTHING")
        self.restored = 0  # how many damaged files have been uploaded again
        self.opened_examples: dict[str, Example] = {}  # by their ids
        self._problems: dict[str, str] = {}  # by what was attempted
        self._unsaved: dict[str, Upload] = {}
        self._loaded: LRUCache[str, Upload] = LRUCache(_FILES_IN_MEMORY)

    @property
    def problem(self) -> str | None:
        """Return why something could not be read or stored, or None if all is well."""
        return next(iter(self._problems.values()), None)

    def copy_for_worker(self) -> "FileStore":
        """Return a copy with the same files, for use on another thread."""
        other = FileStore(self.workspace.key)
        other._unsaved, other.opened_examples = dict(self._unsaved), dict(self.opened_examples)
        return other

    def unsaved(self, id_: str) -> Upload | None:
        """Return the file if it is held in memory only, and not on disk."""
        return self._unsaved.get(id_)

    def add(self, kind: str, name: str, content: bytes, follows: str | None = None) -> Upload:
        """Store a file and return it. One that is stored already is kept, unless it is damaged."""
        item = self.workspace.item_for(kind, name, content, follows)
        if (known := self.open(item.id)) is not None and not known.damage:
            return known
        self.restored += known is not None
        overrides = known.overrides if known else {}
        upload = self._unsaved[item.id] = Upload(item.name, content, overrides, item)
        self._save(item, upload)
        return upload

    def try_again(self) -> None:
        """Forget earlier failures, and try to write the unsaved files to disk."""
        self._problems.clear()
        for upload in list(self._unsaved.values()):
            assert upload.item is not None
            self._save(upload.item, upload)

    def find(self, id_: str) -> Item | None:
        """Return the item with this id, whoever owns it, or None."""
        if id_ in self._unsaved:
            return self._unsaved[id_].item
        return self._read(lambda: self.workspace.find(id_), None)

    def open(self, id_: str) -> Upload | None:
        """Return the file with this id, with its content and reader overrides, or None."""
        if not id_ or (item := self.find(id_)) is None or item.kind in (SAMPLE, TSB_AD):
            return None
        if (held := self.unsaved(id_)) is not None:
            return held
        if id_ not in self._loaded:
            with self._attempt("reading"):
                overrides = self.workspace.settings(item).get("overrides", {})
                try:
                    content = self.workspace.content(item)
                except DamagedFile as error:  # not remembered, since another tab may restore it
                    return Upload(item.name, b"", overrides, item, str(error))
                self._loaded[id_] = Upload(item.name, content, overrides, item)
        return self._loaded.get(id_)

    def items(self, *kinds: str) -> list[Item]:
        """Return the visitor's own items of these kinds, oldest first, in their latest versions."""
        return [item for item in versions.newest(self._all_items()) if item.kind in kinds]

    def examples(self, owner: str | None = None) -> list[Item]:
        """Return the visitor's own examples, or those of a shared item's `owner`."""
        return [item for item in self._all_items(owner) if item.kind == EXAMPLE]

    def first_version(self, id_: str | None) -> str:
        """Return the id of an item's earliest version, or "" for no item."""
        while (item := self.find(id_ or "")) and item.follows:
            id_ = item.follows
        return id_ or ""

    def versions(self, id_: str) -> list[str]:
        """Return the ids that go when this item is deleted, the latest first."""
        return versions.history(self._all_items(), id_)

    def step_counts(self) -> dict[str, int]:
        """Return how many review steps are stored for each item, by its id."""
        return self._read(self.workspace.step_counts, {})

    def latest(self, id_: str | None) -> str | None:
        """Return the id of the visitor's latest version of an item, or None if it was deleted."""
        if id_ is not None:
            id_ = versions.latest(self._all_items(), id_)
        return id_ if id_ and (self.find(id_) or self.problem) else None

    def read_again(self, upload: Upload, overrides: Mapping[str, Any]) -> Upload:
        """Store new reader overrides and return the upload with them, or raise `InputError`."""
        again = replace(upload, overrides=overrides)
        again.dataset()
        if (item := upload.item) is not None:
            (self._unsaved if item.id in self._unsaved else self._loaded)[item.id] = again
            self.change_settings(item, {"overrides": overrides})
        return again

    def owns(self, item: Item) -> bool:
        return item.owner == self.workspace.owner

    def can_keep(self, item: Item | None) -> bool:
        """Return whether data about this item can be written to the workspace."""
        return self.keeps and (item is None or item.id not in self._unsaved)

    def settings(self, item: Item | None = None) -> dict[str, Any]:
        """Return the stored settings of an item, or without one the visitor's own."""
        return self._read(lambda: self.workspace.settings(item), {})

    def change_settings(self, item: Item | None, changes: Mapping[str, Any]) -> bool:
        """Store changes to an item's or the visitor's settings, and return whether that was done.

        A guest's are not stored, since they would replace the owner's.
        """
        if self.can_keep(item) and (item is None or self.owns(item)):
            with self._attempt("settings"):
                self._register(item)
                self.workspace.change_settings(item, changes)
                return True
        return False

    def sync_review(self, item: Item, reading: str, review: Review) -> None:
        """Store the review's new steps, and bring in those of other tabs and people."""

        def store(step: Step) -> None:
            self._register(item)
            self.workspace.add_step(item, reading, step)

        if self.can_keep(item):
            with self._attempt(f"review of {item.id}"):
                review.exchange(lambda first: self.workspace.steps(item, reading, first), store)

    def register(self, item: Item) -> None:
        """Register a sample or TSB-AD series, so that its link leads to this visitor's review."""
        if self.can_keep(item):
            with self._attempt("settings"):
                self._register(item)

    def searches(self, item: Item, name: str, is_long: bool) -> SearchCache | None:
        """Return the disk cache for a run's searches, if it exists already or the run `is_long`."""
        searches = SearchCache(self.workspace, item, name)
        if not self.can_keep(item) or not (is_long or searches.exist()):
            return None
        self.register(item)
        return searches

    def used(self) -> int:
        """Return how many bytes the visitor's workspace takes."""
        return self._read(self.workspace.used, 0)

    def delete(self, id_: str | None) -> None:
        """Delete an item with its examples, or everything for None, or raise `WorkspaceError`."""
        ids = [] if id_ is None else self.versions(id_)
        ids += [item.id for item in self.examples() if item.name in ids]
        for one in [None] if id_ is None else reversed(ids):
            if self.keeps and one not in self._unsaved:
                self.workspace.delete_all() if one is None else self.workspace.delete(one)
            for held in (self._unsaved, self._loaded, self.opened_examples):
                held.clear() if one is None else held.pop(one, None)
        self.try_again()

    def _all_items(self, owner: str | None = None) -> list[Item]:
        """Return all versions of the visitor's or `owner`'s items, whether on disk or unsaved."""
        kept: list[Item] = self._read(lambda: self.workspace.items(owner), [])
        held = [upload.item for upload in self._unsaved.values() if upload.item]
        return [item for item in dict.fromkeys([*kept, *held]) if owner in (None, item.owner)]

    def _register(self, item: Item | None) -> None:
        """Add the visitor's sample or TSB-AD item to the workspace, before data on it is stored."""
        if item is not None and item.kind in (SAMPLE, TSB_AD) and self.owns(item):
            self.workspace.add(item)

    def _save(self, item: Item, upload: Upload) -> None:
        """Write an unsaved upload to the workspace, or record why that failed."""
        if self.keeps:
            with self._attempt(item.id):
                self.workspace.add(item, upload.content)
                if upload.overrides:
                    self.workspace.change_settings(item, {"overrides": upload.overrides})
                self._loaded[item.id] = self._unsaved.pop(item.id)

    def _read(self, query: Callable[[], T], default: T) -> T:
        """Return the answer to a query of the workspace, or `default` if that is off or fails."""
        with self._attempt("reading"):
            return query() if self.keeps else default
        return default

    @contextmanager
    def _attempt(self, what: str) -> Iterator[None]:
        """Catch a `WorkspaceError`, and record it as a problem until `what` is next tried."""
        self._problems.pop(what, None)
        try:
            yield
        except WorkspaceError as error:
            self._problems[what] = str(error)
