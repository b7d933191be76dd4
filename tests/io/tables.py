"""One small table, and ways to write it."""

import io

import numpy as np
import pandas as pd

from mmpad_core import read_series

ROWS = 240
_random = np.random.default_rng(0)
_wave = np.sin(np.arange(ROWS) / 8) + _random.normal(0, 0.05, ROWS)
FLOW = (1500 + 900 * _wave).round(2)
TEMP = np.roll(_wave, 5).round(4)
VALUES = np.column_stack([FLOW, TEMP])
LABELS = (np.arange(ROWS) // 10 == 7).astype(int)
TIME = pd.date_range("2024-03-01 00:00", periods=ROWS, freq="3h")


def frame():
    return pd.DataFrame({"time": TIME, "flow": FLOW, "temp": TEMP, "label": LABELS})


def lines(table=None, **options):
    table = frame() if table is None else table
    return table.to_csv(**{"index": False, "lineterminator": "\n"} | options).splitlines()


def read(content, **options):
    if isinstance(content, pd.DataFrame):
        content = lines(content)
    if isinstance(content, list):
        content = "\n".join(content) + "\n"
    return read_series(content.encode() if isinstance(content, str) else content, **options)


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def assert_clean(series, channels=("flow", "temp")):
    assert series.channels == channels
    np.testing.assert_array_equal(series.values, VALUES)
    np.testing.assert_array_equal(series.labels, LABELS)
    assert list(series.time) == list(TIME)


def noted(series, *words):
    return any(all(word in note for word in words) for note in series.notes)
