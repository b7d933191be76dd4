"""This module stores a dashboard visitor's files, settings, reviews and cached results.

A visitor's key lists and deletes their work. Each item has an id of its own, which cannot be
guessed and opens that item alone: it is what a link shares.
"""

import hashlib
import hmac
import json
import os
import re
import secrets
import shutil
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, BinaryIO

from mmpad_core.data.errors import InputError
from mmpad_core.review.database import (
    WorkspaceError,
    damaged,
    decoding,
    disk_errors,
    query,
    transaction,
)
from mmpad_core.review.drafts import draft_of, has_draft, remove_drafts
from mmpad_core.review.steps import Step
from mmpad_core.system.atomic import replace_with_retries
from mmpad_core.system.memory import format_bytes

_DEFAULT_QUOTA_MB = 2000  # for each visitor
_VISITORS_AT_QUOTA = 10  # anyone can come back with a new key, so the whole is bounded too
_MOST_STEPS = 20_000  # of one item
_TOKEN = re.compile("[0-9a-f]{32}")


def new_key() -> str:
    return secrets.token_hex(16)


def quota_bytes() -> float:
    """Return each visitor's quota in bytes, from `MMPAD_QUOTA_MB` or the default."""
    text = os.environ.get("MMPAD_QUOTA_MB") or _DEFAULT_QUOTA_MB
    with suppress(ValueError):
        if float(text) > 0:
            return float(text) * 1e6
    raise InputError(f"The quota is {text!r}. Give a positive number of megabytes.")


def is_token(text: object) -> bool:
    """Return whether the text has the form of a key or an id. Only those go into paths."""
    return isinstance(text, str) and bool(_TOKEN.fullmatch(text))


class DamagedFile(WorkspaceError):
    """An item's bytes on the disk are not those that were added."""


@dataclass(frozen=True)
class Item:
    """An item is the record of one immutable file or series in a workspace."""

    id: str
    owner: str
    kind: str
    name: str
    size: int = 0  # of its bytes; 0 if it only names a series that is kept elsewhere
    follows: str | None = None  # the id of the version before it: items never change


