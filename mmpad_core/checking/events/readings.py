"""Gives the readings that a file really holds, and how long a stretch of its rows lasts."""

import numpy as np

from mmpad_core.data.grid.steps import SECOND
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Span


def real_readings(series: Series, column: int) -> Floats:
    """Return a channel as it is scored, with NaN where it was interpolated or held.

    A counter has a rate at each reading that follows another, but for a restart or a gap.
    """
    own, values = series.values[:, column], series.rates.values[:, column].copy()
    if series.filled is not None:
        rows, columns = np.divmod(series.filled, len(series.channels))
        values[rows[columns == column]] = np.nan
    if column in series.counters and len(rows := np.flatnonzero(~np.isnan(values))):
        stretches = np.searchsorted(series.grid.gaps, rows, "right")
        values[rows[np.append(True, (np.diff(own[rows]) < 0) | (np.diff(stretches) > 0))]] = np.nan
    return values


def seconds_in(series: Series, span: Span) -> float | None:
    """Return the time from a stretch's first row to one step after its last, if there are dates."""
    grid, clock = series.grid, series.clock
    if clock is None or not grid.dated or grid.step is None:
        return None
    between = clock.ticks[span[1] - 1] - clock.ticks[span[0]]
    return float(between + grid.step) / SECOND if between >= 0 else None
