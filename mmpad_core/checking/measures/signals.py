"""A channel as the measures see it: its readings and residuals, each in its own healthy units."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from mmpad_core.checking.measures.windows import Sums, median_of_five, quantile, shifted
from mmpad_core.data.types import Floats, Floats32, Ints, Mask

_LINEAR_UP_TO = 20_000.0  # units; further out a value grows as its logarithm, and spoils no sum
_ROUNDING = 1e-4  # units


@dataclass(frozen=True)
class Scale:
    """Where a healthy signal lies and how it moves. All but the first two are in `unit`s."""

    centre: float
    unit: float  # the usual departure from the centre; 0 if it never departed
    resolution: float
    flicker: float  # few rows lie further from the median of those around them
    stride: float  # few rows change more

    @classmethod
    def of(cls, values: Floats, resolution: float) -> Self:
        """Return the robust centre and unit of healthy values that have this resolution."""
        departures = np.abs(values - (centre := quantile(values, 0.5)))
        unit = quantile(departures[departures > 1e-11 * abs(centre)], 0.5)
        if not unit:
            return cls(centre, 0.0, 1.0, 0.0, 0.0)
        own = cls(centre, unit := max(unit, resolution / 2), 0, 0, 0).standard(values)
        flicker = quantile(np.abs(own - median_of_five(own)), 0.95)
        stride = quantile(np.abs(np.diff(own)), 0.95)
        return cls(centre, unit, resolution / unit + _ROUNDING, flicker, stride)

    def standard(self, values: Floats) -> Floats:
        """Return the values in units from the centre. With no unit, all departures are alike."""
        with np.errstate(over="ignore"):
            apart = values - self.centre
            if not self.unit:
                return 30 * np.sign(apart) * (np.abs(apart) > 1e-6 * abs(self.centre))
            apart /= self.unit
        if (far := np.abs(apart) > _LINEAR_UP_TO).any():
            size = np.minimum(np.abs(apart[far]), 1e30) / _LINEAR_UP_TO
            apart[far] = np.copysign(_LINEAR_UP_TO * (1 + np.log(size)), apart[far])
        return apart


class Signal:
    """One signal in its healthy units, with the smoothed forms that several measures share."""

    def __init__(self, values: Floats, scale: Scale) -> None:
        self.scale, self._medians = scale, {1: scale.standard(values).astype(np.float32)}

    def __len__(self) -> int:
        return len(self._medians[1])

    def median(self, span: int) -> Floats32:
        """Return the running median of medians over `span` rows, a power of five.

        Unlike a mean it keeps the edges of a fault sharp, however large the fault is.
        """
        if span not in self._medians:
            self._medians[span] = median_of_five(self.median(span // 5), span // 5)
        return self._medians[span]

    @cached_property
    def levels(self) -> Sums:
        """The sums of its values, with lone outliers winsorised."""
        middle, most = self.median(5), self.scale.flicker
        return Sums(middle + np.clip(self.median(1) - middle, -most, most))

    @cached_property
    def changes(self) -> Floats32:
        """The size of each row's change from the one before."""
        return np.abs(self.median(1) - shifted(self.median(1), -1))

    @cached_property
    def roughness(self) -> Sums:
        """The sums of the changes' roots, in which one jump does not outweigh many small ones."""
        return Sums(
            np.sqrt(np.minimum(self.changes, 20 * (self.scale.stride + self.scale.resolution)))
        )


@dataclass(frozen=True, eq=False)
class Signals:
    """All that the measures see of one channel."""

    plain: Signal
    residual: Signal | None  # less its trend, season or state; `plain` itself without any
    relation: Signal | None  # less what the other channels foretell
    run_starts: Ints  # of each run of equal readings, however short
    resting: Mask  # per run: it is at the value at which the healthy channel often rests
    window: int  # rows in a cycle, or in the shape view's window
