"""Seeded property tests. Set MMPAD_FUZZ to a larger number of cases for a longer run."""

import csv
import gzip
import io
import json
import os
import random

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError, read_series
from mmpad_core.results.export import scores_csv
from tests.io.documents import DOCUMENTS, mat
from tests.io.tables import frame, lines, written

CASES = int(os.environ.get("MMPAD_FUZZ", 80))
NAMES = [
    "flow",
    "Öl °C",
    "a b",
    "x,y",
    "p;q",
    'the "big" one',
    "=1+1",
    "<b>x</b>",
    "v_2",
    "a|b",
    "-z",
]
TIMES = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M",
    "%d.%m.%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d %b %Y %H:%M",
]


def random_file(seed):
    """The bytes of a table in a random dialect, and what they hold."""
    choose, numbers = random.Random(seed), np.random.default_rng(seed)
    rows, names = choose.randint(20, 80), choose.sample(NAMES, choose.randint(1, 5))
    separator = choose.choice(",;\t| ")
    decimal, group = choose.choice(
        [(".", ""), (".", ""), (",", ""), (".", ","), (",", "."), (",", " ")]
    )
    columns = {}
    for name in names:
        values = numbers.normal(size=rows) * 10.0 ** choose.randint(-3, 7)
        style = choose.choice([",.1f", ",.2f", ",.5f", ".4e", ""])
        columns[name] = [format(float(value), style) for value in values]
    values = np.array([[float(c.replace(",", "")) for c in cells] for cells in columns.values()]).T
    marks = str.maketrans({".": decimal, ",": group})
    columns = {name: [cell.translate(marks) for cell in cells] for name, cells in columns.items()}

    time = labels = None
    if choose.random() < 0.6:
        time = pd.date_range("2023-12-28", periods=rows, freq=choose.choice(["min", "7h", "D"]))
        columns = {"time": list(time.strftime(choose.choice(TIMES)))} | columns
    if choose.random() < 0.5:
        labels = numbers.integers(0, 2, rows)
        words = choose.choice([("0", "1"), ("False", "True")])
        columns[choose.choice(["Label", "is_anomaly"])] = [words[label] for label in labels]
    if choose.random() < 0.3:
        columns["site"] = [choose.choice(["North", "South, 2", "a;b"]) for _ in range(rows)]
    body = [list(row) for row in zip(*columns.values(), strict=True)]
    if time is not None and choose.random() < 0.3:
        body.reverse()
    table = [list(columns), *body]
    if choose.random() < 0.2:
        table = [[str(at - 1) if at else "", *row] for at, row in enumerate(table)]
        table[0][0] = "index" if separator == " " else ""
    if choose.random() < 0.2 and separator != " ":
        table = [[*row, ""] for row in table]
    if choose.random() < 0.3:
        table.insert(choose.randint(1, rows), [])
    end = choose.choice(["\n", "\r\n", "\r"])
    text = io.StringIO()
    text.write(choose.choice(["", "", f"# a comment, 1{end}", f"Daily export{end}{end}"]))
    quoting = choose.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(table)
    data = text.getvalue().encode(choose.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(data) if choose.random() < 0.2 else data, names, values, time, labels


@pytest.mark.parametrize("seed", range(CASES))
def test_any_dialect_reads_back_equal_and_so_does_its_export(seed):
    data, names, values, time, labels = random_file(seed)
    series = read_series(data)
    for found in (series, read_series(scores_csv(series, np.linspace(0, 1, len(series))))):
        assert list(found.channels) == names
        np.testing.assert_array_equal(found.values, values)
        np.testing.assert_array_equal(found.labels, labels)
        assert found.time is None if time is None else list(found.time) == list(time)


LADDERS = [
    {"ms": 1, "s": 1000, "min": 60_000},
    {"B": 1, "KiB": 1024, "MiB": 1024**2},
    {"b/s": 1, "kb/s": 1000, "Mb/s": 10**6},
    {"W": 1, "kW": 1000, "MW": 10**6},
    {"": 1, "K": 1000, "Mil": 10**6},
]


def random_export(seed):
    """A series as a dashboard or a logger writes it, and what should come back."""
    choose, numbers = random.Random(seed), np.random.default_rng(seed)
    slots = np.arange(choose.randint(200, 400))
    for _ in range(choose.randint(0, 3)):
        start = choose.randint(5, len(slots) - 50)
        slots = np.delete(slots, np.s_[start : start + choose.randint(1, 30)])
    time = pd.date_range("2024-12-28", periods=400, freq=choose.choice(["min", "10min", "h"]))[
        slots
    ]
    layout = choose.choice([{"time": "%F %T"}, {"Year": "%Y", "DOY": "%j", "HHMM": "%H%M"}])
    columns = {name: ["", *time.strftime(spelling)] for name, spelling in layout.items()}
    names, units = choose.sample(["flow", "heat", "p95", "rx", "tilt"], choose.randint(1, 4)), []
    values = np.empty((len(slots), len(names)))
    for at, name in enumerate(names):
        ladder, digits = choose.choice(LADDERS), numbers.integers(200, 400, len(slots)) / 10
        units.append(next(iter(ladder)))
        if choose.random() < 0.5:
            used = choose.choices(list(ladder), [8, 1, 1], k=len(slots))
            values[:, at] = digits * [ladder[unit] for unit in used]
            columns[name] = ["", *(f"{x} {u}".strip() for x, u in zip(digits, used, strict=True))]
        else:
            digits[choose.sample(range(len(slots)), choose.choice([0, 2, 20]))] = np.nan
            code = choose.choice(["-9999", "-200", "999.9", "99.0", "9.9e37"])
            values[:, at] = digits
            columns[name] = [
                units[-1] and f"[{units[-1]}]",
                *(str(x).replace("nan", code) for x in digits),
            ]
    table = [list(columns), *filter(any, zip(*columns.values(), strict=True))]
    titles = choose.sample([["Station 12"], ["Height", "912", "m"], ["# exported"], []], 3)
    text = io.StringIO()
    csv.writer(text, delimiter=choose.choice(",;\t")).writerows(
        titles[choose.randint(0, 3) :] + table
    )
    return text.getvalue().encode(), names, units, values, time, slots


@pytest.mark.parametrize("seed", range(CASES))
def test_units_codes_absent_rows_and_header_lines_come_back_the_same(seed):
    data, names, units, values, time, slots = random_export(seed)
    series = read_series(data, max_gap=0)
    assert (list(series.channels), list(series.units)) == (names, units)
    np.testing.assert_allclose(series.values, values, rtol=1e-13)
    assert list(series.time) == list(time)
    np.testing.assert_array_equal(series.grid.slots, slots)


PIECES = [
    *(
        b",",
        b",",
        b";",
        b"\t",
        b" ",
        b"\n",
        b"\n",
        b"\n",
        b"\r",
        b'"',
        b"#",
        b"-",
        b".",
        b":",
        b"\0",
    ),
    *(
        b"0",
        b"1",
        b"12",
        b"1.5",
        b"1,234",
        b"1e999",
        b"-1e308",
        b"nan",
        b"inf",
        b"99999999999999999999",
    ),
    *(b"time", b"date", b"label", b"sensor", b"year", b"month", b"hour", b"score", b"mmpad_event"),
    *(
        b"2024-01-02",
        b"31/12/99",
        b"0000-00-00",
        b"25:61",
        b"10:30:00",
        b"+99:99",
        b"Z",
        b"1700000000",
    ),
    *(b"May", b"true", b"sep=", b"\xff", b"\xef\xbb\xbf", "²".encode(), "٣".encode(), b"5 kg"),
]


def scrambled(data, choose):
    data = bytearray(data)
    for _ in range(choose.choice([1, 2, 5, 30])):
        at = choose.randrange(len(data) + 1)
        piece = choose.choice([b"", choose.randbytes(1), choose.choice(PIECES)])
        data[at : at + choose.choice([0, 1, 1, len(piece), 20])] = piece
    return bytes(data[: choose.choice([None, None, choose.randrange(len(data) + 1)])])


@pytest.fixture(scope="module")
def valid_files():
    table = frame()[:20]
    return [
        written(table.to_parquet),
        written(lambda stream: table.to_excel(stream, index=False)),
        written(lambda stream: np.save(stream, table.to_records())),
        written(lambda stream: np.save(stream, table[["flow", "temp"]].to_numpy())),
        "\n".join(lines(table.melt("time", var_name="sensor"))).encode(),
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(CASES))
def test_arbitrary_bytes_give_a_series_or_an_input_error(seed, valid_files):
    choose = random.Random(seed)
    width, cells = choose.randint(1, 4), choose.sample(PIECES[15:], 5)
    grid = [
        choose.sample(PIECES[25:34], width),
        *(choose.choices(cells, k=width) for _ in range(9)),
    ]
    for data in (
        choose.randbytes(choose.randint(0, 100)),
        b"".join(choose.choices(PIECES, k=choose.randint(1, 60))),
        b"\n".join(b";".join(row) for row in grid),
        scrambled(random_file(seed)[0], choose),
        scrambled(choose.choice(valid_files), choose),
    ):
        options = choose.choice([{}] * 6 + [{"header": 1}, {"header": 0}, {"transpose": True}])
        assert_series_or_refusal(data, **options)


def assert_series_or_refusal(data, **options):
    try:
        series = read_series(data, **options)
    except InputError:
        return
    assert series.values.shape == (len(series), len(series.channels))
    assert series.values.size and not np.isinf(series.values).any()
    assert len(set(series.channels)) == len(series.channels)
    for per_row in (series.time, series.labels, series.elapsed):
        assert per_row is None or (len(per_row) == len(series) and not pd.isna(per_row).any())
    assert len(series.rates.grid.slots) == len(series)
    assert scores_csv(series, np.zeros(len(series)))


JSON_VALUES = [
    None,
    [],
    {},
    "",
    "x",
    "\ud800",
    1e308,
    -1,
    True,
    [[]],
    [{}],
    [1, 2],
    {"a": {"b": 1}},
]


def mutated(node, choose, chance):
    """Valid JSON still, but with other things here and there; lists are also cut short."""
    if choose.random() < chance:
        return choose.choice(JSON_VALUES)
    if isinstance(node, dict):
        kept = [key for key in list(node)[:12] if choose.random() > chance]
        return {key: mutated(node[key], choose, chance) for key in kept}
    if isinstance(node, list | tuple):
        return [mutated(item, choose, chance) for item in node[:12]]
    return node


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(CASES))
def test_mutated_json_and_mat_files_give_a_series_or_an_input_error(seed):
    choose, table = random.Random(seed), frame()[:12]
    orient = choose.choice(["records", "columns", "index", "split", "table"])
    documents = [document for document, _ in DOCUMENTS.values()]
    document = choose.choice(
        [*documents, json.loads(table.to_json(orient=orient, date_format="iso"))]
    )
    assert_series_or_refusal(json.dumps(mutated(document, choose, 0.04)).encode())
    assert_series_or_refusal(scrambled(json.dumps(mutated(document, choose, 0)).encode(), choose))
    text = table.to_json(orient="records", lines=True, date_format="iso")
    assert_series_or_refusal(scrambled(text.encode(), choose))

    flow = table["flow"].to_numpy()[:4]
    nested = {"run": {"flow": flow, "at": np.array(["a", "bc", 1.5, flow], object)}, "z": flow * 1j}
    for data in (
        mat({"t": np.arange(4), "flow": flow, "site": "North", **nested}),
        mat(nested, do_compression=True),
        mat({"flow": flow, "site": "North"}, format="4"),
    ):
        assert_series_or_refusal(scrambled(data, choose))
        for _ in range(3):  # sizes and types change, and all else stays in place
            changed = bytearray(data)
            changed[choose.randrange(len(data) // 4) * 4] = choose.choice([0, 1, 2, 4, 14, 20, 255])
            assert_series_or_refusal(bytes(changed))
