"""Numbers that loggers write for "no reading": conventional, repeated and far from the rest."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mmpad_core.data.types import Floats, Mask

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(3, 10) for part in range(4)]
# Nothing is likely to measure exactly these.
_PLAIN = (
    *(sign * code for code in (*_NINES, 6999, 7999, 888.8, 8888, 88888) for sign in (1, -1)),
    *(-99, -99.9, -99.99, -99.999, -127, -200, -273.15, -777, -888, -998, -999.25, -7777, -9990),
    *(-9998, -32767, -32768, -3276.8, -327.68, -(2**31), 2**31 - 1, 2**32 - 1, 1e20, -1e20),
)
_HUGE = 1e30  # and beyond, such as an instrument's 9.9e37
_PERCENT = (99, 99.9, 99.99, 99.999)  # real in a channel that ends at 100
# A sensor may also stay at these for a while, so they count only if they come and go.
_DOUBTFUL = (
    *(-1, -9, -9.9, -9.99, -9.999, -100, -128, -1000),
    *(255, 32767, 3276.7, 327.67, 65535, 6553.5, 655.35),
)
_ALL = np.array([*_PLAIN, *_PERCENT, *_DOUBTFUL])
_ALL = np.union1d(_ALL, _ALL[_ALL % 1 != 0].astype(np.float32))
_IS_PERCENT = re.compile(
    r"%|percent|pct|cpu|util|usage|humid|load|level|batt|duty|spo2|(\b|_)(rh|soc|mem\w*|disk)(\b|_)",
    re.I,
)
_SAMPLE_ROWS, _FEW_READINGS = 2000, 8


@dataclass(frozen=True)
class Code:
    value: float
    channel: int
    sure: bool  # if not, it may as well be the anomaly


def find_codes(values: Floats, names: Sequence[str], units: Sequence[str]) -> list[Code]:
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
    sure = {code.value for code in found if code.sure and not _is_in(code.value, _PERCENT)}
    return [
        replace(code, sure=True) if code.value in sure or (sure and _is_plain(code.value)) else code
        for code in found
    ]


def _codes_in(column: Floats, ordinary: Floats, percent: bool, channel: int) -> Iterator[Code]:
    far = column[_is_far(column, ordinary)]
    codes, counts = np.unique(far[_is_conventional(far)], return_counts=True)
    centre, varied = np.median(ordinary), len(np.unique(ordinary)) >= _FEW_READINGS
    for value, count in zip(codes[:20], counts, strict=False):
        plain = _is_plain(value)
        # A saturated sensor passes through the readings on the way, or comes near at other times.
        reach = abs(value - centre) * (0.2 if plain else 0.5)
        reach = min(reach, abs(value) / 2) if value < 0 <= ordinary.min() else reach
        if np.any(np.abs(_ordinary(column) - value) < reach) or not (plain or varied):
            continue
        if plain or _is_in(value, _PERCENT):
            sure = count > 1 and (plain or not percent)
        else:
            sure = np.count_nonzero(np.diff(column == value, prepend=False, append=False)) > 4
        if sure or plain or (count > 1 and value > 0):
            yield Code(float(value), channel, bool(sure))


def _is_far(values: Floats, ordinary: Floats) -> Mask:
    """By more than the readings span, or well below zero where none is."""
    low, high = np.quantile(ordinary, [0.02, 0.98])
    floor = max(2 * low - high, -50 if low >= 0 else -np.inf)
    return (values < floor) | (values > 2 * high - low)


def _ordinary(values: Floats) -> Floats:
    return values[~(np.isnan(values) | _is_conventional(values))]


def _is_conventional(values: Floats) -> Mask:
    return np.isin(values, _ALL) | (np.abs(values) >= _HUGE)


def _is_plain(value: float) -> bool:
    return abs(value) >= _HUGE or _is_in(value, _PLAIN)


def _is_in(value: float, codes: Sequence[float]) -> bool:
    return bool(np.isclose(value, codes, rtol=1e-7, atol=0).any())
