"""Whatever is given to a monitor, as rows. Unlike a series, they may be few or all missing."""

from dataclasses import replace
from typing import Any

import numpy as np

from mmpad_core.checking.inputs import series_from
from mmpad_core.data.arrow import as_pandas, is_arrow
from mmpad_core.data.errors import InputError
from mmpad_core.data.matrix import as_floats, described
from mmpad_core.data.series import Series
from mmpad_core.data.types import Ints


def as_rows(data: Any, channels: tuple[str, ...]) -> Series | None:
    """Return the readings that were really measured, or None if there are no rows."""
    if data is None:
        return None
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        data = series_from(data)
    if isinstance(data, Series):
        return replace(data, values=np.where(data.filled_cells(), np.nan, data.values), filled=None)
    data = as_pandas(data, "The rows") if is_arrow(data) else data
    if (values := as_floats(data, "The table of rows")).ndim > 2:
        raise InputError(f"The rows have shape {values.shape}. Give (rows,) or (rows, channels).")
    if not values.size:
        return None
    if values.ndim < 2:  # one row of several channels, or several rows of one
        values = values.reshape((1, -1) if len(channels) == values.size > 1 else (-1, 1))
    values = np.where(np.isfinite(values), values, np.nan)
    if hasattr(data, "iloc") and hasattr(data.index, "tz") and data.index.hasnans:
        data, values = data[data.index.notna()], values[data.index.notna()]
    return described(data, values)


def select_rows(series: Series, rows: slice | Ints) -> Series:
    """Return some of the rows."""
    time = None if series.time is None else series.time[rows]
    return Series(
        series.values[rows], series.channels, time, named=series.named, units=series.units
    )
