"""Keeps examples of what a reviewer has called normal, and tells which events are like them.

Two departures from the expected value are alike if each keeps to the other's envelope, as in
Keogh's bound on time warping. So noise need not repeat, but direction, size and length must.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.alignment import is_same_step, normalised_name
from mmpad_core.checking.learning import Source
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Span
from mmpad_core.results.events import NO_DATA, Band, Event
from mmpad_core.results.similar_stretches import squared_distances

_LEAST_MARGIN = 8  # rows on either side
_WARPING = (0.15, 0.6)  # of an event's length; the second is for noise
_NOISE = 0.7  # its change from row to row over its size, which is 1.1 for white noise
_LARGEST = 1e100  # in a band's widths, so that no square overflows


@dataclass(frozen=True, eq=False)
class Example:
    """One event, with the rows around it. It is stored, so a new field needs a default."""

    source: Source
    when: str
    reason: str
    kind: str
    channels: tuple[str, ...]  # the most responsible first
    units: tuple[str, ...]
    step: float | None  # in ticks
    length: int  # in rows, or for `no data` in steps
    is_throughout: bool
    readings: Floats  # (rows, channels with a band); the event lies in the middle
    usual: Floats  # the same
    widths: tuple[float, ...]  # of those bands

    @classmethod
    def of(cls, series: Series, event: Event) -> Self:
        """Return the example that one of `check`'s events is."""
        margin = max((event.end - event.start) // 2, _LEAST_MARGIN) * bool(event.expected)
        window = event.start - margin, event.end + margin
        pairs = [_excerpt(series, band, window) for band in event.expected]
        readings, usual = np.transpose(pairs, (1, 2, 0)) if pairs else np.empty((2, 0, 0))
        return cls(
            Source.of(series),
            TimeAxis.of(series).describe(event.span),
            event.reason,
            event.kind,
            tuple(series.channels[at] for at in event.channels),
            tuple(series.rates.units[at] for at in event.channels),
            series.grid.step,
            _event_length(event),
            event.span == (0, len(series)),
            readings,
            usual,
            tuple(quantile(band.high - band.low, 0.5) for band in event.expected),
        )

    def has_channels(self, series: Series, columns: tuple[int, ...]) -> bool:
        """Return whether these are among its channels, with its first, on the same time step."""
        own = [*zip(map(normalised_name, self.channels), self.units, strict=True)]
        theirs = {(normalised_name(series.channels[at]), series.rates.units[at]) for at in columns}
        return own[0] in theirs and theirs <= {*own} and is_same_step(self.step, series.grid.step)

    def is_like(self, series: Series, event: Event) -> bool:
        """Return whether the event is like it, in the same channels."""
        if not self.has_channels(series, event.channels):
            return False
        is_throughout = self.is_throughout and event.span == (0, len(series))
        ratio = (_event_length(event) + 1) / (self.length + 1)
        is_as_long = is_throughout or thresholds.LARGER**-2 < ratio < thresholds.LARGER
        if NO_DATA in (self.kind, event.kind):
            return self.kind == event.kind and is_as_long
        places = {
            normalised_name(name): at for at, name in enumerate(self.channels[: len(self.widths)])
        }
        named = ((normalised_name(series.channels[band.channel]), band) for band in event.expected)
        bands = {places[name]: band for name, band in named if name in places}
        if 0 not in bands or bands.get(places.get(_first_channel_name(series, event), -1)) is None:
            return False
        if self.kind == event.kind == "stuck":
            still = (self._stands_alike(at, series, band, event) for at, band in bands.items())
            return is_as_long and all(still)
        theirs = self._aligned(series, event, bands, is_throughout)
        return theirs is not None and all(
            self._departs_alike(self._departures(at), own) for at, own in theirs.items()
        )

    @property
    def _event_rows(self) -> slice:
        """The rows of `readings` that are the event itself."""
        margin = (len(self.readings) - self.length) // 2
        return slice(margin, margin + self.length)

    def _unit(self, at: int) -> float:
        """Return about one deviation of a channel's noise, or else a little of its departure."""
        size = np.fmax.reduce(np.abs(self.readings[:, at] - self.usual[:, at]), initial=0)
        return float(max(self.widths[at] / 4, size / 1000)) or 1.0

    def _departures(self, at: int, pair: Floats | None = None) -> Floats:
        """Return a channel's readings less the usual, in deviations of its noise."""
        readings, usual = (self.readings[:, at], self.usual[:, at]) if pair is None else pair
        with np.errstate(over="ignore"):
            return np.clip(np.nan_to_num((readings - usual) / self._unit(at)), -_LARGEST, _LARGEST)

    def _stands_alike(self, at: int, series: Series, band: Band, event: Event) -> bool:
        """Return whether both froze where they were, or both went to the same value."""
        theirs = _excerpt(series, band, (event.start - _LEAST_MARGIN, event.end))[0]
        pair = (
            self.readings[self._event_rows.start - _LEAST_MARGIN : self._event_rows.stop, at],
            theirs,
        )
        values, has_frozen = [quantile(one[_LEAST_MARGIN:], 0.5) for one in pair], []
        for one, value in zip(pair, values, strict=True):
            before = one[: int((one == value).argmax())]
            steps = np.abs(np.diff(np.append(before, value)))
            has_frozen.append(len(before) > 1 and steps[-1] <= 2 * np.fmax.reduce(steps[:-1]))
        return bool(all(has_frozen) or abs(values[0] - values[1]) <= self._unit(at))

    def _aligned(
        self, series: Series, event: Event, bands: dict[int, Band], is_throughout: bool
    ) -> dict[int, Floats] | None:
        """Return the event's departures in the window, of those that hold it, that fits best."""
        rows, length = len(self.readings), event.end - event.start
        if is_throughout:
            taken = np.arange(self.length) * length // self.length
            own = {at: _excerpt(series, band, event.span)[:, taken] for at, band in bands.items()}
            return {at: np.pad(self._departures(at, own[at]), self._event_rows.start) for at in own}
        if length > rows:
            return None
        near = event.end - rows, event.start + rows
        own = {at: self._departures(at, _excerpt(series, bands[at], near)) for at in bands}
        apart = squared_distances(np.abs(self._departures(0)), np.abs(own[0]))
        return {at: one[(best := int(apart.argmin())) : best + rows] for at, one in own.items()}

    def _departs_alike(self, ours: Floats, theirs: Floats) -> bool:
        """Return whether two departures agree in course, size, level and roughness."""
        from scipy.ndimage import maximum_filter1d, minimum_filter1d

        core = self._event_rows
        rough = [np.abs(np.diff(one[core], prepend=0)).mean() + 0.1 for one in (ours, theirs)]
        size = np.sqrt(np.mean(ours[core] ** 2))
        # Noise has no course to keep to, and its peaks vary.
        is_noise = bool(self.length > thresholds.BRIEF and rough[0] > _NOISE * size)
        reach = 2 * int(_WARPING[is_noise] * self.length + 1) + 1
        for one, other in ((ours, theirs), (theirs, ours)):
            low, high = minimum_filter1d(other, reach) - 1, maximum_filter1d(other, reach) + 1
            outside = np.linalg.norm(one - np.clip(one, low, high))
            if outside > thresholds.OUTSIDE * np.linalg.norm(one):
                return False
        if np.abs(theirs).max() > thresholds.LARGER ** (1 + is_noise) * np.abs(ours).max() + 2:
            return False
        if self.length <= thresholds.BRIEF:
            return True
        # Envelopes are blind within the noise, where a mean or a roughness can still differ.
        apart = abs(ours[core].mean() - theirs[core].mean())
        is_level = apart <= size * (thresholds.OUTSIDE + 2 / self.length**0.5)
        return bool(is_level and max(rough) < thresholds.ALIKE * min(rough))


def _first_channel_name(series: Series, event: Event) -> str:
    return normalised_name(series.channels[event.channels[0]])


def _event_length(event: Event) -> int:
    """Return an event's length in rows, or that of a silence in time steps."""
    return int(event.time_scale if event.kind == NO_DATA else event.end - event.start)


def _excerpt(series: Series, band: Band, span: Span) -> Floats:
    """Return the readings and the usual values in these rows, and NaN beyond the band."""
    rows = np.arange(*span)
    pair = [
        series.rates.values[:, band.channel].take(rows, mode="clip"),
        band.usual.take(rows - band.start, mode="clip"),
    ]
    return np.where((rows >= band.start) & (rows < band.span[1]), pair, np.nan)
