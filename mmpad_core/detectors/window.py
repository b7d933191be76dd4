"""The paper's choice of window, and a better offer where its rule cannot see the period."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.options import LEAST_WINDOW
from mmpad_core.errors import InputError

Floats = NDArray[np.float64]

_ROWS_READ = 20_000
_FIRST_LAG, _LAST_LAG = 3, 400
_PERIODS = range(6, 304)
_LONGEST_BUFFER = 300
_FALLBACK = 125
_LEAST_INFERRED = 64
_WINDOWS_PER_SERIES = 4

_SUGGESTION_ROWS = 100_000
_SUGGESTION_CHANNELS = 8
_CLEAR_PERIOD = 0.4  # autocorrelation


@dataclass(frozen=True)
class WindowChoice:
    length: int
    reason: str
    suggested: int | None = None  # a clear period that the rule did not find
    capped: bool = False


def infer_window(values: Floats, reference_rows: int | None = None) -> WindowChoice:
    values = values.reshape(len(values), -1)
    rows = min(len(values), reference_rows or len(values))
    longest = rows // _WINDOWS_PER_SERIES
    if longest < LEAST_WINDOW:
        what = "series" if rows == len(values) else "reference"
        raise InputError(
            f"The {what} has {rows} row{'s' * (rows > 1)}, too few to compare one stretch with "
            f"another. Use at least {LEAST_WINDOW * _WINDOWS_PER_SERIES}."
        )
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
    if length > longest:
        reason += f" With only {rows} rows, the window is cut to a quarter of them, {longest}."
    return WindowChoice(min(length, longest), reason, suggested, capped=length > longest)


def metric_buffer(values: Floats) -> int:
    """The tolerance of the range metrics. It never follows the user's window."""
    period = _papers_period(values.reshape(len(values), -1)[:, 0])
    return _FALLBACK if period is None or period > _LONGEST_BUFFER else period


def _leading_channel(values: Floats) -> int:
    """The first with more than two values, or else the very first, which is the paper's."""
    for index, channel in enumerate(values.T):
        if ((channel > np.fmin.reduce(channel)) & (channel < np.fmax.reduce(channel))).any():
            return index
    return 0


def _papers_period(channel: Floats) -> int | None:
    centred = _centred(channel[:_ROWS_READ])
    lags = range(_FIRST_LAG, min(_LAST_LAG + 1, len(centred)))
    # Direct sums: the noise of a Fourier transform would turn equal values into strict maxima.
    products = np.array([np.einsum("i,i", centred[:-lag], centred[lag:]) for lag in lags])
    peak = _highest_peak(products)
    return None if peak is None else lags[peak]


def _clear_period(values: Floats, longest: int) -> int | None:
    """The strongest period of any length among the first channels."""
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
        # Fewer rows overlap at a longer lag, which pulls the peak forward.
        near = np.arange(lag, min(lag + lag // 20 + 1, len(correlation)))
        period = int(near[(correlation[near] / (rows - near)).argmax()])
        if period <= longest or lag > _PERIODS[-1]:
            best, strength = period, correlation[lag]
    return best


def _centred(channel: Floats) -> Floats:
    present = np.isfinite(channel)
    known = channel[present]
    if not len(known) or known.min() == known.max():
        return np.zeros(len(channel))
    exponent = -int(np.frexp(np.abs(known).max())[1])
    return np.where(present, np.ldexp(channel, exponent) - np.ldexp(known, exponent).mean(), 0.0)


def _highest_peak(curve: Floats) -> int | None:
    inner = curve[1:-1]
    peaks = 1 + np.flatnonzero((inner > curve[:-2]) & (inner > curve[2:]))
    return int(peaks[curve[peaks].argmax()]) if len(peaks) else None
