"""Units in cells, names, rows and columns of their own."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError
from mmpad_core.data.matrix import as_series
from mmpad_core.data.reference import Reference
from tests.io.tables import FLOW, ROWS, TEMP, TIME, frame, lines, noted, read


def column(usual, odd, name="v", **options):
    """`odd` goes in rows 100 on."""
    cells = [usual] * ROWS
    cells[100 : 100 + len(odd)] = odd
    return read(pd.DataFrame({"time": TIME, name: cells}), **options)


@pytest.mark.parametrize(
    ("usual", "odd", "expected", "unit"),
    [
        ("950 ms", ["1.1 s", "2 mins", "870 µs", "5 ns", "0"], [1100, 120e3, 0.87, 5e-6, 0], "ms"),
        ("950ms", ["1.1s", "2m", "1m30s", "1h 2m 3.5s"], [1100, 120e3, 90e3, 3723500], "ms"),
        ("950 seconds", ["1.5 hours", "2 days", "1 week"], [5400, 172800, 604800], "seconds"),
        ("950 MiB", ["1.5 GiB", "512 KiB", "0 B"], [1536, 0.5, 0], "MiB"),
        ("950 kB", ["1.5 MB", "2 GB", "500 B"], [1500, 2e6, 0.5], "kB"),
        ("950 B", ["1.5 kB", "2 KiB", "8 bit"], [1500, 2048, 1], "B"),
        ("950 kb", ["1.2 mb"], [1200], "kb"),
        ("950 b/s", ["500 mb/s"], [0.5], "b/s"),
        ("950 MS", ["1.2 S"], [1200], "ms"),
        ("950000m", ["2"], [2], ""),
        ("950 Mbps", ["1.2 Gbps", "10 MB/s"], [1200, 80], "Mbps"),
        ("950 W", ["1.2 kW", "-3 mW", "2 MW"], [1200, -0.003, 2e6], "W"),
        ("950 mV", ["1.2 V", "300 uV"], [1200, 0.3], "mV"),
        ("950 m", ["1.2 km", "30 cm"], [1200, 0.3], "m"),
        ("950 L", ["1.2 m³"], [1200], "L"),
        ("950", ["1.2 K", "3 Mil", "1.5 Bil", "2 Tri"], [1200, 3e6, 1.5e9, 2e12], ""),
        ("950", ["1.2k", "3M", "1.5B"], [1200, 3e6, 1.5e9], ""),
        ("0.95 K", ["3 Mil", "12"], [3e6, 12], ""),
        ("950 req/s", ["1.2K req/s", "2 Mil req/s"], [1200, 2e6], "req/s"),
        ("950 p/s", ["1.2 kp/s", "2 Mp/s"], [1200, 2e6], "p/s"),
        ("$950", ["$1.2K", "$3M"], [1200, 3e6], ""),
        ("950,0 ms", ["1,25 s", "1.200,5 ms"], [1250, 1200.5], "ms"),
        ("950 K", ["293.5 K"], [293.5], "K"),
        ("950 %", ["12%"], [12], "%"),
        ("950 µg/m³", ["1.2 mg/m³"], [1200], "μg/m3"),
    ],
)
def test_scaled_units_become_one(usual, odd, expected, unit):
    series = column(usual, odd)
    assert series.values[99 : 100 + len(odd), 0].tolist() == [950, *expected]
    assert series.units == (unit,)


def test_the_header_says_what_bare_numbers_are():
    series = column("950", ["1.2 s"], name="wait (ms)")
    assert (series.values[100, 0], series.units) == (1200, ("ms",))
    assert np.isnan(column("950", ["1.2 s"], max_gap=0).values[100, 0])


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        *(("flow (m³/h)", "m³/h"), ("p [bar]", "bar"), ("p / kPa", "kPa"), ("Temp °C", "°C")),
        *(
            ("latency_ms", "ms"),
            ("rx_bytes_total", "B"),
            ("power_kw", "kW"),
            ("ops (req/s)", "req/s"),
        ),
        *(("phase_A", ""), ("temp_min", ""), ("temp (inlet)", ""), ("flow (2)", ""), ("ms", "")),
    ],
)
def test_units_in_names(name, unit):
    table = pd.DataFrame({name: TEMP})
    assert read(table).units == as_series(table).units == (unit,)


@pytest.mark.parametrize(
    "odd", [[">2000"] * 3, ["70 °F"] * 4, ["OVER", "range", "over", "OL", "OL"]]
)
def test_many_unreadable_cells_are_announced_and_never_interpolated(odd):
    series = column("20.5 °C", odd)
    assert series.notes[0].startswith(f"Warning: {len(odd)} cells of 'v' could not be read")
    assert np.flatnonzero(np.isnan(series.values)).tolist() == list(range(100, 100 + len(odd)))


@pytest.mark.parametrize("odd", [["unavailable"] * 5, ["MM"] * 5, ["oops"]])
def test_words_for_no_reading_are_no_cause_for_alarm(odd):
    series = column("20.5", odd)
    assert not noted(series, "Warning")
    assert (series.values == 20.5).all()


def test_units_can_be_overridden():
    assert column("950 ms", ["1.1 s"], units={"v": "s"}).values[99:101, 0].tolist() == [0.95, 1.1]
    assert column("950 ms", ["1.1 s"], units=False).values[99:101, 0].tolist() == [950, 1.1]
    assert column("950", [], units=["v=kW"]).units == ("kW",)
    assert noted(column("950 ms", [], units="v=kW"), "Relabelled")
    with pytest.raises(InputError, match="no channel"):
        column("950", [], units={"w": "s"})
    with pytest.raises(InputError, match="latency=ms"):
        column("950", [], units=["ms"])


def test_units_in_a_column_of_their_own():
    slow = FLOW > 2000
    table = pd.DataFrame(
        {
            "time": TIME,
            "value": np.where(slow, FLOW / 1000, FLOW),
            "unit": np.where(slow, "s", "ms"),
        }
    )
    blanks = lines(table, sep=" ", header=False, date_format="%FT%T")
    for content in (table, blanks, ["time wait", *blanks]):
        series = read(content)
        np.testing.assert_allclose(series.values[:, 0], FLOW, rtol=1e-13)
        assert series.units == ("ms",)


def test_each_sensor_of_a_long_table_has_its_own_unit():
    wide = pd.DataFrame({"time": TIME, "wait": "950 ms", "heap": "12 MB", "door": "off"})
    wide.loc[9, ["wait", "heap", "door"]] = "1.2 s", "1.5 GB", "on"
    series = read(wide.melt("time", var_name="sensor"))
    assert series.units == ("ms", "MB", "")
    assert series.values[8:10].tolist() == [[950, 12, 0], [1200, 1500, 1]]
    long = frame().melt(["time", "label"], var_name="sensor")
    assert read(long.assign(unit=np.repeat(["l/h", "°C"], ROWS))).units == ("l/h", "°C")


def test_a_reference_is_brought_to_the_units_of_the_series():
    reference = Reference.of(column("1.1 s", []), column("950 ms", []))
    assert (reference.series.values == 1100).all()
    assert "converted" in reference.notes[0]
