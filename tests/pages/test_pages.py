import re

import numpy as np
import pytest

from mmpad_core import MMPAD, evaluate, read_series
from mmpad_core.detectors.multiview.analysis import MultiViewAnalysis
from mmpad_core.detectors.prepare.window import metric_buffer
from mmpad_core.engine import backend
from mmpad_core.engine.gpu.device import GpuStatus
from pages.frame import sidebar
from pages.session import cache, scoring
from pages.session.choices import Sliders
from pages.session.store import REFERENCE
from pages.session.ui_state import UiState
from tests.pages.files import csv, faulty, waves

AWKWARD = {
    "one channel": waves(600, 1, [(300, 0)], time=False),
    "constant": waves(300, 2, []).assign(s0=1.0, s1=2.0),
    "short": waves(61, 2, []).assign(s1=np.arange(61) == 30),
    "gaps and a sentinel": waves(900, 3, [(700, 1)]).assign(
        s0=lambda t: t.s0.mask(t.index // 300 == 1), s2=lambda t: t.s2.mask(t.index == 99, 1e30)
    ),
    "labels of one class": waves(400, 2, []).assign(label=0),
}
VIEWS = [
    ("explore", {}),
    ("inspect", {}),
    ("profiles", {"profile_slice": "Levels"}),
    ("profiles", {"profile_slice": "Each channel alone"}),
    ("k_of_n", {"k_of_n_source": "The open series"}),
]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_every_page_copes_with_awkward_series(open_page, name):
    runs = [("mmpad", *view) for view in VIEWS] + [("multiview", *view) for view in VIEWS[:2]]
    for method, title, ui in runs:
        page = open_page(csv(AWKWARD[name]), title, method=method, ui=UiState(**ui))
        page.choices.sliders[method].dims, page.choices.sliders[method].threshold = 1, 0.2
        page.run()
        no_events = name == "constant" and title in ("explore", "inspect")
        one_channel = name == "one channel" and title == "k_of_n"
        assert ("No events" in page.text) == no_events
        assert ("has one channel" in page.text) == one_channel
        assert bool(page.figures()) != (one_channel or (no_events and title == "inspect"))
        assert not any(job.error for job in page.jobs.values())


@pytest.mark.parametrize(
    ("content", "words"), [(b"a,b\n", "Columns and format"), (csv(waves(10, 1, [])), "10 rows")]
)
def test_an_unusable_file_gets_its_reason(open_page, content, words):
    page = open_page(content).run()
    assert words in page.text
    assert not page.figures()


def test_a_window_that_is_too_long_can_be_taken_back(open_page):
    page = open_page(csv(waves(channels=1))).run().set("number_input", "Window", 5000)
    assert "5,000" in page.text.replace("5000", "5,000") and not page.events()
    assert len(page.press("Use the automatic window").events()) == 1


def test_a_long_period_is_offered_as_the_window(open_page):
    table = waves(6000, 1, [], time=False).assign(s0=np.sin(np.arange(6000) * 2 * np.pi / 720))
    page = open_page(csv(table)).run()
    assert "fell back" in page.text
    assert page.press("Use a window of").choices.window == pytest.approx(720, abs=5)


def test_the_k_of_n_trap_is_pointed_out_and_leads_to_the_anomaly(open_page):
    page = open_page(csv(waves(channels=8, glitches=[(700, 5)]))).run()
    assert "This d* hides an anomaly" in page.text
    page.press("Show it at")
    assert "hides an anomaly" not in page.text
    assert page.events()[0]["Channels"] == "s5"
    assert 0 < page.choices.view[0] < 700 and 750 < page.choices.view[1] < 1500


def test_visitors_with_the_same_values_see_their_own_names(open_page):
    table = waves(channels=8, glitches=[(700, 5)])
    assert "one in secret:" in open_page(csv(table.rename(columns={"s5": "secret"}))).run().text
    second = open_page(csv(table)).run().text
    assert "one in s5:" in second and "secret" not in second


def test_wide_data_shows_the_channels_that_matter_first(open_page):
    page = open_page(csv(waves(600, 248, [(300, 200)])))
    page.choices.sliders["mmpad"] = Sliders(k=2, dims=1)
    titles = [note["text"] for note in page.run().figures()[0]["layout"]["annotations"]]
    assert titles[1] == "s200" and len(titles) < 10
    page.set("multiselect", "Channels to draw", ["s7"])
    assert page.figures()[0]["layout"]["annotations"][1]["text"] == "s7"


def test_the_metrics_follow_the_sliders(open_page):
    table = waves(channels=1, glitches=[(300, 0), (900, 0)])
    table["label"] = table.index.isin([*range(300, 350), *range(1200, 1210)]).astype(int)
    series = read_series(csv(table))
    page = open_page(csv(table)).run()
    assert (
        "2 events: 1 on a label and 1 false alarm. 2 labelled anomalies: 1 hit and 1 missed"
        in page.text
    )
    for k in (1, 4):
        scores = MMPAD(k=k).fit(series.values).decision_scores_
        metrics = evaluate(scores, series.labels, buffer=metric_buffer(series.values))
        before, hindsight = page.set("slider", "k:", k).text.split("best threshold in hindsight")
        for name, value in metrics.items():
            assert f"{name} {value:.3f}" in (hindsight if "-F" in name else before)


def test_the_tuning_grid_of_wide_data_holds_the_present_setting(open_page):
    table = waves(400, 40, [(200, 0)]).assign(label=lambda t: 1 * t.index.isin(range(200, 250)))
    page = open_page(csv(table), "tuning").run()
    for dims in (8, 9):  # an even spread of the levels has at most one of the two
        ticks = page.set("slider", "d*", dims).figures()[0]["layout"]["yaxis"]["ticktext"]
        assert str(dims) in ticks and len(ticks) < 40


@pytest.mark.parametrize("method", ["check", "mmpad"])
def test_zooming_to_an_event_shows_normal_cycles_on_both_sides(open_page, method):
    page = open_page(csv(faulty()), method=method).run().set("slider", "d*", 1).press("Next")
    (start, end), row = page.choices.view, page.choices.selected_row
    assert start <= row - 150 and row + 150 <= end and end - start < 1500


def test_looking_ahead_spares_the_slider_its_work_and_changes_no_answer(open_page, monkeypatch):
    plain = open_page(csv(faulty()), method=None).run().set("slider", "k:", 12).events()
    monkeypatch.setattr(cache, "PROFILES", cache.ByteCache(10**9))
    monkeypatch.setattr(scoring, "_WORTH_LOOKING_AHEAD", range(10**6))
    page = open_page(csv(faulty()), method=None).run()
    page.jobs["series.ahead"].wait(None)
    monkeypatch.setattr(MultiViewAnalysis, "scores", lambda *_: pytest.fail("sliced again"))
    assert page.set("slider", "k:", 12).events() == plain != []


def test_presets_set_the_sliders(open_page):
    page = open_page(csv(waves(600, 10, []))).run().set("selectbox", "Preset", "paper-rank")
    assert page.widget("slider", "channels affected").value == 5
    assert page.set("slider", "k:", 3).widget("selectbox", "Preset").value is None


def test_multiview_names_its_view_and_can_be_overlaid(open_page):
    table = waves(glitches=[])
    table.loc[700:900, "s1"] += 3
    page = open_page(csv(table), method="multiview", overlay=True, unsmoothed=True).run()
    assert page.events()[0]["Channels"] == "s1"
    assert page.events()[0]["Raised by"].startswith(("amplitude, ", "spike, "))
    curves = {trace["name"] for trace in page.figures()[0]["data"]}
    assert {"MultiView", "MMPAD", "Unsmoothed"} <= curves


def test_a_known_normal_stretch_shows_an_anomaly_that_repeats(open_page):
    page = open_page(csv(waves(channels=1, glitches=[(800, 0), (1200, 0)])))
    page.choices.sliders["mmpad"] = Sliders(k=1)
    page.choices.view = (0, 600)
    page.run().set("radio", "Compare with", "stretch").press("Use the range in view")
    assert "known normal: 2025-03-01 00:00 to 09:59" in page.text
    first, second = sorted(re.findall(r"\d\d:\d\d", event["When"]) for event in page.events())
    assert first[0] < "13:45" < first[1] < second[0] < "20:25" < second[1]  # rows 825 and 1,225


def test_a_reference_with_fewer_cycles_than_k_is_pointed_out(open_page):
    page = open_page(csv(waves(channels=1)))
    assert "k may be too high" not in page.run().text
    page.choices.reference_kind, page.choices.reference_rows = "stretch", (0, 200)
    assert "k may be too high. The reference is only 4 windows long" in page.run().text
    assert "k may be too high" not in page.press("Set k = 1").text
    assert len(page.events()) == 1


def test_a_reference_without_a_channel_is_refused(open_page):
    page = open_page(csv(waves()))
    page.choices.reference_file = page.session.store.add(REFERENCE, "b", csv(waves(600, 2, []))).id
    page.choices.reference_kind = "file"
    assert "The reference lacks 's2'. Give both the same names" in page.run().text


def test_the_switch_says_why_there_is_no_gpu_and_never_falls_back(open_page, monkeypatch):
    for module in (sidebar, backend):
        monkeypatch.setattr(module, "gpu_status", lambda: GpuStatus(False, "No driver."))
    page = open_page(csv(waves(channels=1))).run()
    assert "Using the CPU" in page.text and "No GPU. No driver." in page.text
    page.session.backend = "gpu"
    assert "The GPU cannot be used. No driver." in page.run().text
    assert not page.events()


def test_a_verdict_follows_its_event_through_a_change_of_threshold(open_page):
    page = open_page(csv(waves(channels=1)), "inspect").run()
    (wide,) = page.press("Confirm").verdicts.by_span
    page.choices.sliders["mmpad"].threshold = 0.7
    assert "· confirmed for" in page.run().text
    ((narrow, verdict),) = page.press("Dismiss").verdicts.by_span.items()
    assert verdict == "dismissed" and wide[0] < narrow[0] < narrow[1] < wide[1]
