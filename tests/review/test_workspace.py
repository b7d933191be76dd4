import errno
import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.settings import METHODS, Settings
from mmpad_core.review import database
from mmpad_core.review.database import WorkspaceError
from mmpad_core.review.search_cache import SearchCache
from mmpad_core.review.steps import Step
from mmpad_core.review.workspace import DamagedFile, Workspace, is_token, new_key
from tests.conftest import posix_only
from tests.series import base

NAMES = ["../../x.csv", "/etc/x", "a'); DROP TABLE items;--", "*", "\0\n", "ü" * 5000]


@pytest.fixture
def visitor(workspace_folder):
    return lambda quota=None: Workspace(workspace_folder, new_key(), quota)


def keep(workspace, name="a.csv", content=b"secret values"):
    workspace.add(item := workspace.item_for("series", name, content), content)
    return item


def full(_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def on_disk(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


def test_looking_creates_nothing(visitor, workspace_folder):
    one = visitor()
    assert (one.items(), one.settings(), one.find(new_key()), one.used()) == ([], {}, None, 0)
    assert not workspace_folder.exists()


def test_an_id_opens_one_item_and_only_the_key_lists_or_deletes(visitor, workspace_folder):
    owner, guest = visitor(), visitor()
    item, other = keep(owner), keep(owner, "b.csv")
    owner.change_settings(item, {"window": "50"})
    assert guest.items() == [] and keep(guest).id not in (item.id, other.id)
    assert guest.content(guest.find(item.id)) == b"secret values"
    guest.change_settings(item, {"window": "9"})
    guest.delete(item.id)
    guest.delete_all()
    assert (owner.items(), guest.settings(item)) == ([item, other], {"window": "50"})
    for as_key in (item.id, item.owner):
        assert Workspace(workspace_folder, as_key).items() == []
    assert owner.key.encode() not in on_disk(workspace_folder)
    if os.name == "posix":  # on Windows, the user's folder is private
        assert not any(path.stat().st_mode & 0o077 for path in workspace_folder.glob("*.sqlite"))


def test_names_stay_text_and_never_become_paths(visitor, workspace_folder):
    one = visitor()
    for name in NAMES:
        one.change_settings(keep(one, name), {"overrides": {"time": name}})
    assert [(i.name, one.settings(i)["overrides"]["time"]) for i in one.items()] == [
        (name, name) for name in NAMES
    ]
    assert all(is_token(path.name) for path in (workspace_folder / "files").rglob("*"))
    with pytest.raises(WorkspaceError, match="an id is malformed"):
        one.delete("../../workspace.sqlite")


@pytest.mark.parametrize("everything", [False, True])
def test_deleting_leaves_no_trace(visitor, workspace_folder, everything):
    one = visitor()
    item = keep(one, "secret.csv")
    one.change_settings(item, {"overrides": "secret column"})
    one.add_step(item, "", Step(comments=((0, 1, "secret words"),)))
    one.add_result(item, new_key(), 6, lambda stream: stream.write(b"secret"))
    assert on_disk(workspace_folder).count(b"secret") >= 5
    one.delete_all() if everything else one.delete(item.id)
    with pytest.raises(WorkspaceError, match="was deleted"):  # by a tab that is still open
        one.add_step(item, "", Step(comments=((0, 1, "secret"),)))
    one.change_settings(item, {"overrides": "secret"})
    assert b"secret" not in on_disk(workspace_folder) and one.used() == 0


@pytest.mark.parametrize("everything", [False, pytest.param(True, marks=posix_only)])
def test_a_result_that_is_being_written_goes_with_its_item(visitor, workspace_folder, everything):
    one = visitor()
    item = keep(one)

    def write(stream):
        stream.write(b"secret")
        one.delete_all() if everything else one.delete(item.id)

    for _ in ("during the writing", "before it"):
        with pytest.raises(WorkspaceError, match="was deleted"):
            one.add_result(item, new_key(), 6, write)
        assert b"secret" not in on_disk(workspace_folder) and one.used() == 0


def test_deleting_one_item_spares_what_is_being_written_for_another(visitor):
    one, result = visitor(), new_key()
    item, other = keep(one), keep(one, "b.csv")
    one.add_result(item, result, 2, lambda stream: (stream.write(b"ab"), one.delete(other.id)))
    assert one.result(item, result).read_bytes() == b"ab"


def test_what_a_killed_writer_left_is_counted_until_it_is_removed(visitor, workspace_folder):
    one, results = visitor(), [new_key(), new_key()]
    item, other = keep(one, content=b"a"), keep(one, "b.csv", b"b")
    files = workspace_folder / "files" / one.owner
    for of, result in zip((item, other), results, strict=True):
        one.add_result(of, result, 6, lambda stream: stream.write(b"secret"))
        one.result(of, result).rename(files / f"{result}.0123.tmp")
    (files / ".mmpad-0123.tmp").write_bytes(b"as an earlier release named it")
    one.delete(item.id)
    (draft,) = files.glob("*.tmp")
    assert draft.name.startswith(results[1]) and one.used() == 7
    os.utime(draft, (0, 0))
    last = keep(one, "c.csv", b"c")
    assert {file.name for file in files.iterdir()} == {other.id, last.id} and one.used() == 2


def test_results_give_way_to_files_and_files_to_nothing(visitor):
    one, results = visitor(100), [new_key(), new_key()]
    item = keep(one, content=bytes(40))
    for result in results:
        one.add_result(item, result, 25, lambda stream: stream.write(bytes(25)))
    keep(one, "b.csv", bytes(30))
    with pytest.raises(WorkspaceError, match=r"c\.csv does not fit into your quota"):
        keep(one, "c.csv", bytes(31))
    assert [one.result(item, result) is not None for result in results] == [False, True]
    assert (len(one.items()), one.used()) == (2, 95)


def test_new_keys_cannot_fill_the_disk(visitor):
    for _ in range(10):
        keep(visitor(100), content=bytes(100))
    with pytest.raises(WorkspaceError, match="the whole workspace's limit"):
        keep(visitor(100), content=bytes(1))


def test_a_full_disk_is_named_and_leaves_nothing_half_kept(visitor, workspace_folder, monkeypatch):
    one = visitor()
    with monkeypatch.context() as patch, pytest.raises(WorkspaceError, match="No space left"):
        patch.setattr(os, "fsync", full)
        keep(one)
    assert (one.items(), one.used()) == ([], 0) and b"secret" not in on_disk(workspace_folder)
    assert [keep(one)] == one.items()


def test_a_file_that_a_kill_left_out_can_be_added_again(visitor, workspace_folder):
    one = visitor()
    item = keep(one)
    (workspace_folder / "files" / item.owner / item.id).unlink()
    assert one.items() == []
    assert one.content(keep(one)) == b"secret values"


@pytest.mark.parametrize("left", [b"", b"secret", b"secret values, more", b"secret vAlues"])
def test_a_damaged_file_is_refused_until_it_is_added_again(visitor, left):
    one = visitor()
    item = keep(one)
    one.add_step(item, "", Step(((0, 1, "confirmed"),)))
    (one.folder / "files" / item.owner / item.id).write_bytes(left)
    for reader in [one] if len(left) == item.size else [one, visitor()]:
        with pytest.raises(DamagedFile, match=r"a\.csv is damaged.*Upload the same file"):
            reader.content(item)
    assert one.content(keep(one)) == b"secret values" and len(one.steps(item, "")) == 1


def test_a_failure_to_restore_a_lost_file_keeps_its_review(visitor, monkeypatch):
    one = visitor()
    item = keep(one)
    one.add_step(item, "", Step(((0, 1, "confirmed"),)))
    (one.folder / "files" / item.owner / item.id).unlink()
    with monkeypatch.context() as patch, pytest.raises(WorkspaceError, match="Make room"):
        patch.setattr(os, "fsync", full)
        keep(one)
    assert len(one.steps(keep(one), "")) == 1


def test_an_empty_file_is_kept_as_such(visitor):
    one = visitor()
    assert one.content(keep(one, content=b"")) == b""


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"x" * 999,
        lambda content: content[:5000],
        lambda content: content[:4096] + b"\xff" * (len(content) - 4096),
        lambda content: content.replace(b"settings", b"sXttings"),
        lambda content: content.replace(b'"a value"', b'"a value?'),
        lambda content: content.replace(b'"a value"', b'"a valu\xff"'),
        lambda content: content.replace(b'"verdicts"', b'"verdictZ"'),
    ],
)
def test_a_damaged_database_is_called_so(visitor, workspace_folder, damage):
    one, file = visitor(), workspace_folder / "workspace.sqlite"
    one.change_settings(item := keep(one), {"name": "a value"})
    one.add_step(item, "", Step(((0, 1, "confirmed"),)))
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(WorkspaceError, match=r"is damaged.*from a backup"):
        one.settings(item), one.steps(item, "")


