"""Each format of the workspace opens in every later release. Never change the examples."""

import shutil

import pytest

from mmpad_core.review.workspace import Workspace
from pages.session.choices import Sliders
from pages.session.store import BASELINE, KINDS
from tests.conftest import REPOSITORY

EXAMPLE = REPOSITORY / "tests" / "review" / "workspace_format_1"
KEY = "0123456789abcdef" * 2


@pytest.fixture
def kept(workspace_folder):
    shutil.copytree(EXAMPLE, workspace_folder)
    return Workspace(workspace_folder, KEY)


def test_its_link_opens_the_same_view_and_review(open_page, kept):
    page = open_page.by_link((EXAMPLE / "link.txt").read_text().strip())
    assert "../pump <1>.csv against healthy.csv" in page.text and "ignored" not in page.text
    assert page.session.dataset.series.channels == ("flow <b>", "=p")  # an override
    assert (page.choices.view, page.choices.selected_row) == ((10, 200), 100)
    assert page.verdicts.spans("confirmed") == [(20, 40), (98, 104)]
    assert page.verdicts.of((300, 301)) == "dismissed"
    assert page.verdicts.comments == {(99, 102): "=valve *stuck*, again"}
    assert page.events()[-1]["Verdict"] == "your label"


def test_its_key_brings_back_the_files_and_settings_and_the_work_goes_on(open_page, kept):
    series, *_ = kept.items()
    page = open_page(b"", method=None, key=KEY)
    store = page.session.store
    page.session.delete(page.session.upload.id)
    assert [(item.kind, item.name) for item in store.items(*KINDS)] == [
        ("series", "../pump <1>.csv"),
        ("baseline", "healthy.csv"),
        ("reference", "normal.csv"),
    ]
    (baseline,) = store.items(BASELINE)
    assert kept.settings()["files"] == [baseline.id, "high"]
    page.session.upload = store.open(series.id)
    choices = page.run().choices
    assert (choices.sensitivity, choices.shown_channels) == ("low", ["flow <b>"])
    assert (choices.window, choices.sliders["mmpad"]) == (50, Sliders(k=2))

    for _ in range(5):  # the label, two comments, the verdict and “This is normal”
        page.press("Undo")
    assert not (page.verdicts.by_span or page.verdicts.comments)
    assert store.open(choices.baseline).content == store.open(baseline.follows).content
    choices.detector = "mmpad"
    assert "known normal: normal.csv" in page.run().text and page.figures()
    assert "not being kept" not in page.text


def test_format_2_opens_with_its_example_and_each_persons_steps(open_page, workspace_folder):
    shutil.copytree(second := EXAMPLE.with_name("workspace_format_2"), workspace_folder)
    guest = open_page.by_link((second / "link.txt").read_text().strip())
    assert "1 event went" in guest.text and guest.widget("button", "Undo").disabled
    assert guest.verdicts.spans("confirmed") == [(20, 40), (50, 60)]
    owner = open_page(guest.session.upload.content, method=None, key=KEY).run().keys("uu")
    assert owner.verdicts.by_span == {(50, 60): "confirmed"}  # another person's label
    assert "went" not in owner.text
    other = next(item for item in owner.session.store.items(*KINDS) if item.name == "b.csv")
    assert not owner.session.review(owner.session.store.open(other.id).dataset()).verdicts.by_span
