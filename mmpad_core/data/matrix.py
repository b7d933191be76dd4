"""Convert an array or a data frame to a checked `Series`."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from mmpad_core.data.arrow import as_pandas, is_arrow
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats
from mmpad_core.data.units import unit_in_name

# Wider than long is possible, but not with this few rows.
_SWAPPED_BELOW_ROWS = 16
_SWAPPED_RATIO = 10
_MOST_NAMED = 500  # channels; more names than these were made up, as V1 to V2000 are


def as_series(data: Any, what: str = "The series") -> Series:
    """Return an array, a data frame or a `Series` as a checked `Series` of floats.

    NaN marks a missing value. The values may share memory with `data`: never write to them.
    """
    if is_arrow(data):
        data = as_pandas(data, what)
    values = as_floats(data.values if isinstance(data, Series) else data, what)
    if values.ndim == 1:
        values = values[:, None]
    if values.ndim != 2:
        raise InputError(
            f"{what} has shape {values.shape}. Pass one row per time step and one column per "
            "channel: shape (rows,) or (rows, channels)."
        )
    if not values.size:
        raise InputError(f"{what} is empty. Pass at least one column of numbers.")
    finite = np.isfinite(values)
    if not finite.any():
        raise InputError(f"{what} has only missing values. Pass columns that hold numbers.")
    values = values if finite.all() else np.where(finite, values, np.nan)
    series = described(data, values)
    if len(series) < _SWAPPED_BELOW_ROWS < len(series.channels) and could_be_swapped(series):
        raise InputError(f"{what} {swapped_hint(series.values)}")
    return series


def described(data: Any, values: Floats) -> Series:
    """Return a `Series` of `values`, with the channel names, units and times of `data`."""
    if isinstance(data, Series):
        return replace(data, values=values)
    numbers = list(range(values.shape[1]))
    names = list(data.columns) if hasattr(data, "columns") else numbers
    named = names != numbers
    if hasattr(data, "iloc") and data.ndim == 1 and data.name is not None:
        names = [data.name]  # one channel stands for any other, so this does not count as named
    channels = tuple(map(str, names))
    units = tuple(map(unit_in_name, channels))
    return Series(values, channels, _time_index(data), named=named, units=units)


def _time_index(data: Any) -> Any:
    """Return a pandas object's index if it is made of times or periods, and else None."""
    index = data.index if hasattr(data, "iloc") else None
    if hasattr(index, "to_timestamp"):  # periods
        index = data.index.to_timestamp()
    return index if hasattr(index, "tz") and not data.index.hasnans else None


def could_be_swapped(series: Series) -> bool:
    """Return whether the series may be transposed: it has no times and no real names."""
    unnamed = sum(bool(re.match(r"column \d|\W*\d", name)) for name in series.channels)
    count = len(series.channels)
    return series.time is None and (2 * unnamed > count or count > _MOST_NAMED)


def looks_swapped(series: Series) -> bool:
    """Return whether the series seems transposed, with far more unnamed channels than rows."""
    return len(series.channels) > _SWAPPED_RATIO * len(series) and could_be_swapped(series)


def swapped_hint(values: Floats) -> str:
    """Return the end of a message which says that the table should be transposed."""
    return (
        f"has {len(values):,} rows and {values.shape[1]:,} channels: rows and columns look "
        "swapped. Transpose it, so that each row is one time step."
    )


def as_floats(data: Any, what: str) -> Floats:
    """Return the data as a float array, or raise `InputError` if it is not all real numbers."""
    remedy = "Pass numbers only; read_series() sorts out the columns of a file."
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise InputError(f"{what} is a text or a path. Read a file with read_series() first.")
    kinds = [("", getattr(getattr(data, "dtype", None), "kind", "f"))]
    if hasattr(data, "columns") and hasattr(data, "iloc"):
        kinds = [(f" in column {name!r}", dtype.kind) for name, dtype in data.dtypes.items()]
    for name, kind in kinds:
        if kind in "mMc":
            held = "complex numbers" if kind == "c" else "times"
            index = " Or make that column the index, with set_index()." * bool(name and kind == "M")
            raise InputError(f"{what} holds {held}{name}. {remedy}{index}")
    try:
        if hasattr(data, "iloc"):
            return data.to_numpy(dtype=np.float64, na_value=np.nan)
        if np.ma.isMaskedArray(data):
            return np.ma.filled(data.astype(np.float64), np.nan)
        return np.asarray(data, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} is not a table of numbers ({error}). {remedy}") from None
