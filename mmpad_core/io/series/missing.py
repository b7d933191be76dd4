"""Turn sentinel codes such as -9999 into missing values, and fill short gaps, in place."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mmpad_core.data.gaps import fill_short_gaps
from mmpad_core.data.segments import find_segments
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Mask
from mmpad_core.data.words import Doubt, counted, listed, number_text
from mmpad_core.io.options import ReadOptions, flag

_MOST_NOTES = 4  # of each kind
_NINES = [float("9" * whole + "." + "9" * part) for whole in range(3, 10) for part in range(4)]
# Nothing is likely to measure exactly these.
_IMPLAUSIBLE = (
    *(sign * code for code in (*_NINES, 6999, 7999, 888.8, 8888, 88888) for sign in (1, -1)),
    *(-99, -99.9, -99.99, -99.999, -127, -200, -273.15, -777, -888, -998, -999.25, -7777, -9990),
    *(-9998, -32767, -32768, -3276.8, -327.68, -(2**31), 2**31 - 1, 2**32 - 1, 1e20, -1e20),
)
_HUGE = 1e30  # and beyond, such as an instrument's 9.9e37
_PERCENT = (99, 99.9, 99.99, 99.999)  # real in a channel that ends at 100
# A sensor may also stay at these for a while, so they count only if they come and go.
_PLAUSIBLE = (
    *(-1, -9, -9.9, -9.99, -9.999, -100, -128, -1000),
    *(255, 32767, 3276.7, 327.67, 65535, 6553.5, 655.35),
)
_ALL = np.array([*_IMPLAUSIBLE, *_PERCENT, *_PLAUSIBLE])
_ALL = np.union1d(_ALL, _ALL[_ALL % 1 != 0].astype(np.float32))
_IS_PERCENT = re.compile(
    r"%|percent|pct|cpu|util|usage|humid|load|level|batt|duty|spo2|(\b|_)(rh|soc|mem\w*|disk)(\b|_)",
    re.I,
)
_SAMPLE_ROWS, _FEW_READINGS = 2000, 8


@dataclass(frozen=True)
class Code:
    """A code is a value in one channel that seems to stand for "no reading"."""

    value: float
    channel: int
    sure: bool  # if not, it may as well be the anomaly


def without_codes(series: Series, options: ReadOptions, guess: bool) -> Series:
    """Set infinities and codes such as -9999 to NaN in place, and return the series with notes."""
    values, notes = series.values, []
    for code in options.missing:
        if (cells := values == code).any():
            count = _count(cells, "value")
            notes.append(f"Took {count} of {code:g} in {_names(cells, series)} as missing.")
            values[cells] = np.nan
    if (cells := np.isinf(values)).any():
        count = _count(cells, "infinite value")
        notes.append(f"Took {count} in {_names(cells, series)} as missing.")
        values[cells] = np.nan
    if not options.keep_codes:
        notes += _remove_detected_codes(series, guess)
    return series.with_notes(*notes)


def _remove_detected_codes(series: Series, guess: bool) -> Iterator[str]:
    """Set the certain missing-value codes to NaN, and yield notes on those and the doubtful."""
    taken: dict[float, list[int]] = {}
    kept: dict[float, list[int]] = {}
    for code in _find_codes(series.values, series.channels, series.units):
        (taken if code.sure and guess else kept).setdefault(code.value, []).append(code.channel)
    for value, channels in taken.items():
        cells = np.zeros(series.values.shape, bool)
        cells[:, channels] = series.values[:, channels] == value
        series.values[cells] = np.nan
        yield Doubt(
            f"Took {number_text(value)} in {_names(cells, series)} as a code for no reading: "
            f"{_count(cells, 'value')} missing. To keep them, set {flag('keep_codes')}."
        )
    for value, channels in list(kept.items())[:_MOST_NOTES]:
        yield Doubt(
            f"The value {number_text(value)} in {listed([series.channels[at] for at in channels])} "
            f"was kept. If it stands for no reading, set {flag('missing')}."
        )


def with_short_gaps_filled(series: Series) -> Series:
    """Interpolate short gaps in place, and return the series with notes on all its gaps."""
    values, notes = series.values, []
    if not np.isnan(values).any():
        return series
    filled = fill_short_gaps(values, series.max_gap, skip=series.unread)
    if len(filled):
        concerned = [series.channels[at] for at in np.unique(filled % values.shape[1])]
        notes.append(
            f"Interpolated {counted(len(filled), 'missing value')} in "
            f"{listed(concerned)}, in gaps of up to {counted(series.max_gap, 'row')}. "
            f"To change that length, set {flag('max_gap')}."
        )
    if (cells := np.isnan(values)).any():
        notes.append(
            f"Left {_count(cells, 'missing value')} in {_names(cells, series)} as gaps (first: row "
            f"{cells.any(axis=1).argmax():,}). A channel is not scored in its gaps."
        )
    filled = filled if series.filled is None else np.concatenate([series.filled, filled])
    return replace(series.with_notes(*notes), filled=filled)


def _names(cells: Mask, series: Series) -> str:
    """Return, for a message, the names of the channels in which any cell is marked."""
    return listed([series.channels[at] for at in np.flatnonzero(cells.any(axis=0))])


def _count(cells: Mask, noun: str) -> str:
    """Return the number of marked cells with a noun, such as "3 values"."""
    return counted(int(np.count_nonzero(cells)), noun)


def _find_codes(values: Floats, names: Sequence[str], units: Sequence[str]) -> list[Code]:
    """Return the likely missing-value codes: conventional numbers far from a channel's rest."""
    lows, highs = np.fmin.reduce(values), np.fmax.reduce(values)
    sample = values[:: len(values) // _SAMPLE_ROWS + 1]
    found: list[Code] = []
    for at, (name, unit) in enumerate(zip(names, units, strict=True)):
        ordinary = _ordinary(sample[:, at])
        if len(ordinary) < _FEW_READINGS:
            ordinary = _ordinary(values[:, at])
        if len(ordinary) and _is_far(np.array([lows[at], highs[at]]), ordinary).any():
            percent = bool(_IS_PERCENT.search(f"{name} {unit}"))
            found += _codes_in(values[:, at], ordinary, percent, at)
    # One cell is enough in a file that plainly uses codes.
    sure = {code.value for code in found if code.sure and not _is_near(code.value, _PERCENT)}
    if sure:
        sure |= {code.value for code in found if _is_implausible(code.value)}
    return [replace(code, sure=code.sure or code.value in sure) for code in found]


def _codes_in(column: Floats, ordinary: Floats, percent: bool, channel: int) -> Iterator[Code]:
    """Yield the likely missing-value codes in one channel."""
    far = column[_is_far(column, ordinary)]
    codes, counts = np.unique(far[_is_conventional_code(far)], return_counts=True)
    centre, varied = np.median(ordinary), len(np.unique(ordinary)) >= _FEW_READINGS
    for value, count in zip(codes[:20], counts, strict=False):
        implausible = _is_implausible(value)
        # A saturated sensor passes through the readings on the way, or comes near at other times.
        reach = abs(value - centre) * (0.2 if implausible else 0.5)
        reach = min(reach, abs(value) / 2) if value < 0 <= ordinary.min() else reach
        if np.any(np.abs(_ordinary(column) - value) < reach) or not (implausible or varied):
            continue
        if implausible or _is_near(value, _PERCENT):
            sure = count > 1 and (implausible or not percent)
        else:
            sure = len(find_segments(column == value)[0]) > 2
        if sure or implausible or (count > 1 and value > 0):
            yield Code(float(value), channel, bool(sure))


def _is_far(values: Floats, ordinary: Floats) -> Mask:
    """Return which values lie a whole range beyond the ordinary ones, or oddly far below zero."""
    low, high = np.quantile(ordinary, [0.02, 0.98])
    floor = max(2 * low - high, -50 if low >= 0 else -np.inf)
    return (values < floor) | (values > 2 * high - low)


def _ordinary(values: Floats) -> Floats:
    """Return the values that are neither NaN nor any conventional missing-value code."""
    return values[~(np.isnan(values) | _is_conventional_code(values))]


def _is_conventional_code(values: Floats) -> Mask:
    return np.isin(values, _ALL) | (np.abs(values) >= _HUGE)


def _is_implausible(value: float) -> bool:
    """Return whether a value is a code that hardly any sensor would measure, such as -9999."""
    return abs(value) >= _HUGE or _is_near(value, _IMPLAUSIBLE)


def _is_near(value: float, codes: Sequence[float]) -> bool:
    """Return whether the value is one of the codes, up to float32 rounding."""
    return bool(np.isclose(value, codes, rtol=1e-7, atol=0).any())
