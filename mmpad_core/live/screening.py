"""A quick test of each new row, which tells the monitor when to look. It raises no alert itself.

Grading takes milliseconds. So it waits for a row in which a reading, its residual, its step, its
running mean or its noise lies beyond all healthy ones, or in which a channel stands still or is
silent.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.alignment import aligned
from mmpad_core.checking.learning import HealthyData
from mmpad_core.checking.normal.normal import Normal
from mmpad_core.checking.normal.parts import Expected
from mmpad_core.checking.normal.relations import Inputs
from mmpad_core.data.angles import TURN
from mmpad_core.data.counters import rate_unit
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Mask
from mmpad_core.live.history import History

_SPANS = (4, 16, 64)  # rows in a running mean
_QUIET = 16  # rows without a raised one, after which the next is an onset
_LONGEST_RUN = 100  # a longer standstill waits for the regular look
_LOOK_BACK = _LONGEST_RUN + _QUIET + 2
_WIDER = 0.1
_LARGEST = 1e4  # in healthy units, so that no reading spoils a running sum


class Band(NamedTuple):
    """Rows from the `first` on as they are scored, and the ends of what is usual."""

    first: int
    channels: list[str]
    values: Floats
    low: Floats
    high: Floats


class Screen:
    """Its arrays have the channels of the normal, and a row's result rests on earlier rows only."""

    def __init__(self, healthy: HealthyData, normal: Normal, history: History) -> None:
        self._layout, self._normal = healthy.layout, normal
        # What becomes of 0 and 1 tells how a channel is converted to the normal's unit.
        probe = Series(np.outer([0.0, 1.0], np.ones(len(history.channels))), history.channels)
        probe = replace(probe, named=history.named, units=history.units)
        rows = aligned(probe, replace(self._layout, step=None, counters=(), angles=()))
        zero, one = rows.in_order()
        self.columns = np.array([column or 0 for column in rows.columns])
        self.is_present = np.array([column is not None for column in rows.columns])
        self._offset, self._gain = zero, one - zero
        self._centre = np.array([own.plain.centre for own in normal.channels])
        self._unit = np.array(
            [own.plain.unit or 1e-7 * abs(own.plain.centre) or 1e-300 for own in normal.channels]
        )
        usual = self._statistics(healthy.samples, healthy.seconds)
        low, high = np.fmin.reduce(usual, axis=1), np.fmax.reduce(usual, axis=1)
        # Among many channels, some always pass their range by a little.
        margin = (thresholds.BEYOND + _WIDER * np.log(len(self.columns))) * (high - low) + 1e-3
        self._low, self._high = (low - margin)[:, None], (high + margin)[:, None]
        self._longest = np.maximum(1.5 * _runs(healthy.samples).max(axis=0), thresholds.BRIEF)
        self._errors = usual[1]
        self._least = np.where((healthy.samples < 0).any(axis=0), -np.inf, 0)
        steps = np.diff(healthy.seconds) if healthy.seconds is not None else np.empty(0)
        self._step = float(np.median(steps[steps > 0])) if (steps > 0).any() else np.inf

    def raised(self, history: History, start: int, end: int) -> tuple[Mask, Mask]:
        """Return (rows, channels) twice: where something is raised, and where that begins."""
        values, seconds = self._scored_values(
            history, rows := history.rows(start - _LOOK_BACK, end)
        )
        own = self._statistics(values, seconds)
        missing, is_late = np.isnan(values), np.zeros(values.shape, bool)
        is_late[1:] = np.diff(history.seconds[rows])[:, None] > thresholds.SILENT * self._step
        is_silent = missing & (np.minimum(_runs(missing), _LONGEST_RUN) > thresholds.SILENT - 1)
        is_still = np.minimum(_runs(values), _LONGEST_RUN) > self._longest
        tests = np.concatenate([own < self._low, own > self._high, [is_still, is_silent | is_late]])
        # Each test has onsets of its own, so that a spike shows within a lasting shift.
        tests = tests[tests.any(axis=(1, 2))]
        counts = np.cumsum(np.pad(tests, ((0, 0), (_QUIET + 1, 0), (0, 0))), axis=1, dtype=np.int32)
        onsets = tests & (counts[:, _QUIET:-1] == counts[:, : -_QUIET - 1])
        return tests[:, start - end :].any(axis=0), onsets[:, start - end :].any(axis=0)  # type: ignore[return-value]

    def band(self, history: History, start: int) -> tuple[Floats, Floats, Floats]:
        """Return the rows from `start` as they are scored, and the two ends of the usual."""
        values, seconds = self._scored_values(history, history.rows(start, history.end))
        ends = np.nan_to_num(np.nanquantile(np.nan_to_num(self._errors), [0.005, 0.995], axis=0))
        low, high = (np.tile(self._centre + end * self._unit, (len(values), 1)) for end in ends)
        for at, expected in self._expected(values, seconds).items():
            errors = ends[:, at, None] * self._error_unit(at) * expected.spread
            low[:, at], high[:, at] = expected.readings(expected.usual + errors)
        return values, np.maximum(low, self._least), high

    def _scored_values(self, history: History, rows: slice) -> tuple[Floats, Floats | None]:
        """Return these rows in the normal's units, with rates for counters, and their seconds."""
        values = history.values[rows][:, self.columns] * self._gain + self._offset
        seconds = history.seconds[rows] + (history.offset or 0) if history.dated else None
        for at in self._layout.counters:
            rises = np.diff(values[:, at], prepend=np.nan)
            rises[rises < 0] = np.nan
            per = rate_unit(self._layout.units[at], history.dated)[1]
            values[:, at] = (
                rises if seconds is None else rises * per / np.diff(seconds, prepend=np.nan)
            )
        for at, heading in self._layout.angles:
            values[:, at] = (values[:, at] - heading + TURN / 2) % TURN + heading - TURN / 2
        return values, seconds

    def _expected(self, values: Floats, seconds: Floats | None) -> dict[int, Expected]:
        """Return the expected values of each channel that has a season or states."""
        found = (
            own.expected(values[:, at], seconds) for at, own in enumerate(self._normal.channels)
        )
        return {at: one for at, one in enumerate(found) if one is not None}

    def _error_unit(self, at: int) -> float:
        """Return the usual size of a channel's residual."""
        residual = self._normal.channels[at].residual
        return (residual.unit if residual else 0) or float(self._unit[at])

    def _statistics(self, values: Floats, seconds: Floats | None) -> Floats:
        """Return (statistics, rows, channels), each over a row and those before it."""
        with np.errstate(all="ignore"):
            plain = (values - self._centre) / self._unit
            errors, missed = plain.copy(), np.zeros(values.shape)
            for at, expected in self._expected(values, seconds).items():
                errors[:, at] = expected.errors(values[:, at]) / self._error_unit(at)
            inputs = Inputs(values, self._normal.scaling)
            for at, own in enumerate(self._normal.channels):
                if own.relation:
                    missed[:, at] = inputs.channels[at] - own.relation.predicted(inputs)
        plain, errors, missed = np.clip([plain, errors, missed], -_LARGEST, _LARGEST)
        steps = np.diff(errors, axis=0, prepend=np.nan)
        means = [_means(errors, span) for span in _SPANS]
        return np.array(
            [plain, errors, missed, steps, *means, _means(np.abs(steps), 16), _means(missed, 16)]
        )


def _means(values: Floats, span: int) -> Floats:
    """Return the mean of each row and those before it, or NaN if any of them is missing."""
    missing, result = np.isnan(values), np.full(values.shape, np.nan)
    sums, gaps = np.cumsum(np.where(missing, 0, values), axis=0), np.cumsum(missing, axis=0)
    result[span:] = np.where(
        gaps[span:] > gaps[:-span], np.nan, (sums[span:] - sums[:-span]) / span
    )
    return result


def _runs(values: Floats | Mask) -> Floats:
    """Return for how many rows before each one its channel has had the same value."""
    rows = np.arange(len(values))[:, None]
    changed = np.ones(values.shape, bool)
    changed[1:] = values[1:] != values[:-1]
    return np.asarray(rows - np.maximum.accumulate(rows * changed, axis=0))
