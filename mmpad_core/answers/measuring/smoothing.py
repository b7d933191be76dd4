"""Short medians and moving means that pass over missing values."""

import numpy as np

from mmpad_core.data.types import Floats

_LEAST_PRESENT = 0.75


def median_of_five(values: Floats, apart: int = 1) -> Floats:
    """Of each row and two on either side, `apart` rows from each other; mirrored at the ends."""
    padded = np.pad(values, 2 * apart, mode="reflect")
    a, b, _, d, e = (padded[shift : shift + len(values)] for shift in range(0, 5 * apart, apart))
    # Without the least and the greatest of the four around it, a row has two to lie between.
    one, other = np.fmax(np.fmin(a, b), np.fmin(d, e)), np.fmin(np.fmax(a, b), np.fmax(d, e))
    middle = np.fmin(np.fmax(values, np.fmin(one, other)), np.fmax(one, other))
    return np.where(np.isnan(values), np.nan, middle)


class Sums:
    """Running sums, from which the means of any span are one subtraction."""

    def __init__(self, values: Floats) -> None:
        present = ~np.isnan(values)
        self._totals = np.concatenate(([0.0], np.cumsum(np.where(present, values, 0))))
        self._counts = None if present.all() else np.concatenate(([0], np.cumsum(present)))

    def means(self, span: int, hop: int = 1) -> Floats:
        """Of `span` rows from every `hop`-th; NaN where many of them are missing."""
        totals = self._totals[span::hop] - self._totals[:-span:hop]
        if self._counts is None:
            return totals / span
        counts = self._counts[span::hop] - self._counts[:-span:hop]
        return np.where(counts >= _LEAST_PRESENT * span, totals / np.maximum(counts, 1), np.nan)


def quantile(values: Floats, share: float) -> float:
    """One of the values that are present; 0 if there is none."""
    known = values[~np.isnan(values)]
    place = int(share * (len(known) - 1) + 0.5)
    return float(np.partition(known, place)[place]) if len(known) else 0.0
