"""Times in parts or without a year, clocks that step, and sensors on clocks of their own."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError
from mmpad_core.detectors.prepare.working import working_series
from mmpad_core.detectors.settings import Settings
from tests.io.tables import FLOW, ROWS, TEMP, VALUES, lines, noted, read

TIME = pd.date_range("2024-12-30 13:00", periods=ROWS, freq="30min")


def timed(columns, time=TIME):
    parts = {name: time.strftime(layout) for name, layout in columns.items()}
    return pd.DataFrame(parts | {"flow": FLOW, "temp": TEMP})


def assert_read(series, time=TIME):
    np.testing.assert_array_equal(series.values, VALUES)
    assert list(series.time) == list(time)


@pytest.mark.parametrize(
    "columns",
    [
        {"YEAR": "%Y", "JDAY": "%j", "HRMN": "%H%M"},
        {"year": "%Y", "day_of_year": "%j", "hour": "%H", "minute": "%M"},
        {"Year": "%Y", "Day": "%j", "Time": "%H%M"},
        {"Year": "%Y", "DOY": "%j", "Time": "%H:%M"},
        {"Year": "%Y", "Month": "%m", "Day": "%d", "DOY": "%j", "Hour": "%H%M"},
        {"Year": "%Y", "Month": "%b", "Day": "%d", "Time": "%H:%M:%S"},
        {"YY": "%y", "MM": "%m", "DD": "%d", "hh": "%H", "mm": "%M", "ss": "%S"},
        {"Y": "%Y", "M": "%m", "D": "%d", "H": "%H", "m": "%M"},
        {"Tag": "%d", "Monat": "%m", "Jahr": "%Y", "Stunde": "%H", "Minute": "%M"},
        {"date": "%Y-%m-%d", "HHMM": "%H%M"},
        {"date": "%y%m%d", "time": "%H%M%S"},
        {"date": "%Y%j", "hhmm": "%H%M"},
        {"UTC_DATE": "%Y%m%d", "UTC_TIME": "%H%M"},
        {"TIMESTAMP_START": "%Y%m%d%H%M", "TIMESTAMP_END": "%Y%m%d%H%M"},
        {"at": "%F %T", "hour": "%H", "weekday": "%w", "month": "%m", "year": "%Y", "week": "%V"},
        {"MESS_DATUM": "%Y%m%d%H%M"},
        {"site": "North", "key": "%Y%m%d%H%M"},
        *({"time": layout} for layout in ("%y%m%d%H%M", "%y%m%d%H%M%S", "%Y%j%H%M", "%Y%m%d_%H%M")),
        *({"time": layout} for layout in ("%Y%m%dT%H%MZ", "%Y-%m-%d %H%M", "%Y-%jT%H:%M:%S")),
        *({"time": layout} for layout in ("%Y:%j:%H:%M:%S", "%y%m%d %H%M%S", "%G-W%V-%uT%H:%M")),
        *({"time": layout} for layout in ("%Y%m%d%H%M%S000", "%Y%m%d:%H%M")),
    ],
    ids=str,
)
def test_no_part_of_a_time_is_a_channel(columns):
    series = read(timed(columns))
    np.testing.assert_array_equal(series.values, VALUES)
    assert list(series.time.tz_localize(None)) == list(TIME)


@pytest.mark.parametrize(
    "layout",
    ["%Y %m %d %H %M", "%Y %m %d %H %M %S", "%Y %j %H%M", "%Y%m%d%H%M", "%b %d %T", "%F %I:%M %p"],
)
def test_parts_without_a_header(layout):
    text = [f"{t:{layout}} {a} {b}" for t, a, b in zip(TIME, FLOW, TEMP, strict=True)]
    assert_read(read(text, year=2024))


def test_fractions_of_days_and_seconds():
    hours = TIME.hour + TIME.minute / 60
    assert_read(read(timed({"Year": "%Y", "DoY": "%j"}).assign(Hour=hours)))
    assert_read(read(timed({"Year": "%Y"}).assign(DOY=(TIME.day_of_year + hours / 24).round(6))))
    assert_read(read(timed({}).assign(time=TIME.as_unit("s").asi8 / 86400 + 719529)))
    fast = pd.date_range("2025-01-01", periods=ROWS, freq="250ms")
    table = timed({"date": "%F", "time": "%T"}, fast)
    table.insert(2, "ms", fast.microsecond // 1000)
    assert_read(read(table), fast)


def test_many_rows_to_a_date_make_it_days_and_not_months():
    time = pd.date_range("2025-02-03", periods=ROWS, freq="30min")
    for layout in ("%d/%m/%Y", "%m/%d/%Y"):
        assert_read(read(timed({"Date": layout, "Time": "%H:%M"}, time)), time)


def test_a_clock_in_parts_without_a_date():
    series = read(timed({"hour": "%H", "minute": "%M"}))
    np.testing.assert_array_equal(series.values, VALUES)
    assert (np.diff(series.elapsed) == 1800).all()


@pytest.mark.parametrize("name", ["min", "hour", "ms", "day", "mm", "second"])
def test_readings_named_like_parts_of_a_time(name):
    table = timed({"time": "%F %T"})
    table.insert(1, name, np.random.default_rng(0).integers(1, 12, ROWS))
    assert read(table).channels == (name, "flow", "temp")


@pytest.mark.parametrize(
    "columns",
    [
        *({"time": layout} for layout in ("%m-%d %H:%M:%S.000", "%d/%m %H:%M", "%d.%m. %H:%M")),
        *({"at": layout} for layout in ("%b %e %T", "%d %b %H:%M", "%a %b %d %H:%M", " %m/%d  %T")),
        {"date": "%d-%b", "time": "%H:%M"},
        {"month": "%m", "day": "%d", "hour": "%H", "minute": "%M"},
        {"doy": "%j", "hhmm": "%H%M"},
    ],
    ids=str,
)
def test_dates_without_a_year_run_over_new_year(columns):
    table = timed(columns)
    assert_read(read(table, year=2024))
    assert_read(read(table[::-1], year=2024))
    series = read(table)
    assert noted(series, "no year")
    assert series.grid.is_even


def test_a_leap_day_needs_a_leap_year():
    time = pd.date_range("2023-12-20", periods=ROWS, freq="12h")
    assert read(timed({"time": "%b %d %H:%M"}, time)).grid.is_even


def shifted(start, end, by):
    time = TIME.to_series()
    time.iloc[start:end] += pd.Timedelta(by)
    return pd.DataFrame({"time": time.to_numpy(), "flow": FLOW, "temp": TEMP})


@pytest.mark.parametrize(
    ("by", "words"),
    [
        ("-100min", "steps back by 1.667 h at row 110"),
        ("-5h", "steps back by 5 h at row 110"),
        (pd.Timestamp("2000-01-01") - TIME[110], "steps back to 2000-01-01 at row 110"),
        ("17min", "clock steps off its beat at row 110"),
    ],
)
def test_a_clock_that_steps_is_named_and_shuffles_nothing(by, words):
    series = read(shifted(110, ROWS, by))
    np.testing.assert_array_equal(series.values, VALUES)
    assert noted(series, words)
    assert not np.isnan(working_series(series, None, Settings()).values).any()


@pytest.mark.parametrize(
    ("end", "by"), [(101, "-20000D"), (101, "30000D"), (130, "-9000D"), (120, "5h")]
)
def test_stray_times_stay_in_place(end, by):
    series = read(shifted(100, end, by))
    assert_read(series)
    assert noted(series, "stray time", "row 100")
    assert read(shifted(100, end, by), sort=True).time.is_monotonic_increasing


@pytest.mark.parametrize(
    "rows",
    [
        np.r_[0:120, 100:ROWS],
        np.r_[0:50, 51:120, 50, 120:ROWS],
        np.r_[0:50, 150, 51:150, 50, 151:ROWS],
        np.r_[0:50, 100:150, 50:100, 150:ROWS],
    ],
)
def test_rows_out_of_order_are_no_clock_step(rows):
    series = read(shifted(0, 0, 0).iloc[rows])
    np.testing.assert_array_equal(series.values, VALUES[np.sort(rows)])
    assert list(series.time) == list(TIME[np.sort(rows)])


def test_the_grid_can_be_chosen():
    table = shifted(0, 0, 0).drop(index=range(50, 70))
    assert read(table).grid.size == ROWS
    assert read(table, step=False).grid.size == ROWS - 20
    found = working_series(read(table, step="1h", combine="max"), None, Settings())
    np.testing.assert_array_equal(found.values, table.resample("1h", on="time").max())
    for wrong in ({"step": "soon"}, {"step": -1}, {"combine": "mode"}, {"step": "1ms"}):
        with pytest.raises(InputError, match=r"step|combine"):
            read(table, **wrong)
    with pytest.raises(InputError, match="no times"):
        read(table.drop(columns="time"), step="1h")


def reports(key="entity_id", seed=0):
    """Three sensors, every 20 s, 5 min and 17 min, each a little off its beat."""
    random, parts = np.random.default_rng(seed), []
    for name, step, level in (("power", 20, 400), ("heat", 300, 20), ("baro", 1020, 1000)):
        seconds = np.arange(0, 20_000, step) + random.uniform(0, 0.2 * step, -(-20_000 // step))
        time = TIME[0] + pd.to_timedelta(seconds.round(3), "s").round("ms")
        values = (level + random.normal(size=len(time))).round(2)
        parts.append(pd.DataFrame({"time": time, key: name, "state": values}))
    return pd.concat(parts, ignore_index=True)


def side_by_side(long):
    parts = (
        part.drop(columns="entity_id").rename(columns={"state": name}).reset_index(drop=True)
        for name, part in long.groupby("entity_id", sort=False)
    )
    return pd.concat(parts, axis=1)


@pytest.mark.parametrize(
    "form",
    [
        lambda long: long,
        lambda long: long.sort_values("time"),
        lambda long: long.sort_values("time").rename(columns={"entity_id": "Quelle"}),
        lambda long: long.pivot(index="time", columns="entity_id", values="state").reset_index(),
        side_by_side,
    ],
)
def test_sensors_on_their_own_clocks(form):
    long = reports()
    series = read(form(long))
    wide = long.pivot(index="time", columns="entity_id", values="state")[list(series.channels)]
    np.testing.assert_array_equal(series.values, wide.ffill().bfill())
    np.testing.assert_array_equal(series.filled_cells(), wide.isna())
    assert list(series.time) == list(wide.index)
    # On the grid, the fastest sensor has its own readings, unblurred by those that were held.
    found = working_series(series.with_channels(["power"]), None, Settings())
    np.testing.assert_array_equal(found.values[:1000, 0], wide["power"].dropna())


def test_a_sensor_that_falls_silent_is_not_held_for_ever():
    long = reports().astype({"state": object})
    heat = long.index[long["entity_id"] == "heat"]
    long.loc[heat[50], "state"] = "unavailable"
    long = long.drop(index=heat[10:30])
    series = read(long, channels=["heat", "power"])
    minutes = (series.time[np.isnan(series.values[:, 0])] - TIME[0]).total_seconds() / 60
    assert set(minutes // 25) == {2, 3, 4, 5, 6, 10}
    assert np.isnan(read(long, hold=True).values).sum() < 20
    assert np.isnan(read(long, hold=False).values).sum() > 1500


def test_scattered_missing_values_are_not_held():
    table = shifted(0, 0, 0)
    table.loc[np.random.default_rng(0).random(ROWS) < 0.3, "flow"] = np.nan
    for form in (table, table.melt("time", var_name="sensor").dropna()):
        series = read(form, channels=["flow", "temp"])
        np.testing.assert_allclose(series.values[5:-5, 0], table["flow"].interpolate()[5:-5])


def test_a_status_that_follows_the_value_names_no_sensor():
    table = reports().query("entity_id == 'power'").drop(columns="entity_id")
    table.loc[np.random.default_rng(0).random(len(table)) < 0.03, "state"] = 900
    table["status"] = np.where(table["state"] > 800, "alarm", "fine")
    assert read(lines(table)).channels == ("state",)
