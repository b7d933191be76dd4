"""Chooses the window: by the paper's rule for MMPAD, and by the series' cycle for MultiView."""

from dataclasses import dataclass, replace

import numpy as np

from mmpad_core.data.channels import many_valued
from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Floats
from mmpad_core.detectors.prepare.period import find_period, unbiased_peak
from mmpad_core.engine.model.options import LEAST_WINDOW

_ROWS_READ = 20_000
_FIRST_LAG, _LAST_LAG = 3, 400
_PERIODS = range(6, 304)
_LONGEST_BUFFER = 300
_FALLBACK = 125
_LEAST_INFERRED = 64
_WINDOWS_PER_SERIES = 4
LEAST_SERIES = LEAST_WINDOW * _WINDOWS_PER_SERIES  # rows
_LONGEST_CYCLE = 1024

_SUGGESTION_ROWS = 100_000
_SUGGESTION_CHANNELS = 8
_CLEAR_PERIOD = 0.4  # autocorrelation


@dataclass(frozen=True)
class WindowChoice:
    """A window length, with the reason for it in words for the user."""

    length: int
    reason: str
    suggested: int | None = None  # a clear period that the rule did not find
    capped: bool = False
    cyclic: bool = False  # known to hold a cycle of the series; only MultiView asks


def infer_window(values: Floats, reference_rows: int | None = None) -> WindowChoice:
    """Choose the window by the paper's rule, and suggest a clear period that the rule missed."""
    values = values.reshape(len(values), -1)
    rows, longest = _longest_window(len(values), reference_rows)
    leading = _leading_channel(values)
    source = "first channel" + " that is neither constant nor a switch" * (leading > 0)
    period = _papers_period(values[:, leading])
    fell_back = period is None or period not in _PERIODS
    if period is None or fell_back:
        length = _FALLBACK
        reason = (
            f"The paper's rule found no period of {_PERIODS[0]} to {_PERIODS[-1]} rows in the "
            f"{source}, and fell back to {_FALLBACK}."
        )
    else:
        length = max(period, _LEAST_INFERRED)
        reason = f"The {source} repeats about every {period} rows"
        reason += "." if length == period else f"; the paper's least window is {length}."

    clear = _clear_period(values if fell_back else values[:, [leading]], longest)
    suggested = None
    if clear is not None and clear > _PERIODS[-1] and not fell_back:
        suggested = clear
        reason = (
            f"The paper's rule sees periods up to {_PERIODS[-1]} rows only, "
            f"and fell back on one of {period}."
        )
    elif clear is not None and fell_back and max(clear, _LEAST_INFERRED) <= longest:
        suggested = max(clear, _LEAST_INFERRED)
    if suggested is not None:
        reason += f" The series repeats about every {clear:,} rows: try a window of {suggested}."
    return _capped(WindowChoice(length, reason, suggested), rows, longest)


def cycle_window(values: Floats, reference_rows: int | None = None) -> WindowChoice:
    """Choose a window of one cycle of the channel that repeats most clearly, or else 125 rows."""
    rows, longest = _longest_window(len(values), reference_rows)
    period = find_period(values)
    if period is not None and period <= _LONGEST_CYCLE:
        length = max(period, _LEAST_INFERRED)
        reason = f"The series repeats about every {period:,} rows"
        reason += "." if length == period else f"; the least window is {length}."
        return _capped(WindowChoice(length, reason, cyclic=True), rows, longest)
    reason = f"With no cycle of up to {_LONGEST_CYCLE:,} rows, the window is {_FALLBACK}."
    clear = _clear_period(values, longest)
    suggested = clear if clear and _LONGEST_CYCLE < clear <= longest else None
    if suggested:
        reason += f" The series repeats about every {clear:,} rows: try a window of {clear}."
    return _capped(WindowChoice(_FALLBACK, reason, suggested), rows, longest)


def holds_a_cycle(values: Floats, length: int) -> bool:
    """Return whether the series has a period that roughly fits in `length` rows."""
    period = find_period(values)
    return period is not None and period <= 1.25 * length


def _longest_window(own_rows: int, reference_rows: int | None) -> tuple[int, int]:
    """Return the rows of the shorter part and the longest automatic window, or raise if too few."""
    rows = min(own_rows, reference_rows or own_rows)
    longest = rows // _WINDOWS_PER_SERIES
    if longest < LEAST_WINDOW:
        what = "series" if rows == own_rows else "reference"
        raise InputError(
            f"The {what} has {rows} row{'s' * (rows > 1)}, too few to compare one stretch with "
            f"another. Use at least {LEAST_SERIES}."
        )
    return rows, longest


def _capped(choice: WindowChoice, rows: int, longest: int) -> WindowChoice:
    """Return the choice, cut to `longest` with an explanation if it is longer."""
    if choice.length <= longest:
        return choice
    cut = f" With only {rows} rows, the window is cut to a quarter of them, {longest}."
    return replace(choice, length=longest, reason=choice.reason + cut, capped=True)


def metric_buffer(values: Floats) -> int:
    """Return the range metrics' tolerance in rows: the first channel's period, never the window."""
    period = _papers_period(values.reshape(len(values), -1)[:, 0])
    return _FALLBACK if period is None or period > _LONGEST_BUFFER else period


def _leading_channel(values: Floats) -> int:
    """Return the first channel with more than two values, or else channel 0, as in the paper."""
    return next((index for index, channel in enumerate(values.T) if many_valued(channel)), 0)


def _papers_period(channel: Floats) -> int | None:
    """Return the lag of the highest autocorrelation peak up to 400 rows, or None."""
    centred = _centred(channel[:_ROWS_READ])
    lags = range(_FIRST_LAG, min(_LAST_LAG + 1, len(centred)))
    # Direct sums: the noise of a Fourier transform would turn equal values into strict maxima.
    products = np.array([np.einsum("i,i", centred[:-lag], centred[lag:]) for lag in lags])
    peak = _highest_peak(products)
    return None if peak is None else lags[peak]


def _clear_period(values: Floats, longest: int) -> int | None:
    """Return the strongest period of any length in the first channels, or None if none is clear."""
    best, strength = None, _CLEAR_PERIOD
    for channel in values[:_SUGGESTION_ROWS, :_SUGGESTION_CHANNELS].T:
        centred = _centred(channel)
        if not centred.any():
            continue
        rows = len(centred)
        size = 1 << (2 * rows - 1).bit_length()
        products = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2)[: rows // 2]
        correlation = products / products[0]
        # Ripples on the first slope are noise, not periods.
        trough = int((correlation < 0).argmax())
        peak = _highest_peak(correlation[trough:]) if trough else None
        if peak is None or correlation[lag := trough + peak] <= strength:
            continue
        period = unbiased_peak(correlation, lag, rows)
        if period <= longest or lag > _PERIODS[-1]:
            best, strength = period, correlation[lag]
    return best


def _centred(channel: Floats) -> Floats:
    """Return the channel scaled by a power of two and less its mean, with 0 for missing values."""
    present = np.isfinite(channel)
    known = channel[present]
    if not len(known) or known.min() == known.max():
        return np.zeros(len(channel))
    exponent = -int(np.frexp(np.abs(known).max())[1])
    return np.where(present, np.ldexp(channel, exponent) - np.ldexp(known, exponent).mean(), 0.0)


def _highest_peak(curve: Floats) -> int | None:
    """Return the index of the highest strict local maximum, or None."""
    inner = curve[1:-1]
    peaks = 1 + np.flatnonzero((inner > curve[:-2]) & (inner > curve[2:]))
    return int(peaks[curve[peaks].argmax()]) if len(peaks) else None
