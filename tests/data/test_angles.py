"""Angles wrap around."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import Baseline, check, read_series


def wind(seed=0, mean=0.0, rows=1500):
    rng = np.random.default_rng(seed)
    return mean + pd.Series(rng.normal(size=rows)).ewm(alpha=0.2).mean().to_numpy() * 30


def read(values, name="wind direction (deg)", **options):
    return read_series(
        pd.DataFrame({name: values, "x": 1.0}).to_csv(index=False).encode(), **options
    )


@pytest.mark.parametrize("name", ["wind direction (deg)", "heading", "tag 17"])
@pytest.mark.parametrize("start", [0, -180])
def test_a_direction_is_followed_across_the_seam(name, start):
    true = wind(mean=start)
    series = read((true - start) % 360 + start, name)
    turns = (series.rates.values[:, 0] - true) / 360
    assert turns == pytest.approx(round(turns[0]))
    assert "--no-angles" in " ".join(series.notes)


def test_what_is_no_angle_is_left_alone_and_the_user_decides():
    rng = np.random.default_rng(0)
    for values in (rng.uniform(0, 360, 900), np.arange(900) * 7 % 360, rng.choice([0, 360], 900)):
        assert not read(values, "load").angles
    assert not read(wind() % 360, "direction (°C)").angles
    assert not read(wind() % 360, angles=False).angles
    assert read(rng.uniform(0, 360, 900), "load", angles=["load"]).angles


def test_a_short_gap_is_filled_the_short_way_round():
    values = np.tile([350.0, 10.0], 50)
    values[[21, 22]] = np.nan
    assert np.ptp(read(values).rates.values[:, 0]) == pytest.approx(20)


def test_only_the_wrong_reading_is_an_event_and_it_is_told_as_the_file_has_it():
    values = (wind() % 360).round()
    assert not check(pd.DataFrame({"heading": values})).events
    values[700] = 200
    (event,) = check(pd.DataFrame({"heading": values})).events
    assert event.span == (700, 701)
    assert " 200" in event.reason
    assert "-" not in event.reason


def test_a_file_is_unwrapped_on_the_side_of_its_baseline():
    healthy, later = (pd.DataFrame({"heading": wind(n, n - 0.5) % 360}) for n in (0, 1))
    found = check(later, baseline=Baseline.load(Baseline(healthy).to_bytes()))
    assert not found.events
    assert abs(np.median(found.compared[0]) - np.median(found.compared[1])) < 5
