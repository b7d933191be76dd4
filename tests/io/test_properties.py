"""Seeded property tests. Set MMPAD_FUZZ to a larger number of cases for a longer run."""

import csv
import gzip
import io
import os
import random

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError, read_series
from mmpad_core.io.export import scores_csv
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
        try:
            series = read_series(data, **options)
        except InputError:
            continue
        assert series.values.shape == (len(series), len(series.channels))
        assert series.values.size and not np.isinf(series.values).any()
        assert len(set(series.channels)) == len(series.channels)
        for per_row in (series.time, series.labels, series.elapsed):
            assert per_row is None or (len(per_row) == len(series) and not pd.isna(per_row).any())
        assert scores_csv(series, np.zeros(len(series)))
