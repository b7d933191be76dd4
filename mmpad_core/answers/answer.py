"""What `check` returns: a `Detection` whose events are on one scale in every file."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from mmpad_core.answers.wording import when
from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.channels import display_names
from mmpad_core.data.types import Floats
from mmpad_core.data.words import counted, in_words
from mmpad_core.engine.model.search import Progress, no_progress
from mmpad_core.results.detection import Detection
from mmpad_core.results.events import Event
from mmpad_core.results.export import detection_record, event_records

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

_NAMES_IN_SUMMARY = 2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answer(Detection):
    events: tuple[Event, ...]  # worst first
    severity: Floats  # per row; at least `bar` in events, and below it elsewhere
    bar: float
    nearest_miss: Event | None  # only where there is no event
    checked: int  # channels
    own_notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{self.series.name}: {self.summary}>"

    @cached_property
    def ranked(self) -> list[Event]:
        return list(self.events)

    def explained(self, most: int | None = None, progress: Progress = no_progress) -> list[Event]:
        return self.ranked[:most]

    def reason(self, event: Event) -> str:
        return event.reason or super().reason(event)

    @property
    def notes(self) -> tuple[str, ...]:
        """From reading the file to this answer. Those on the 0..1 scores do not bear on it."""
        aside = set(self.evidence.notes) - set(self.analysis.coverage_notes())
        return (*(note for note in super().notes if note not in aside), *self.own_notes)

    @property
    def bar_in_words(self) -> str:
        return f"events from severity {self.bar:g}"

    def judged_rows(self) -> Floats:
        return self.severity

    def hidden_hint(self, axis: TimeAxis, names: tuple[str, ...]) -> str | None:
        return None

    @cached_property
    def summary(self) -> str:
        """The answer in one line."""
        if len(self.events) == 1:
            return f"1 event, {self._place(self.events[0])}"
        if self.events:
            return f"{len(self.events):,} events; the worst {self._place(self.events[0])}"
        rows = counted(int(self.analysis.scored.sum()), "row")
        nothing = f"Nothing stands out in {rows} of {counted(self.checked, 'channel')}"
        if self.nearest_miss is None:
            return nothing
        return f"{nothing}; the nearest miss is {self._place(self.nearest_miss)}"

    def record(self) -> dict[str, Any]:
        """As plain data. Here `threshold` is a severity."""
        missed = [self.nearest_miss] if self.nearest_miss else []
        return detection_record(self, self.events) | {
            "threshold": self.bar,
            "summary": self.summary,
            "severity": round(max((event.severity or 0 for event in self.events), default=0), 2),
            "nearest_miss": next(
                iter(event_records(self.series, missed, self.series.channels)), None
            ),
        }

    def plot(self, event: Event | None = None) -> "go.Figure":
        """The whole series with its events, or one `event` over its expected band."""
        from mmpad_core.plots import answer

        if event is not None:
            return answer.close_up(self.series, event)
        return answer.overview(self.series, self.events, self.summary, self.analysis.scored)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each event, worst first."""
        from mmpad_core.results.frame import events_frame

        return events_frame(self.series, self.events)

    def _ipython_display_(self) -> None:
        from mmpad_core.plots import notebook

        notebook.show(self, self.plot)

    def _repr_html_(self) -> str:
        """For front ends without IPython, and so without the chart."""
        from mmpad_core.plots import notebook

        return notebook.heading_html(self) + notebook.events_html(self)

    def _place(self, event: Event) -> str:
        place, series = when(TimeAxis.of(self.series), event.span), self.series
        if not series.named and len(series.channels) == 1:
            return place
        names = display_names([series.channels[channel] for channel in event.channels])
        return f"{place}, in {in_words(names, _NAMES_IN_SUMMARY)}"
