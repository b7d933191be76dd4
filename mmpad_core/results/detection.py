"""This module defines the result of the detectors MMPAD and MultiView."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.channels import display_names
from mmpad_core.data.errors import InputError
from mmpad_core.data.reference import Reference
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Mask
from mmpad_core.data.words import counted
from mmpad_core.detectors.analysis import Analysis, Explanation
from mmpad_core.engine.model.search import Progress, no_progress
from mmpad_core.results.events import Event
from mmpad_core.results.evidence import Evidence
from mmpad_core.results.reasons import describe, describe_hidden
from mmpad_core.results.result import Choices, Result


@dataclass(frozen=True, eq=False)
class Detection(Result):
    """A detection holds a detector's scores, and the events that lie above a threshold."""

    evidence: Evidence
    chosen_threshold: float | None = None

    def __post_init__(self) -> None:
        chosen = self.chosen_threshold
        if chosen is not None and not (np.isreal(chosen) and math.isfinite(chosen)):
            raise InputError(f"threshold must be a number from 0 to 1, not {chosen!r}.")

    @property
    def analysis(self) -> Analysis:
        return self.evidence.analysis

    @property
    def choices(self) -> Choices:
        plan = self.analysis.plan
        return Choices(plan.settings.method, plan.window, self.evidence.k, self.evidence.dims)

    @property
    def scored(self) -> Mask:
        return self.analysis.scored

    @property
    def compared(self) -> tuple[Floats, Floats | None]:
        return self.analysis.values, self.analysis.reference

    @property
    def scores(self) -> Floats:
        return self.evidence.scores

    @property
    def threshold(self) -> float:
        chosen = self.chosen_threshold
        return self.evidence.default_threshold if chosen is None else chosen

    @property
    def bar_in_words(self) -> str:
        return f"threshold {self.threshold:.2f}{' (automatic)' * (self.chosen_threshold is None)}"

    @property
    def summary(self) -> str:
        found = counted(len(self.ranked), "event") if self.ranked else "No event"
        return f"{found} above {self.threshold:.3f}"

    @cached_property
    def ranked(self) -> list[Event]:
        """Return the events, most severe first, without their channels: those take a search."""
        return self.evidence.above(self.threshold)

    def explained(self, most: int | None = None, progress: Progress = no_progress) -> list[Event]:
        """Return the `most` highest events, or all of them, each with its channels."""
        chosen, done = self.ranked[:most], list[Event]()
        for event in chosen:
            progress(len(done) / len(chosen))
            done.append(self.evidence.explained(event))
        return done

    def explain(self, event: Event) -> Explanation:
        return self.evidence.explain(event)

    def reason(self, event: Event) -> str:
        return describe(self.explain(event), display_names(self.series.channels))

    @property
    def notes(self) -> tuple[str, ...]:
        """Return the notes on reading, scoring and the threshold, in that order."""
        earlier = input_notes(self.series, self.reference)
        return (*earlier, *self.evidence.notes, *self.threshold_notes)

    @property
    def threshold_notes(self) -> tuple[str, ...]:
        """Return a warning if the threshold lies outside 0 to 1, or else nothing."""
        if 0 <= self.threshold <= 1:
            return ()
        rows = "no row" if self.threshold > 1 else "every row"
        return (f"Scores run from 0 to 1, so {rows} is above a threshold of {self.threshold:g}.",)

    def hidden_hint(self, axis: TimeAxis, names: tuple[str, ...]) -> str | None:
        if (event := self.evidence.hidden) is None:
            return None
        return describe_hidden(event.channels, self.evidence.dims, names, axis.describe(event.span))


def input_notes(series: Series, reference: Reference | None) -> tuple[str, ...]:
    """Return the notes from reading the series and the reference, before any scoring."""
    notes = list(series.notes)
    if reference is not None:
        notes += [*(f"In the reference: {n}" for n in reference.series.notes), *reference.notes]
    return (*notes, *series.channel_notes)
