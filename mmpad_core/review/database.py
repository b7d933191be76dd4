"""This module opens the workspace's SQLite file, and turns its failures into messages."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from mmpad_core.data.errors import InputError

FORMAT = 2  # SQLite's user_version; 1 has the same tables, but fewer kinds of item and of step
_APPLICATION = 0x4D4D5044  # "MMPD"
_FILE = "workspace.sqlite"
_WAIT_SECONDS = 10  # for another writer

_MAKE_ROOM, _ALLOW = "Make room there", "Let it be read and written"
_REMEDIES = {
    sqlite3.SQLITE_FULL: _MAKE_ROOM,
    sqlite3.SQLITE_IOERR: "Check the disk and the room on it",
    sqlite3.SQLITE_BUSY: f"Close any other program that has {_FILE} open",
}
# The plain error is a missing table or column.
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)

# `owner` is the SHA-256 of a visitor's key. An item or result with bytes has them in
# files/<owner>/<id>.
_TABLES = (
    """items (id TEXT PRIMARY KEY, owner TEXT NOT NULL, kind TEXT NOT NULL, name TEXT NOT NULL,
        size INTEGER NOT NULL, follows TEXT)""",
    """settings (owner TEXT NOT NULL, item TEXT NOT NULL, name TEXT NOT NULL, value TEXT NOT NULL,
        PRIMARY KEY (owner, item, name))""",
    """steps (number INTEGER PRIMARY KEY, id TEXT UNIQUE NOT NULL,
        item TEXT NOT NULL REFERENCES items ON DELETE CASCADE, reading TEXT NOT NULL,
        step TEXT NOT NULL)""",
    """results (id TEXT NOT NULL, owner TEXT NOT NULL,
        item TEXT NOT NULL REFERENCES items ON DELETE CASCADE, size INTEGER NOT NULL,
        PRIMARY KEY (owner, id))""",
)


class WorkspaceError(InputError):
    """Something could not be stored or read back. The work in memory is unharmed."""


@contextmanager
def disk_errors(folder: Path) -> Iterator[None]:
    """Turn file and SQLite errors in the block into a `WorkspaceError` with a remedy."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        # The low byte is the primary code. Python's own errors have none: text that is not UTF-8.
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if isinstance(error, OSError):
            is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            remedy = _MAKE_ROOM if is_full else _ALLOW
        elif code in _DAMAGE:
            raise damaged(folder, cause) from error
        else:
            remedy = _REMEDIES.get(code, _ALLOW)
        raise WorkspaceError(
            f"The workspace in {folder} cannot be used ({cause}). {remedy}, "
            "or set MMPAD_WORKSPACE to another folder."
        ) from error


def damaged(folder: Path, cause: object) -> WorkspaceError:
    """Return the error that says that the workspace is damaged."""
    return WorkspaceError(
        f"The workspace in {folder} is damaged ({cause}). Stop the dashboard and restore the "
        "folder from a backup, or move it away to begin a new one."
    )


@contextmanager
def decoding(folder: Path) -> Iterator[None]:
    """Report a failure to decode a row in the block as damage. SQLite keeps no checksums."""
    try:
        yield
    except (ValueError, TypeError) as error:
        raise damaged(folder, "a row cannot be read") from error


def query(folder: Path, statement: str, *values: object) -> list[tuple]:
    """Return a statement's rows, or none if there is no workspace yet. Nothing is created."""
    with disk_errors(folder):
        if not (folder / _FILE).exists():
            return []
        with closing(_connect(folder)) as database:
            if _is_new(database, folder):
                return []
            return database.execute(statement, values).fetchall()


@contextmanager
def transaction(folder: Path) -> Iterator[sqlite3.Connection]:
    """Yield a connection in a write transaction, creating the database if there is none."""
    with disk_errors(folder):
        folder.mkdir(0o700, parents=True, exist_ok=True)
        is_absent = not (folder / _FILE).exists()
        with closing(_connect(folder)) as database:
            if is_absent:
                (folder / _FILE).chmod(0o600)
            database.execute("PRAGMA foreign_keys = ON")
            database.execute("PRAGMA secure_delete = ON")  # what is deleted leaves the file
            database.execute("BEGIN IMMEDIATE")
            if _is_new(database, folder):
                for table in _TABLES:
                    database.execute(f"CREATE TABLE {table}")
                database.execute("CREATE INDEX steps_of_item ON steps (item, reading)")
                database.execute(f"PRAGMA application_id = {_APPLICATION}")
            if database.execute("PRAGMA user_version").fetchone() != (FORMAT,):
                database.execute(f"PRAGMA user_version = {FORMAT}")
            yield database
            database.execute("COMMIT")


def _connect(folder: Path) -> sqlite3.Connection:
    return sqlite3.connect(folder / _FILE, _WAIT_SECONDS, isolation_level=None)


def _is_new(database: sqlite3.Connection, folder: Path) -> bool:
    """Return whether the database has no tables. Refuse a foreign or newer one."""
    application, version, tables = database.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, "
        "pragma_user_version"
    ).fetchone()
    if tables and application != _APPLICATION:
        raise WorkspaceError(
            f"{folder / _FILE} is another program's. Set MMPAD_WORKSPACE to another folder."
        )
    if version > FORMAT:
        raise WorkspaceError(
            f"The workspace in {folder} was written by a later release. Upgrade mmpad-explorer, "
            "or set MMPAD_WORKSPACE to another folder."
        )
    return not tables
