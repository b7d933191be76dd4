"""One channel of a series that is measured against itself."""

import hashlib
import threading
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from mmpad_core.answers import edges
from mmpad_core.answers.findings import Sighting
from mmpad_core.answers.measuring import probes
from mmpad_core.answers.measuring.calendar import Days, Routine
from mmpad_core.answers.measuring.curves import Curve
from mmpad_core.answers.measuring.expected import Bounds, expected
from mmpad_core.answers.measuring.probes import Habits, resolution
from mmpad_core.answers.measuring.smoothing import median_of_five, quantile
from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats, Mask, Span

_HABITUAL = 8  # steps of one size
_RESTS = 4
_SAME_SIZE = 1.25
_LONE = 1.6  # times as far from the rows around as all but one row in a hundred
_BRIEF = 8  # rows in a window
_ANSWERS_KEPT = 2000
_BAND_ROWS_KEPT = 100_000


class Channel:
    def __init__(self, values: Floats, days: Days | None) -> None:
        self.values, self.routine = values, Routine.of(values, days)
        self.signal = values if self.routine is None else self.routine.residual(values)
        spread = 1.0 if self.routine is None else quantile(self.routine.spread, 0.5)
        self._resolution = resolution(values)
        self.habits = Habits.of(self.signal, self._resolution / spread)
        # Each is a search, and a move of a slider asks for most of them again.
        self.unmatched = cached(LRUCache(_ANSWERS_KEPT), _key_within, threading.Lock())(
            partial(edges.unmatched, self.signal)
        )
        bands = LRUCache[Any, Bounds](_BAND_ROWS_KEPT, lambda bounds: len(bounds[0]))
        self.expected = cached(bands, _key_overall, threading.Lock())(
            partial(expected, values, routine=self.routine)
        )

    def curves(self) -> Iterator[Curve]:
        yield from probes.row_curves(self.signal, self.habits)
        yield from probes.stretch_curves(self.signal, self.habits)
        if np.mean(np.diff(self.values) == 0) < probes.MOSTLY_STILL:
            yield probes.stuck_curve(self.values)
        if self.routine is not None:
            yield from probes.record_curves(self.values, Habits.of(self.values).grain)

    @cached_property
    def is_smooth(self) -> bool:
        """It hardly ever crosses half its range in one row, as a square wave does."""
        changes = np.sort(np.nan_to_num(np.abs(np.diff(self.values))))
        extent = quantile(self.values, 0.99) - quantile(self.values, 0.01)
        return bool(changes[-_HABITUAL:][0] < extent / 2)

    def has_lone_value(self, window: Span) -> bool:
        return bool(self._lone[max(window[0] - 4, 0) : window[1] + 4].any())

    @cached_property
    def _lone(self) -> Mask:
        apart = np.nan_to_num(np.abs(self.signal - median_of_five(self.signal)))
        return np.asarray(apart > _LONE * quantile(apart, 0.99) + 1e-6 * self.habits.grain)

    def is_usual(self, seen: Sighting) -> bool:
        """Whether something that its curve does not know of explains it."""
        if seen.kind in ("spike", "step", "view") and seen.scale <= _BRIEF and self._switches(seen):
            return True
        if seen.kind == "stuck" and self._often_rests(seen.middles):
            return True
        if self.routine is None or seen.kind not in ("view", "stuck", "record"):
            return False
        rows = slice(*seen.middles)
        if seen.kind == "stuck":
            return bool(np.mean(np.diff(self.routine.usual[rows]) == 0) > 0.5)
        if seen.scale <= _BRIEF and self.routine.in_job[slice(*seen.covered)].any():
            return True  # these see the job itself; the other curves see how it differs from usual
        squares, ordinary = self._squares
        return bool(squares[rows].mean() < 2 * ordinary)

    def _switches(self, seen: Sighting) -> bool:
        """A channel that often moves between states may do so for a moment, or as the file ends."""
        around = self.signal[max(seen.covered[0] - 2, 0) : seen.covered[1] + 2]
        size = np.fmax.reduce(np.abs(np.diff(around)), initial=0)
        at_an_end = seen.covered[0] < 2 or seen.covered[1] > len(self.signal) - 2
        steps = np.sort(np.abs(np.diff(self.signal))) if at_an_end else self._lasting_steps
        alike = np.diff(np.searchsorted(steps, [size / _SAME_SIZE, size * _SAME_SIZE]))
        return bool(alike[0] >= _HABITUAL and size > self.habits.stride / _SAME_SIZE)

    def _often_rests(self, run: Span) -> bool:
        """At that very reading and for about as long, as a solar panel does each night."""
        starts, ends = find_segments(self.values == self.values[run[0]])
        return bool(np.count_nonzero(_SAME_SIZE * (ends - starts) >= run[1] - run[0]) >= _RESTS)

    @cached_property
    def _lasting_steps(self) -> Floats:
        return np.sort(np.abs(np.diff(median_of_five(median_of_five(self.signal), 3))))

    @cached_property
    def _squares(self) -> tuple[Floats, float]:
        squares = np.nan_to_num(self.signal**2)
        return squares, float(np.minimum(squares, 9).mean())


def _key_within(rows: Span, mask: Mask) -> tuple[Span, bytes]:
    return _key_overall(rows, mask[slice(*rows)])


def _key_overall(rows: Span, mask: Mask) -> tuple[Span, bytes]:
    return rows, hashlib.sha256(np.packbits(mask).data).digest()
