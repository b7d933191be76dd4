import json
from itertools import product

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError, check
from mmpad_core.results.export import events_csv
from mmpad_core.review.verdicts import Verdicts
from tests.kinds import FAULTS, KINDS, healthy, with_fault


def noise(rows=2000, channels=1, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, channels))


def spans(found):
    return [event.span for event in found.events]


def test_few_healthy_series_have_an_event():
    alarms = [
        kind for kind, seed in product(KINDS, range(5000, 5005))
        if check(healthy(kind, 1000, 1, seed)).events
    ]  # fmt: skip
    assert len(alarms) <= 0.05 * 5 * len(KINDS), alarms


@pytest.mark.parametrize("fault", FAULTS)
def test_a_plain_fault_comes_first(fault):
    missed = []
    for kind in KINDS:
        table, (start, end) = with_fault(healthy(kind, 1500, 1, 6000), fault, 6000)
        if not any(e.start < end and start < e.end for e in check(table).events[:1]):
            missed.append(kind)
    assert len(missed) <= 1, missed


def test_the_ends_are_missed_most_nearly_no_more_often_than_other_rows():
    peaks = []
    for seed, kind in product(range(25), ("gaussian", "autoregressive", "sine", "exponential")):
        found = check(healthy(kind, 1000, 1, 7000 + seed))
        peaks.append((found.nearest_miss or found.events[0]).peak)
    # 4 of the 100 are expected there, and more than 10 once in 400 times.
    assert sum(not 20 <= peak < 980 for peak in peaks) <= 10


@pytest.mark.parametrize("row", [0, 1999])
def test_a_spike_in_the_first_or_last_row_is_found(row):
    values = noise()
    values[row] = 15
    assert spans(check(values)) == [(row, row + 1)]


@pytest.mark.parametrize(
    ("kind", "fault"),
    list(zip(("sine", "counts", "office week", "random walk"), FAULTS, strict=True)),
)
def test_units_and_the_order_of_channels_do_not_matter(kind, fault):
    table = with_fault(healthy(kind, 1500, 3, 8000), fault, 8000)[0]
    changed = (table * [1e-4, 7, 3e6] + [5, -2e3, 0]).iloc[:, [2, 0, 1]]
    one, other = check(table), check(changed)
    assert spans(one) == spans(other) != []
    for ours, theirs in zip(one.events, other.events, strict=True):
        assert ours.severity == pytest.approx(theirs.severity, abs=0.02)
        assert list(table.columns[list(ours.channels)]) == list(
            changed.columns[list(theirs.channels)]
        )


def test_a_big_event_does_not_hide_a_smaller_one():
    values = noise()
    values[400:430] += 1000
    values[1500] += 10
    assert spans(check(values)) == [(400, 430), (1500, 1501)]


def test_a_long_fault_is_one_event():
    values = noise(6000)
    values[2000:2900] += 5
    assert spans(check(values)) == [(2000, 2900)]


def test_a_fault_in_several_channels_is_one_event_in_those_alone():
    values = noise(channels=8)
    values[700:740, [2, 5]] += 8
    (event,) = check(values).events
    assert (event.span, sorted(event.channels)) == ((700, 740), [2, 5])
    assert spans(check(values, dims=2)) == [(700, 740)]
    narrow = check(values, dims=3)
    assert not narrow.events
    assert "d* = 3 leaves out 1 in fewer channels." in narrow.notes


def test_a_backup_that_did_not_run_is_the_event():
    table = healthy("nightly backup", 48 * 30, 1, 9000)
    assert not check(table).events
    table.iloc[48 * 17 + 4 : 48 * 17 + 6] -= 2
    assert spans(check(table)) == [(48 * 17 + 4, 48 * 17 + 6)]


def test_what_keeps_recurring_is_told_once_with_its_count():
    values, rows = (
        noise(6000),
        [170, 420, 1300, 1520, 2400, 2950, 3100, 3900, 4050, 4700, 5500, 5820],
    )
    values[rows] += 30
    (event,) = check(values).events
    assert sorted(start for start, _ in (event.span, *event.repeats)) == rows
    assert "12 times" in event.reason


