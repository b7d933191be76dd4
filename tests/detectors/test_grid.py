"""Rows with real times are scored on an even grid, and the scores come back row for row."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mmpad_core import MMPAD, InputError, MultiView, matrix_profile
from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.matrix import as_series
from mmpad_core.data.reference import Reference
from mmpad_core.data.series import Series
from mmpad_core.detectors.prepare.gaps import ABSENT_SLOTS
from mmpad_core.detectors.prepare.working import working_series
from mmpad_core.detectors.settings import Settings
from mmpad_core.plots.lanes import Frame

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

START = pd.Timestamp("2025-02-03")


def at_minutes(minutes, period=96, noise=0.03, **fields):
    minutes = np.asarray(minutes, float)
    values = np.sin(2 * np.pi * minutes / period)
    values += np.random.default_rng(0).normal(0, noise, len(minutes))
    time = START + pd.to_timedelta(np.rint(minutes * 60_000), "ms")
    return Series(values[:, None], ("heat",), time, **fields)


def at_times(time):
    return replace(at_minutes(np.arange(len(time))), time=pd.DatetimeIndex(time))


def working(series, reference=None, **settings):
    return working_series(series, reference, Settings(**settings))


def test_absent_rows_become_gaps_and_keep_the_phase():
    minutes = np.r_[0:500, 537:1200, 1201:2000]
    series = at_minutes(minutes)
    found = working(series)
    np.testing.assert_array_equal(found.values[minutes], series.values)
    assert np.flatnonzero(np.isnan(found.values)).tolist() == list(range(500, 537))
    assert found.values[1200] == pytest.approx(found.values[[1199, 1201]].mean())
    assert list(found.rows.times) == list(pd.date_range(START, periods=2000, freq="min"))
    assert found.rows.step == np.timedelta64(1, "m")
    assert found.rows.input_span(490, 540) == (490, 503)
    assert found.rows.covering(490, 503) == slice(490, 540)


@pytest.mark.parametrize("detector", [MMPAD, MultiView])
@pytest.mark.parametrize("budget", [1e13, 2e6])
@pytest.mark.parametrize("absent", [4, 37, 900])
def test_a_join_is_no_event(detector, absent, budget):
    series = at_minutes(np.r_[0:500, 500 + absent : 2000 + absent])
    series.values[1500:1520] = 0.1
    model = detector(budget=budget).fit(series)
    assert len(model.decision_scores_) == len(series)
    assert 1470 < model.events()[0].peak < 1550
    assert model.decision_scores_[450:550].max() < 0.3


def test_the_papers_numbers_ignore_a_frames_index():
    series = at_minutes(np.r_[0:300, 337:700])
    frame = pd.DataFrame(series.values, series.time, ["heat"])
    assert as_series(frame).time.equals(series.time)
    assert as_series(frame["heat"]).channels == ("heat",)
    plain = MMPAD().fit(series.values)
    for given in (frame, frame["heat"]):
        model = MMPAD().fit(given)
        np.testing.assert_array_equal(model.decision_scores_, plain.decision_scores_)
        assert model.notes_ == plain.notes_
    np.testing.assert_array_equal(
        matrix_profile(frame).correlations, matrix_profile(series.values).correlations
    )


@pytest.mark.parametrize("jitter", [0.02, 0.2, 0.45])
def test_jitter_moves_no_row(jitter):
    minutes = np.arange(3000) + 0.4 + np.random.default_rng(1).uniform(-jitter, jitter, 3000)
    series = at_minutes(minutes)
    np.testing.assert_array_equal(working(series).values, series.values)


@pytest.mark.parametrize(
    "time",
    [
        START + pd.to_timedelta(np.floor(np.arange(900) * 1.05), "s"),
        START + pd.to_timedelta(np.arange(900) // 10, "s"),
        START + pd.to_timedelta(np.arange(900) * 60.4, "s"),
        pd.date_range("1950-01-01", periods=900, freq="MS"),
        pd.bdate_range("2021-01-04", periods=900),
        pd.date_range("2025-03-27", periods=900, freq="15min", tz="Europe/Berlin"),
        pd.date_range("2025-03-27", periods=900, freq="15min", tz="CET").tz_localize(None),
        pd.date_range("2025-10-23", periods=900, freq="15min", tz="CET").tz_localize(None),
        pd.date_range("2024-01-01", periods=900, freq="D", tz="America/New_York"),
    ],
)
def test_times_that_only_look_uneven(time):
    found = working(series := at_times(time))
    np.testing.assert_array_equal(found.values, series.values)
    assert list(found.rows.times) == list(time.tz_localize(None).as_unit("us"))


def test_a_holiday_keeps_its_weekday():
    days = pd.bdate_range("2021-01-04", periods=400)
    assert list(working(at_times(days.delete([54, 100]))).rows.times) == list(days)


@pytest.mark.parametrize("step", ["1min", "15min", "1h"])
def test_office_hours_are_all_scored(step):
    time = pd.date_range(START, START + pd.Timedelta(days=5 if step == "1min" else 56), freq=step)
    series = at_times(time[(time.hour >= 9) & (time.hour < 17) & (time.day_of_week < 5)])
    assert MMPAD().fit(series)._detection.analysis.scored.all()


def test_random_times_keep_their_period():
    series = at_minutes(np.cumsum(np.random.default_rng(2).exponential(1, 4000)))
    found = working(series)
    assert found.window.length == 96
    assert np.isnan(found.values).mean() < 0.02
    assert np.abs(found.rows.times[found.rows.grid.slots] - series.time).max() <= found.rows.step


def test_a_changed_rate_is_scored_at_the_prevailing_one():
    found = working(at_minutes(np.r_[0:6000:10, 6000:7000], period=960))
    assert found.rows.step == np.timedelta64(10, "m")
    assert not np.isnan(found.values).any()


@pytest.mark.parametrize("how", ["mean", "median", "min", "max", "first", "last", "sum"])
def test_a_chosen_step_agrees_with_pandas(how):
    minutes = np.sort(np.random.default_rng(3).uniform(7, 3000, 9000))
    series = at_minutes(minutes, step=600.0, combine=how)
    expected = pd.Series(series.values[:, 0], series.time).resample("10min").agg(how)
    found = working(series)
    np.testing.assert_allclose(found.values[:, 0], expected)
    assert list(found.rows.times) == list(expected.index)
    assert len(MultiView().fit(series).decision_scores_) == 9000


def test_a_huge_gap_is_cut_by_whole_weeks():
    series = at_minutes(np.r_[0:500, 4_000_000:4_000_500] * 10)
    slots = working(series).rows.grid.slots
    assert slots[-1] < 1000 + ABSENT_SLOTS
    assert slots[500] % 1008 == 4_000_000 % 1008
    with pytest.raises(InputError, match=r"limit is 200,000.*before row 500"):
        working(replace(series, step=600.0))


def test_a_reference_with_gaps_gives_its_own_rows():
    series, normal = at_minutes(np.r_[0:300, 350:900]), at_minutes(np.r_[0:200, 1000:1400])
    found = working(series, Reference.of(normal, series))
    assert len(found.reference) == 1400
    assert found.candidate_map.input_row(1000) == 200
    for stretch in (
        Reference.stretch(series, 100, 500),
        Reference.of(series.values[100:500], series),
    ):
        found = working(series, stretch)
        np.testing.assert_array_equal(found.reference, found.values[100:550])
        assert found.reference_rows == range(100, 550)


def test_a_chart_draws_no_line_across_a_gap():
    series = at_minutes(np.r_[0:5000, 5600:9000])
    line = Frame(TimeAxis.of(series), (0, len(series))).line(series.values[:, 0], "", "red")
    (at,) = np.flatnonzero(np.isnan(line["y"]))
    assert list(line["x"][[at - 1, at + 1]]) == list(series.time[4999:5001])


def test_channels_keep_their_units_and_counters():
    values = np.column_stack([np.arange(9.0), np.arange(9.0) ** 2])
    series = Series(values, ("a", "b"), units=("V", "B"), counters=(1,))
    part = series.with_channels(["b"]).stretch(2, 6)
    assert (part.units, part.rates.units) == (("B",), ("B/step",))
    assert part.rates.values[:, 0].tolist() == [5, 5, 7, 9]
    assert as_series(values).units == ("", "")
