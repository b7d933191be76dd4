"""Readings that are due and do not come."""

import io

import numpy as np
import pandas as pd
import pytest

from mmpad_core import Baseline, check, read_series
from mmpad_core.results.events import Event, with_own_spans
from mmpad_core.results.export import scores_csv
from mmpad_core.review.steps import Review
from mmpad_core.review.verdicts import CONFIRMED, DISMISSED


def feed(days=21, step="15min", seed=0, first="2025-03-03"):
    times = pd.date_range(first, pd.Timestamp(first) + pd.Timedelta(days=days), freq=step)[:-1]
    values = np.random.default_rng(seed).normal(50, 1, (len(times), 2)).round(2)
    return pd.DataFrame(values, times.rename("time"), ["flow", "temp"])


def silences(table, baseline=None):
    found = check(read_series(table.to_csv().encode()), baseline=baseline)
    return [event for event in found.events if event.kind == "no data"]


@pytest.mark.parametrize("cell", [np.nan, "ERROR", -9999])
@pytest.mark.parametrize("span", [(0, 40), (900, 924), (1500, 2016)])
def test_blanks_texts_and_codes_are_no_data(cell, span):
    table = feed().astype(object)
    table.iloc[slice(*span), 0] = cell
    (event,) = silences(table)
    assert (event.span, event.channels) == (span, (0,))
    assert span != (900, 924) or event.reason == "flow has no data for 6 h"


def test_absent_rows_lie_between_the_two_rows_of_their_event():
    table = feed()
    (event,) = silences(table.drop(table.index[900:1044]))
    assert (event.span, event.channels) == ((899, 901), (0, 1))
    assert event.reason == "There is no data for 1 day 12 h"
    assert not silences(table.drop(table.index[900:905]))


@pytest.mark.parametrize("days", [4, 10, 60])
@pytest.mark.parametrize("as_blanks", [False, True])
def test_nights_and_weekends_are_no_silence_but_a_working_day_is(days, as_blanks):
    table = feed(days)
    late = np.random.default_rng(0).uniform(0, 1, 366)[table.index.day_of_year]
    hours = table.index.hour + table.index.minute / 60
    is_open = (hours >= 8) & (hours < 17 + late) & (table.index.day_of_week < 5)

    def kept(rows):
        return table.assign(flow=table["flow"].where(rows)) if as_blanks else table[rows]

    assert not silences(kept(is_open))
    assert len(silences(kept(is_open & (table.index.day_of_year != 64)))) == 1


def test_daylight_hours_that_change_over_the_year_are_no_silence():
    table = feed(200, "10min")
    half_day = 6 - 2.5 * np.cos(2 * np.pi * table.index.day_of_year / 365)
    assert not silences(table[np.abs(table.index.hour + table.index.minute / 60 - 12) < half_day])


@pytest.mark.parametrize("seed", range(4))
def test_a_sparse_sensor_and_a_machine_that_logs_only_while_it_runs_are_not_silent(seed):
    table, rng = feed(seed=seed), np.random.default_rng(seed)
    assert not silences(table.assign(flow=table["flow"].where(rng.random(len(table)) < 0.03)))
    assert not silences(table[np.cumsum(rng.random(len(table)) < 0.03) % 2 == 0])


def test_a_baseline_shows_that_one_night_is_no_silence():
    healthy, later = (
        t.between_time("06:00", "20:00") for t in (feed(), feed(2, first="2025-04-01"))
    )
    assert len(silences(later)) == 1
    assert not silences(later, Baseline(healthy))


def test_many_like_silences_are_told_once():
    table = feed(60)
    table.iloc[np.arange(len(table)) % 701 > 688, 1] = np.nan
    assert [event.count for event in silences(table)] == [8]


def test_a_channel_that_the_file_lacks_joins_the_answer_and_hides_no_fault():
    later = feed(3, seed=1)[["temp"]]
    later.iloc[100] += 30
    found = check(later, baseline=Baseline(feed()))
    assert found.series.channels == ("temp", "flow")
    assert {(e.kind, e.span, e.channels) for e in found.events} == {
        ("no data", (0, 288), (1,)),
        ("spike", (100, 101), (0,)),
    }
    ranks = pd.read_csv(io.BytesIO(scores_csv(found.series, found.scores, found.events)))
    kinds = [found.events[rank - 1].kind for rank in ranks["mmpad_event"][99:102]]
    assert kinds == ["no data", "spike", "no data"]


def test_the_summary_names_what_was_not_checked():
    found = check(feed(3, seed=1).assign(extra=1.0), baseline=Baseline(feed()))
    assert found.summary.startswith("Nothing stands out in 288 rows of 2 channels; extra could not")


def test_a_verdict_on_one_of_overlapping_events_leaves_the_others_alone():
    spans = [(0, 100), (40, 45), (0, 100), (90, 120)]
    events = with_own_spans([Event(*span, span[0], 0, (at,)) for at, span in enumerate(spans)])
    every = [span for event in events for span in event.own_spans]
    assert sorted(row for span in every for row in range(*span)) == list(range(120))
    review, expected = Review(), [None] * 4
    for at, verdict in [(0, CONFIRMED), (1, DISMISSED), (2, DISMISSED), (3, CONFIRMED), (2, None)]:
        span, *rest = events[at].own_spans
        review.judge(span, verdict, every, rest=rest)
        expected[at] = verdict
        assert [review.verdicts.of(event.own_spans[0]) for event in events] == expected
