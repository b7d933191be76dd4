"""What the sliders make of a profile. Everything here is a slice, and remembered."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.analysis import Explanation
from mmpad_core.events.describe import describe_hidden, hidden_anomaly
from mmpad_core.events.ranking import Event, default_threshold, find_events
from mmpad_core.plots.stack import Frame
from mmpad_core.plots.timeline import shadings
from mmpad_core.tsb_ad.metrics import evaluate
from pages.parts import cache
from pages.parts.scoring import Scored
from pages.parts.work import Work

T = TypeVar("T")

_LEADING_EVENTS = 3  # whose channels come first in wide data


class Findings:
    def __init__(self, work: Work, scored: Scored) -> None:
        self.work, request = work, work.request
        self.analysis, self.preview, self._key = scored.analysis, scored.preview, scored.key
        self.k, self.dims = request.k, min(request.dims, self.analysis.plan.working.channels)

    def scores(self, smooth: bool = True) -> NDArray[np.float64]:
        return self._remember(
            lambda: self.analysis.scores(self.dims, self.k, smooth), "scores", smooth
        )

    @cached_property
    def default_threshold(self) -> float:
        def compute() -> float:
            scale = self.analysis.scale(self.dims, self.k)
            return default_threshold(self.scores(), self.analysis.scored, scale)

        return self._remember(compute, "threshold")

    @property
    def threshold(self) -> float:
        chosen = self.work.sliders.threshold
        return self.default_threshold if chosen is None else chosen

    @cached_property
    def events(self) -> list[Event]:
        threshold, scored = self.threshold, self.analysis.scored
        return self._remember(
            lambda: find_events(self.scores(), threshold, scored), "events", threshold
        )

    @property
    def selected(self) -> Event | None:
        row = self.work.choices.selected_row
        return None if row is None else self.event_at(row)

    def event_at(self, row: int) -> Event | None:
        return next((event for event in self.events if event.start <= row < event.end), None)

    def explain(self, event: Event) -> Explanation:
        span = (event.start, event.end)
        return self._remember(lambda: self.analysis.explain(*span, self.dims, self.k), span)

    def channel_weights(self) -> NDArray[np.float64]:
        """How much each channel matters: to the selected event, or else to the highest peaks."""
        leading = [self.selected] if self.selected else self.events[:_LEADING_EVENTS]
        if not leading and (scores := self.scores()).any():
            peak = int(scores.argmax())
            leading = [Event(peak, peak + 1, peak, 1.0)]
        weights = np.zeros(len(self.work.series.channels))
        for event in leading:
            weights = np.maximum(weights, event.score * self.explain(event).shares)
        return weights

    def describe_hidden(self, event: Event) -> str:
        when = self.work.axis.describe((event.start, event.end))
        return describe_hidden(event, self.dims, self.work.names, when)

    def hidden(self) -> Event | None:
        return self._remember(lambda: hidden_anomaly(self.analysis, self.dims, self.k), "hidden")

    def notes(self) -> tuple[str, ...]:
        return self._remember(lambda: self.analysis.notes(self.dims, self.k), "notes")

    def metrics(self) -> dict[str, float]:
        dataset = self.work.dataset
        return self._remember(
            lambda: evaluate(self.scores(), dataset.series, buffer=dataset.metric_buffer),
            "metrics",
            dataset.labels_digest,
        )

    def _remember(self, compute: Callable[[], T], *what: Any) -> T:
        """Shared by every visitor with these values, so nothing here may hold names or times."""
        return cache.SLICES.remember((self._key, self.k, self.dims, *what), compute)


def frame(work: Work, findings: Findings | None = None) -> Frame:
    """The visible range, with everything that is shaded in it."""
    shaded = shadings(
        work.series,
        findings.events if findings else (),
        scored=findings.analysis.scored if findings else None,
        reference=work.reference.rows if work.reference else None,
    )
    return Frame(work.axis, work.view, shaded)
