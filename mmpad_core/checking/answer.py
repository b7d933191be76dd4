"""This module defines the result that `check` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from mmpad_core.checking.events.words import when
from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.channels import display_names
from mmpad_core.data.types import Floats, Mask
from mmpad_core.data.words import counted, in_words
from mmpad_core.detectors.analysis import Explanation
from mmpad_core.results.detection import input_notes
from mmpad_core.results.events import Event
from mmpad_core.results.export import detection_record, event_records
from mmpad_core.results.result import Choices, Result
from mmpad_core.results.similar_stretches import closest_matches

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

_NAMES_IN_SUMMARY = 2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answer(Result):
    """An answer is the result of `check`: events whose severity is on one scale in every file."""

    events: tuple[Event, ...]  # worst first
    severity: Floats  # per row; at least `bar` in events, and below it elsewhere
    bar: float
    checked: int  # channels
    own_choices: Choices
    own_scores: Floats
    own_scored: Mask
    own_notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<{self.series.name}: {self.summary}>"

    @property
    def choices(self) -> Choices:
        return self.own_choices

    @property
    def scores(self) -> Floats:
        return self.own_scores

    @property
    def scored(self) -> Mask:
        return self.own_scored

    @property
    def compared(self) -> tuple[Floats, Floats | None]:
        return self.series.rates.values, self.reference.series.values if self.reference else None

    @property
    def detector(self) -> str:
        return "Check"

    @property
    def threshold(self) -> float:
        return self.bar

    @cached_property
    def ranked(self) -> list[Event]:
        return list(self.events)

    def explain(self, event: Event) -> Explanation:
        return closest_matches(self, event)

    def reason(self, event: Event) -> str:
        return event.reason

    @property
    def notes(self) -> tuple[str, ...]:
        return (*input_notes(self.series, None), *self.own_notes)

    @property
    def bar_in_words(self) -> str:
        return f"events from severity {self.bar:g}"

    def judged_rows(self) -> Floats:
        return self.severity

    @cached_property
    def summary(self) -> str:
        """Return one line with the count of events and the worst, or that nothing stands out."""
        if len(self.events) == 1:
            return f"1 event, {self._when_and_where(self.events[0])}"
        if self.events:
            return f"{len(self.events):,} events; the worst {self._when_and_where(self.events[0])}"
        rows = counted(int(self.scored.sum()), "row")
        nothing = f"Nothing stands out in {rows} of {counted(self.checked, 'channel')}"
        if self.unchecked:
            names = display_names([self.series.channels[at] for at in self.unchecked])
            nothing += f"; {in_words(names, _NAMES_IN_SUMMARY)} could not be checked"
        if self.normal:
            nothing += f", but for {counted(len(self.normal), 'event')} like an example of normal"
        if self.nearest_miss is None:
            return nothing
        return f"{nothing}; the nearest miss is {self._when_and_where(self.nearest_miss)}"

    def record(self) -> dict[str, Any]:
        """Return the answer as a dictionary for JSON, in which `threshold` is a severity."""
        missed = [self.nearest_miss] if self.nearest_miss else []
        return detection_record(self, self.events) | {
            "summary": self.summary,
            "severity": round(max((event.severity or 0 for event in self.events), default=0), 2),
            "nearest_miss": next(
                iter(event_records(self.series, missed, self.series.channels)), None
            ),
        }

    def plot(self, event: Event | None = None) -> "go.Figure":
        """Return a figure of the series with its events, or one `event` over its expected band."""
        from mmpad_core.plots import answer

        if event is not None:
            return answer.close_up(self.series, event)
        return answer.overview(self.series, self.events, self.summary, self.scored)

    def to_frame(self) -> "pd.DataFrame":
        """Return a table with one row for each event, worst first."""
        from mmpad_core.results.frame import events_frame

        return events_frame(self.series, self.events)

    def _ipython_display_(self) -> None:
        from mmpad_core.plots import notebook

        notebook.show(self, self.plot)

    def _repr_html_(self) -> str:
        """Return the heading and events as HTML, for notebooks that lack IPython."""
        from mmpad_core.plots import notebook

        return notebook.heading_html(self) + notebook.events_html(self)

    def _when_and_where(self, event: Event) -> str:
        """Return the event's time and channels as a phrase."""
        place, series = when(TimeAxis.of(self.series), event.span), self.series
        if not series.named and len(series.channels) == 1:
            return place
        names = display_names([series.channels[channel] for channel in event.channels])
        return f"{place}, in {in_words(names, _NAMES_IN_SUMMARY)}"
