"""A review keeps the user's work, and acts only on what is on the screen."""

import io
from functools import partial
from itertools import count

import numpy as np
import pandas as pd
import pytest
import streamlit as st

from mmpad_core import Baseline
from pages.panels import baselines, exports, file_list
from pages.session import jobs, scoring
from pages.session.choices import Sliders
from pages.session.context import PageContext
from pages.session.findings import Findings
from pages.session.reader_labels import with_control_names
from pages.session.ui_state import BaselineRequest, FileRow
from tests.pages.files import csv, faulty, waves
from tests.pages.test_keeping import again

SHIFT = (600, 660)


@pytest.fixture
def page(open_page):
    made = open_page(csv(faulty()), method=None)
    made.session.ui.drag = "label"
    return made.run()


def verdicts(page):
    return [row["Verdict"] for row in page.events()]


def fields(page, action, start, end):
    page.widget("text_input", "Start").set_value(f"2025-03-01 {start}")
    page.widget("text_input", "End").set_value(f"2025-03-01 {end}")
    return page.press(action)


@pytest.mark.parametrize("presses", [["nn"], ["n", "n"]])
def test_dismissing_a_label_twice_touches_no_event(page, presses):
    page.drag((100, 150))
    for keys in presses:
        page.keys(keys)
    assert page.verdicts.by_span == {(100, 150): "dismissed"}
    assert verdicts(page.keys("xn")) == ["", ""]


def test_a_label_that_overlaps_an_event_off_centre_selects_that_event(page):
    page.drag((1095, 1200)).keys("n")
    assert page.verdicts.of((1100, 1101)) == "dismissed" and page.verdicts.of(SHIFT) is None


def test_no_key_acts_on_an_event_that_is_out_of_sight(page):
    page.choices.view = (0, 300)
    assert page.run().widget("button", "Dismiss").disabled
    assert not page.keys("nyb").verdicts.by_span
    page.keys("j").choices.view = (0, 300)
    assert not page.run().keys("n").verdicts.by_span


def test_confirming_again_keeps_a_label_its_comment_and_moved_edges(page):
    page.drag((100, 150)).set("text_input", "Comment", "mine").keys("yy")
    assert verdicts(page)[-1] == "your label: mine"
    page.choices.view, page.choices.selected_row = None, 630
    fields(page.run(), "Move the edges", "09:50", "11:09").keys("yy").press("Confirm")
    assert page.verdicts.spans("confirmed") == [(100, 150), (590, 670)]


def test_a_stretch_is_labelled_by_its_fields_and_a_wrong_time_changes_nothing(page):
    fields(page, "Label this stretch", "02:00", "02:29")
    assert page.verdicts.by_span == {(120, 150): "confirmed"}
    assert "The start lies after the end" in fields(page, "Label this", "03:00", "02:00").text
    assert "is no place in this series" in fields(page, "Label this", "noon", "02:00").text
    assert len(page.verdicts.by_span) == 1


def test_a_verdict_on_an_event_that_repeats_is_on_every_time_and_says_so(open_page):
    values, rows = np.random.default_rng(0).normal(size=8000), np.arange(66) * 117 + 90
    values[rows + np.arange(66) ** 2 % 37] += 40
    page = open_page(csv(pd.DataFrame({"x": values})), method=None).run().press("Confirm all 66")
    assert verdicts(page) == ["confirmed (all 66)"]
    assert len(page.verdicts.spans("confirmed")) == 66
    assert not page.press("Undo").verdicts.by_span


def test_the_exports_have_the_labels_comments_and_edges(page):
    page.drag((100, 150)).set("text_input", "Comment", "=mine")
    page.choices.view, page.choices.selected_row = None, 630
    fields(page.run(), "Move the edges", "09:50", "11:09")
    context = PageContext(page.session, page.session.dataset)
    findings = Findings(context, scoring.score_now(context, lambda _: None))
    table = pd.read_csv(io.BytesIO(exports._events_csv(findings))).set_index("start")
    assert table.loc[590, ["end", "found_start", "verdict"]].tolist() == [670, 600, "confirmed"]
    assert table.loc[100, ["end", "view", "comment"]].tolist() == [150, "label", "'=mine"]
    report = exports._report(findings).decode()
    assert "your label: =mine" in report and ": 2025-03-01 09:50 to 11:09</h2>" in report
    assert "<p>Check · window" in report


