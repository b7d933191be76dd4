"""A visitor's files: in the workspace where that works, and otherwise in their session."""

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
from mmpad_core.review.searches import KeptSearches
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
    """By id. Different files of one name are numbered."""
    unique = list(dict.fromkeys(items))
    names = distinct(item.name for item in unique)
    return {item.id: name for item, name in zip(unique, names, strict=True)}


class Shelf:
    """No failure of the disk leaves it: `problem` says what could not be kept, and why."""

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
        return next(iter(self._problems.values()), None)

    def for_a_worker(self) -> "Shelf":
        """The same files, for another thread."""
        other = Shelf(self.workspace.key)
        other._unsaved, other.opened_examples = dict(self._unsaved), dict(self.opened_examples)
        return other

    def held(self, id_: str) -> Upload | None:
        """If it is in this session only."""
        return self._unsaved.get(id_)

    def take(self, kind: str, name: str, content: bytes, follows: str | None = None) -> Upload:
        item = self.workspace.item_for(kind, name, content, follows)
        if (known := self.open(item.id)) is not None and not known.damage:
            return known
        self.restored += known is not None
        overrides = known.overrides if known else {}
        upload = self._unsaved[item.id] = Upload(item.name, content, overrides, item)
        self._save(item, upload)
        return upload

    def try_again(self) -> None:
        self._problems.clear()
        for upload in list(self._unsaved.values()):
            assert upload.item is not None
            self._save(upload.item, upload)

    def find(self, id_: str) -> Item | None:
        if id_ in self._unsaved:
            return self._unsaved[id_].item
        return self._read(lambda: self.workspace.find(id_), None)

    def open(self, id_: str) -> Upload | None:
        if not id_ or (item := self.find(id_)) is None or item.kind in (SAMPLE, TSB_AD):
            return None
        if (held := self.held(id_)) is not None:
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
        """The visitor's own, oldest first, each in its latest version."""
        return [item for item in versions.newest(self._every()) if item.kind in kinds]

    def examples(self, owner: str | None = None) -> list[Item]:
        """Return the visitor's own examples, or those of a shared item's `owner`."""
        return [item for item in self._every(owner) if item.kind == EXAMPLE]

    def first_version(self, id_: str | None) -> str:
        while (item := self.find(id_ or "")) and item.follows:
            id_ = item.follows
        return id_ or ""

    def versions(self, id_: str) -> list[str]:
        """Return the ids that go when this item is deleted, the latest first."""
        return versions.history(self._every(), id_)

    def step_counts(self) -> dict[str, int]:
        return self._read(self.workspace.step_counts, {})

    def latest(self, id_: str | None) -> str | None:
        """The visitor's latest version of an item; None if it was deleted."""
        if id_ is not None:
            id_ = versions.latest(self._every(), id_)
        return id_ if id_ and (self.find(id_) or self.problem) else None

    def read_again(self, upload: Upload, overrides: Mapping[str, Any]) -> Upload:
        """Raises `InputError`, and changes nothing, if the file cannot be read that way."""
        again = replace(upload, overrides=overrides)
        again.dataset()
        if (item := upload.item) is not None:
            (self._unsaved if item.id in self._unsaved else self._loaded)[item.id] = again
            self.change_settings(item, {"overrides": overrides})
        return again

    def owns(self, item: Item) -> bool:
        return item.owner == self.workspace.owner

    def can_keep(self, item: Item | None) -> bool:
        return self.keeps and (item is None or item.id not in self._unsaved)

    def settings(self, item: Item | None = None) -> dict[str, Any]:
        return self._read(lambda: self.workspace.settings(item), {})

    def change_settings(self, item: Item | None, changes: Mapping[str, Any]) -> bool:
        """Whether they are kept. A guest's are not: they would replace the owner's."""
        if self.can_keep(item) and (item is None or self.owns(item)):
            with self._attempt("settings"):
                self._name(item)
                self.workspace.change_settings(item, changes)
                return True
        return False

    def exchange(self, item: Item, reading: str, review: Review) -> None:
        """Store the review's new steps, and bring in those of other tabs and people."""

        def store(step: Step) -> None:
            self._name(item)
            self.workspace.add_step(item, reading, step)

        if self.can_keep(item):
            with self._attempt(f"review of {item.id}"):
                review.exchange(lambda first: self.workspace.steps(item, reading, first), store)

    def name(self, item: Item) -> None:
        """From now on, a link to this sample or TSB-AD series leads to this visitor's review."""
        if self.can_keep(item):
            with self._attempt("settings"):
                self._name(item)

    def searches(self, item: Item, name: str, is_long: bool) -> KeptSearches | None:
        """Those that are kept already, or are worth keeping."""
        searches = KeptSearches(self.workspace, item, name)
        if not self.can_keep(item) or not (is_long or searches.exist()):
            return None
        self.name(item)
        return searches

    def used(self) -> int:
        return self._read(self.workspace.used, 0)

    def delete(self, id_: str | None) -> None:
        """Delete one item with its examples, or everything. Raises `WorkspaceError` if it stays."""
        ids = [] if id_ is None else self.versions(id_)
        ids += [item.id for item in self.examples() if item.name in ids]
        for one in [None] if id_ is None else reversed(ids):
            if self.keeps and one not in self._unsaved:
                self.workspace.delete_all() if one is None else self.workspace.delete(one)
            for held in (self._unsaved, self._loaded, self.opened_examples):
                held.clear() if one is None else held.pop(one, None)
        self.try_again()

    def _every(self, owner: str | None = None) -> list[Item]:
        kept: list[Item] = self._read(lambda: self.workspace.items(owner), [])
        held = [upload.item for upload in self._unsaved.values() if upload.item]
        return [item for item in dict.fromkeys([*kept, *held]) if owner in (None, item.owner)]

    def _name(self, item: Item | None) -> None:
        """A series that lies elsewhere enters the workspace with the first thing kept about it."""
        if item is not None and item.kind in (SAMPLE, TSB_AD) and self.owns(item):
            self.workspace.add(item)

    def _save(self, item: Item, upload: Upload) -> None:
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
        self._problems.pop(what, None)
        try:
            yield
        except WorkspaceError as error:
            self._problems[what] = str(error)
