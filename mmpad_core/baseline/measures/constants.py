"""Channels that kept to one or two values. There is no spread to learn: any other value is news."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mmpad_core.baseline.measures.curves import Curve, over_windows
from mmpad_core.data.types import Floats, Mask

_ROUNDING = 1e-6  # of their size: a file may have been written with fewer digits
_SPAN = 32
# A rule, not a measurement: a lone new value is notable in one channel, and 8 are among 40.
_RARITY_OF_ONE, _PER_TENFOLD = 1.7, 1.6


@dataclass(frozen=True)
class Constant:
    channel: int
    low: float
    high: float

    @classmethod
    def of(cls, channel: int, values: Floats) -> Self:
        return cls(channel, float(np.fmin.reduce(values)), float(np.fmax.reduce(values)))

    def departs(self, values: Floats) -> Mask:
        slack = min(_ROUNDING * max(-self.low, self.high), (self.high - self.low) / 4 or np.inf)
        with np.errstate(over="ignore"):
            return (np.abs(values - self.low) > slack) & (np.abs(values - self.high) > slack)

    def curve(self, values: Floats) -> Curve:
        """The share of rows that hold a new value."""
        return Curve("new", over_windows(np.add, self.departs(values) / _SPAN, _SPAN), _SPAN)


def rarity_of_departure(rows: int) -> float:
    return _RARITY_OF_ONE + _PER_TENFOLD * float(np.log10(rows))
