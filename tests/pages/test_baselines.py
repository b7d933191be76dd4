"""Checking against a baseline."""

import io
import shlex
from contextlib import redirect_stdout

import pytest

from mmpad_core import Baseline, check
from mmpad_core.cli.main import main
from mmpad_core.detectors import analyse
from pages.panels import exports
from pages.session import cache, scoring
from pages.session.context import PageContext
from pages.session.store import BASELINE
from tests.pages.files import csv, faulty, waves
from tests.pages.test_keeping import again

SHIFT, SPIKE = "in the morning", "in the evening"  # the faults of `faulty`


@pytest.fixture(scope="module")
def saved():
    return Baseline(csv(waves(glitches=[], seed=5))).to_bytes()


@pytest.fixture
def compared(open_page, saved):
    def open_against_it(content=None, page="explore", baseline=saved):
        opened = open_page(content or csv(faulty()), page, method=None)
        opened.choices.baseline = opened.session.store.add(BASELINE, "<b>pump</b>", baseline).id
        return opened.run()

    return open_against_it


def reasons(page):
    return [row["Reason"] for row in page.events()]


def listed(page):
    return [SHIFT if row["When"] < "2025-03-01 14" else SPIKE for row in page.events()]


def faults(page):
    return set(listed(page))


def choose(page, fault):
    for _ in range(listed(page).index(fault)):
        page.press("Next")
    return page


def test_the_page_the_command_and_python_agree(compared, saved, tmp_path, monkeypatch):
    page = compared().set("select_slider", "Sensitivity", "low").set("slider", "k:", 3)
    found = check(csv(faulty()), baseline=Baseline.load(saved), sensitivity="low", k=3)
    assert reasons(page) == [event.reason for event in found.events] != []
    assert "a.csv against <b>pump</b>" in page.text
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_bytes(csv(faulty()))
    (tmp_path / "b-pump-b.baseline").write_bytes(saved)
    lines, names = exports.reproduction(PageContext(page.session, page.session.dataset)), {}
    exec(lines.python(), names)
    assert names["events"] == found.events
    with redirect_stdout(printed := io.StringIO()):
        assert main(shlex.split(lines.command())[1:]) == 1
    assert found.summary in printed.getvalue()


@pytest.mark.parametrize("name", ["inspect", "profiles", "k_of_n", "tuning"])
def test_the_other_pages_work_beside_a_baseline(compared, name):
    page = compared(csv(faulty().assign(label=lambda table: 1 * (table.s0 > 2))), name)
    assert page.figures()
    assert ("from the baseline's samples" in page.text) == (name == "inspect")


def test_the_band_and_the_curve_are_in_the_same_units(compared):
    healthy = waves(glitches=[], seed=5).rename(columns={"s0": "s0 (s)"})
    today = faulty().assign(s0=lambda table: 1000 * table.s0).rename(columns={"s0": "s0 (ms)"})
    page = choose(compared(csv(today), baseline=Baseline(csv(healthy)).to_bytes()), SHIFT)
    assert "was converted from ms" in page.text
    page.choices.shown_channels = ["s0 (ms)"]
    assert 3 < page.run().curve("s0 (ms)").max() < 5


def test_a_file_that_does_not_suit_it_says_so_and_can_do_without(compared):
    page = compared(csv(waves(glitches=[], names=list("xyz"))))
    assert "Channels are matched by name" in page.text
    assert "Nothing stands out" in page.set("selectbox", "Compare with", "").text


def test_a_long_comparison_is_not_computed_again(compared, open_page, monkeypatch):
    monkeypatch.setattr(scoring, "_WORTH_KEEPING_CELLS", 0)
    page = compared()
    monkeypatch.setattr(cache, "PROFILES", cache.ByteCache(10**9))
    monkeypatch.setattr(analyse, "runner_for", lambda *_, **__: lambda *_: pytest.fail("searched"))
    assert again(open_page, page).events() == page.events() != []


def test_a_baseline_is_made_from_the_starts_of_uploads(open_page):
    def make(rows):
        page.widget("multiselect", "Healthy files").set_value([page.session.upload.id])
        page.widget("number_input", "Healthy rows").set_value(rows)
        return page.press("Make the baseline")

    page = open_page(csv(faulty()), "files").run()
    assert "500 rows of 3 channels" in make(500).text
    assert again(open_page, page, page="files").events() == page.events()
    page = open_page(b"no table", "files").run()
    assert "No baseline was made. a.csv: " in make(None).text
