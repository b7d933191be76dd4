"""Medians, means and maxima over moving windows. All pass over missing values."""

from functools import cache
from typing import TypeVar

import numpy as np

from mmpad_core.data.types import Floats, Floats32, Ints
from mmpad_core.detectors.multiview.reach import GOLDEN

Array = TypeVar("Array", Floats, Floats32)
_SAMPLED = 4096


def sampled_rows(rows: int, count: int) -> Ints:
    """Return `count` evenly spread rows in order, or all if there are under twice as many."""
    return np.arange(rows) if rows < 2 * count else (_golden_sequence(count) * rows).astype(np.intp)


@cache
def _golden_sequence(count: int) -> Floats:
    """Return so many numbers that are evenly spread from 0 to 1, in order."""
    return np.sort(np.arange(count) * GOLDEN % 1)


def quantile(values: Floats | Floats32, share: float) -> float:
    """Return that quantile of the values that are present, or of a sample; 0 if there is none."""
    known = values[~missing] if (missing := np.isnan(values)).any() else values.ravel()
    if len(known) >= 2 * _SAMPLED:
        known = known[sampled_rows(len(known), _SAMPLED)]
    place = int(share * (len(known) - 1) + 0.5)
    # Given one place, NumPy takes a vectorised path that is up to 40 times slower on AMD's Zen 4.
    return float(np.partition(known, [place, -1])[place]) if len(known) else 0.0


def shifted(values: Array, by: int) -> Array:
    """Return for each row the value `by` rows later, or NaN where that lies beyond an end."""
    result, rows = np.full_like(values, np.nan), max(len(values) - abs(by), 0)
    result[max(-by, 0) :][:rows] = values[max(by, 0) :][:rows]
    return result


def median_of_five(values: Array, apart: int = 1) -> Array:
    """Return the median of each row and two on either side, `apart` rows from each other."""
    rows, reach = len(values), 2 * apart
    if rows <= reach:
        return values
    padded = np.concatenate([values[reach:0:-1], values, values[-2 : -reach - 2 : -1]])
    a, b, _, d, e = (padded[shift : shift + rows] for shift in range(0, 5 * apart, apart))
    # Without the least and the greatest of the four around it, a row has two to lie between.
    one, other = np.fmax(np.fmin(a, b), np.fmin(d, e)), np.fmin(np.fmax(a, b), np.fmax(d, e))
    middle = np.fmin(np.fmax(values, np.fmin(one, other)), np.fmax(one, other))
    middle[np.isnan(values)] = np.nan
    return middle


class Sums:
    """Running sums, from which the means over any span take one subtraction."""

    def __init__(self, values: Floats | Floats32) -> None:
        missing = np.isnan(values)
        self._totals = np.zeros(len(values) + 1)
        np.cumsum(np.where(missing, 0, values), dtype=float, out=self._totals[1:])
        self._counts = np.append(0, np.cumsum(~missing)) if missing.any() else None

    def ahead(self, span: int) -> Floats32:
        """Return the mean of each whole window, by its first row; NaN if a quarter is missing."""
        totals = (self._totals[span:] - self._totals[:-span]).astype(np.float32)
        if self._counts is None:
            return np.asarray(totals / span, np.float32)
        counts = (self._counts[span:] - self._counts[:-span]).astype(np.float32)
        return np.asarray(totals / np.where(4 * counts >= 3 * span, counts, np.nan), np.float32)

    def centred(self, span: int) -> Floats32:
        """Return the mean around each row. Rows near an end take the first or last window's."""
        means = self.ahead(span)
        before, after = means[:1].repeat(span // 2), means[-1:].repeat((span - 1) // 2)
        return np.concatenate([before, means, after])


def maxima_around(values: Floats32, reach: int) -> tuple[Floats32, Floats32]:
    """Return the maxima over each row and the `reach` - 1 before it, and the same after it.

    The values are not negative, and `reach` is a power of two.
    """
    margin, width = np.zeros(reach - 1, np.float32), 1
    result = np.concatenate([margin, values, margin])
    while width < reach:
        result, width = np.maximum(result[:-width], result[width:]), 2 * width
    return result[: len(values)], result[-len(values) :]