class Workspace:
    """A workspace gives one visitor access to stored work.

    Any method can raise `WorkspaceError`, and any thread can call it.
    """

    def __init__(self, folder: Path, key: str, quota: float | None = None) -> None:
        self.folder, self.key, self.quota = folder, key, quota or quota_bytes()
        self.owner = hashlib.sha256(key.encode()).hexdigest()[:32]

    def item_for(
        self, kind: str, name: str, content: bytes = b"", follows: str | None = None
    ) -> Item:
        """Return the item for this content, without storing it. Equal input gives an equal id."""
        name = name.encode(errors="replace").decode()
        identity = json.dumps([kind, name, hashlib.sha256(content).hexdigest(), follows]).encode()
        id_ = hmac.digest(self.key.encode(), identity, "sha256")[:16].hex()
        return Item(id_, self.owner, kind, name, len(content), follows)

    def add(self, item: Item, content: bytes = b"") -> None:
        """Store an item and its content. Adding it again restores a lost or damaged file."""
        if self.find(item.id) is not None:
            with suppress(DamagedFile):
                self.content(item)
                return
        with transaction(self.folder) as database:
            self._remove_stale_drafts(database, item.owner)
            database.execute("INSERT OR IGNORE INTO items VALUES (?, ?, ?, ?, ?, ?)", astuple(item))
            if item.size:
                self._make_room(database, item.owner, item.name)
        if item.size:
            self._write(item.owner, item.id, lambda stream: stream.write(content))

    def find(self, id_: str) -> Item | None:
        """Return the item with this id, whoever owns it, or None."""
        return next(iter(self._items("id", id_)), None)

    def items(self, owner: str | None = None) -> list[Item]:
        """Return the items of this visitor, or of the given `owner`, oldest first."""
        return self._items("owner", owner or self.owner)

    def content(self, item: Item) -> bytes:
        """Return an item's bytes, or raise `DamagedFile` if they are not those that were added."""
        if not item.size:
            return b""
        with disk_errors(self.folder):
            content = self._path(item.owner, item.id).read_bytes()
        # The id is a checksum, but only the owner's key can compute it.
        if len(content) != item.size or (
            item.owner == self.owner
            and self.item_for(item.kind, item.name, content, item.follows) != item
        ):
            cause = "its bytes have changed"
            if len(content) != item.size:
                cause = f"it has {len(content):,} bytes in place of {item.size:,}"
            raise DamagedFile(
                f"The workspace's copy of {item.name} is damaged: {cause}. Upload the same file "
                "again, which keeps its verdicts and settings, or delete it on the Files page."
            )
        return content

    def settings(self, item: Item | None = None) -> dict[str, Any]:
        """Return an item's settings as its owner left them, or this visitor's general ones."""
        where = (self.owner, "") if item is None else (item.owner, item.id)
        statement = "SELECT name, value FROM settings WHERE owner = ? AND item = ?"
        rows = query(self.folder, statement, *where)
        with decoding(self.folder):
            return {name: json.loads(value) for name, value in rows}

    def change_settings(self, item: Item | None, changes: Mapping[str, Any]) -> None:
        """Store the changed settings only, so that two tabs do not overwrite each other's."""
        rows = [(self.owner, item.id if item else "", n, json.dumps(v)) for n, v in changes.items()]
        with transaction(self.folder) as database:
            if item is None or self._has_item(database, item):
                database.executemany("REPLACE INTO settings VALUES (?, ?, ?, ?)", rows)

    def steps(self, item: Item, reading: str, first: int = 0) -> list[Step]:
        """Return the review steps of an item, from index `first` on.

        `reading` tells apart the ways to read a file in which a row number means another row.
        """
        statement = "SELECT step FROM steps WHERE item = ? AND reading = ? ORDER BY number"
        rows = query(self.folder, f"{statement} LIMIT -1 OFFSET ?", item.id, reading, first)
        with decoding(self.folder):
            return [Step.from_json(text) for (text,) in rows]

    def step_counts(self) -> dict[str, int]:
        """Return how many steps each of this visitor's items has."""
        own = "steps JOIN items ON item = items.id WHERE owner = ?"
        rows = query(self.folder, f"SELECT item, count(*) FROM {own} GROUP BY item", self.owner)
        return dict(rows)

    def add_step(self, item: Item, reading: str, step: Step) -> None:
        with transaction(self.folder) as database:
            self._require_item(database, item)
            (steps,) = database.execute("SELECT count(*) FROM steps WHERE item = ?", (item.id,))
            if steps[0] >= _MOST_STEPS:
                raise WorkspaceError(
                    f"The review of {item.name} has {_MOST_STEPS:,} steps, which is the most. "
                    "Export the verdicts, and go on in that file."
                )
            row = (step.id, item.id, reading, step.as_json())
            database.execute("INSERT OR IGNORE INTO steps VALUES (NULL, ?, ?, ?, ?)", row)

    def result(self, item: Item, id_: str) -> Path | None:
        """Return the path of an item's cached result, or None if there is none."""
        path = self._path(item.owner, id_)
        with disk_errors(self.folder):
            return path if path.is_file() else None

    def add_result(
        self, item: Item, id_: str, size: int, write: Callable[[BinaryIO], object]
    ) -> None:
        """Cache a result that `write` produces, evicting the oldest results if room is short."""
        with transaction(self.folder) as database:
            self._require_item(database, item)
            row = (id_, item.owner, item.id, size)
            database.execute("REPLACE INTO results VALUES (?, ?, ?, ?)", row)
            self._make_room(database, item.owner, "This result", keep=id_)
        self._write(item.owner, id_, write)

    def used(self) -> int:
        """Return the bytes that this visitor's items and results take."""
        both = "SELECT owner, size FROM items UNION ALL SELECT owner, size FROM results"
        rows = query(self.folder, f"SELECT total(size) FROM ({both}) WHERE owner = ?", self.owner)
        return int(rows[0][0]) if rows else 0

    def delete(self, id_: str) -> None:
        """Delete one of this visitor's own items, with its settings, review and results."""
        mine = (self.owner, id_)
        with transaction(self.folder) as database:
            results = "SELECT id FROM results WHERE owner = ? AND item = ?"
            for (file,) in [(id_,), *database.execute(results, mine)]:
                self._path(self.owner, file).unlink(missing_ok=True)
            database.execute("DELETE FROM settings WHERE owner = ? AND item = ?", mine)
            database.execute("DELETE FROM items WHERE owner = ? AND id = ?", mine)
            self._remove_stale_drafts(database, self.owner)

    def delete_all(self) -> None:
        with transaction(self.folder) as database:
            if (files := self._owner_folder(self.owner)).exists():
                shutil.rmtree(files)
            for table in ("settings", "items"):
                database.execute(f"DELETE FROM {table} WHERE owner = ?", (self.owner,))

    def _items(self, column: str, value: str) -> list[Item]:
        rows = query(self.folder, f"SELECT * FROM items WHERE {column} = ? ORDER BY rowid", value)
        with disk_errors(self.folder):  # a row comes before its file, which a kill can leave out
            items = (Item(*row) for row in rows)
            return [it for it in items if not it.size or self._path(it.owner, it.id).is_file()]

    def _has_item(self, database: sqlite3.Connection, item: Item) -> bool:
        return bool(database.execute("SELECT 1 FROM items WHERE id = ?", (item.id,)).fetchone())

    def _require_item(self, database: sqlite3.Connection, item: Item) -> None:
        if not self._has_item(database, item):
            raise WorkspaceError(f"{item.name} was deleted from its workspace.")

    def _path(self, owner: str, id_: str) -> Path:
        return self._owner_folder(owner) / self._checked_token(id_)

    def _owner_folder(self, owner: str) -> Path:
        return self.folder / "files" / self._checked_token(owner)

    def _checked_token(self, text: str) -> str:
        if not is_token(text):
            raise damaged(self.folder, "an id is malformed")
        return text

    def _write(self, owner: str, id_: str, write: Callable[[BinaryIO], object]) -> None:
        """Write a file atomically. It is drafted outside any transaction, so nobody waits."""
        path = self._path(owner, id_)
        try:
            with (
                disk_errors(self.folder),
                draft_of(path, write) as draft,
                transaction(self.folder) as database,
            ):
                if id_ not in self._ids(database, owner) or not draft.exists():
                    raise WorkspaceError("The file was deleted while it was being kept.")
                replace_with_retries(draft, path)
        except BaseException:
            with transaction(self.folder) as database:
                self._release_quota(database, owner, id_)
            raise

    def _ids(self, database: sqlite3.Connection, owner: str) -> set[str]:
        both = "SELECT owner, id FROM items UNION ALL SELECT owner, id FROM results"
        rows = database.execute(f"SELECT id FROM ({both}) WHERE owner = ?", (owner,))
        return {id_ for (id_,) in rows}

    def _remove_stale_drafts(self, database: sqlite3.Connection, owner: str) -> None:
        """Remove the drafts of deleted files, and those that killed writers have left."""
        wanted = self._ids(database, owner)
        for id_ in remove_drafts(self._owner_folder(owner), wanted) & wanted:
            self._release_quota(database, owner, id_)

    def _release_quota(self, database: sqlite3.Connection, owner: str, id_: str) -> None:
        """Delete the record of a file that was never written, unless its item has a review."""
        if not ((path := self._path(owner, id_)).exists() or has_draft(path)):
            database.execute("DELETE FROM results WHERE owner = ? AND id = ?", (owner, id_))
            unreviewed = "id NOT IN (SELECT item FROM steps)"
            database.execute(f"DELETE FROM items WHERE id = ? AND {unreviewed}", (id_,))

    def _make_room(
        self, database: sqlite3.Connection, owner: str, what: str, keep: str = ""
    ) -> None:
        """Evict the oldest results until a newly added row fits the quotas, or else raise."""
        total = _VISITORS_AT_QUOTA * self.quota
        limits = (
            (owner, self.quota, "your quota", "Delete some files on the Files page"),
            ("*", total, "the whole workspace's limit", "Delete some files"),
        )
        for whose, limit, name, remedy in limits:
            (files,) = database.execute(
                "SELECT total(size) FROM items WHERE owner GLOB ?", (whose,)
            ).fetchone()
            results = database.execute(
                "SELECT owner, id, size FROM results WHERE owner GLOB ? ORDER BY rowid", (whose,)
            ).fetchall()
            spare = [row for row in results if row[:2] != (owner, keep)]
            excess = files + sum(size for *_, size in results) - limit
            if excess > sum(size for *_, size in spare):
                raise WorkspaceError(
                    f"{what} does not fit into {name} of {format_bytes(limit)}. {remedy}, "
                    "or start the dashboard with a larger --quota."
                )
            while excess > 0:
                *result, size = spare.pop(0)
                self._path(*result).unlink(missing_ok=True)
                database.execute("DELETE FROM results WHERE owner = ? AND id = ?", result)
                excess -= size
