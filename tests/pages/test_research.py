"""Tuning, Benchmark and K-of-N keep their place, and say what they show."""

import re
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from mmpad_core import Baseline, check, evaluate
from mmpad_core.cli.main import main
from mmpad_core.tsb_ad.catalogue import scan
from mmpad_core.tsb_ad.comparison import Results
from mmpad_core.tsb_ad.runs import tuning
from pages.components import streamlit_internals
from pages.panels import baselines, sortings
from pages.session import jobs, state
from pages.session.choices import Sliders
from pages.session.datasets import Dataset
from pages.session.ui_state import BaselineRequest
from pages.tsb import results
from tests.pages.files import csv, faulty, waves
from tests.tsb_ad import made_up


@pytest.fixture
def real(open_page, tsb_ad_dir, monkeypatch):
    """Opens a multivariate series of TSB-AD by its number."""
    monkeypatch.setenv("MMPAD_DATA", str(tsb_ad_dir))

    def opened(number, page="explore"):
        made = open_page(b"", page)
        made.session.source = state.TSB_AD
        entry = next(e for e in scan().entries if (e.track, e.index) == ("M", number))
        chosen = {"M": results.picker.Filters(file=entry.file)}
        made.app.session_state["tsb.picker"] = results.picker._Picker("M", chosen)
        return made.run()

    return opened


@pytest.fixture
def benchmark(open_page, tmp_path, monkeypatch):
    monkeypatch.setenv("MMPAD_RESULTS", str(tmp_path / "results"))
    (folder := tmp_path / "TSB-AD-M").mkdir()
    for at in (1, 2):
        (folder / made_up.series_name(at)).write_bytes(made_up.series_csv(at, channels=4))
    (tmp_path / "multi_mergedTable_VUS-PR.csv").write_bytes(made_up.baseline_csv("M"))
    page = open_page(b"", "benchmark")
    page.session.ui.benchmark.track = "M"
    return page.run()


def test_before_any_download_benchmark_shows_multiviews_result_with_its_caveats(open_page):
    text = open_page(b"", "benchmark").run().text
    assert "MultiView as reported: means over 347 of the 350" in text
    assert "VUS-PR 0.761" in text and "self-reported" in text


def test_a_figure_that_differs_from_the_papers_says_why(real):
    page = real(144)
    assert "The paper has a VUS-PR of 0.541, and ours is 0.215. This series has flat" in page.text
    assert "at its own settings" in page.set("slider", "k:", 2).text
    assert "ours is 0.215" in page.press("Use the paper's").text
    assert any(label.startswith("✓ M 114") for label in page.widget("selectbox", "Series").options)


def test_the_best_cell_is_the_best_of_all_levels_wherever_the_sliders_are(real):
    page = real(2, "tuning")
    bests = {
        re.search(r"Best, in hindsight: .*? (\d\.\d{4})", page.set("slider", "d*", dims).text)[0]
        for dims in (10, 11, 12)
    }
    varying = int(page.session.dataset.series.varying.sum())
    assert len(bests) == 1 and f"{varying} were searched" in page.text
    assert float(bests.pop()[-6:]) >= 0.2295


def test_with_a_baseline_tuning_offers_what_explore_shows(open_page):
    table = faulty().assign(label=lambda own: 1 * (own.s0 > 2))
    baseline, page = (
        Baseline(csv(waves(glitches=[], seed=5))),
        open_page(csv(table), "tuning", None),
    )
    page.choices.baseline = page.session.store.add("baseline", "pump", baseline.to_bytes()).id
    cells = np.array(page.run().figures()[0]["data"][0]["z"])
    assert cells.shape == (3, 5)
    scores = check(csv(table), baseline=baseline, k=4, dims=2).scores
    expected = evaluate(scores, table["label"], buffer=page.session.dataset.metric_buffer)["VUS-PR"]
    assert cells[1, 3] == pytest.approx(expected)


