"""Each sentence and detail is true of the input, as an independent reader finds."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.reasons import real_table, untrue
from mmpad_core import Baseline, check, read_series
from mmpad_core.checking.events.details import Excerpt
from mmpad_core.results.events import Band
from tests.checking.test_check import noise
from tests.reasons import falsehoods
from training import scorecard

TIMES = pd.date_range("2025-03-03", periods=2000, freq="5min")


def told(reason, values, span, peak, band, kind="shift"):
    """Return what the reader finds false in an event with true details and this sentence."""
    detail = {"channel": "x", "kind": kind, "start": span[0], "end": span[1], "peak": peak}
    detail |= {"value": values[peak], "median": np.nanmedian(values[slice(*span)])}
    detail |= {"low": band[0], "high": band[1]}
    event = detail | {"channels": ["x"], "details": [detail], "repeats": [], "expected": {}}
    return falsehoods(event | {"reason": reason}, pd.DataFrame({"x": values}, TIMES))


def level(before, after, **rows):
    values = np.where(np.arange(2000) < 896, before, after).astype(float)
    for row, value in rows.items():
        values[int(row[1:])] = value
    return values


@pytest.mark.parametrize(
    ("reason", "values", "span", "band", "falsehood"),
    [
        (
            "x spiked to 68 for 3 days 20 h",
            level(44, 38, r896=68),
            (896, 2000),
            (40, 50),
            "does not hold",
        ),
        (
            "x rose from about 13.7 to 16.4",
            level(13.7, 16.4, r896=76),
            (896, 898),
            (13, 14),
            "left out",
        ),
        (
            "x spiked to 3,246,000",
            level(2e5, 2e5, r896=3.3e6, r897=np.nan),
            (896, 919),
            (1e5, 3e5),
            "no row",
        ),
        (
            "x moved abruptly to 0.066, within the 0.065954 to 0.140643 that is usual",
            level(0.1, 0.066),
            (896, 897),
            (0.065954, 0.140643),
            "nothing is said",
        ),
        (
            "x fell to 104.3; 96.4 to 102.2 is usual",
            level(99, 104.3),
            (896, 897),
            (96.4, 102.2),
            "disagrees",
        ),
        (
            "x rose to 0.0858",
            level(0.05, 0.0858, r1999=0.45),
            (896, 2000),
            (0.04, 0.06),
            "went further",
        ),
        ("x rose to 900; -40 to 310 is usual", level(0, 900), (896, 897), (-40, 310), "cannot"),
        ("x was stuck at 8 for 2 h", level(5, 8), (896, 908), (4, 6), "duration"),
    ],
)
def test_the_reader_finds_each_kind_of_falsehood(reason, values, span, band, falsehood):
    assert falsehood in " ".join(told(reason, values, span, 896, band))


def test_the_reader_lets_a_true_sentence_pass():
    reason = "x rose to about 8 for 1 h, where 4 to 6 is usual"
    assert told(reason, level(5, 8), (896, 908), 896, (4, 6)) == []


@pytest.mark.parametrize("sort", ["short plain", "everyday faulty", "small"])
def test_no_sentence_about_a_scene_is_false(sort):
    counts, lines = zip(
        *map(untrue, scorecard.scene_loaders({sort: 30}, scorecard.FIRST_SEED)), strict=True
    )
    assert sum(counts) >= 30
    assert not any(lines)


def test_a_spike_and_the_lower_level_after_it_are_both_told():
    values = (45 + noise()[:, 0]).round(1)
    values[1200:] -= 9
    values[1200] = 80
    (event,) = check(pd.Series(values, TIMES, name="cpu")).events
    assert {(one.kind, one.value) for one in event.details} >= {("spike", 80)}
    assert "spiked to 80" in event.reason
    assert "fell from about 4" in event.reason


def test_two_standstills_are_told_one_after_the_other():
    values = 6.5 + 0.2 * noise()[:, 0]
    values[600:750], values[750:966] = 5, 8
    (event,) = check(pd.DataFrame({"x": values}, TIMES)).events
    assert event.reason == "x was stuck at 5 for 12 h 30 min, then was stuck at 8 for 18 h"


def test_no_detail_rests_on_an_interpolated_reading():
    table = pd.DataFrame({"x": (50 + noise()[:, 0]).round(2)}, TIMES.rename("time"))
    table.iloc[900:905, 0] = [120, np.nan, np.nan, np.nan, 90]
    series = read_series(table.to_csv().encode())
    (event,) = check(series).record()["events"]
    assert [(one["value"], one["median"]) for one in event["details"]] == [(120, 105)]
    assert falsehoods(event, real_table(series)) == []


def test_rises_and_falls_are_not_repeats_of_each_other():
    values, rows = (
        noise(6000),
        np.sort(np.random.default_rng(1).choice(300, 14, replace=False)) * 20,
    )
    values[rows[::2]] += 30
    values[rows[1::2]] -= 30
    assert sorted((e.kind, e.count) for e in check(values).events) == [("drop", 7), ("spike", 7)]


def test_a_long_event_tells_its_level_as_well_as_its_spike():
    readings = 50 + 2 * noise(600)[:, 0]
    readings[200:400] = 48 + noise(200)[:, 0]
    readings[200] = 90
    band = Band(0, 0, *(np.full(600, at) for at in (44.0, 50.0, 56.0)))
    spike, level = Excerpt(readings, np.arange(200, 400), band, readings[:200], None).details("", 0)
    assert (spike.kind, spike.value, level.kind, level.start) == ("spike", 90, "shift", 201)


def test_bursts_are_not_told_as_one_high_level():
    rng = np.random.default_rng(0)
    values = rng.exponential(size=len(TIMES)) * (rng.random(len(TIMES)) < 0.05)
    values[1000:1200] = 60 * (rng.random(200) < 0.35) * rng.uniform(0.5, 1, 200)
    series = read_series(pd.DataFrame({"x": values}, TIMES.rename("time")).to_csv().encode())
    event = check(series).record()["events"][0]
    assert "was higher than usual on and off for" in event["reason"]
    assert falsehoods(event, real_table(series)) == []
    event["reason"] = event["reason"].replace(" on and off", "")
    assert falsehoods(event, real_table(series))


def test_the_slope_of_a_cycle_is_not_told_as_a_change_of_level():
    rng = np.random.default_rng(0)
    waves = 100 + 5 * np.sin(np.arange(1000) * 2 * np.pi / 50) + rng.normal(0, 0.5, 1000)
    waves[950] += 40
    (event,) = check(waves[750:985], baseline=Baseline(waves[:300])).events
    assert [one.kind for one in event.details] == ["spike"]
