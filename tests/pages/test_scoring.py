"""When the dashboard computes, and what it shows meanwhile."""

import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest

from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.mmpad import method as mmpad
from pages.components import streamlit_internals
from pages.session import jobs, scoring
from pages.session.store import SERIES
from tests.pages.conftest import PATIENCE
from tests.pages.files import csv, waves


class Runs:
    """Counts the computations, and can hold the exact ones back."""

    def __init__(self):
        self.settings = []
        self.go, self.held, self.ended = (threading.Event() for _ in range(3))
        self.go.set()

    def __call__(self, values, settings, *, reference, progress, around):
        self.settings.append(settings)
        try:
            while settings.budget > 1e9 and not self.go.wait(0.01):
                self.held.set()
                progress(0.0)
        finally:
            if self.held.is_set():
                self.ended.set()
        return analyse(values, settings, reference=reference, progress=progress, around=around)


@pytest.fixture
def runs(monkeypatch):
    monkeypatch.setattr(scoring, "analyse", runs := Runs())
    yield runs
    runs.go.set()


@pytest.fixture
def slow(runs, open_page, monkeypatch):
    """`slow(content)` is a page with a preview, on which the exact run is under way."""
    monkeypatch.setattr(scoring, "preview_settings", lambda p: replace(p.settings, budget=1e6))
    monkeypatch.setattr(jobs, "_PATIENCE_SECONDS", 0)
    runs.go.clear()

    def start(content):
        page = open_page(content).run()
        assert runs.held.wait(PATIENCE)
        return page.run()

    return start


def finish(page, runs):
    runs.go.set()
    for job in page.jobs.values():
        job.wait(PATIENCE)
    return page.run()


def test_sliders_and_presets_never_compute_again_and_keep_the_zoom(open_page, runs):
    page = open_page(csv(waves()))
    page.choices.view = (500, 900)
    figures = [page.run().figures()[0]]
    for label, value in (("k:", 2), ("channels affected", 1), ("Threshold", 0.77)):
        figures.append(page.set("slider", label, value).figures()[0])
        assert figures[-1] != figures[-2]
        assert figures[-1]["layout"]["xaxis"] == figures[0]["layout"]["xaxis"]
    page.set("selectbox", "Preset", "paper-rank")
    assert len(runs.settings) == 1


def test_the_same_data_is_computed_once_and_one_other_cell_anew(open_page, runs):
    table = waves()
    for spike in (0.0, 0.0, 9.0):
        table.loc[1234, "s1"] = spike
        open_page(csv(table)).run()
    assert len(runs.settings) == 2


def test_a_preview_is_marked_until_the_exact_result_replaces_it(slow, runs):
    page = slow(csv(waves(channels=1)))
    assert "Preview." in page.text and "1 event in the preview" in page.text
    assert "(preview)" in page.figures()[0]["layout"]["annotations"][0]["text"]
    assert "MB" in page.progress and "left" in page.progress
    assert "review" not in finish(page, runs).text
    assert len(page.events()) == 1


def test_a_preview_cannot_be_exported(slow):
    page = slow(csv(waves(channels=1))).press("Export")
    assert all(button.proto.disabled for button in page.app.get("download_button"))
    assert "wait for the exact result" in page.text


def test_cancel_stops_the_work_until_it_is_started_again(slow, runs):
    page = slow(csv(waves(channels=1))).press("Cancel")
    assert runs.ended.wait(PATIENCE)
    assert "Cancelled." in page.text and "Preview." in page.text
    assert "review" not in finish(page.press("Start again"), runs).text


@pytest.mark.parametrize("content", [csv(waves(channels=1, seed=1)), b"not a table"])
def test_another_input_cancels_the_obsolete_job(slow, runs, content):
    page = slow(csv(waves(channels=1)))
    (obsolete,) = page.jobs.values()
    page.session.upload = page.session.store.add(SERIES, "b.csv", content)
    page.run()
    assert obsolete.cancelled and runs.ended.wait(PATIENCE)


def test_the_work_stops_when_its_visitor_has_left(slow, runs, monkeypatch):
    connected = {"visitor": True}
    server = SimpleNamespace(is_active_session=lambda _: connected["visitor"])
    monkeypatch.setattr(
        streamlit_internals,
        "runtime",
        SimpleNamespace(exists=lambda: True, get_instance=lambda: server),
    )
    (job,) = slow(csv(waves(channels=1))).jobs.values()
    assert job.running
    connected["visitor"] = False
    monkeypatch.setattr(jobs, "_ABSENCE_SECONDS", 0)
    assert runs.ended.wait(PATIENCE) and job.cancelled


def test_the_old_result_is_not_shown_while_the_new_one_is_computed(open_page, runs, monkeypatch):
    page = open_page(csv(waves(channels=1))).run()
    assert page.events()
    runs.go.clear()
    monkeypatch.setattr(jobs, "_PATIENCE_SECONDS", 0)
    page.set("number_input", "Window", 80)
    assert not page.events()
    assert "MMPAD" not in {trace["name"] for trace in page.figures()[0]["data"]}


def test_the_first_compile_is_named(slow, monkeypatch):
    monkeypatch.setattr(scoring, "kernels_ready", lambda: False)
    assert "Compiling" in slow(csv(waves(channels=1))).progress


def test_a_very_long_job_waits_for_a_yes(open_page, runs, monkeypatch):
    monkeypatch.setattr(scoring, "_ASK_FIRST_SECONDS", 0)
    page = open_page(csv(waves(channels=1))).run()
    assert "exactly takes" in page.text and "MB of memory" in page.text
    assert not runs.settings
    assert page.press("Compute it").events()


def test_when_not_all_levels_fit_it_says_so_and_computes_those_asked_for(
    open_page, runs, monkeypatch
):
    monkeypatch.setattr(mmpad, "_MOST_PROFILE_BYTES", 0)
    page = open_page(csv(waves(channels=10))).run()
    assert "Only the levels needed" in page.text and "covers d* = 1 and 7" in page.text
    assert "covers d* = 1 and 3" in page.set("slider", "channels affected", 3).text
    assert page.set("slider", "channels affected", 1).events()[0]["Channels"] == "s0"
    assert len(runs.settings) == 2