def test_a_locked_database_is_called_so(visitor, workspace_folder, monkeypatch):
    keep(one := visitor())
    monkeypatch.setattr(database, "_WAIT_SECONDS", 0)
    with closing(sqlite3.connect(workspace_folder / "workspace.sqlite")) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(WorkspaceError, match="Close any other program"):
            one.items()


@pytest.mark.parametrize(
    ("pragma", "message"),
    [
        ("user_version = 3", "later release"),
        ("application_id = 7", "another program's"),
        (None, "not a database"),
    ],
)
def test_a_newer_foreign_or_damaged_one_is_left_alone(visitor, workspace_folder, pragma, message):
    one, file = visitor(), workspace_folder / "workspace.sqlite"
    keep(one)
    if pragma is None:
        file.write_bytes(b"x" * 999)
    else:
        with closing(sqlite3.connect(file)) as database:
            database.execute(f"PRAGMA {pragma}")
    before = on_disk(workspace_folder)
    for use in (one.items, one.delete_all, lambda: keep(one, "b.csv")):
        with pytest.raises(WorkspaceError, match=message):
            use()
    assert on_disk(workspace_folder) == before


def test_writers_at_once_lose_nothing_from_the_first_moment_on(visitor):
    one = visitor()

    def write(number):
        item = keep(one)
        one.add_step(item, "", Step(((number, number + 1, "confirmed"),)))
        one.change_settings(item, {str(number): number})

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(20)))
    (item,) = one.items()
    assert len(one.steps(item, "")) == len(one.settings(item)) == 20


@pytest.mark.parametrize("method", METHODS)
def test_kept_searches_are_read_back_unless_they_are_others_or_damaged(visitor, method):
    one, searched = visitor(), []
    kept, values = SearchCache(one, keep(one), "name"), base(600, 2)

    def counting(runner):
        return kept.around(lambda *batch: (searched.append(1), runner(*batch)))

    def is_searched(values):
        searched.clear()
        settings = Settings(method=method)
        found = analyse(values, settings, around=counting)
        np.testing.assert_array_equal(found.scores(), analyse(values, settings).scores())
        return bool(searched)

    assert not kept.exist() and is_searched(values)
    assert kept.exist() and not is_searched(values)
    values[300, 1] += 1
    assert is_searched(values) and not is_searched(values)
    for file in (one.folder / "files").glob("*/*"):
        file.write_bytes(file.read_bytes()[:-30])
    assert is_searched(values)
