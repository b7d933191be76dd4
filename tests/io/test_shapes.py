"""Tables that are not one moment to a row: long form, sections, a day to a row, a cut last line."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError, MultiView, read_series
from mmpad_core.results.export import scores_csv
from tests.io.tables import FLOW, ROWS, TEMP, TIME, VALUES, frame, lines, noted, read, written

MINUTES = pd.date_range("2024-03-01", periods=ROWS, freq="min")


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("%d.%m.%Y %H:%M", " - %d.%m.%Y %H:%M"),
        ("%d.%m.%Y %H:%M", "-%d.%m.%Y %H:%M (CET/CEST)"),
        ("%d/%m/%Y %T (CET)", " - %d/%m/%Y %T (CET)"),
        ("%F %T", " to %F %T"),
        ("from %F %R", " until %F %R UTC"),
        ("%d.%m.%Y %R", " bis %R"),
        ("%F %R", " – %R Europe/Berlin"),
        ("%F %R", "–%R"),
        ("%F %R", "-%R"),
        ("%F %T", "-%T"),
        ("%F %R", "~%R"),
        ("%FT%T.000+02:00", "/%FT%T.000+02:00"),
        ("%FT%TZ", " — %FT%TZ"),
        ("%a, %b %d, %Y %I:%M %p", " -> %a, %b %d, %Y %I:%M %p"),
        ("%Y.%m.%d.%H.%M.%S", ""),
        ("%Y.%m.%d.%H.%M.%S.%f", ""),
        ("%d.%m.%Y.%H.%M.%S", ""),
        ("%Y.%m.%d.%H.%M", ""),
        ("%Y-%m-%d-%H-%M-%S", ""),
        ("%Y_%m_%d_%H_%M_%S", ""),
        ("%Y:%m:%d %T", ""),
    ],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_intervals_and_dotted_times(start, end, separator):
    cells = TIME.strftime(start) + (TIME + pd.Timedelta("3h")).strftime(end or "%%").str.strip("%")
    series = read(lines(pd.DataFrame({"MTU": cells, "flow": FLOW, "temp": TEMP}), sep=separator))
    assert list(series.time.tz_localize(None)) == list(TIME)
    np.testing.assert_array_equal(series.values, VALUES)


@pytest.mark.parametrize("dash", ["-", " - ", " to "])
def test_intervals_of_days_and_of_clocks_beside_a_date(dash):
    clocks = TIME.strftime("%R") + dash + (TIME + pd.Timedelta("3h")).strftime("%R")
    table = pd.DataFrame({"date": TIME.strftime("%F"), "period": clocks, "flow": FLOW})
    assert list(read(table).time) == list(TIME)
    weeks = pd.date_range("2020-01-06", periods=ROWS, freq="7D")
    cells = weeks.strftime("%d.%m.%Y") + dash + (weeks + pd.Timedelta("6D")).strftime("%d.%m.%Y")
    assert list(read(pd.DataFrame({"week": cells, "flow": FLOW})).time) == list(weeks)


@pytest.mark.parametrize("spelling", ["%F %R-03:00", "[%F %T -03:00]"])
def test_an_offset_is_no_end_of_an_interval(spelling):
    series = read(frame().assign(time=TIME.strftime(spelling)))
    assert list(series.time) == list(TIME.tz_localize("Etc/GMT+3"))


@pytest.mark.parametrize(
    ("caller", "callers", "pages", "grain"),
    [("threadName", 100, 1, 1), ("threadName", 5, 3, 1000), ("client", 40, 4, 1000)],
)
def test_a_log_of_requests_keeps_a_row_for_each(caller, callers, pages, grain):
    random = np.random.default_rng(0)
    ticks = 1714550400000 + np.sort(random.integers(0, 1000 + 300 * grain, 1000)) // grain * grain
    table = pd.DataFrame({"timeStamp": ticks, "elapsed": random.integers(180, 260, 1000)})
    table["page"] = random.choice(["Home", "Login", "Cart", "Pay"][:pages], 1000)
    table[caller] = [f"Group 1-{n}" for n in random.integers(0, callers, 1000)]
    series = read(table.assign(bytes=random.integers(7000, 7300, 1000)))
    assert series.channels == ("elapsed", "bytes")
    np.testing.assert_array_equal(series.values[:, 0], table["elapsed"])


def test_a_fleet_on_staggered_clocks_is_not_taken_for_callers():
    rows = [
        (time + pd.Timedelta(seconds=plant // 2), f"p{plant}", flow, temp)
        for time, flow, temp in zip(MINUTES[:40], FLOW, TEMP, strict=False)
        for plant in range(20)
    ]
    assert len(read(pd.DataFrame(rows, columns=["time", "plant", "a", "b"])).channels) == 40


def long_form(key, value, time=TIME):
    wide = pd.DataFrame({"time": time, "flow": FLOW, "temp": TEMP})
    return wide.melt("time", var_name=key, value_name=value).sort_values("time", kind="stable")


@pytest.mark.parametrize(("key", "value"), [("metric_name", "metric_value"), ("_field", "_value")])
def test_metrics_with_several_readings_at_one_time_are_not_mixed(key, value):
    table = long_form(key, value, TIME.floor("12h"))
    table["status"] = np.where(np.arange(2 * ROWS) % 50, 200, 500)
    table["url"] = np.random.default_rng(0).choice(["/a", "/b"], 2 * ROWS)
    series = read(table)
    assert series.channels == ("flow", "temp")
    np.testing.assert_array_equal(series.values, VALUES)


@pytest.mark.parametrize(("host_lag", "metric_lag"), [(0, 0), (20, 0), (0, 5), (20, 5)])
def test_host_and_metric_name_the_sensor_together_on_any_clocks(host_lag, metric_lag):
    one = long_form("metric", "value", MINUTES)
    one["time"] += pd.to_timedelta(metric_lag * (one["metric"] == "temp"), "s")
    other = one.assign(host="b", time=one["time"] + pd.Timedelta(seconds=host_lag))
    series = read(pd.concat([one.assign(host="a"), other]).sort_values("time", kind="stable"))
    assert sorted(series.channels) == ["flow a", "flow b", "temp a", "temp b"]


@pytest.mark.parametrize(
    ("key", "value", "flag"),
    [("VarName", "VarValue", "Validity"), ("Tag", "Wert", "Status"), ("tag", "pv", "Quality")],
)
@pytest.mark.parametrize("steady", [False, True])
def test_flags_and_markers_are_no_channels(key, value, flag, steady):
    table = long_form(key, value).reset_index(drop=True)
    table[flag] = np.where(np.arange(2 * ROWS) // 10 == 9, 0, 192)
    table[value] = 7 if steady else table[value]
    table.loc[99.5] = [TIME[49] + pd.Timedelta("37s"), "$RT_OFF$", 0, 2]
    series = read(table.sort_index())
    assert (series.channels, list(series.time)) == (("flow", "temp"), list(TIME))
    np.testing.assert_array_equal(series.values, np.full((ROWS, 2), 7) if steady else VALUES)
    assert noted(series, flag, "a flag") and noted(series, "$RT_OFF$", "marker")
    export = scores_csv(series, np.zeros(ROWS))
    assert export.count(b"\n") == len(table) + 1
    np.testing.assert_array_equal(read_series(export).values, series.values)


def test_devices_that_take_over_from_each_other_are_one_channel():
    device = np.where(np.arange(ROWS) // 20 % 2, "main", "spare")
    assert read(pd.DataFrame({"time": TIME, "device": device, "value": FLOW})).channels == (
        "value",
    )


def test_a_second_measurement_beside_the_value_is_kept():
    table = long_form("sensor", "value")
    assert len(read(table.assign(peak=table["value"] + 0.5)).channels) == 4


@pytest.mark.parametrize("clock", ["%T", "%I:%M:%S %p"])
def test_sections_whose_headers_start_with_a_time(clock):
    first, *times = pd.date_range("2024-03-01", periods=ROWS + 1, freq="5min").strftime(clock)
    report = ["Linux 5.15.0 (host0) \t2024-03-12 \t_x86_64_\t(4 CPU)", "", f"{first}  CPU  %user"]
    report += [f"{t}  {cpu}  {x}" for t, x in zip(times, FLOW, strict=True) for cpu in ("all", 0)]
    report += ["Average:  all  1.5", "", f"{first}  proc/s  cswch/s"]
    report += [f"{t}  {x}  {y}" for t, x, y in zip(times, FLOW, TEMP, strict=True)]
    series = read(report)
    assert series.channels == ("all %user", "0 %user", "proc/s", "cswch/s")
    np.testing.assert_array_equal(series.values, np.column_stack([FLOW, FLOW, VALUES]))
    assert noted(series, "sections")


@pytest.mark.parametrize("time", [TIME, TIME.as_unit("s").asi8])
@pytest.mark.parametrize("spacing", [[], [""]])
@pytest.mark.parametrize(
    ("given", "channels"), [("ab", ("a", "b")), ("aa", ("Pump a", "Boiler a"))]
)
def test_sections_with_titles_are_joined_by_their_times(time, spacing, given, channels):
    pump = lines(pd.DataFrame({"time": time, given[0]: FLOW}), sep=";", decimal=",")
    boiler = lines(pd.DataFrame({"time": time, given[1]: TEMP})[20:], sep=";", decimal=",")
    series = read(["[Pump]", *pump, *spacing, "[Boiler]", *boiler])
    assert (series.channels, list(series.time.tz_localize(None))) == (channels, list(TIME))
    np.testing.assert_array_equal(series.values[20:], VALUES[20:])
    assert np.isnan(series.values[:20, 1]).all()


def test_the_next_day_under_the_same_header_is_no_section():
    day = lines(pd.DataFrame({"time": MINUTES.strftime("%R"), "flow": FLOW}))
    series = read(["Log of 2024-03-01", *day, "", "Log of 2024-03-02", *day])
    assert series.values.shape == (2 * ROWS, 1)


def test_overlapping_exports_are_no_sections():
    series = read(["Pump", *lines(frame()[:200]), "", *lines(frame()[20:])])
    assert series.channels == ("flow", "temp")


DAYS = pd.date_range("2024-03-10", periods=10)
HOURS = pd.date_range("2024-03-10", periods=ROWS, freq="h")
BY_DAY = FLOW.reshape(10, 24)


@pytest.mark.parametrize(
    ("header", "late"),
    [
        ([f"{hour:02}:00" for hour in range(24)], 0),
        ([f"{hour % 24}:00" for hour in range(1, 25)], 1),
        ([f"{hour:02}:00:00" for hour in range(1, 25)], 1),
        ([f"{hour:02}:00-{hour + 1:02}:00" for hour in range(24)], 0),
        (list(HOURS[:24].strftime("%I:%M %p")), 0),
        (list(range(24)), 0),
        (list(range(1, 25)), 0),
        ([f"HE{hour:02}" for hour in range(1, 25)], 0),
        ([f"Interval {hour}" for hour in range(1, 25)], 0),
    ],
)
@pytest.mark.parametrize("form", ["csv", "german", "xlsx"])
def test_a_day_in_each_row(header, late, form):
    table = pd.DataFrame(BY_DAY, columns=header).assign(Total=BY_DAY.sum(axis=1))
    table.insert(0, "Date", DAYS)
    table.insert(0, "Meter", 4711)
    table.insert(2, "Weekday", DAYS.day_name())
    german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"} if form == "german" else {}
    content = ["Usage report", "", *lines(table, **german)]
    series = read(written(lambda f: table.to_excel(f, index=False)) if form == "xlsx" else content)
    np.testing.assert_array_equal(series.values, FLOW[:, None])
    assert list(series.time) == list(HOURS + pd.Timedelta(hours=late))
    assert noted(series, "24 readings", "--header")


@pytest.mark.parametrize("count", [48, 96, 288])
@pytest.mark.parametrize("meters", [["E1"], ["E1", "B1"]])
def test_records_of_a_day_without_a_header(count, meters):
    values = np.random.default_rng(0).random((len(meters), 10, count)).round(3)
    records = ["100,NEM12,202406132330,MDP0,RETAIL0"]
    for meter, days in zip(meters, values, strict=True):
        records.append(f"200,NMI0000000,E1B1,{meter},{meter},N1,METER0,kWh,{1440 // count},")
        for day, own in zip(DAYS, days, strict=True):
            records.append(f"300,{day:%Y%m%d},{','.join(map(str, own))},V,,,{day:%Y%m%d}030000,")
            records += ["400,1,20,F14,76,"] * (day.day == 12)
    series = read([*records, "900"])
    np.testing.assert_array_equal(series.values, values.reshape(len(meters), -1).T)
    assert series.channels == (("E1", "B1") if len(meters) > 1 else ("value",))
    assert list(series.time) == list(
        pd.date_range(DAYS[0], periods=10 * count, freq=pd.Timedelta("1D") / count)
    )


def test_days_below_a_row_of_units_or_with_a_missing_reading():
    header, *days = lines(pd.DataFrame(BY_DAY, DAYS.rename("date")), index=True)
    np.testing.assert_array_equal(read([header, ",kWh" * 24, *days]).values[:, 0], FLOW)
    series = read([days[0].replace(str(FLOW[5]), ""), *days[1:]], max_gap=0)
    np.testing.assert_array_equal(series.values[:, 0], np.where(np.arange(ROWS) == 5, np.nan, FLOW))


def test_days_at_different_intervals_are_refused():
    days = [f"{day:%Y%m%d}" + ",1.5" * (48 if day.day < 15 else 288) for day in DAYS]
    with pytest.raises(InputError, match="20240315 are at another interval"):
        read(days)


def test_meters_share_the_dates_and_a_25th_hour_is_no_channel():
    one = pd.DataFrame(BY_DAY, DAYS.rename("date"), range(1, 25)).reindex(columns=range(1, 26))
    table = pd.concat({17: one, 18: -one}, names=["customer"]).sort_index(level="date")
    series = read(lines(table, index=True))
    assert series.channels == ("17", "18")
    np.testing.assert_array_equal(series.values, np.column_stack([FLOW, -FLOW]))


def test_daily_rows_of_24_channels_stay_rows():
    table = pd.DataFrame(BY_DAY, DAYS.rename("date"))
    assert read(lines(table.add_prefix("sensor"), index=True)).values.shape == (10, 24)
    assert read(lines(table, index=True), header=1).values.shape == (10, 24)
    table.index = HOURS[:10].rename("time")
    assert read(lines(table, index=True)).values.shape == (10, 24)


@pytest.mark.parametrize("quoting", [0, 1])
@pytest.mark.parametrize("form", [{}, {"sep": ";", "decimal": ","}])
def test_a_line_cut_anywhere_gives_no_false_reading(quoting, form):
    table = pd.DataFrame({"time": TIME, "temp": TEMP, "flow": (FLOW / 100 + 180).round(2)})
    *whole, last = lines(table, quoting=quoting, **form)
    for length in range(2, len(last)):
        series = read("\n".join([*whole, last[:length]]))
        if len(series) == ROWS:
            np.testing.assert_allclose(series.values[-1], table.iloc[-1, 1:].astype(float), atol=1)
        else:
            assert len(series) == ROWS - 1
            assert noted(series, "last line") or noted(series, "below the table")


@pytest.mark.parametrize("last", ["1500", "1502.25", "0", "7", "1.5", "-3", "99999", ""])
def test_a_whole_last_line_without_its_line_end_is_kept(last):
    text = "\n".join(lines(pd.DataFrame({"time": TIME, "flow": (1500.1 + TEMP).round(2)}))[:-1])
    series = read(f"{text}\n{TIME[-1]},{last}")
    assert len(series) == ROWS
    assert not last or series.values[-1, 0] == float(last)
    assert read(f"{text}\n{TIME[-1]},1\n").values[-1, 0] == 1


@pytest.mark.parametrize("codes", [[1, 2, 3, 4], [3, 0, 2, 1], [0, 0, 1, 1]])
@pytest.mark.parametrize("lead", [0, 11, 31])
def test_a_season_that_repeats_the_date_is_left_out(codes, lead):
    days = pd.date_range("2023-01-01", periods=3 * ROWS)
    season = np.take(codes, (days + pd.Timedelta(days=lead)).quarter - 1)
    table = pd.DataFrame({"day": days, "rides": np.tile(FLOW, 3), "Season": season})
    assert read(table).channels == ("rides",)
    shuffled = np.random.default_rng(0).permutation(season)
    assert read(table.assign(Season=shuffled)).channels == ("rides", "Season")


@pytest.mark.parametrize(
    "name", ["attack_count", "incidentCount", "n_outliers", "Number of anomalies", "attack rate"]
)
def test_a_count_is_no_annotation(name):
    counts = np.where(np.arange(ROWS) // 10 == 7, np.arange(ROWS) % 7, 0)
    assert read(frame().assign(**{name: counts})).channels == ("flow", "temp", name)


@pytest.mark.parametrize("channels", [20, 100])
@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("form", ["frame", "csv", "parquet", "xlsx", "json"])
def test_a_short_table_is_not_called_swapped(channels, dated, form):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(5, channels))).add_prefix("s")
    table.index = TIME[:5].rename("time") if dated else table.index
    if form == "json":
        table = read(table.reset_index(drop=not dated).to_json(orient="records", date_format="iso"))
    elif form != "frame":
        write = getattr(table, "to_excel" if form == "xlsx" else f"to_{form}")
        table = read(written(lambda stream: write(stream, index=dated)))
        assert not noted(table, "swapped")
    with pytest.raises(InputError, match="5 rows") as refusal:
        MultiView().fit(table)
    assert "transpose" not in str(refusal.value).lower()
