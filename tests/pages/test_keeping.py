"""What outlives a session, and what happens when nothing can."""

from dataclasses import fields
from urllib.parse import parse_qsl

import pytest

from mmpad_core.detectors import analyse
from mmpad_core.review import database
from pages.session import cache, scoring
from pages.session.choices import Choices, Sliders
from pages.session.datasets import Upload
from pages.session.store import BASELINE, SERIES
from tests.pages.files import MARKUP_NAMES, csv, faulty, waves


def again(open_page, earlier, **options):
    """Another session of the same visitor."""
    key = earlier.session.store.workspace.key
    return open_page(earlier.session.upload.content, method=None, key=key, **options).run()


def test_every_choice_passes_through_its_words_and_no_name_does():
    dataset = Upload("a.csv", csv(waves(names=MARKUP_NAMES))).dataset()
    chosen = Choices(
        detector="multiview",
        sensitivity="high",
        baseline="a" * 32,
        sliders={"check": Sliders(2, 3), "mmpad": Sliders(), "multiview": Sliders(1, 2, 0.0)},
        window=40,
        neighbours_kept=20,
        whiten=True,
        scored_channels=MARKUP_NAMES[:0:-1],
        shown_channels=MARKUP_NAMES[2:],
        reference_kind="stretch",
        reference_rows=(0, 500),
        reference_file="b" * 32,
        view=(10, 1500),
        selected_row=0,
        notes_read=True,
    )
    unset = [
        f.name for f in fields(Choices) if getattr(chosen, f.name) == getattr(Choices(), f.name)
    ]
    assert unset == ["dims_computed"]
    words, read = chosen.to_query(dataset), Choices()
    assert (read.apply_query(words, dataset), read) == ([], chosen)
    assert all(value.replace("-", "").replace(".", "").isalnum() for value in words.values())


@pytest.mark.parametrize("bad", ["", "x", "-1", "1e9", "nan", "9-3", "0-99999", "../a", "1-2-3"])
def test_no_word_of_a_mangled_link_is_taken(bad):
    dataset, read = Upload("a.csv", csv(waves(200, glitches=[]))).dataset(), Choices()
    words = {word: bad for word, *_ in read._fields(dataset)}
    assert (read.apply_query(words, dataset), read) == (list(words), Choices())


def test_overrides_settings_and_verdicts_come_back(open_page):
    page = open_page(csv(faulty()), method=None)
    page.session.upload = page.session.store.read_again(
        page.session.upload, {"channels": ["s0", "s1"]}
    )
    page.run().set("select_slider", "Sensitivity", "low").press("Dismiss")
    later = again(open_page, page)
    assert later.session.upload.dataset().series.channels == ("s0", "s1")
    assert (later.choices, later.events()) == (page.choices, page.events())
    assert later.events()[0]["Verdict"] == "dismissed"
    assert later.press("Undo").events()[0]["Verdict"] == page.run().events()[0]["Verdict"] == ""


def test_a_long_result_is_not_computed_again(open_page, monkeypatch):
    monkeypatch.setattr(scoring, "_WORTH_KEEPING_SECONDS", 0)
    page = open_page(csv(faulty()), method=None).run()
    monkeypatch.setattr(cache, "PROFILES", cache.ByteCache(10**9))
    monkeypatch.setattr(scoring, "_ASK_FIRST_SECONDS", 0)  # nor asked for again
    monkeypatch.setattr(analyse, "runner_for", lambda *_, **__: lambda *_: pytest.fail("searched"))
    assert again(open_page, page).events() == page.events() != []


@pytest.mark.parametrize("fault", ["readonly database", "disk is full"])
def test_on_a_failing_disk_the_work_goes_on_and_is_kept_later(open_page, monkeypatch, fault):
    page, connect = open_page(csv(faulty()), method=None).run(), database._connect

    def failing(folder):
        opened = connect(folder)
        opened.execute("PRAGMA query_only = ON" if "read" in fault else "PRAGMA max_page_count = 1")
        return opened

    with monkeypatch.context() as patch:
        patch.setattr(database, "_connect", failing)
        page.press("Confirm")
        for words in ("a" * 2000, "b" * 2000):  # more than fits into the pages that there are
            page.set("text_input", "Comment", words)
        assert "Your work is not being kept." in page.text and fault in page.text
        assert page.events()[0]["Verdict"] == "confirmed: " + "b" * 2000
    assert "not being kept" not in page.press("Try again").text
    assert again(open_page, page).events() == page.events()