def test_undo_takes_back_only_ones_own_steps(page, open_page):
    guest = open_page.by_link(page.link).press("Dismiss")
    assert page.run().widget("button", "Undo").disabled
    page.press("Next").press("Confirm")
    assert verdicts(guest.run().keys("uuu")) == ["", "confirmed"]
    assert verdicts(again(open_page, page).press("Undo")) == ["", ""]


def read_again(page, label, value, kind="multiselect"):
    page.session.dialog = "Columns and format"
    page.run().widget(kind, label).set_value(value)
    return page.press("Apply")


def test_an_override_keeps_the_settings_that_still_suit(page):
    choices = page.choices
    choices.detector, choices.view, choices.shown_channels = "mmpad", (500, 900), ["s2", "s0"]
    choices.sliders.update(mmpad=Sliders(3, 2, 0.4), check=Sliders(2, 3))
    after = read_again(page, "Channels", ["s0", "s1"]).choices
    assert page.session.dataset.series.channels == ("s0", "s1")
    assert (after.detector, after.view, after.shown_channels) == ("mmpad", (500, 900), ["s0"])
    assert (after.sliders["mmpad"], after.sliders["check"]) == (Sliders(3, 2, 0.4), Sliders(2))


def test_a_time_column_that_reorders_the_rows_says_where_the_verdicts_are(open_page):
    table = faulty().assign(sent=lambda own: own.time.to_numpy()[::-1])
    page = open_page(csv(table), method=None).run().press("Confirm")
    assert "are set aside" in read_again(page, "Time columns", ["Column sent"]).text
    assert "set aside" not in read_again(page, "Time columns", ["Column time"]).text
    assert verdicts(page)[0] == "confirmed"


def test_a_date_and_a_clock_column_and_a_code_with_a_comma_can_be_chosen(open_page):
    table = waves(glitches=[])
    times = table.pop("time") + pd.Timedelta(days=9)
    table = table.assign(a=times.dt.date, b=times.dt.time, logged=times - pd.Timedelta(days=9))
    table.loc[700, "s0"] = -88.8
    page = read_again(open_page(csv(table), method=None), "Time columns", ["Column a", "Column b"])
    assert page.session.dataset.series.time[1] == pd.Timestamp("2025-03-10 00:01")
    assert page.session.dataset.series.values.min() == -88.8
    read_again(page, "Numbers that mean missing", "-88,8, -9999", "text_input")
    assert page.session.upload.overrides["missing"] == [-88.8, -9999]
    assert page.session.dataset.series.values.min() > -2


def test_the_readers_notes_name_the_pages_controls(open_page):
    table = waves(glitches=[], time=False)
    table.loc[700:730, "s0"] = -9999
    page = open_page(csv(table), method=None).run()
    assert "To keep them, set “Codes such as -9999”" in page.text
    # Where CuPy finds no driver, the sidebar names a flag of Docker's.
    assert "--" not in page.text.replace("--gpus", "")
    assert (
        with_control_names("Set sort to False (--no-sort).")
        == "Set “Order of rows” to “As in the file”."
    )


def test_a_file_with_an_empty_renamed_or_unusable_channel_is_not_listed_as_quiet(open_page):
    healthy = waves(glitches=[], names=["a", "b", "c (s)"])
    page = open_page(csv(healthy), "files")
    store = page.session.store
    for name, table in {
        "empty": healthy.assign(b=np.nan),
        "renamed": healthy.rename(columns={"b": "x"}),
        "unusable": healthy.rename(columns={"c (s)": "c (bar)"}),
    }.items():
        store.add("series", name, csv(table))
    baseline = store.add("baseline", "pump", Baseline(csv(healthy)).to_bytes())
    store.change_settings(None, {"files": [baseline.id, "normal"]})
    rows = page.run().events()
    assert [row["File"] for row in rows] == ["empty", "renamed", "unusable", "a.csv"]
    assert all("b has no data" in row["The worst event"] for row in rows[:2])
    assert "Not checked: x" in rows[1]["The worst event"]
    assert rows[2]["Grade"] == "partly checked" and "1 checked only in part" in page.text

    again(open_page, page).session.delete(baseline.id)
    assert "The baseline was deleted, so each series is checked against itself" in page.run().text


