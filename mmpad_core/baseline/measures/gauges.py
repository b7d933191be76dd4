"""A gauge watches one channel, or what is left of it once something has explained the rest."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mmpad_core.answers.measuring.expected import Bounds
from mmpad_core.answers.measuring.smoothing import median_of_five, quantile
from mmpad_core.baseline.measures.curves import (
    Curve,
    Texture,
    least_step,
    signal_curves,
    standstills,
)
from mmpad_core.baseline.measures.limits import Limit
from mmpad_core.baseline.measures.patterns import States, Times, Week
from mmpad_core.baseline.measures.relations import Inputs, Relation, Scaling
from mmpad_core.data.types import Floats

BAND = (0.01, 0.5, 0.99)  # quantiles: low, usual and high
_BAND_SPREADS = 2.3  # the same, in a normal distribution
_BY_CHANCE, _TOGETHER = 0.997, 6  # a quantile of the lone values, and how many may coincide
_LEAST_DRIFT = 0.01  # in deviations: no relation holds more closely from run to run
_LEAST_ERROR = 1e-4  # in deviations: a channel that is computed from others has none


@dataclass(frozen=True, eq=False)
class Gauge:
    """It works in the channel's healthy deviations. At most one of the last three is set."""

    channel: int
    texture: Texture
    band: tuple[float, float, float]  # of its signal: low, usual and high
    limits: Mapping[str, Limit]  # by the names of `curves`
    relation: Relation | None = None
    states: States | None = None
    week: Week | None = None

    @classmethod
    def learn(
        cls,
        channel: int,
        inputs: Inputs,
        times: Times,
        *,
        relation: Relation | None = None,
        errors: Floats | None = None,
        states: States | None = None,
        week: Week | None = None,
    ) -> Self:
        """A `relation` or a `week` comes with its `errors` on held-out rows."""
        own = inputs.channels[channel]
        blank = cls(channel, Texture(0, 0, 0, 0), (0, 0, 0), {}, relation, states, week)
        signal, step = blank.signal(inputs, times) if errors is None else errors, least_step(own)
        if not blank.is_plain:
            step = (step + _LEAST_ERROR) / (quantile(week.spread.ravel(), 0.5) if week else 1.0)
        low, usual, high = (quantile(signal, share) for share in BAND)
        gauge = replace(blank, texture=Texture.of(signal, step), band=(low, usual, high))
        stray, limits = quantile(np.abs(signal - median_of_five(signal)), _BY_CHANCE), {}
        for curve in gauge.curves(signal):
            if limit := Limit.of(curve):
                if relation and curve.kind == "level":
                    limit = replace(limit, drift=max(limit.drift, _LEAST_DRIFT))
                # Most curves pass over lone values, but now and then a few of those come together.
                chance = limit.centre + stray * min(_TOGETHER / curve.span, 1)
                is_tamed = curve.kind in ("median", "level", "step", "noise")
                limits[curve.name] = (
                    replace(limit, ceiling=max(limit.ceiling, chance)) if is_tamed else limit
                )
        return replace(gauge, limits=limits)

    @property
    def is_plain(self) -> bool:
        return not (self.relation or self.states or self.week)

    def signal(self, inputs: Inputs, times: Times) -> Floats:
        usual, spread = self._explained(inputs, times)
        return (inputs.channels[self.channel] - usual) / spread

    def bounds(self, inputs: Inputs, times: Times) -> Bounds:
        """In the channel's own units."""
        usual, spread = self._explained(inputs, times)
        mean, deviation = inputs.scaling.mean[self.channel], inputs.scaling.deviation[self.channel]
        low, middle, high = (mean + deviation * (usual + spread * edge) for edge in self.band)
        return low, middle, high

    def usual_means(self, span: int, scaling: Scaling) -> tuple[float, float]:
        """Of a plain gauge, over `span` rows, in the channel's own units."""
        down, up = (self.limits.get(f"{sign}level {span}") for sign in ("-", ""))
        low = -down.centre - _BAND_SPREADS * down.spread if down else self.band[0]
        high = up.centre + _BAND_SPREADS * up.spread if up else self.band[2]
        mean, deviation = scaling.mean[self.channel], scaling.deviation[self.channel]
        return mean + deviation * low, mean + deviation * high

    def curves(self, signal: Floats) -> Iterator[Curve]:
        for curve in signal_curves(signal, self.texture):
            if self.is_plain or curve.kind not in ("calm", "step"):
                yield curve
        if self.is_plain:
            yield standstills(signal)

    def with_limits(self, signal: Floats) -> list[tuple[Curve, Limit]]:
        curves = self.curves(signal)
        return [(curve, self.limits[curve.name]) for curve in curves if curve.name in self.limits]

    def _explained(self, inputs: Inputs, times: Times) -> tuple[Floats, Floats | float]:
        own = inputs.channels[self.channel]
        if self.relation:
            return self.relation.predicted(inputs), inputs.doubt(self.relation.parents)
        if self.states:
            return self.states.nearest(own), 1.0
        if self.week and times is not None:
            return self.week.at(times)
        return np.full(len(own), np.nan if self.week else 0.0), 1.0
