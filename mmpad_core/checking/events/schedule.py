"""Finds the hours of the week in which a channel does not report, such as nights and weekends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mmpad_core.data.types import Floats, Mask

Piece = tuple[Floats, float, float]  # the seconds of its readings, and those of its two ends

_HOUR, _DAY, _WEEK = 3600, 86_400, 604_800
_MONDAY = 4 * _DAY  # the first after 1 January 1970
_OFTEN = 0.1  # of the like days; a daylight sensor's first hour is off in only some months


@dataclass(frozen=True, eq=False)
class Schedule:
    """The hours or days of the week in which no reading is due."""

    off: Mask  # for each hour or each day of the week, from Monday

    @classmethod
    def of(cls, pieces: Sequence[Piece], interval: float) -> Self:
        """Return the schedule of a channel that reports so many seconds apart while it is on."""
        if interval > 1.01 * _DAY:
            return cls(np.zeros(7, bool))
        width = _HOUR if interval <= 1.01 * _HOUR else _DAY
        per_week = _WEEK // width
        read = (np.concatenate([piece[0] for piece in pieces]) - _MONDAY) // width
        bins = np.unique(read // per_week)[:, None] * per_week + np.arange(per_week)
        seen = np.zeros(bins.shape, bool)
        for _, first, last in pieces:
            seen |= ((first - _MONDAY) // width <= bins) & (bins <= (last - _MONDAY) // width)
        seen = seen.reshape(len(bins), 7, -1)
        absent = seen & ~np.isin(bins, read).reshape(seen.shape)
        is_live = np.asarray((seen & ~absent).any(axis=2, keepdims=True))

        def often(axes: int | tuple[int, ...], days: Mask | bool = True) -> Mask:
            times, chances = ((one & days).sum(axis=axes) for one in (absent, seen))
            return np.asarray(times > np.maximum(_OFTEN * chances, np.clip(chances / 2, 1, 3)))

        nights = often((0, 1), is_live)
        off = nights | (often(0) & (2 * absent.sum(axis=0) > seen.sum(axis=0)))
        if nights.any():  # who keeps office hours needs no second weekend to show the first
            off[5:] |= ~is_live[:, 5:].any(axis=0)
        off = off.ravel()
        # Shifts start and end a little late or early, and summer time moves them.
        return cls(off | np.roll(off, 1) | np.roll(off, -1) if width == _HOUR else off)

    def off_until(self, seconds: Floats) -> Floats:
        """Return for how many seconds it has been off up to each of these times."""
        totals = np.append(0, np.cumsum(self.off)) * (_WEEK / len(self.off))
        weeks, rest = np.divmod(seconds - _MONDAY, _WEEK)
        return np.asarray(
            weeks * totals[-1] + np.interp(rest, np.linspace(0, _WEEK, len(totals)), totals)
        )
