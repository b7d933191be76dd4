"""Turns whatever `check` or `Baseline` is given into a series in time order."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mmpad_core.checking.learning import LEAST_ROWS
from mmpad_core.data.matrix import as_series
from mmpad_core.data.series import Series
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.reader import read_series
from mmpad_core.io.series.assemble import time_index, with_angles
from mmpad_core.io.times.find import TimeColumn
from mmpad_core.io.times.order import time_order, with_times_repaired


def series_from(data: Any) -> Series:
    """Return a series with values of its own, since the caller may reuse the array."""
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__") or hasattr(data, "read"):
        return read_series(data)
    series = as_series(data)
    series = replace(series, values=series.values.copy())
    if not isinstance(data, Series) and series.named:
        series = with_angles(series, ReadOptions(), guess=True)
    index = data.index if hasattr(data, "iloc") and series.time is None else series.time
    if isinstance(data, Series) or not isinstance(index, pd.DatetimeIndex) or index.isna().all():
        return series
    return series if index.is_monotonic_increasing else _in_time_order(series, index)


def several_series(data: Any) -> list[Series]:
    """Return each series in a list of them, or else the one that is given."""
    is_list = isinstance(data, list | tuple) and any(map(_is_a_series, data))
    return [series_from(one) for one in (data if is_list else [data])]


def _is_a_series(item: Any) -> bool:
    """Return whether it is a whole series, and not a number or a row of one."""
    marks = ("__fspath__", "read", "iloc", "__arrow_c_stream__")
    whole = isinstance(item, str | bytes | Series) or any(hasattr(item, mark) for mark in marks)
    return whole or (isinstance(item, np.ndarray) and (item.ndim > 1 or item.size >= LEAST_ROWS))


def _in_time_order(series: Series, index: pd.DatetimeIndex) -> Series:
    """Return a table's rows in the order that the reader gives the same rows in a file."""
    ticks = index.as_unit("us").to_numpy("M8[us]").astype(np.int64)
    axis = with_times_repaired(
        TimeColumn((), ticks, np.asarray(index.notna()), True, index.tz), None
    )
    order = time_order(axis, None, series.values[:, 0])
    rows = slice(None) if order.rows is None else order.rows
    return replace(
        series.with_notes(*axis.remarks, *order.notes),
        values=series.values[rows],
        time=time_index(axis.ticks[rows], axis),
        input_rows=None if order.rows is None else np.argsort(order.rows),
    )
