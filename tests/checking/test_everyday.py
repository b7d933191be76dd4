"""Trends, seasons, lasting changes, fleets and wear, on other generators than the fit's."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import Baseline, check
from mmpad_core.checking.events.changes import Change, changes_in
from mmpad_core.checking.normal.cycles import is_summer
from mmpad_core.checking.normal.logarithm import Logarithm
from tests.checking.test_check import noise, spans


def visits(years=4, seed=0, first="2019-02-01"):
    dates = pd.date_range(first, periods=int(365 * years))
    season = 1 + 0.3 * np.cos(2 * np.pi * dates.day_of_year / 365)
    growth = 1 + (dates - dates[0]).days / 900
    usual = 500 * season * growth * np.where(dates.day_of_week > 4, 0.6, 1)
    return pd.Series(usual * (1 + 0.04 * noise(len(dates), seed=seed)[:, 0]), dates, name="visits")


def fleet(units=10, days=10, seed=0):
    rng, times = (
        np.random.default_rng(seed),
        pd.date_range("2025-05-01", periods=96 * days, freq="15min"),
    )
    sun = np.maximum(np.sin(2 * np.pi * (np.arange(len(times)) / 96 - 0.25)), 0)
    shared = 800 * sun * rng.uniform(0.3, 1, days * 12).repeat(8)
    values = (
        shared[:, None] * np.linspace(0.99, 1.01, units) * rng.normal(1, 0.02, (len(times), units))
    )
    return pd.DataFrame(values, times).add_prefix("unit ")


def test_a_dip_in_summer_is_found_though_winter_is_as_low_and_the_band_follows_the_season():
    healthy = visits()
    assert not check(healthy).events
    faulty = healthy.copy()
    faulty.iloc[1050:1054] *= 0.5
    (event,) = check(faulty).events
    assert event.span == (1050, 1054)
    (band,) = event.expected
    usual = healthy.iloc[slice(*band.span)].to_numpy()
    assert np.mean((band.low <= usual) & (usual <= band.high)) > 0.9
    assert np.median((band.high - band.low) / usual) < 0.3


def test_a_date_that_is_special_in_every_year_is_normal_and_another_is_not():
    series = visits(5)
    series[(series.index.month == 5) & (series.index.day == 1)] *= 0.2
    assert not check(series).events
    series.iloc[1000] *= 0.2
    assert spans(check(series)) == [(1000, 1001)]


@pytest.mark.parametrize(
    ("rule", "zone"),
    [
        ("European", "Europe/Berlin"),
        ("North American", "America/Chicago"),
        ("Australian", "Australia/Sydney"),
    ],
)
def test_summer_time_is_that_of_the_zones_own_rules(rule, zone):
    noons = pd.date_range("2010-01-01 12:00", "2026-01-01", freq="D")
    expected = [bool(moment.dst()) for moment in noons.tz_localize(zone)]
    assert is_summer(noons.to_numpy("M8[s]").astype(float), rule).tolist() == expected


def test_office_hours_that_move_in_utc_are_no_event():
    times = pd.date_range("2025-10-06", periods=24 * 42, freq="h", tz="UTC")
    local = times.tz_convert("America/New_York")
    busy = (local.hour >= 9) & (local.hour < 17) & (local.day_of_week < 5)
    found = check(pd.Series(30.0 * busy + noise(len(times))[:, 0], times))
    assert not found.events
    assert "North American summer time" in " ".join(found.notes)


def test_a_logarithm_is_chosen_only_if_the_noise_grows_and_whatever_the_offset():
    values = visits().to_numpy()
    one, other = Logarithm.of(values, 7), Logarithm.of(3 * values - 9000, 7)
    np.testing.assert_allclose(one(values), other(3 * values - 9000))
    np.testing.assert_allclose(one.inverse(one(values - 600)), values - 600)
    assert Logarithm.of(np.log(values), 7) is None


@pytest.mark.parametrize("row", [200, 1000, 1850])
def test_a_shift_that_lasts_holds_the_rows_of_the_change_and_hides_no_later_fault(row):
    values = noise()[:, 0]
    values[row:] += 12
    values[1920:1940] -= 6
    events = sorted(check(values).events, key=lambda event: event.start)
    assert [event.span for event in events] == [(row, row + 1), (1920, 1940)]
    assert events[0].kind == "shift"


@pytest.mark.parametrize("apart", [0, 30, 80])
def test_a_burst_beside_a_small_shift_is_not_lost_with_it(apart):
    values = noise()[:, 0]
    values[1200:] += 4
    values[1200 - apart : 1212 - apart] += np.geomspace(900, 20, 12)
    first = check(values).events[0]
    assert first.start <= 1200 - apart < first.end


def test_a_drift_starts_where_it_began_and_other_faults_lie_within_it():
    values = noise(3000, 2)
    values[1800:, 0] += np.linspace(0, 40, 1200)
    values[2400, 0] += 15
    values[2700:2730, 1] -= 9
    drift, *others = sorted(check(values).events, key=lambda event: event.start)
    assert (drift.kind, drift.channels, drift.end) == ("drift", (0,), 3000)
    assert drift.start == pytest.approx(1800, abs=50)
    assert [event.span for event in others] == [(2400, 2401), (2700, 2730)]


def test_what_comes_back_is_no_change_point():
    values = noise()[:, 0]
    values[1000:] += 10
    assert changes_in(values) == [Change(1000, 1001, False)]
    values[1950:] -= 10
    assert Change(1000, 1001, False) not in changes_in(values)
    assert changes_in(noise()[:, 0]) == []


def test_a_channel_that_is_off_throughout_swallows_no_fault_of_its_own_or_in_others():
    values = noise(2000, 3, seed=1)
    values[:, 0] += 8
    values[500:540, 1] += 9
    values[1500, 0] += 20
    found = check(values, baseline=Baseline(noise(2000, 3)))
    assert {(event.span, event.channels) for event in found.events} == {
        ((0, 2000), (0,)),
        ((500, 540), (1,)),
        ((1500, 1501), (0,)),
    }
    assert found.severity[1500] == next(e.severity for e in found.events if e.start == 1500)


@pytest.mark.parametrize("with_baseline", [False, True])
@pytest.mark.parametrize("out", [[4], [0, 1, 2]])
def test_units_that_drop_out_are_named_and_no_healthy_one(out, with_baseline):
    baseline, table = Baseline(fleet(seed=1)) if with_baseline else None, fleet()
    found = check(table, baseline=baseline)
    assert not found.events
    assert "measured against its peers" in " ".join(found.notes)
    table.iloc[524:532, out] *= 0.5
    (event,) = check(table, baseline=baseline).events
    assert (event.span, sorted(event.channels)) == ((524, 532), out)


def test_a_weak_unit_is_unlike_its_peers_only_where_the_rest_agree():
    table = fleet()
    table["unit 6"] *= 0.9
    table["total"] = table.sum(axis=1)
    (event,) = check(table).events
    assert (event.kind, event.channels, event.span) == ("unlike peers", (6,), (0, 960))
    assert "was lower than its 9 peers throughout" in event.reason
    assert not check(fleet() * np.linspace(0.6, 1.4, 10)).events


def test_small_departures_of_many_sensors_add_up():
    baseline, worn = Baseline(noise(1000, 16)), noise(300, 16, seed=1)
    wear = np.clip(np.arange(300) - 240, 0, None)[:, None] / 60 * 1.3
    assert not check(worn + wear * (np.arange(16) == 0), baseline=baseline).events
    (event,) = check(worn + wear * (-1) ** np.arange(16), baseline=baseline).events
    assert 235 <= event.start < event.end == 300


@pytest.mark.parametrize("swing", [4, 10])
def test_a_new_level_for_half_of_the_rows_hides_no_cycle(swing):
    rows = np.arange(2400)
    (event,) = check(swing * np.sin(rows / 25) + noise(2400)[:, 0] + 10 * (rows >= 1230)).events
    assert (event.kind, event.start) == ("shift", 1230)


def test_a_fault_is_not_lost_to_a_small_change_point_right_before_it():
    values = noise()[:, 0]
    values[1200:] += 3
    values[1205:1260] += 30
    assert any(one.start <= 1206 and one.end >= 1259 for one in check(values).events)


@pytest.mark.parametrize("first", [1, 3])
def test_a_plateau_that_begins_just_after_the_first_row_is_no_lasting_shift(first):
    values = noise()[:, 0]
    values[first:40] += 30
    assert changes_in(values) == []
    assert [one.end for one in check(values).events if one.start <= first] == [40]


def test_a_drift_that_gathers_pace_is_not_told_as_its_first_small_step():
    values = 0.3 * noise()[:, 0]
    values[-100:] -= 500 * np.linspace(0, 1, 100) ** 4
    worst = check(values).events[0]
    assert (worst.kind, worst.end) == ("drift", len(values))


def test_a_tall_spike_in_a_spiky_channel_is_not_spread_over_its_neighbours():
    values = noise(12_000)[:, 0]
    for size, row in zip(np.geomspace(4, 300, 30), range(200, 12_000, 390), strict=False):
        values[row : row + 4] += size
    assert all(one.end - one.start <= 8 for one in check(values).events[:3])
