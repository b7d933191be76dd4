"""What a channel did, in a sentence and in its own units."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from mmpad_core.answers.measuring.expected import Bounds
from mmpad_core.answers.measuring.smoothing import quantile
from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.grid.steps import spoken
from mmpad_core.data.types import Floats, Span
from mmpad_core.data.words import counted

_BRIEF = 5  # rows: a longer departure to one side is a shift
_ONE_SIDED = 0.7  # the mean departure, as a share of the mean of its size
_ROUGHER = 1.7
_TIME_UNITS = (("day", 86_400), ("h", 3600), ("min", 60), ("s", 1))


@dataclass(frozen=True, eq=False)
class Stretch:
    """One channel in and around an event."""

    name: str
    unit: str
    values: Floats
    bounds: Bounds
    inside: slice
    lasting: str  # such as "for 30 min"

    def told(self) -> tuple[str, str, int]:
        """The kind of event, the reason, and the row among `values` that departs most."""
        own, (low, usual, high) = self.values[self.inside], (b[self.inside] for b in self.bounds)
        departures = np.nan_to_num(own - usual)
        top = int(np.abs(departures).argmax())
        kind, size = self._kind(own, departures), len(own)
        if kind != "stuck" and (levels := self._lasting_step()):
            before, after = (self._numbers([level], *levels)[0] for level in levels)
            verb = "rose" if levels[1] > levels[0] else "fell"
            reason = f"{self.name} {verb} from about {before} to {after}, and stayed there"
            return "shift", reason, self.inside.start
        if kind in ("spike", "drop"):
            value, least, most = own[top], low[top], high[top]
            verb = "spiked to" if kind == "spike" else "fell to"
        elif kind == "shift":
            value, least, most = (quantile(part, 0.5) for part in (own, low, high))
            if least <= value <= most:  # only its far end leaves the band
                value, least, most = own[top], low[top], high[top]
            verb = "rose to" if departures.sum() > 0 else "fell to"
        else:
            return kind, self._pattern(kind, own, low, high, top), self.inside.start + top
        number, band = self._numbers([value], least, most)
        lasting = f" {self.lasting}" * (size > 1)
        if least <= value <= most:
            sudden = f"{self.name} moved abruptly to {number}{lasting}"
            return kind, f"{sudden}, within the {band} that is usual here", self.inside.start + top
        reason = f"{self.name} {verb} {number}{lasting}; {band} is usual here"
        return kind, reason, self.inside.start + top

    def _lasting_step(self) -> tuple[float, float] | None:
        """The levels before and after, if the event is only the move from one to the other."""
        parts = np.split(self.values, [self.inside.start, self.inside.stop])
        if any(np.isnan(part).all() for part in parts):
            return None
        before, inside, after = (quantile(part, 0.5) for part in parts)
        spread = max(quantile(p, 0.9) - quantile(p, 0.1) for p in (parts[0], parts[2]))
        apart = abs(after - before)
        after_band = (quantile(bound[self.inside.stop :], 0.5) for bound in self.bounds[::2])
        if next(after_band) <= after <= next(after_band) and np.ptp(self.bounds[1]) > apart / 2:
            return None  # a cycle takes it there
        return (before, after) if apart > spread and abs(inside - after) < apart / 2 else None

    def _kind(self, own: Floats, departures: Floats) -> str:
        known = own[~np.isnan(own)]
        if len(known) > _BRIEF and np.mean(np.diff(known) == 0) > 0.9 > self._still_around():
            return "stuck"
        sizes = np.abs(departures)
        if len(own) <= _BRIEF or np.count_nonzero(sizes > sizes.max() / 3) <= min(
            _BRIEF, len(own) / 4
        ):
            return "spike" if departures[sizes.argmax()] > 0 else "drop"
        if abs(departures.mean()) > _ONE_SIDED * sizes.mean():
            return "shift"
        ours, theirs = self._roughness()
        if ours > _ROUGHER * theirs:
            return "noisier"
        return "calmer" if theirs > _ROUGHER * ours else "odd shape"

    def _pattern(self, kind: str, own: Floats, low: Floats, high: Floats, top: int) -> str:
        if kind == "stuck":
            number, band = self._numbers([quantile(own, 0.5)], low.min(), high.max())
            return f"{self.name} was stuck at {number} {self.lasting}; {band} is usual here"
        if kind == "odd shape":
            number, band = self._numbers([own[top]], low[top], high[top])
            reason = f"{self.name} had an odd shape {self.lasting}"
            if low[top] <= own[top] <= high[top]:
                whole = self._numbers([], low.min(), high.max())[1]
                return f"{reason}, within the {whole} that is usual here"
            return f"{reason}, and read {number} where {band} is usual"
        ours, theirs = (self._with_unit(number_words(r, r)) for r in self._roughness())
        moving = f"moving {ours} per reading; {theirs} is usual here"
        return f"{self.name} was {kind} {self.lasting}, {moving}"

    def _changes_around(self) -> Floats:
        around = self.values.copy()
        around[self.inside] = np.nan
        changes = np.abs(np.diff(around))
        return changes[~np.isnan(changes)]

    def _still_around(self) -> float:
        changes = self._changes_around()
        return float(np.mean(changes == 0)) if len(changes) else 0.0

    def _roughness(self) -> tuple[float, float]:
        """The mean change from row to row, in the event and around it."""
        inside = np.abs(np.diff(self.values[self.inside]))
        inside, around = inside[~np.isnan(inside)], self._changes_around()
        ours = float(inside.mean()) if len(inside) else 0.0
        return ours, float(around.mean()) if len(around) else ours

    def _numbers(self, values: list[float], low: float, high: float) -> tuple[str, str]:
        apart = [abs(value - end) for value in values for end in (low, high)]
        finest = min((d for d in (*apart, high - low) if d > 0), default=abs(low))
        ends = dict.fromkeys(number_words(end, finest) for end in (low, high))
        shown = "".join(number_words(value, finest) for value in values)
        return self._with_unit(shown), self._with_unit(" to ".join(ends))

    def _with_unit(self, number: str) -> str:
        return f"{number}{' ' * (self.unit != '%')}{self.unit}".strip()


def duration_words(seconds: float) -> str:
    """As in "45 s" or "7 h 50 min"."""
    for (unit, size), (finer, part) in pairwise(_TIME_UNITS):
        if seconds >= size:
            whole, rest = divmod(round(seconds / part), size // part)
            major = counted(whole, unit) if unit == "day" else f"{whole} {unit}"
            return f"{major} {rest} {finer}" if rest else major
    return spoken(seconds * 1e6, dated=True)


def number_words(value: float, difference: float) -> str:
    """With two digits of the `difference` that it must show, and no more than make sense."""
    if not value or not math.isfinite(value):
        return "0" if not value else str(value)
    order = math.floor(math.log10(abs(value)))
    last = math.floor(math.log10(difference)) - 1 if 0 < difference < math.inf else order - 2
    last = max(last, order - 9)
    if not (rounded := round(value, -last)):
        return "0"
    if -5 < order < 12:
        text = f"{rounded:,.{max(-last, 0)}f}"
        return text.rstrip("0").removesuffix(".") if "." in text else text
    return f"{rounded:.{max(order - last + 1, 1)}g}"


def when(axis: TimeAxis, span: Span) -> str:
    """As in "on 18 March, 01:40 to 02:10"."""
    if axis.times is None or not axis.date_format:
        if span[1] - span[0] > 1:
            return f"at {axis.describe(span)}"
        return f"at {'row' if axis.times is None else 'time'} {axis.label(span[0])}"
    many_years = axis.times[-1] - axis.times[0] > np.timedelta64(330, "D")
    days, clocks = [], []
    for row in (span[0], span[1] - 1):
        moment = pd.Timestamp(axis.times[row])
        days.append(f"{moment.day} {moment.month_name()}" + f" {moment.year}" * bool(many_years))
        clocks.append(axis.label(row).partition(" ")[2])
    zone = f" {axis.zone}" * bool(axis.zone and clocks[0])
    if days[0] == days[1]:
        return ", ".join(filter(None, [f"on {days[0]}", " to ".join(dict.fromkeys(clocks))])) + zone
    first, last = (", ".join(filter(None, pair)) for pair in zip(days, clocks, strict=True))
    return f"from {first} to {last}{zone}"