def test_without_any_folder_or_beyond_the_quota_an_upload_is_still_checked(
    open_page, workspace_folder, monkeypatch
):
    monkeypatch.setenv("MMPAD_QUOTA_MB", "0.001")
    page = open_page(csv(faulty()), method=None).run().press("Confirm")
    assert "a.csv does not fit into your quota" in page.text
    assert page.events()[0]["Verdict"] == "confirmed"
    monkeypatch.setenv("MMPAD_WORKSPACE", str(workspace_folder / "workspace.sqlite" / "below"))
    page = open_page(csv(faulty()), "files").run()
    assert "Not a directory" in page.text and page.events()[0]["Events"] == "2"


def cut_short(page, item):
    file = page.session.store.workspace.folder / "files" / item.owner / item.id
    file.write_bytes(file.read_bytes()[: item.size // 2])
    page.session.store._loaded.clear()


@pytest.mark.parametrize("name", ["explore", "files"])
def test_a_truncated_upload_is_refused_until_it_is_uploaded_again(open_page, name):
    page = open_page(content := csv(faulty()), name, method=None)
    cut_short(page, item := page.session.upload.item)
    page.session.upload = page.session.store.open(item.id)
    assert "copy of a.csv is damaged" in page.run().text + str(page.events())
    page.session.store.add(SERIES, "a.csv", content)
    assert "damaged" not in page.run().text + str(page.events())
    assert page.events()[0]["Grade"] != "not checked"


@pytest.mark.parametrize("name", ["explore", "files"])
def test_a_truncated_baseline_is_not_passed_over(open_page, name):
    page = open_page(csv(faulty()), name, method=None)
    item = page.session.store.add(BASELINE, "pump", b"MMPAD baseline 1\n").item
    cut_short(page, item)
    page.choices.baseline = item.id
    page.session.store.change_settings(None, {"files": [item.id, "normal"]})
    assert "copy of pump is damaged" in page.run().text
    assert not [row for row in page.events() if row["Grade"] != "not checked"]


def test_an_empty_upload_is_called_empty(open_page):
    page = again(open_page, open_page(b"", method=None))
    assert "is empty" in page.text and "not being kept" not in page.text


def test_told_to_keep_nothing_it_writes_nothing(open_page, workspace_folder, monkeypatch):
    monkeypatch.setenv("MMPAD_KEEP_NOTHING", "1")
    monkeypatch.setattr(scoring, "_WORTH_KEEPING_SECONDS", 0)
    page = open_page(csv(faulty()), method=None).run().set("slider", "k:", 2).press("Confirm")
    assert page.events()[0]["Verdict"] == "confirmed" and "not being kept" not in page.text
    assert "no link can open it" in page.press("Share").text
    assert not workspace_folder.exists()
    assert [part["cookie"] for part in page.components() if "cookie" in part] == [None]


def test_a_guest_adds_verdicts_but_leaves_the_owners_settings(open_page):
    owner = open_page(csv(faulty()), method=None).run().set("slider", "k:", 2)
    guest = open_page.by_link(owner.link)
    assert guest.widget("slider", "k:").value == 2 and "Shared with you" in guest.text
    guest.set("slider", "k:", 9).press("Dismiss")
    assert dict(parse_qsl(guest.link))["check.k"] == "9"
    later = again(open_page, owner)
    assert later.widget("slider", "k:").value == 2
    # Another k may put the events in another order.
    verdicts = [{e["Reason"]: e["Verdict"] for e in page.events()} for page in (guest, later)]
    assert verdicts[0] == verdicts[1]
    assert sorted(verdicts[1].values()) == ["", "dismissed"]
    assert "ignored in the link: range" in open_page.by_link(f"{owner.link}&range=5-1").text


def test_the_files_page_lists_the_worst_first_and_checks_each_once(open_page, monkeypatch):
    page = open_page(csv(waves(glitches=[])), "files")
    for name, content in (("<b>bad</b>", b"no table"), ("odd.csv", csv(faulty()))):
        page.session.store.add(SERIES, name, content)
    rows = page.run().events()
    assert [(row["File"], row["Events"]) for row in rows] == [
        ("odd.csv", "2"),
        ("<b>bad</b>", ""),
        ("a.csv", "0"),
    ]
    assert "3 files: 1 with events, 1 not checked, 1 in which nothing" in page.text
    assert "The worst is odd.csv." in page.text
    worst = open_page(csv(faulty()), method=None).run().events()[0]
    assert (rows[0]["Grade"], rows[0]["The worst event"]) == (worst["Grade"], worst["Reason"])
    monkeypatch.setattr(scoring, "score_now", lambda *_: pytest.fail("checked again"))
    assert again(open_page, page, page="files").events() == rows
