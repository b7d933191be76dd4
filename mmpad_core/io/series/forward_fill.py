"""Forward-fill sensors that report at different times, so that each holds its last value."""

from dataclasses import replace

import numpy as np

from mmpad_core.data.channels import many_valued
from mmpad_core.data.grid.steps import mean_step
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Ints, Mask
from mmpad_core.data.words import listed
from mmpad_core.io.options import flag_off

_LEAST_REPORTS = 4
_MOST_IN_A_ROW = 0.25  # of a slow sensor's reports are followed by another in the next row
_MOST_SHARED = 0.8  # in long form, the share of rows with every sensor
_SILENT = 5  # long intervals without a report: the sensor is off, and this is a gap
_LEAD = 2  # long intervals: so far is the first report taken back


def forward_filled(series: Series, reported: Mask, hold: bool | None) -> Series:
    """Forward-fill the slow or unsynchronised sensors in place, and return the series.

    A cell that is `reported` but NaN says that the sensor has no reading.
    """
    if hold is False or reported.all():
        return series
    rows = [np.flatnonzero(column) for column in reported.T]
    slow = [_is_slow(reports) for reports in rows]
    # Rows that exist for one sensor alone leave holes in all the others, even in the fastest.
    apart = series.long_form is not None and reported.all(axis=1).mean() < _MOST_SHARED
    ticks = np.arange(len(series), dtype=float) if series.clock is None else series.clock.ticks
    fastest = max(rows, key=len)
    steps, own_step = np.diff(ticks[fastest]), None
    if (apart or any(slow)) and series.clock is not None and (steps > 0).any():
        step = mean_step(steps[steps > 0], series.clock.dated)
        own_step = None if _share_one_clock(ticks, fastest, step) else step
    held, concerned = [], []
    for at, reports in enumerate(rows):
        wanted = hold or own_step is not None or slow[at]
        if wanted and len(reports) and at not in series.unread:
            filled = _fill_column(series.values[:, at], reports, ticks, bool(hold))
            held.append(filled * len(rows) + at)
            concerned += [series.channels[at]] * bool(len(filled))
    if not concerned:
        return series
    note = (
        f"Sensors report at times of their own, so each value of {listed(concerned)} holds until "
        f"the next. To leave the rows between as missing, set {flag_off('hold')}."
    )
    return replace(series.with_notes(note), filled=np.concatenate(held), own_step=own_step)


def _is_slow(reports: Ints) -> bool:
    """Return whether a sensor that reports in these rows seldom does so twice in a row."""
    return len(reports) >= _LEAST_REPORTS and np.mean(np.diff(reports) == 1) <= _MOST_IN_A_ROW


def _share_one_clock(ticks: Floats, fastest: Ints, step: float) -> bool:
    """Return whether the other sensors' rows lie only where the fastest sensor skips a step."""
    others = len(ticks) - len(fastest)
    steps = np.rint(np.diff(ticks[fastest]) / step)
    return bool(np.count_nonzero(np.diff(fastest) > np.maximum(steps, 1)) <= 0.05 * others)


def _fill_column(column: Floats, reports: Ints, ticks: Floats, forever: bool) -> Ints:
    """Forward-fill a column between its `reports` in place, and return the rows filled."""
    rows = np.setdiff1d(np.arange(len(column)), reports, assume_unique=True)
    last = np.searchsorted(reports, rows) - 1
    intervals = np.diff(ticks[reports])
    long = np.quantile(intervals, 0.9) if len(intervals) else 0
    lasted = np.r_[intervals, ticks[-1] - ticks[reports[-1]]]
    # A switch or a setting reports only when it changes, however long that takes.
    lasting = forever or len(reports) < _LEAST_REPORTS or not many_valued(column[reports])
    fresh = (lasted[last] <= _SILENT * long) | (ticks[rows] - ticks[reports[last]] <= long)
    early = ticks[reports[0]] - ticks[0] <= _LEAD * long
    chosen = np.where(last < 0, early, fresh | lasting)
    rows = rows[chosen]
    column[rows] = column[reports[np.maximum(last[chosen], 0)]]
    return rows[~np.isnan(column[rows])]
