"""Tells when one of two runs was saved with fewer digits than the other."""

from typing import NamedTuple

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.data.types import Floats

_LEAST_CHANGES, _MOST_DECIMALS = 12, 7
_MOST_OFF = 0.1  # the share of readings off the lattice, such as interpolated ones


class Lattice(NamedTuple):
    """Evenly spaced values, to which readings are rounded."""

    origin: float
    step: float

    def rounded(self, values: Floats) -> Floats:
        return self.origin + self.step * np.round((values - self.origin) / self.step)

    def holds(self, values: Floats) -> bool:
        """Return whether nearly all the values lie on the lattice."""
        known = values[~np.isnan(values)]
        return bool(np.mean(np.abs(known - self.rounded(known)) > self.step / 50) <= _MOST_OFF)


def coarser_lattice(values: Floats, others: Floats) -> Lattice | None:
    """Return the lattice of `values`, if rounding the `others` to it would change them."""
    changes = np.abs(np.diff(values))
    if len(changes := changes[changes > 0]) < _LEAST_CHANGES or np.isnan(others).all():
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        lattice = Lattice(quantile(values, 0.5), quantile(changes, 0.05))
        matters = lattice.step > thresholds.COARSE_STEP * quantile(np.abs(np.diff(others)), 0.5)
        # A step beyond the others' whole range is a fault that comes and goes, and no rounding.
        matters &= lattice.step < 2 * (np.fmax.reduce(others) - np.fmin.reduce(others))
        return lattice if matters and lattice.holds(values) and not lattice.holds(others) else None


def decimal_lattice(table: Floats, values: Floats, others: Floats) -> Lattice | None:
    """Return the decimals that a whole table is written with, if they hide a channel's changes.

    Such a channel shows no lattice of its own: its `values` hardly change, where the `others` do.
    """
    changes = np.count_nonzero(np.abs(np.diff(table, axis=0)) > 0, axis=0)
    if changes.max() < _LEAST_CHANGES or np.isnan(others).all():
        return None
    known, extent = table[~np.isnan(table)], np.fmax.reduce(others) - np.fmin.reduce(others)
    for decimals in range(_MOST_DECIMALS):
        if np.array_equal(known, known.round(decimals)):
            lattice = Lattice(0, 10.0**-decimals)
            is_hidden = 0 < extent < 2 * lattice.step and not lattice.holds(others)
            return lattice if is_hidden and lattice.holds(values) else None
    return None
