"""This module slices an analysis at one k and d*."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mmpad_core.data.types import Floats, Span
from mmpad_core.detectors.analysis import Analysis, Explanation
from mmpad_core.results.events import Event, default_threshold, find_events

_HIDDEN_CANDIDATES = 3
# A hidden event must clear the threshold by half its height again: level 1 is the noisiest.
_CLEARLY = 1.5


class Evidence:
    """This holds an analysis' scores, threshold and explanations at one k and d*.

    Each is computed on first use. It holds no names or times, so series with equal values can share
    it.
    """

    def __init__(self, analysis: Analysis, dims: int | None = None, k: int | None = None) -> None:
        self.analysis = analysis
        self.dims, self.k = dims or analysis.plan.fit.dims, k or analysis.plan.fit.k
        self._explanations: dict[Span, Explanation] = {}

    @cached_property
    def scores(self) -> Floats:
        return self.analysis.scores(self.dims, self.k)

    @cached_property
    def unsmoothed(self) -> Floats:
        return self.analysis.scores(self.dims, self.k, smooth=False)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return self.analysis.notes(self.dims, self.k)

    @cached_property
    def default_threshold(self) -> float:
        scale = self.analysis.scale(self.dims, self.k)
        return default_threshold(self.scores, self.analysis.scored, scale)

    @cached_property
    def median(self) -> float:
        return float(np.median(self.scores[self.analysis.scored]))

    def above(self, threshold: float) -> list[Event]:
        """Return the events that score above the threshold, highest first."""
        return find_events(self.scores, threshold, self.analysis.scored)

    def explain(self, event: Event) -> Explanation:
        if event.span not in self._explanations:
            self._explanations[event.span] = self.analysis.explain(*event.span, self.dims, self.k)
        return self._explanations[event.span]

    def explained(self, event: Event) -> Event:
        """Return the event with its channels, view and time scale filled in."""
        why = self.explain(event)
        return replace(event, channels=why.channels, view=why.view.name, time_scale=why.length)

    @cached_property
    def hidden(self) -> Event | None:
        """Return a clear event at d* = 1 that this d* leaves below its threshold, or None."""
        if self.dims == 1 or self.analysis.plan.settings.sorting not in ("pre", "post"):
            return None
        narrow = Evidence(self.analysis, 1, self.k)
        for event in narrow.above(narrow.default_threshold)[:_HIDDEN_CANDIDATES]:
            height = narrow.default_threshold - narrow.median
            if event.score - narrow.median < _CLEARLY * height and self.scores.any():
                break
            if self.scores[event.start : event.end].max() <= self.default_threshold:
                return narrow.explained(event)
        return None