def test_a_baseline_that_was_being_learnt_is_finished_after_a_reload(open_page):
    page = open_page(csv(faulty()), "files")
    healthy = page.session.store.add("healthy", "good.csv", csv(waves(glitches=[])))
    baselines._set_request(page.session, BaselineRequest((healthy.id,)))
    assert "1,500 rows of 3 channels" in again(open_page, page, page="files").text
    items = page.session.store.workspace.items()
    assert [(item.kind, item.name) for item in items[1:]] == [("baseline", "good.csv")]


def test_a_run_that_is_ended_while_it_starts_a_job_loses_none(monkeypatch):
    slots, uses, started = {}, count(), []

    def ending():
        if next(uses):  # as Streamlit does at any use of the session, once a newer run waits
            raise StopIteration
        return slots

    monkeypatch.setattr(jobs, "_jobs", ending)
    jobs.ensure("slot", "key", started.append)
    assert started == [slots["slot"]]


def test_a_row_of_files_opens_with_the_answer_that_it_shows(page, monkeypatch):
    before = page.events()
    assert not page.set("slider", "d*", 3).events()
    monkeypatch.setattr(file_list.st, "switch_page", lambda _: None)
    monkeypatch.setattr(file_list.routes, "page", str)
    file_list._open_in_explore(
        page.session, page.session.upload.id, FileRow("", ""), type(page.choices)()
    )
    assert page.run().events() == before


def glitchy(seed, rows):
    return csv(waves(glitches=[(row, 1) for row in rows], seed=seed))


def test_similar_stretches_are_found_in_all_files_and_get_one_verdict(open_page):
    page = open_page(glitchy(0, [300, 900]), method=None)
    other = page.session.store.add("series", "b.csv", glitchy(1, [1200]))
    page.session.store.add("series", "c.csv", b"no table")
    assert "1 stretch like" in page.run().press("Find similar").text
    assert "Similar" in [trace.get("name") for trace in page.figures()[0]["data"]]
    page.set("toggle", "In all my files", True)
    assert {row["File"] for row in page.events(matches=True)} == {"a.csv", "b.csv"}
    assert "c.csv: " in page.text

    assert [one.split()[0] for one in verdicts(page.press("Dismiss them all"))] == ["dismissed"] * 2
    steps = page.session.store.workspace.steps(other.item, other.dataset().rows_key)
    assert [step.verdicts[0][2] for step in steps] == ["dismissed"]
    assert verdicts(page.press("Undo")) == ["", ""]
    assert [row["Verdict"] for row in page.events(matches=True)] == ["", ""]
    assert not page.press("Close").events(matches=True)


def test_a_dragged_stretch_without_its_like_offers_the_closest(page):
    page.session.ui.drag = "find"
    assert "Nothing is clearly like" in page.run().drag((590, 670)).text
    assert len(page.press("Show the closest").events(matches=True)) == 5


@pytest.mark.parametrize(
    ("kind", "label"),
    [("form_submit_button", "Label this stretch"), ("menu_button", "Zoom to a miss")],
)
def test_a_callback_does_nothing_once_its_widgets_state_is_dropped(
    open_page, monkeypatch, kind, label
):
    callbacks, draw = {}, getattr(st, kind)

    def noting(name, *given, **options):
        callbacks[name] = partial(options["on_click"], *options.get("args", ()))
        return draw(name, *given, **options)

    monkeypatch.setattr(st, kind, noting)
    page = open_page(csv(waves().assign(label=lambda own: 1 * (own.index // 20 == 5)))).run()
    monkeypatch.setattr(st, "session_state", {})
    callbacks[label]()
    assert (page.choices.view, page.session.warning) == (None, None)
    assert not page.verdicts.by_span
