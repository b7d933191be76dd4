"""Encodings, separators, number styles and whatever surrounds the table."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError
from tests.io.tables import (
    FLOW,
    LABELS,
    ROWS,
    TEMP,
    VALUES,
    assert_clean,
    frame,
    lines,
    noted,
    read,
)

HEADER, *DATA = lines()


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_keep_names(encoding, end):
    names = ("Durchfluß (m³/h) €", "Température °C")
    text = end.join([f"time,{names[0]},{names[1]},label", *DATA])
    assert_clean(read(text.encode(encoding)), names)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ("Расход воды", "Температура подшипника")),
        ("cp932", ("流量センサー", "軸受の温度")),
        ("cp1252", ("Größe", "Maß")),
    ],
)
def test_code_pages_are_guessed_with_a_note(encoding, names):
    series = read("\n".join([f"time,{names[0]},{names[1]},label", *DATA]).encode(encoding))
    assert_clean(series, names)
    assert noted(series, encoding)


def test_the_encoding_can_be_set():
    data = "\n".join(["time,průtok,teplota,label", *DATA]).encode("cp1250")
    assert read(data, encoding="cp1250").channels[0] == "průtok"
    for wrong in ("utf-8", "no-such-encoding"):
        with pytest.raises(InputError, match="encoding"):
            read(data, encoding=wrong)


def test_text_in_two_encodings_keeps_its_numbers_and_gets_a_note():
    data = "\n".join(["time,débit é,temp °,label", *DATA]).encode().replace(b"\xc2\xb0", b"\xb0")
    assert_clean(series := read(data), ("dÃ©bit Ã©", "temp °"))
    assert noted(series, "cp1252", "--encoding")


def spelt(style):
    return frame().assign(flow=[style(f"{x:,.2f}") for x in FLOW])


def german(text):
    return text.translate(str.maketrans(",.", ".,"))


SAME_AS_CLEAN = {
    "semicolons, decimal commas": lines(sep=";", decimal=","),
    "semicolons, decimal points": lines(sep=";"),
    "tabs, decimal commas": lines(sep="\t", decimal=","),
    "bars": lines(sep="|"),
    "quoted decimal commas": lines(decimal=","),
    "all quoted": lines(quoting=1),
    "spaces, quoted times": lines(sep=" "),
    "spaces, split times": [line.replace(",", " ") for line in lines()],
    "aligned": frame().to_string(index=False).splitlines(),
    "aligned with index": frame().to_string().splitlines(),
    "space after comma": [line.replace(",", ", ") for line in lines()],
    "space before quotes": [line.replace(",", ", ") for line in lines(quoting=1)],
    "padded cells": [line.replace(",", "  ;  ") for line in lines()],
    "sep line": ["sep=;", *lines(sep=";")],
    "thousands commas": lines(spelt(str)),
    "thousands points": lines(spelt(german), sep=";", decimal=","),
    "thousands spaces": lines(spelt(lambda x: german(x).replace(".", " ")), sep=";", decimal=","),
    "thousands thin spaces": lines(spelt(lambda x: x.replace(",", "\u202f")), sep="\t"),
    "thousands apostrophes": lines(spelt(lambda x: x.replace(",", "'")), sep=";"),
    "currency": lines(spelt(lambda x: f"${x}")),
    "units in cells": lines(frame().assign(temp=[f"{x} °C" for x in TEMP])),
    "typeset minus": lines(frame().assign(temp=[str(x).replace("-", "−") for x in TEMP])),
    "bracketed minus": lines(frame().assign(temp=[f"({-x})" if x < 0 else x for x in TEMP])),
    "plus signs": lines(frame().assign(temp=[f"{x:+}" for x in TEMP])),
    "fortran": lines(frame().assign(temp=[f"{x:.6E}".replace("E", "D") for x in TEMP])),
    "title": ["Pump 7, March", "", HEADER, *DATA],
    "padded title": ["Pump 7,,,", ",,,", HEADER, *DATA],
    "title with a date": ["2024-04-01", HEADER, *DATA],
    "metadata": ["Device,P7", "Rate,100", "Start,2024-03-01", "Gain,1.5,2.5,1", HEADER, *DATA],
    "long preamble": [*(f"key {i} = {i * 1.5}" for i in range(300)), HEADER, *DATA],
    "comments": ["# a, b, c, d", "// more", HEADER, *DATA[:9], "# 1,2,3,4,5", *DATA[9:], "# end"],
    "commented header": ["# made by hand", f"# {HEADER}", *DATA],
    "units": [HEADER, ",m³/h,°C,", *DATA],
    "units in brackets": [HEADER, "[UTC],[l/min],[K],[-]", *DATA],
    "units in words": [HEADER, "when,litres,warmth,flag", *DATA],
    "no units": [HEADER, ",-,-,", *DATA],
    "logger header": ["TOA5,Site,CR1000,1234", HEADER, "TS,m/s,Deg C,", ",Avg,Smp,Smp", *DATA],
    "groups above names": [",Pump,,", HEADER, *DATA],
    "one name below the names": ["time,flow,temp,label", "Ticker,P7,P7,P7", *DATA],
    "markdown": [f"| {x.replace(',', ' | ')} |" for x in (HEADER, "---,---,---,---", *DATA)],
    "rule below names": [HEADER, "-----,-----,-----,-----", *DATA],
    "empty rows": [HEADER, "", *DATA[:50], "", "  ", ",,,", *DATA[50:], "", ",,,"],
    "many empty rows": [HEADER, *DATA[:50], *[",,,"] * 20, *DATA[50:], *[",,,"] * 2000],
    "trailing separators": [f"{line}," for line in lines()],
    "trailing separators in rows only": [HEADER, *(f"{line},," for line in DATA)],
    "trailing separators in some rows": [HEADER, *DATA[:99], *(f"{x}," for x in DATA[99:])],
    "leading separators": [f",{line}" for line in lines()],
    "totals": [*lines(), "", "Total,123.5,4.5,10", "Exported by the historian"],
    "repeated header": [HEADER, *DATA[:100], HEADER, *DATA[100:]],
    "remark among rows": [HEADER, *DATA[:100], "logger restarted", *DATA[100:]],
    "padded remark among rows": [HEADER, *DATA[:100], "logger restarted,,,", *DATA[100:]],
    "fenced": ["```csv", *lines(), "```"],
    "zero padding": [*lines(), "\0" * 500],
    "row names": [HEADER, *(f"{i + 1},{line}" for i, line in enumerate(DATA))],
    "text with separators": lines(frame().assign(site="a;b|c d 12")),
    "text with line ends": lines(frame().assign(site="two\nlines")),
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_same_as_the_clean_file(name):
    assert_clean(read(SAME_AS_CLEAN[name]))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("semicolons, decimal commas", "decimal commas"),
        ("thousands commas", "thousands"),
        ("title", "Pump 7"),
        ("comments", "3 comment lines"),
        ("units", "units"),
        ("totals", "Total"),
        ("empty rows", "empty rows"),
        ("units in cells", "°C"),
    ],
)
def test_what_was_done_is_noted(name, words):
    assert noted(read(SAME_AS_CLEAN[name]), words)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("width", [1, 2])
def test_without_a_header_the_first_row_is_data(separator, width):
    decimal = "." if separator == "," else ","
    series = read(
        lines(pd.DataFrame(VALUES[:, :width]), header=False, sep=separator, decimal=decimal)
    )
    np.testing.assert_array_equal(series.values, VALUES[:, :width])
    assert noted(series, "No header")


@pytest.mark.parametrize("first", ["0", "0.0", "1e-3", "nan", "n/a", '""', "#N/A", "<0.5"])
def test_a_bare_column_keeps_its_first_row(first):
    assert len(read([first, *map(str, TEMP)])) == ROWS + 1


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("labelled", [False, True])
def test_numbers_as_column_names(index, labelled):
    table = pd.DataFrame(VALUES).assign(**{"Label": LABELS} if labelled else {})
    series = read(lines(table, index=index))
    assert series.channels == ("0", "1")
    np.testing.assert_array_equal(series.values, VALUES)


@pytest.mark.parametrize("names", [("400.5", "401.0"), ("5V", "12V"), ("A", "V"), ("2023", "2024")])
def test_names_that_look_like_values_or_units(names):
    assert_clean(read(["Bench test", f"time,{names[0]},{names[1]},label", *DATA]), names)


def test_numpy_savetxt(tmp_path):
    np.savetxt(tmp_path / "a.txt", VALUES, header="flow temp")
    series = read(tmp_path / "a.txt")
    assert series.channels == ("flow", "temp")
    np.testing.assert_array_equal(series.values, VALUES)


def test_aligned_names_with_spaces():
    series = read(["flow rate    temp (C)", *(f"{a:9} {b:11}" for a, b in VALUES)])
    assert series.channels == ("flow rate", "temp (C)")


def test_words_that_fit_no_column_are_not_taken_for_names():
    series = read(["flow rate temp", *(f"{a} {b}" for a, b in VALUES)])
    assert series.channels == ("column 1", "column 2")
    assert noted(series, "flow rate temp")


@pytest.mark.parametrize("title", [["Serial,12345", "2024,3"], ["Plant A,Line B"], ["Run", "42"]])
def test_titles_above_a_table_of_numbers_only(title):
    series = read([*title, "flow,temp", *(f"{a},{b}" for a, b in VALUES)])
    assert series.channels == ("flow", "temp")
    np.testing.assert_array_equal(series.values, VALUES)


def test_an_early_row_of_words_is_not_taken_for_the_header():
    rows = [f"{a},{b},North" for a, b in VALUES]
    series = read(["flow,temp,site", *rows[:5], "failed,broken,North", *rows[5:]])
    assert (len(series), series.channels) == (ROWS + 1, ("flow", "temp"))


def test_a_gap_at_the_start_keeps_its_rows():
    series = read(["flow,temp", *[","] * 1500, *(f"{a},{b}" for a, b in VALUES), ",", ","])
    np.testing.assert_array_equal(series.values[1500:], VALUES)
    assert noted(series, "2 empty rows at the end")


def test_one_column_with_decimal_commas():
    series = read(["temp", *(str(x).replace(".", ",") for x in TEMP)])
    np.testing.assert_array_equal(series.values[:, 0], TEMP)


def test_two_whole_numbers_or_a_decimal_comma():
    text = [f"{10 + i % 7},{1 + i % 9}" for i in range(50)]
    assert read(text).values[0].tolist() == [10, 1]
    assert noted(read(text), "decimal comma")
    assert read(text, decimal=",").values[0].tolist() == [10.1]


@pytest.mark.parametrize("mark", ".,")
def test_whole_thousands_are_told_from_decimals(mark):
    whole = FLOW.astype(int)
    table = frame().assign(flow=[f"{x:,}".replace(",", mark) for x in whole], temp=whole % 7)
    series = read(lines(table, sep=";"))
    np.testing.assert_array_equal(series.values[:, 0], whole)
    assert noted(series, "thousands", "--decimal")


def test_an_ambiguous_mark_is_noted_and_can_be_set():
    text = ["a;b", *(f"1,{200 + i % 9};{i % 5}" for i in range(50))]
    assert read(text).values[0, 0] == 1.2
    assert noted(read(text), "1,200", "--decimal")
    assert read(text, decimal=".").values[0, 0] == 1200


def test_a_style_that_changes_late_in_the_file():
    values = np.concatenate([np.arange(3000.0) % 7, [1234.5]])
    series = read(["a;b", *(f"{x:g};2" for x in values[:-1]), "1.234,5;2"])
    np.testing.assert_array_equal(series.values[:, 0], values)


def test_a_short_last_row_is_noted():
    series = read([*lines(), "2024-03-31 00:00:00,15"])
    assert len(series) == ROWS + 1
    assert noted(series, "too few cells", f"line {ROWS + 2}")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([HEADER, "", *DATA[:50], DATA[50] + ",7", *DATA[51:]], "Line 53 has 5 cells"),
        ([HEADER, *DATA[:50], DATA[50].replace(",", ',"', 1), *DATA[51:]], "line 52 is never"),
        (["a,b", *(f"{a},{b}".replace(".", ",") for a, b in VALUES)], "decimal commas"),
        (["time,a", *(x.rsplit(",", 2)[0].replace(".", ",") for x in DATA)], "decimal commas"),
    ],
)
def test_rows_that_would_be_misread_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_header_and_separator_can_be_set():
    assert read(["a,b", "c,d", "1.5,2", "2.5,3", "1,1"], header=1).channels == ("a", "b")
    assert read(["10,20", "1,2", "2,3", "1,1"], header=1).channels == ("10", "20")
    assert len(read(["0,1", *(f"{a},{b}" for a, b in VALUES)], header=False)) == ROWS + 1
    series = read(["a~b", *(f"{a}~{b}" for a, b in VALUES)], separator="~")
    np.testing.assert_array_equal(series.values, VALUES)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"header": -1}, "header is -1"),
        ({"header": 9999}, "Line 9999 is empty"),
        ({"separator": "ab"}, "Give one character"),
        ({"decimal": ";"}, "decimal is ';'"),
        ({"max_gap": -1}, "max_gap is -1"),
        ({"missing": ["x"]}, "missing is .* Give numbers"),
        ({"sheet": "One"}, "not a workbook"),
        ({"time": "absent"}, "no column 'absent' to use as time"),
        ({"time": "temp", "channels": ["temp"]}, "'temp' cannot be both"),
        ({"labels": "flow"}, "'flow' cannot be read as labels"),
        ({"channels": []}, "No channel is chosen"),
        ({"channels": ["time"]}, "'time' holds no numbers"),
        ({"sensor": 3}, "no column 3 to use as sensor"),
    ],
)
def test_bad_overrides_are_refused(option, message):
    with pytest.raises(InputError, match=message):
        read(lines(), **option)
