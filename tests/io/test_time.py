"""Time axes, row order and long form."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError
from tests.io.tables import (
    FLOW,
    LABELS,
    ROWS,
    TEMP,
    TIME,
    VALUES,
    assert_clean,
    frame,
    lines,
    noted,
    read,
)

SECONDS = TIME.as_unit("s").asi8


@pytest.mark.parametrize("name", ["time", "Zeitpunkt"])
@pytest.mark.parametrize(
    "layout",
    [
        *("%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S.%f", "%Y-%m-%d %H:%M:%S,000"),
        *("%Y/%m/%d %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%d.%m.%Y %H:%M:%S"),
        *("%d-%m-%y %H:%M", "%m/%d/%y %I:%M:%S %p", "%y/%m/%d %H:%M", "%d %b %Y %H:%M"),
        *("%d-%b-%y %H:%M:%S", "%B %d, %Y %I:%M %p", "%b %d, %Y @ %H:%M:%S.000"),
        *("%a, %d %b %Y %H:%M:%S", "%a %b %d %H:%M:%S %Y", "%d/%b/%Y:%H:%M:%S", "%Y%m%dT%H%M%S"),
        *("%Y%m%d %H:%M", "%Y%m%d%H%M%S", "%Y%m%d%H%M", "%Y-%m-%d_%H-%M-%S", "%d.%m.%Y, %H:%M"),
    ],
)
def test_written_times(layout, name):
    table = frame().assign(time=TIME.strftime(layout)).rename(columns={"time": name})
    if name != "time" and layout.startswith("%Y%m%d%H"):
        table = table.rename(columns={name: "recorded_at"})
    assert_clean(read(table))


@pytest.mark.parametrize("name", ["timestamp", "created_at", "Time (UTC)", "key0"])
@pytest.mark.parametrize("scale", [1, 1.0, 10**3, 10**6, 10**9])
def test_unix_times(name, scale):
    series = read(frame().assign(time=SECONDS * scale).rename(columns={"time": name}))
    assert_clean(series)
    assert noted(series, "Unix time")


def test_excel_day_numbers():
    assert_clean(
        read(frame().assign(time=SECONDS / 86400 + 25569).rename(columns={"time": "Date"}))
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"Date": "%Y-%m-%d", "Time": "%H:%M:%S"},
        {"Time": "%I:%M %p", "Date": "%m/%d/%Y"},
        {"Datum": "%d.%m.%Y", "Uhrzeit": "%H:%M"},
        {"Date": "%d/%m/%Y", "Time": "%H.%M.%S"},
        {"date": "%Y%m%d", "time": "%H:%M"},
        {"date": "%Y%m%d", "time": "%H%M%S"},
        {"date": "%Y-%m-%d", "hour": "%H"},
        {"year": "%Y", "month": "%m", "day": "%d", "hour": "%H"},
        {"exported": "2024-05-01", "at": "%Y-%m-%d %H:%M"},
    ],
)
def test_time_in_several_columns(columns):
    parts = pd.DataFrame({name: TIME.strftime(layout) for name, layout in columns.items()})
    assert_clean(read(parts.join(frame().drop(columns="time"))))


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize(
    ("suffix", "minutes"),
    [("Z", 0), (" UTC", 0), ("+05:30", 330), ("-0800", -480), ("+01", 60), (" CET", 60)],
)
def test_zoned_times_keep_their_offset(suffix, minutes, split):
    table = frame().assign(time=TIME.strftime(f"%Y-%m-%dT%H:%M:%S{suffix}"))
    if split:
        table = table.assign(date=table["time"].str[:10], time=table["time"].str[11:])
    time = read(table).time
    assert list(time.tz_localize(None)) == list(TIME)
    assert time[0].utcoffset() == pd.Timedelta(minutes=minutes)


def test_changing_offsets_give_one_even_axis():
    time = pd.date_range("2024-10-26", periods=ROWS, freq="15min", tz="Europe/Berlin")
    series = read(frame().assign(time=time))
    assert list(series.time) == list(time)
    assert not noted(series, "Uneven")


def test_the_hour_repeated_in_autumn_is_not_shuffled():
    time = pd.date_range("2024-10-26", periods=ROWS, freq="15min", tz="Europe/Berlin")
    table = frame().assign(time=time.tz_localize(None))
    np.testing.assert_array_equal(read(table).values, VALUES)
    assert noted(read(table), "summer time")
    assert read(table, sort=True).time.is_monotonic_increasing


@pytest.mark.parametrize(
    ("layout", "day_first"), [("%d/%m/%Y %H:%M", True), ("%m/%d/%Y %H:%M", False)]
)
def test_day_and_month_that_cannot_be_told_apart(layout, day_first):
    table = frame().assign(time=TIME.strftime(layout))[:80]
    assert noted(read(table), "cannot be told apart", "--day-first")
    assert list(read(table).time) == list(TIME[:80])  # the even reading
    assert not noted(read(table, day_first=day_first), "cannot be told apart")
    assert read(table, day_first=not day_first).time[0] == pd.Timestamp("2024-01-03")
    with pytest.raises(InputError, match="cannot be read"):
        read(frame().assign(time=TIME.strftime(layout)), day_first=not day_first)


@pytest.mark.parametrize("layout", ["%Y-%m", "%b %Y", "%Y-%m-%d", "%Y%m%d", "%m/%Y"])
def test_months(layout):
    months = pd.date_range("1990-01-01", periods=ROWS, freq="MS")
    series = read(frame().assign(time=months.strftime(layout)))
    assert list(series.time) == list(months)
    assert not noted(series, "Uneven")


@pytest.mark.parametrize(
    ("name", "cells", "step"),
    [
        ("t", np.arange(ROWS) / 4, 0.25),
        ("Time (s)", np.arange(ROWS) * 2, 2),
        ("timestamp", np.arange(ROWS), 1),
        ("time", TIME.strftime("%H:%M:%S"), 10800),
        ("time", (TIME - TIME[0]).astype(str), 10800),
    ],
)
def test_time_without_dates_is_no_channel(name, cells, step):
    series = read(frame().assign(time=cells).rename(columns={"time": name}))
    assert series.channels == ("flow", "temp")
    assert series.time is None
    np.testing.assert_array_equal(series.elapsed, np.arange(ROWS) * step)


def test_a_timer_that_restarts_is_not_sorted():
    series = read(frame().assign(time=np.arange(ROWS) % 120 / 10))
    np.testing.assert_array_equal(series.values, VALUES)
    assert noted(series, "starts again")


@pytest.mark.parametrize(
    ("order", "word"),
    [
        (np.arange(ROWS)[::-1], "newest first"),
        (np.random.default_rng(0).permutation(ROWS), "sorted"),
        (np.roll(np.arange(ROWS), 70), "sorted"),
    ],
)
def test_rows_are_put_in_time_order(order, word):
    table = frame().iloc[order]
    series = read(table)
    assert_clean(series)
    assert noted(series, word)
    np.testing.assert_array_equal(series.input_rows, order)
    np.testing.assert_array_equal(read(table, sort=False).values, VALUES[order])


def test_duplicate_and_uneven_times_are_kept_with_a_note():
    rows = np.r_[0:50, 49:100, 130:ROWS]
    series = read(frame().iloc[rows])
    np.testing.assert_array_equal(series.values, VALUES[rows])
    assert noted(series, "Duplicate times", "row 50")
    assert noted(series, "Uneven times", "3 h", "row 101")


@pytest.mark.parametrize("row", [0, 30, ROWS - 1])
@pytest.mark.parametrize("cell", ["", "2024-02-31 00:00:00", "oops"])
def test_a_row_without_a_time_stays_in_place(cell, row):
    table = frame().astype({"time": str})
    table.loc[row, "time"] = cell
    series = read(table)
    if cell == "oops" and row != 30:  # at either end, such a row is a title or a total
        assert noted(series, "Skipped", "oops")
    else:
        np.testing.assert_array_equal(series.values, VALUES)
        assert noted(series, "no readable time", f"row {row}")


def test_the_time_column_can_be_chosen():
    table = frame().assign(received=TIME + pd.Timedelta(days=1))
    assert read(table, time="received").time[0] == TIME[8]
    split = frame().assign(time=TIME.strftime("%H:%M"), day=TIME.strftime("%Y-%m-%d"))
    assert_clean(read(split, time=["day", "time"]))
    with pytest.raises(InputError, match="cannot be read as time"):
        read(frame().assign(site="North"), time="site")


def long(name="sensor"):
    return frame().melt(["time", "label"], var_name=name)


@pytest.mark.parametrize("name", ["sensor", "Messstelle"])
@pytest.mark.parametrize("by_time", [False, True])
def test_long_form_gives_one_channel_per_sensor(name, by_time):
    table = long(name).assign(unit="bar", quality="Good")
    series = read(lines(table.sort_values("time", kind="stable") if by_time else table, index=True))
    assert_clean(series)
    assert noted(series, "long form", name)


def test_long_form_variations():
    numbered = long("sensor_id").replace({"flow": "7", "temp": "12"})
    assert_clean(read(numbered), ("7", "12"))
    assert read(lines(long().drop(columns="label"), header=False)).channels == ("flow", "temp")
    np.testing.assert_array_equal(read(long()[["sensor", "value"]]).values, VALUES)
    stepped = long().assign(time=np.tile(np.arange(ROWS), 2)).rename(columns={"time": "step"})
    np.testing.assert_array_equal(read(stepped).values, VALUES)

    hosts = pd.concat([frame().assign(host="a"), frame().assign(host="b", flow=-FLOW)])
    names = ("a flow", "a temp", "b flow", "b temp")
    assert read(hosts).channels == names
    series = read(hosts.melt(["time", "label", "host"], var_name="metric"))
    assert set(series.channels) == {"flow a", "temp a", "flow b", "temp b"}
    np.testing.assert_array_equal(series.values[:, series.channels.index("flow b")], -FLOW)
    np.testing.assert_array_equal(series.labels, LABELS)


def test_long_form_loses_no_reading():
    table = long().drop(index=5)
    table = pd.concat([table, table.iloc[[20]].assign(value=-1.0)])
    table.loc[300, "sensor"] = "TEMP"
    series = read(table)
    assert series.values.shape == (ROWS + 1, 2)
    assert series.values[22, 0] == -1
    assert noted(series, "misspelling")


def test_long_form_overrides():
    assert read(long(), sensor=False).values.shape == (2 * ROWS, 1)
    assert read(long().assign(raw=1.5), channels=["value"]).channels == ("flow", "temp")
    np.testing.assert_array_equal(read(long(), channels=["temp"]).values[:, 0], TEMP)


def test_sensors_that_share_no_times_come_onto_one_axis():
    time = pd.date_range("2024-01-01", periods=2000, freq="s")
    table = pd.DataFrame({"time": time, "tag": [f"s{i % 10}" for i in range(2000)], "value": 1.5})
    series = read(table)
    np.testing.assert_array_equal(series.values, np.full((2000, 10), 1.5))
    assert series.grid.step == 10e6


def test_a_status_column_does_not_make_a_table_long():
    table = frame().assign(time=TIME.floor("D"), status=np.where(TEMP > 0, "high", "low"))
    np.testing.assert_array_equal(read(table).values, VALUES)


def test_durations_are_not_taken_for_the_clock():
    laps = [f"00:{minute:02}:30" for minute in np.random.default_rng(0).integers(0, 60, ROWS)]
    series = read(frame().drop(columns="time").assign(lap=laps))
    np.testing.assert_array_equal(series.values, VALUES)


def test_stacked_sensors_with_times_of_their_own_are_not_shuffled_together():
    table = long("where").drop(columns="label").assign(table=np.repeat([0, 1], ROWS))
    table.loc[ROWS:, "time"] += pd.Timedelta("7s")
    series = read(table)
    assert series.channels == ("flow", "temp")
    np.testing.assert_array_equal(series.values[::2, 0], FLOW)
    np.testing.assert_array_equal(series.values[1::2, 1], TEMP)
