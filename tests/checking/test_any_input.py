"""These test short files, shuffled tables, repeated healthy rows and finer steps."""

import json

import numpy as np
import pandas as pd
import pytest

from mmpad_core import MMPAD, Baseline, InputError, check


def hourly(rows, seed, start="2025-03-01", step="h"):
    random, times = np.random.default_rng(seed), pd.date_range(start, periods=rows, freq=step)
    daily = -np.cos(2 * np.pi * (times.hour + times.minute / 60).to_numpy() / 24)
    columns = {
        "load": 50 + 20 * daily + random.normal(size=rows),
        "power": 10 + 4 * daily + random.normal(0, 0.2, rows),
        "errors": random.poisson(0.3, rows),
        "setpoint": 6,
    }
    return pd.DataFrame(columns, times.rename("time"), dtype=float)


@pytest.fixture(scope="module")
def month():
    return Baseline(hourly(744, 0))


def spans(found):
    return [event.span for event in found.events]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(4))
def test_any_short_file_gets_an_answer_or_a_refusal(month, seed):
    random, answered = np.random.default_rng(seed), 0
    for rows in [*range(1 + seed, 30, 4), *random.integers(30, 201, 14)]:
        table = hourly(rows, rows, "2025-04-01")
        for _ in range(random.integers(3)):
            start, columns = random.integers(rows), random.random(4) < 0.5
            change = random.choice([np.nan, np.nan, 0, 1e3])
            table.iloc[start : start + random.integers(1, rows + 1), columns] = change
        table = table[random.random(rows) >= random.choice([0, 0, 0.1, 0.5])]
        for baseline in (None, month):
            data = (table, table.to_numpy(), table.to_csv().encode())[rows % 3]
            try:
                found = check(data, baseline=baseline, sensitivity="high")
            except InputError:
                continue
            assert len(found.scores) == len(found.severity) == len(found.series)
            json.dumps([found.record(), found.scores.tolist()], allow_nan=False)
            answered += 1
    assert answered >= 25


def test_each_day_can_be_checked_against_last_month(month):
    days = [day for _, day in hourly(24 * 30, 1, "2025-04-01").resample("D")]
    assert sum(bool(check(day, baseline=month).events) for day in days) <= 2
    faulty = days[3].copy()
    faulty.iloc[11:14, 0] = 0
    assert spans(check(faulty, baseline=month)) == [(11, 14)]
    assert spans(check(faulty[12:13], baseline=month)) == [(0, 1)]


HEALTHY = hourly(744, 0)


@pytest.mark.parametrize(
    "parts",
    [
        [HEALTHY, HEALTHY],
        [HEALTHY[:500], HEALTHY[200:]],
        [HEALTHY, HEALTHY.round(2)],
        [HEALTHY, HEALTHY.shift(70, "D")],
        [HEALTHY.reset_index(drop=True), HEALTHY[100:].reset_index(drop=True)],
        [pd.concat([HEALTHY, HEALTHY], ignore_index=True)],
    ],
    ids=["twice", "overlapping", "fewer digits", "other dates", "no dates", "pasted twice"],
)
def test_healthy_rows_that_are_given_twice_count_once(parts):
    baseline = Baseline(parts)
    assert "counted once" in " ".join(baseline.notes)
    assert not check(hourly(300, 2, "2025-04-01"), baseline=baseline).events


def test_a_baseline_that_is_extended_by_its_own_rows_counts_them_once(month):
    extended = month.extended(HEALTHY)
    assert "counted once" in " ".join(extended.notes)
    assert not check(hourly(300, 2, "2025-04-01"), baseline=extended).events


@pytest.mark.parametrize(
    "parts",
    [
        [hourly(400, 0), hourly(400, 1)],
        [np.arange(2000.0) % 50],
        [np.random.default_rng(seed).poisson(0.05, 2000) * 1.0 for seed in (0, 1)],
    ],
    ids=["two machines", "a clean cycle", "mostly zero"],
)
def test_rows_that_only_resemble_others_are_kept(parts):
    assert "counted once" not in " ".join(Baseline(parts).notes)


@pytest.mark.parametrize("averaged", [False, True])
@pytest.mark.parametrize(("first", "length"), [(3002, 24), (3013, 1), (3029, 2)])
def test_no_reading_of_a_finer_file_goes_unchecked(averaged, first, length):
    fine = hourly(30 * 1200, 0, step="10s")
    baseline = Baseline(fine.resample("5min").mean() if averaged else fine[::30])
    later = hourly(30 * 288, 1, "2025-04-01", "10s")
    assert not check(later, baseline=baseline).events
    later.iloc[first : first + length, 0] -= 25
    ((start, end),) = spans(check(later, baseline=baseline))
    assert first - 30 <= start <= first < end <= first + length + 30


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("shuffle", [lambda t: t.sample(frac=1, random_state=0), lambda t: t[::-1]])
def test_a_table_is_put_in_time_order_as_a_file_is(month, shuffle, zone):
    table = hourly(600, 3, "2025-04-01").tz_localize(zone)
    table.iloc[300:310, 0] += 30
    for baseline in (None, month):
        found = check(shuffle(table), baseline=baseline)
        assert spans(found) == spans(check(table, baseline=baseline))
        assert [event.start for event in found.events] == [300]
        assert "Row numbers count in time order" in " ".join(found.notes)
        assert found.series.input_rows is not None
    assert Baseline(shuffle(table)).sources[0].first == table.index[0].isoformat()


def test_a_row_without_a_time_does_not_keep_a_table_out_of_order():
    table = hourly(600, 3)
    table.iloc[300:310, 0] += 30
    table.index = table.index.where(np.arange(600) != 40)
    assert spans(check(table[::-1])) == [(300, 310)]


def test_the_detectors_ignore_the_index():
    table = hourly(400, 0).sample(frac=1, random_state=0)
    ours, theirs = (MMPAD(k=2).fit(data).decision_scores_ for data in (table, table.to_numpy()))
    np.testing.assert_array_equal(ours, theirs)
