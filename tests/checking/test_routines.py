"""What comes by the calendar, by the clock or at an even pace."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import check, read_series
from tests.checking.test_check import noise, spans


@pytest.mark.parametrize("daily_swing", [0, 3])
@pytest.mark.parametrize(
    ("step", "days", "when"),
    [
        ("5min", 6, "03:00"),
        ("5min", 14, "03:00"),
        ("h", 56, "Wed 03:00"),
        ("15min", 28, "Sun 03:00"),
    ],
)
def test_a_job_of_one_row_is_normal_and_its_absence_is_not(step, days, when, daily_swing):
    times = pd.date_range(
        "2025-01-06", pd.Timestamp("2025-01-06") + pd.Timedelta(days=days), freq=step
    )
    idle = noise(len(times))[:, 0] + daily_swing * np.sin(2 * np.pi * times.hour.to_numpy() / 24)
    runs = np.flatnonzero(times.strftime("%a %H:%M").str.endswith(when))
    load = pd.Series(idle, times, copy=True)
    load.iloc[runs] += 25
    assert not check(load).events
    load.iloc[runs[2]] = idle[runs[2]]
    assert spans(check(load))[:1] == [(runs[2], runs[2] + 1)]


@pytest.mark.parametrize("beats", [6, 9, 10, 14])
def test_like_spikes_at_an_even_pace_on_no_clock_are_one_event_with_a_count(beats):
    values = noise(300 * beats)
    values[100::300] += 15
    assert [event.count for event in check(values).events] == [beats]
    values[700] += 45
    assert spans(check(values))[0] == (700, 701)


@pytest.mark.parametrize("first_day", ["2025-03-17", "2025-10-13"])
def test_days_follow_the_local_clock_of_a_file_whose_offset_changes(first_day):
    times = pd.date_range(first_day, periods=96 * 28, freq="15min", tz="Europe/Berlin")
    table = pd.DataFrame({"time": times, "load": noise(len(times))[:, 0] + 30 * (times.hour == 4)})
    series = read_series(table[::-1].to_csv(index=False).encode())
    local = times.tz_localize(None).to_numpy().astype("M8[us]")
    np.testing.assert_array_equal(series.clock.wall.astype("M8[us]"), local)
    np.testing.assert_array_equal(
        series.stretch(2000, 2100).clock.wall, series.clock.wall[2000:2100]
    )
    assert not check(series).events


def test_rows_from_several_zones_keep_to_utc():
    times = pd.date_range("2025-03-17", periods=100, freq="h", tz="UTC")
    lines = [
        f"{t.tz_convert(('Asia/Tokyo', 'UTC')[at % 2])},{at % 7}" for at, t in enumerate(times)
    ]
    clock = read_series("\n".join(["time,load", *lines]).encode()).clock
    np.testing.assert_array_equal(clock.wall, clock.ticks)


@pytest.mark.parametrize("seed", range(4))
def test_a_job_whose_times_vary_is_normal_but_not_in_the_afternoon(seed):
    rng = np.random.default_rng(seed)
    load = pd.Series(
        rng.normal(size=96 * 21), pd.date_range("2025-01-06", periods=96 * 21, freq="15min")
    )
    for start in np.arange(12, len(load), 96) + rng.integers(-2, 3, 21):
        load.iloc[start : start + rng.integers(2, 5)] += 20
    assert not check(load).events
    load.iloc[1020:1023] += 20
    assert spans(check(load))[:1] == [(1020, 1023)]


def test_a_beat_that_lasts_far_longer_is_an_event():
    values = noise(4200)
    values[np.arange(4200) % 300 < 10] += 15
    values[1510:1600] += 15
    assert spans(check(values))[:1] == [(1500, 1600)]
