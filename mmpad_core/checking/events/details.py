"""Works out what one channel did in an event, from its real readings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.events.changes import running_median
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal.channel import run_starts
from mmpad_core.data.types import Floats, Ints
from mmpad_core.results.events import Band, Detail

_MOST_DETAILS = 3  # of one kind
_BESIDE = (12, 28)  # readings on either side of a step, from which its levels may be read
_LEAST_DRIFT = 7  # readings


@dataclass(frozen=True, eq=False)
class Excerpt:
    """One channel's real readings in its `rows` of an event. A part is a slice of those."""

    readings: Floats  # of the whole channel; NaN where there is none
    rows: Ints
    band: Band
    healthy: Floats  # readings that show how it usually moves
    pattern: Floats | None  # for each row of the band, what seasons or a cycle alone would give

    def details(self, change: str, cycle: int) -> list[Detail]:
        """Return what it did, the main thing first. `change` is the kind of a change point.

        A step's levels are read over a `cycle` of rows. With none, no step is looked for.
        """
        whole = slice(0, len(self.rows))
        if change == "drift":
            found = [self._drift(whole)]
        elif cycle and (step := self._step(cycle, is_sure=change == "shift")):
            found = [step]
        else:
            found = list(self._standstills()) or list(self._movements(whole))
        return [*found, *self._extremes(found)]

    @cached_property
    def _values(self) -> Floats:
        return self.readings[self.rows]

    @cached_property
    def _bounds(self) -> Floats:
        band = self.band
        return np.array([one[self.rows - band.start] for one in (band.low, band.usual, band.high)])

    @cached_property
    def _departures(self) -> Floats:
        """Each reading less its usual value."""
        return self._values - self._bounds[1]

    @cached_property
    def _excess(self) -> Floats:
        """How far each reading lies above its band, or below it if that is negative."""
        return self._values - np.clip(self._values, self._bounds[0], self._bounds[2])

    @cached_property
    def _band_width(self) -> float:
        return quantile(self._bounds[2] - self._bounds[0], 0.5)

    @cached_property
    def _usual_changes(self) -> Floats:
        """The sizes of the healthy readings' changes from one to the next."""
        return np.abs(np.diff(self.healthy[~np.isnan(self.healthy)]))

    def _detail(self, kind: str, part: slice, peak: int) -> Detail:
        """Return a detail of this kind for some of the readings, with its values at `peak`."""
        rows, (low, usual, high) = self.rows[part], self._bounds[:, peak].tolist()
        place = int(rows[0]), int(rows[-1]) + 1, int(self.rows[peak])
        values = float(self._values[peak]), float(np.median(self._values[part]))
        return Detail(self.band.channel, kind, *place, *values, low, high, usual)

    def _peak(self, part: slice, sign: float = 0) -> int:
        """Return the reading that is furthest out of the band, or else from the usual value."""
        for sizes in (self._excess[part], self._departures[part]):
            if (sizes := sizes * sign if sign else np.abs(sizes)).max() > 0:
                break
        return int(part.start + sizes.argmax())

    def _standstills(self) -> Iterator[Detail]:
        """Yield the long runs of equal readings, if they fill much of it and are not its way."""
        starts = run_starts(self._values)
        lengths, still = np.diff(starts, append=len(self._values)), self._usual_changes == 0
        longest = np.argsort(-lengths, kind="stable")[:_MOST_DETAILS]
        longest = longest[lengths[longest] > max(thresholds.BRIEF, lengths.max() / 5)]
        is_moving = not len(still) or still.mean() < 1 - thresholds.STRAYS
        is_unmoved = len(longest) and not self._excess.any()
        if (is_moving or is_unmoved) and lengths[longest].sum() > 0.6 * len(self._values):
            for start, length in zip(
                starts[longest].tolist(), lengths[longest].tolist(), strict=True
            ):
                part = slice(start, start + length)
                yield self._detail("stuck", part, self._peak(part))

    def _movements(self, whole: slice) -> Iterator[Detail]:
        """Yield the spikes, shifts, drifts or changes of noise or shape that describe it best."""
        sizes, count = np.abs(self._departures), len(self._values)
        tall = np.count_nonzero(np.abs(self._excess) > np.abs(self._excess).max() / 4)
        is_level = quantile(sizes, 0.5) > self._band_width / 4 and self._side(whole)
        if count <= thresholds.BRIEF or (
            0 < tall <= min(thresholds.BRIEF, count / 4) and not is_level
        ):
            yield (point := self._point(self._peak(whole)))
            first, last = np.searchsorted(self.rows, [point.start, point.end]).tolist()
            rest = slice(0, first) if first > count - last else slice(last, count)
            if rest.stop - rest.start > max(_BESIDE) and self._side(rest):
                yield self._shift_or_drift(rest)
        elif self._side(whole):
            yield self._shift_or_drift(whole)
        elif self._noise_ratio > thresholds.ROUGHER:
            yield self._noise_or_shape("noisier", whole)
        elif halves := self._halves():
            yield from sorted(
                map(self._shift_or_drift, halves), key=lambda one: one.start - one.end
            )
        else:
            yield self._noise_or_shape(
                "calmer" if self._noise_ratio < 1 / thresholds.ROUGHER else "odd shape", whole
            )

    def _side(self, part: slice) -> float:
        """Return 1 if it is mostly above the usual value, -1 if it is mostly below, or else 0."""
        own = self._departures[part]
        own = np.clip(own, -(most := quantile(np.abs(own), 0.8) or np.inf), most)
        return float(
            np.sign(own.mean()) * (abs(own.mean()) > thresholds.ONE_SIDED * np.abs(own).mean())
        )

    def _halves(self) -> list[slice]:
        """Return its two parts, if it is first on one side of the band and then on the other."""
        split = int(np.abs(np.cumsum(np.sign(self._excess))).argmax()) + 1
        halves = [slice(0, split), slice(split, len(self._values))]
        is_long = min(split, len(self._values) - split) > 3 * thresholds.BRIEF
        sides = [np.sign(np.median(self._excess[one])) for one in halves] if is_long else [0, 0]
        return halves if sides[0] * sides[1] < 0 and all(map(self._side, halves)) else []

    @cached_property
    def _noise_ratio(self) -> float:
        """Its mean change from row to row, over that of the healthy readings."""
        if not len(theirs := self._usual_changes):
            return 1.0
        return float(np.abs(np.diff(self._values)).mean() / (theirs.mean() or 1e-300))

    def _point(self, peak: int) -> Detail:
        """Return the spike or the drop at a reading, or an odd shape if that is within the band."""
        if not (height := self._excess[peak]):
            return self._detail("odd shape", slice(0, len(self.rows)), peak)
        others = np.flatnonzero(self._excess / height < 1 / 4)
        first, last = (
            others[others < peak].max(initial=-1),
            others[others > peak].min(initial=len(self.rows)),
        )
        return self._detail("spike" if height > 0 else "drop", slice(first + 1, last), peak)

    def _shift_or_drift(self, part: slice) -> Detail:
        """Return the detail of readings that lie to one side: a drift if they grow, or a shift."""
        sign, count = self._side(part), part.stop - part.start
        quarters = [quantile(one, 0.5) for one in np.array_split(sign * self._departures[part], 4)]
        grows = (
            quarters[0] < quarters[2] < quarters[3] > 1.6 * quarters[0]
            and quarters[1] < quarters[3]
        )
        smooth, lag = running_median(sign * self._departures[part], 5), max(count // 20, 1)
        is_gradual = (smooth[lag:] - smooth[:-lag]).max() < 0.6 * np.ptp(smooth)
        if (
            grows
            and is_gradual
            and count >= _LEAST_DRIFT
            and quarters[3] - quarters[0] > self._band_width / 3
        ):
            return self._drift(part)
        found, (low, usual, high) = (
            self._detail("shift", part, self._peak(part, sign)),
            self._bounds[:, part],
        )
        # One number tells a level only if the readings keep near it, and the band does too.
        way = sign * (np.median(self._values[part]) - (high.max() if sign > 0 else low.min()))
        height = abs(np.median(self._departures[part]))
        is_flat = np.abs(self._values[part] - np.median(self._values[part])).max() < max(
            height / 2, self._band_width
        )
        own = sign * self._departures[part]
        return replace(
            found,
            is_steady=bool(way > self._band_width / 50 and is_flat and np.ptp(usual) < height / 2),
            is_intermittent=bool(
                np.mean(own > min(own.mean(), self._band_width) / 4) < thresholds.ONE_SIDED
            ),
        )

    def _drift(self, part: slice) -> Detail:
        """Return the detail of a drift, whose peak is its furthest reading in that direction."""
        smooth = running_median(self._departures[part], (part.stop - part.start) / 8)
        return self._detail("drift", part, self._peak(part, np.sign(smooth[-1] - smooth[0]) or 1))

    def _noise_or_shape(self, kind: str, part: slice) -> Detail:
        """Return the detail of a change in noise or in shape, with the figures that show it."""
        found = self._detail(kind, part, self._peak(part))
        if kind == "odd shape":
            swings = float(np.ptp(self._values[part])), float(np.ptp(self._bounds[1, part]))
            return replace(found, swings=swings) if swings[1] > self._band_width else found
        changes = np.abs(np.diff(self._values[part])).mean(), self._usual_changes.mean()
        return replace(found, changes=(float(changes[0]), float(changes[1])))

    def _step(self, cycle: int, is_sure: bool) -> Detail | None:
        """Return the shift from the level before to that after, if its rows are only the move."""
        first, last = int(self.rows[0]), int(self.rows[-1])
        if not is_sure and len(self.rows) > 2 * thresholds.PAUSE:
            return None
        near = slice(self.band.start, self.band.span[1])
        rest = self.readings[near] - (0 if self.pattern is None else np.nan_to_num(self.pattern))
        sides = [
            _present(rest[: first - near.start])[-12:],
            _present(rest[last - near.start :])[:12],
        ]
        if min(map(len, sides)) < (1 if is_sure else 6):
            return None
        size = np.median(sides[1]) - np.median(sides[0])
        spread = max(quantile(side, 0.9) - quantile(side, 0.1) for side in sides)
        if not (is_sure or abs(size) > 1.5 * spread):
            return None
        # Of whole cycles and of a few readings, those tell the levels whose difference is truest.
        earlier, later = (_present(self.readings[:first]), _present(self.readings[last:]))
        counts = [min(count, len(earlier), len(later)) for count in (cycle, *_BESIDE)]
        pairs = [(float(np.median(earlier[-n:])), float(np.median(later[:n])), n) for n in counts]
        before, after, count = min(
            pairs, key=lambda pair: round(abs((pair[1] - pair[0]) / (size or 1) - 1), 1)
        )
        if (after - before) * size <= 0:
            return None
        low, high = (quantile(earlier[-2 * cycle :], share) for share in (0.05, 0.95))
        if not is_sure and self.pattern is None and low < after < high:
            return None  # its own cycle takes it there
        is_beyond = (later - (before + after) / 2) * size > 0
        stays = is_beyond.mean() > 0.75 and is_beyond[-count:].mean() > 0.5
        found = self._detail("shift", slice(0, len(self.rows)), len(self.rows) - 1)
        return replace(found, levels=(before, after), beside=count, is_steady=bool(stays))

    def _extremes(self, told: list[Detail]) -> Iterator[Detail]:
        """Yield the highest and the lowest reading, if they lie far beyond all that is `told`."""
        for sign in (1, -1):
            peak = int((sign * self._excess).argmax())
            known = [v for one in told for v in one.levels or (one.value,) if v is not None]
            further = sign * self._values[peak] - max(
                sign * np.array([*known, self._bounds[1 + sign, peak]])
            )
            height = sign * self._excess[peak]
            is_covered = (
                told[0].kind in ("noisier", "odd shape") and height < np.abs(self._excess).max()
            )
            if further > max(self._band_width / 2, height / 3) and not is_covered:
                yield self._point(peak)


def _present(values: Floats) -> Floats:
    return values[~np.isnan(values)]
