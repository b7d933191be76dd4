"""Merge tables in which each sensor has a time column of its own."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from mmpad_core.data.words import counted, listed
from mmpad_core.io import limits
from mmpad_core.io.columns.fields import Field
from mmpad_core.io.options import ReadOptions, flag
from mmpad_core.io.times.find import TimeColumn, could_be_time, parse_time_column

_DRIFT = 0.1  # of the usual step, or of the number of rows


def merge_time_columns(fields: list[Field], options: ReadOptions) -> tuple[list[Field], list[str]]:
    """Return the columns joined on one time column if their own times disagree, and notes."""
    starts = [at for at, field in enumerate(fields) if could_be_time(field)]
    groups = [fields[a + 1 : b] for a, b in zip(starts, [*starts[1:], len(fields)], strict=False)]
    groups = [[field for field in group if field.numbers is not None] for group in groups]
    if options.time is not None or len(starts) < 2 or starts[0] or not all(groups):
        return fields, []
    axes = [parse_time_column(fields[at], options) for at in starts]
    if len({axis.dated for axis in axes}) > 1 or not _disagree(axes):
        return fields, []

    ticks = np.unique(np.concatenate([axis.ticks[axis.known] for axis in axes]))
    limits.check_shape(len(ticks), len(fields), bytes_per_cell=limits.BYTES_PER_HELD_CELL)
    merged = [Field("time", "time", ticks, ticks)]
    if axes[0].dated:
        stamps = pa.array(ticks, pa.timestamp("us", "UTC" if axes[0].zone else None))
        merged = [Field("time", "time", pa.chunked_array([stamps]), None)]
    for axis, group in zip(axes, groups, strict=True):
        rows = np.searchsorted(ticks, axis.ticks[axis.known])
        for field in group:
            assert field.numbers is not None
            numbers = np.full(len(ticks), np.nan)
            numbers[rows] = field.numbers[axis.known]
            merged.append(replace(field, cells=numbers, numbers=numbers))
    note = (
        f"{listed([fields[at].name for at in starts])} give times of their own for the columns "
        f"after them, and were merged into {counted(len(ticks), 'row')}. To keep the file's rows, "
        f"set {flag('time')}."
    )
    return merged, [*axes[0].remarks, note]


def _disagree(axes: list[TimeColumn]) -> bool:
    """Return whether ordered time columns differ in their step or their length."""
    steps = [np.diff(axis.ticks[axis.known]) for axis in axes]
    if not all(len(own) > 1 and ((own > 0).all() or (own < 0).all()) for own in steps):
        return False
    paces, counts = np.array([(abs(own.mean()), len(own)) for own in steps]).T
    return bool(np.ptp(paces) > _DRIFT * paces.min() or np.ptp(counts) > _DRIFT * counts.min())
