"""What instruments and loggers write above and beside their tables."""

import numpy as np
import pandas as pd
import pytest

from tests.io.tables import FLOW, ROWS, TEMP, TIME, VALUES, lines, read, written

NUMBERED = ("column 1", "column 2")


def rows(layout):
    """`layout` has {t} for the time, {s} for seconds, {i} for the row, and {a} and {b}."""
    values = zip(TIME, FLOW, TEMP, strict=True)
    return [layout.format(t=t, s=i / 500, i=i, a=a, b=b) for i, (t, a, b) in enumerate(values)]


CASES = {
    "Campbell TOA5": (
        '"TOA5","Mast","CR1000","4211","Std.32","CPU:a.CR1","5120","Hourly"\n'
        '"TIMESTAMP","RECORD","flow","temp"\n"TS","RN","L/min","Deg C"\n"","","Avg","Smp"',
        '"{t}",{i},{a},{b}',
        ("flow", "temp"),
        ("L/min", "Deg C"),
    ),
    "buoy": (
        "#YY  MM DD hh mm WDIR ATMP\n#yr  mo dy hr mn degT degC",
        "{t:%Y %m %d %H %M} {a} {b}",
        ("WDIR", "ATMP"),
        ("degT", "degC"),
    ),
    "commented units": (
        "# run 4\n# time,flow,temp\n# UTC,m3/h,K",
        "{t},{a},{b}",
        ("flow", "temp"),
        ("m3/h", "K"),
    ),
    "Rigol": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-6.0e-03,1.0e-05",
        "{i},{a},{b},",
        ("CH1", "CH2"),
        ("Volt", "Volt"),
    ),
    "Keysight": ("x-axis,1,2\nsecond,Volt,Volt", "{s},{a},{b}", ("1", "2"), ("Volt", "Volt")),
    "Siglent": (
        "Record Length,Analog:240\nSample Interval,2.0E-03\nVertical Units,CH1:V CH2:V\n"
        "Source,CH1,CH2\nSecond,Volt,Volt",
        "{s},{a},{b}",
        ("CH1", "CH2"),
        ("Volt", "Volt"),
    ),
    "Tektronix": (
        "Model,MDO3024\nFirmware Version,1.30\n\nWaveform Type,ANALOG,\nHorizontal Scale,0.001,\n"
        "Record Length,240,\nProbe Attenuation,10,10\nVertical Units,V,A\nVertical Offset,0,0\n"
        "Vertical Scale,0.5,2\nLabel,,\nTIME,CH1,CH2",
        "{s},{a},{b}",
        ("CH1", "CH2"),
        ("V", "A"),
    ),
    "PicoScope": (
        "Time,Channel A,Channel B\n(ms),(V),(mV)\n",
        "{s},{a},{b}",
        ("Channel A", "Channel B"),
        ("V", "mV"),
    ),
    "LabVIEW with times": (
        "LabVIEW Measurement\t\nWriter_Version\t2\nDecimal_Separator\t.\nX_Columns\tOne\n"
        "***End_of_Header***\t\n\t\nChannels\t2\t\t\nSamples\t240\t240\t\n"
        "Y_Unit_Label\tVolts\tg\t\nX0\t0.0E+0\t0.0E+0\t\nDelta_X\t0.002\t0.002\t\n"
        "***End_of_Header***\t\t\t\nX_Value\tflow\ttemp\tComment",
        "{s}\t{a}\t{b}",
        ("flow", "temp"),
        ("Volts", "g"),
    ),
    "LabVIEW without dates": (
        "LabVIEW Measurement\t\n***End_of_Header***\t\n\t\nChannels\t2\t\t\nSamples\t240\t240\t\n"
        "X0\t0.0E+0\t0.0E+0\t\nDelta_X\t0.002\t0.002\t\n***End_of_Header***\t\t\t\n"
        "X_Value\tflow\ttemp\tComment",
        "\t{a}\t{b}",
        ("flow", "temp"),
        ("", ""),
    ),
    "merged cells": (
        ",Pump 1,Pump 2\ntime,flow,flow\n,l/s,l/s",
        "{t},{a},{b}",
        ("Pump 1 flow", "Pump 2 flow"),
        ("l/s", "l/s"),
    ),
    "one ticker": (
        "Price,Close,Volume\nTicker,AAA,AAA\nDate,,",
        "{t},{a},{b}",
        ("Close", "Volume"),
        ("", ""),
    ),
    "a title over distinct names": (
        "Site,North,Rev 2\ntime,a,b",
        "{t},{a},{b}",
        ("a", "b"),
        ("", ""),
    ),
    "site in a table of its own": (
        "latitude,longitude,elevation\n52.52,13.42,38.0\n\ntime,flow (mm),temp (°C)",
        "{t},{a},{b}",
        ("flow (mm)", "temp (°C)"),
        ("mm", "°C"),
    ),
    "site above a header": (
        '690150,"TWO PALMS",CA,-8.0,34.300,-116.167,626\nDate,Time,flow,temp',
        "{t:%m/%d/%Y,%H:%M},{a},{b}",
        ("flow", "temp"),
        ("", ""),
    ),
    "Yokogawa": (
        '"Model Name","DL850"\n"TraceName","CH1","CH2"\n"BlockSize",240,240\n"VUnit","V","A"\n'
        '"SampleRate",1000.0,1000.0\n"HOffset",0.0,0.0\n"HUnit","s","s"',
        ",{a},{b}",
        ("CH1", "CH2"),
        ("V", "A"),
    ),
    "Graphtec": (
        "Model,GL240\nData\nNumber,Date&Time,ms,CH1,CH2,Alarm\nNO.,Time,ms,degC,V,A1234",
        "{i},{t:%Y/%m/%d %H:%M:%S},0,+ {a},{b},LLLL",
        ("CH1", "CH2"),
        ("degC", "V"),
    ),
    "descriptions": (
        "time,flow,temp\nunit,m3/h,degC\ndescription,Inlet flow,Inlet heat",
        "{t},{a},{b}",
        ("flow", "temp"),
        ("m3/h", "degC"),
    ),
    "named by depth": ("time,0.5,1.5", "{t},{a},{b}", ("0.5", "1.5"), ("", "")),
    "site set apart": ("Hilltop 41.2\n", "{a} {b}", NUMBERED, ("", "")),
    "times in brackets": ("", "[{t}] {a} {b}", ("column 3", "column 4"), ("", "")),
    "bare coordinates": ("41.20 -3.75 912.0", "{a} {b}", NUMBERED, ("", "")),
    "site and dates in parts": (
        " Dry Rock\n   36.62 -116.02 1007 m version 1",
        "{t:%Y %j %m %d %H %M} {t.hour}.000 {a} {b}",
        ("column 8", "column 9"),
        ("", ""),
    ),
    "vmstat": (
        "procs -----memory---- -----timestamp-----\n free  cache                 CET",
        " {a} {b} {t}",
        ("free", "cache"),
        ("", ""),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_layouts_of_other_tools(case):
    heading, layout, channels, units = CASES[case]
    series = read([heading, *rows(layout)])
    assert (series.channels, series.units) == (channels, units)
    np.testing.assert_array_equal(series.values, VALUES)
    if "{t" in layout:
        assert list(series.time) == list(TIME)


@pytest.mark.parametrize("excel", [False, True])
def test_pandas_columns_of_two_levels(excel):
    columns = pd.MultiIndex.from_product([["pump", "fan"], ["flow", "temp"]])
    table = pd.DataFrame(np.tile(VALUES, 2), TIME.rename("time"), columns)
    series = read(written(table.to_excel) if excel else lines(table, index=True))
    assert series.channels == ("pump flow", "pump temp", "fan flow", "fan temp")
    np.testing.assert_array_equal(series.values, table)
    assert list(series.time) == list(TIME)


SETTINGS = ["Record Length,240,Points", "Sample Interval,0.002,s", "Trigger Point,12,Samples", ",,"]


@pytest.mark.parametrize("left", [True, False])
def test_settings_beside_the_table(left):
    beside = SETTINGS + [",,"] * (ROWS - len(SETTINGS))
    pairs = zip(beside, rows("{s},{a},{b}"), strict=True)
    series = read([f"{a},{b}" if left else f"{b},,{a}" for a, b in pairs])
    np.testing.assert_array_equal(series.values, VALUES)
    assert series.elapsed[1] == 0.002


def test_settings_beside_a_header():
    beside = ["Height:,912", "Gain:,2.5"] + [","] * (ROWS - 2)
    body = map(",,".join, zip(rows("{t},{a},{b}"), beside, strict=True))
    series = read(["time,flow,temp,,Site:,Hilltop", *body])
    assert series.channels == ("flow", "temp")
    np.testing.assert_array_equal(series.values, VALUES)


def test_a_sensor_that_failed_early_is_no_setting():
    table = pd.DataFrame({"note": ["start"] + [""] * (ROWS - 1), "early": TEMP, "flow": FLOW})
    table.loc[40:, "early"] = np.nan
    assert read(table).channels == ("early", "flow")