@pytest.mark.parametrize("name", ["tuning", "files"])
def test_tuning_and_learning_stop_when_the_page_is_closed(open_page, monkeypatch, name):
    ended, connected = threading.Event(), [True]

    def endless(*given, progress=None):
        try:
            while not ended.wait(0.01):
                (progress or given[-1])(0.5)
        finally:
            ended.set()

    page = open_page(csv(faulty().assign(label=lambda own: 1 * (own.s0 > 2))), name)
    page.run()
    monkeypatch.setattr(tuning, "vus_pr_surface", endless)
    monkeypatch.setattr(baselines, "Baseline", endless)
    server = SimpleNamespace(is_active_session=lambda _: connected[0])
    monkeypatch.setattr(
        streamlit_internals,
        "runtime",
        SimpleNamespace(exists=lambda: True, get_instance=lambda: server),
    )
    monkeypatch.setattr(jobs, "_PATIENCE_SECONDS", 1)
    page.choices.window = 40
    baselines._set_request(page.session, BaselineRequest((page.session.upload.id,)))
    assert any(
        "Evaluating" in page.run().progress or "Learning" in page.progress for _ in range(100)
    )
    connected[0] = False
    monkeypatch.setattr(jobs, "_ABSENCE_SECONDS", 0)
    assert ended.wait(120)


def test_a_changed_file_is_no_longer_finished(benchmark, tmp_path):
    assert "All are finished" in benchmark.press("Run 2 series").run().text
    (tmp_path / "TSB-AD-M" / made_up.series_name(2)).write_bytes(made_up.series_csv(7, channels=4))
    assert benchmark.run().widget("button", "Run 1 series")


def test_more_channels_than_any_series_has_are_refused(benchmark):
    assert "none of these series has more than 4" in benchmark.set("number_input", "d*", 500).text
    assert not [one for one in benchmark.app.get("button") if one.label.startswith("Run")]


def test_a_published_table_that_cannot_be_read_leaves_the_rest_of_the_page(benchmark, tmp_path):
    (tmp_path / "MMPAD-M.csv").write_text("file,VUS-PR\na,0.1\na,0.2\n")
    assert "lists a twice" in benchmark.run().text and "means over 114" in benchmark.text


def test_the_rival_outlasts_another_page(benchmark, open_page):
    assert main(["bench", "M"]) == 0
    benchmark.session.ui.benchmark.view = "Series"
    benchmark.run().set("selectbox", "Compared with", "Weak")
    back = open_page(b"", "benchmark", ui=benchmark.session.ui).run()
    assert back.widget("selectbox", "Compared with").value == "Weak"


def test_a_row_opens_its_series_without_overwriting_tuned_settings(benchmark, monkeypatch):
    session, entry = benchmark.session, scan().entries[0]
    monkeypatch.setattr(results.state, "session", lambda: session)
    monkeypatch.setattr(results.st, "switch_page", lambda _: None)
    monkeypatch.setattr(results.routes, "page", str)
    monkeypatch.setattr(results.picker, "choose_entry", lambda _: None)
    choices = session.choices(Dataset(entry.load(), entry))
    choices.sliders["mmpad"], choices.window = Sliders(3, 2), 40
    results.open_in_explore(entry, Results(None))
    assert (choices.sliders["mmpad"], choices.window) == (Sliders(3, 2), 40)
    assert "settings of yours" in session.warning
    session.remedy[2]()
    assert (choices.sliders["mmpad"], choices.window) == (Sliders(), None)


def test_the_generated_example_has_its_own_window(open_page):
    page = open_page(csv(waves()), "k_of_n").run()
    first = page.figures()
    assert not page.app.get("number_input")
    assert page.set("slider", "Window", 30).figures() != first and page.choices.window is None


def test_the_cards_speak_of_the_level_and_of_the_mark(real):
    page = real(16, "k_of_n")
    page.session.ui.k_of_n_source = "The open series"
    assert "takes the 18th worst channel" in page.run().set("slider", "d*", 18).text
    series = SimpleNamespace(labels=np.arange(100) // 10 == 5)
    verdicts = (
        sortings._describe_peak(series, None, window)[0] for window in ((45, 65), (30, 52), (0, 20))
    )
    assert [one.split()[1] for one in verdicts] == ["on", "beside", "elsewhere"]
