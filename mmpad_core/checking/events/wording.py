"""What a channel did in an event: its kind, and a sentence in the channel's own units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.events.expected import Bounds
from mmpad_core.checking.events.words import number_words, with_unit
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.data.angles import within_turn
from mmpad_core.data.types import Floats
from mmpad_core.data.words import in_words


class Told(NamedTuple):
    kind: str
    reason: str
    peak: int  # among the rows of the event


@dataclass(frozen=True, eq=False)
class Excerpt:
    """One channel in and around an event."""

    name: str
    unit: str
    values: Floats
    bounds: Bounds
    inside: slice
    lasting: str  # such as "for 30 min"
    healthy: Floats  # readings that show how it usually moves
    angles: Floats | None  # as the file has them, if it is an angle

    def told(self, change: str) -> Told:
        """Return what its own readings show. `change` is its kind, if it is a change point."""
        kind, own = change if change in ("shift", "drift") else self._kind(), self._own
        if kind not in ("stuck", "drift") and (levels := self._lasting_step(change == "shift")):
            before, after = (self._numbers(level, *levels)[0] for level in levels)
            verb = "rose" if levels[1] > levels[0] else "fell"
            return Told(
                "shift", f"{self.name} {verb} from about {before} to {after}, and stayed there", 0
            )
        if kind in ("stuck", "noisier", "calmer", "odd shape"):
            return Told(kind, self._pattern(kind), self._top)
        low, usual, high = (bound[self.inside] for bound in self.bounds)
        at, lasting = self._top, f" {self.lasting}" * (len(own) > 1)
        value, least, most = own[at], low[at], high[at]
        if kind == "shift":
            value, least, most = (quantile(part, 0.5) for part in (own, low, high))
        elif kind == "drift":
            lasting = lasting.replace("for", "over", 1)
        elif len(own) > thresholds.BRIEF:  # the value is that of its peak alone
            lasting = ""
        number, band = self._numbers(value, least, most)
        if least <= value <= most and kind == "shift":
            number, level = (
                self._numbers(one, value, quantile(usual, 0.5))[0]
                for one in (value, quantile(usual, 0.5))
            )
            return Told(
                kind,
                f"{self.name} stayed around {number}{lasting}; about {level} is usual here",
                at,
            )
        if least <= value <= most:
            sudden = f"{self.name} moved abruptly to {number}{lasting}"
            return Told(kind, f"{sudden}, within the {band} that is usual here", at)
        verbs = {"spike": ("spiked to", "fell to"), "drift": ("drifted up to", "drifted down to")}
        verb = verbs.get(kind, ("rose to", "fell to"))[int(value < least)]
        return Told(kind, f"{self.name} {verb} {number}{lasting}; {band} is usual here", at)

    def out_of_step(self, parents: Sequence[str]) -> Told:
        """Return how it missed what these other channels foretell, or without any, its peers."""
        errors, others = self._departures, in_words(parents[:2] or ["its peers"], 2)
        what = f"did not follow {others}"
        if self._is_one_sided:
            way = "high" if errors.mean() > 0 else "low"
            what = f"was {way} for this {others}" if parents else f"was {way} beside {others}"
        at = int(np.abs(errors).argsort(kind="stable")[3 * len(errors) // 4])
        if errors[at]:
            read, band = self._numbers(
                self._own[at], *(b[self.inside][at] for b in self.bounds[::2])
            )
            what += f": {read}, where {band} is usual"
        return Told(self._kind(), f"{self.name} {what}", self._top)

    def new_value(self, known: Sequence[float]) -> Told:
        """Return which value it read that is none of the one or two `known` ones."""
        apart = np.nan_to_num(np.abs(self._own[:, None] - known).min(axis=1))
        read, *values = (
            number_words(one, apart.max()) for one in (self._own[apart.argmax()], *known)
        )
        always = self._with_unit(" or ".join(dict.fromkeys(values)))
        reason = f"{self.name} read {self._with_unit(read)}; in the baseline it is always {always}"
        return Told(self._kind(), reason, int(apart.argmax()))

    @cached_property
    def _own(self) -> Floats:
        return self.values[self.inside]

    @cached_property
    def _departures(self) -> Floats:
        return np.nan_to_num(self._own - self.bounds[1][self.inside])

    @cached_property
    def _top(self) -> int:
        return int(np.where(np.isnan(self._own), -1, np.abs(self._departures)).argmax())

    @property
    def _is_one_sided(self) -> bool:
        return bool(
            abs(self._departures.mean()) > thresholds.ONE_SIDED * np.abs(self._departures).mean()
        )

    @cached_property
    def _changes(self) -> tuple[Floats, Floats]:
        """The sizes of its changes from row to row, in the event and when healthy."""
        ours, theirs = (np.abs(np.diff(values)) for values in (self._own, self.healthy))
        return ours[~np.isnan(ours)], theirs[~np.isnan(theirs)]

    @property
    def _roughness(self) -> tuple[float, float]:
        ours, theirs = (float(one.mean()) if len(one) else np.nan for one in self._changes)
        return ours, theirs

    def _kind(self) -> str:
        ours, theirs = (np.mean(one == 0) if len(one) else 0 for one in self._changes)
        if len(self._changes[0]) >= thresholds.BRIEF and ours > 0.9 > theirs:
            return "stuck"
        sizes, count = np.abs(self._departures), len(self._own)
        tall = np.count_nonzero(sizes > sizes.max() / 3)
        if count <= thresholds.BRIEF or tall <= min(thresholds.BRIEF, count / 4):
            return "spike" if self._departures[self._top] > 0 else "drop"
        if self._is_one_sided:
            first, second, third, last = (quantile(part, 0.5) for part in np.array_split(sizes, 4))
            grows = first < second < third < last > 2 * first and count > 3 * thresholds.BRIEF
            return "drift" if grows else "shift"
        ours, theirs = self._roughness
        if ours > thresholds.ROUGHER * theirs:
            return "noisier"
        return "calmer" if theirs > thresholds.ROUGHER * ours else "odd shape"

    def _lasting_step(self, is_sure: bool) -> tuple[float, float] | None:
        """Return the levels before and after, if the event is only the move between the two."""
        parts = np.split(self.values, [self.inside.start, self.inside.stop])
        if any(np.isnan(part).all() for part in parts):
            return None
        before, inside, after = (quantile(part, 0.5) for part in parts)
        if is_sure:
            return before, after
        spread = max(quantile(p, 0.9) - quantile(p, 0.1) for p in (parts[0], parts[2]))
        apart = abs(after - before)
        low, high = (quantile(bound[self.inside.stop :], 0.5) for bound in self.bounds[::2])
        if low <= after <= high and np.ptp(self.bounds[1]) > apart / 2:
            return None  # a cycle takes it there
        return (before, after) if apart > spread and abs(inside - after) < apart / 2 else None

    def _pattern(self, kind: str) -> str:
        own, top, (low, _, high) = self._own, self._top, (b[self.inside] for b in self.bounds)
        if kind == "stuck":
            number, band = self._numbers(quantile(own, 0.5), low.min(), high.max())
            return f"{self.name} was stuck at {number} {self.lasting}; {band} is usual here"
        if kind == "odd shape":
            number, band = self._numbers(own[top], low[top], high[top])
            reason = f"{self.name} had an odd shape {self.lasting}"
            if low[top] <= own[top] <= high[top]:
                whole = self._numbers(own[top], low.min(), high.max())[1]
                return f"{reason}, within the {whole} that is usual here"
            return f"{reason}, and read {number} where {band} is usual"
        ours, theirs = (self._with_unit(number_words(size, size)) for size in self._roughness)
        moving = f"moving {ours} per reading; {theirs} is usual here"
        return f"{self.name} was {kind} {self.lasting}, {moving}"

    def _numbers(self, value: float, low: float, high: float) -> tuple[str, str]:
        apart = (abs(value - low), abs(value - high), abs(high - low))
        finest = min((one for one in apart if one > 0), default=abs(low))
        if self.angles is not None:
            value, low, high = within_turn(np.array([value, low, high]), self.angles).tolist()
        ends = dict.fromkeys(number_words(end, finest) for end in (low, high))
        return self._with_unit(number_words(value, finest)), self._with_unit(" to ".join(ends))

    def _with_unit(self, number: str) -> str:
        return with_unit(number, self.unit)