@pytest.mark.parametrize(
    ("kind", "words", "change"),
    [
        ("spike", "flow spiked to 160 m³/h, where", lambda part: np.r_[160, part[1:]]),
        ("drop", "flow dropped to 12 m³/h, where", lambda part: np.r_[12, part[1:]]),
        ("shift", "flow fell to about 69.5 m³/h for 1 h 30 min", lambda part: part - 30),
        ("stuck", "flow was stuck at 101 m³/h for 1 h 30 min", lambda part: 0 * part + 101),
        ("noisier", "flow was noisier for 1 h", lambda part: 100 + 6 * (part - 100)),
    ],
)
def test_the_reason_says_what_happened_in_the_channels_unit(kind, words, change):
    flow = 100 + 2 * noise()[:, 0]
    flow[900:990] = change(flow[900:990])
    table = pd.DataFrame(
        {"time": pd.date_range("2025-03-17", periods=2000, freq="min"), "flow (m³/h)": flow}
    )
    (event,) = check(table.to_csv(index=False).encode()).events
    assert (event.kind, words in event.reason) == (kind, True), event.reason
    (band,) = event.expected
    assert 92 < band.low.mean() < 97
    assert 103 < band.high.mean() < 108


def test_nothing_stands_out_names_the_nearest_miss():
    values = noise(channels=2)
    values[1234, 1] = 5.5
    found = check(values)
    assert found.events == ()
    assert found.summary.startswith("Nothing stands out in 2,000 rows of 2 channels; the nearest")
    assert (found.nearest_miss.span, found.nearest_miss.channels) == ((1234, 1235), (1,))
    assert found.severity.max() < found.bar


def test_sensitivity_moves_the_bar_and_not_the_severity():
    values = noise(4000)
    values[[500, 1500, 2500, 3500], 0] = [5.5, -6.5, 8, -30]
    low, normal, high = (check(values, sensitivity=s).events for s in ("low", "normal", "high"))
    assert 0 < len(low) < len(normal) <= len(high)
    assert [e.severity for e in high[: len(low)]] == [e.severity for e in low]
    with pytest.raises(InputError, match="sensitivity"):
        check(values, sensitivity="max")


@pytest.mark.parametrize(
    "values", [np.zeros(300), np.arange(300.0), np.arange(300.0) % 10, noise(16), noise() * 1e200]
)
@pytest.mark.filterwarnings("error")
def test_plain_series_have_an_answer(values):
    found = check(values)
    assert found.summary.startswith("Nothing stands out")
    assert json.loads(json.dumps(found.record(), allow_nan=False))["events"] == []


def test_the_plot_and_the_export_carry_the_reason_and_the_band():
    table = pd.DataFrame({"=cmd": noise()[:, 0]})
    table.iloc[800:840] += 9
    found = check(table)
    assert "Expected" in [trace.name for trace in found.plot().data]
    assert "rose to" in found.plot(found.events[0]).layout.title.text
    lines = events_csv(found.series, found.events, found.series.channels, Verdicts()).decode()
    assert "severity,grade,kind,count,expected_low,expected_high,reason" in lines
    assert "'=cmd rose to" in lines


@pytest.mark.parametrize("count", [40, 150])
def test_spikes_too_many_for_a_tail_are_told_once_with_their_count(count):
    values = noise(6000)
    rows = 12 * np.random.default_rng(count).choice(500, count, replace=False)
    values[rows] += 20
    (event,) = check(values).events
    assert sorted(start for start, _ in (event.span, *event.repeats)) == sorted(rows)


def test_few_wide_series_with_heavy_tails_have_an_event():
    kinds = ("lognormal", "heavy tails", "skewed swells", "exponential")
    alarms = [
        kind for kind, seed in product(kinds, range(5100, 5104))
        if check(healthy(kind, 1000, 20, seed)).events
    ]  # fmt: skip
    assert len(alarms) <= 2, alarms


@pytest.mark.parametrize("days", [6, 10, 20])
def test_a_reading_that_rests_every_night_is_not_stuck_until_it_rests_all_day(days):
    sun = np.maximum(np.sin(2 * np.pi * np.arange(96 * days) / 96), 0)
    power = sun * (1 + 0.05 * noise(len(sun))[:, 0])
    assert not check(power).events
    power[96 * 3 : 96 * 4] = 0
    ((start, end),) = spans(check(power))
    assert 96 * 2 + 48 <= start < 96 * 3 + 24 < end <= 96 * 4 + 2


def test_a_level_that_only_a_fault_visits_is_no_state():
    values = np.arange(2000) // 50 % 2 + 0.03 * noise()[:, 0]
    values[600:700] = -1.5 + 0.03 * noise(100, seed=1)[:, 0]
    assert spans(check(values)) == [(600, 700)]


def test_a_burst_in_a_channel_that_is_otherwise_constant_holds_only_its_own_rows():
    values = np.zeros(6000)
    values[4000:4040] = 5 + noise(40)[:, 0]
    assert spans(check(values)) == [(4000, 4040)]
