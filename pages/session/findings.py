"""This module joins the result at a visitor's sliders with their verdicts and selection."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from mmpad_core.data.segments import overlap, overlapping
from mmpad_core.data.types import Span
from mmpad_core.metrics.evaluation import evaluate
from mmpad_core.plots import theme
from mmpad_core.plots.answer import repeats_shading
from mmpad_core.plots.lanes import Frame, Shading
from mmpad_core.plots.timeline import shadings
from mmpad_core.results.detection import Detection
from mmpad_core.results.events import Event
from mmpad_core.results.evidence import Evidence
from mmpad_core.review.verdicts import CONFIRMED, DISMISSED
from pages.session import cache
from pages.session.context import PageContext
from pages.session.scoring import BaselineRun, ProfileRun


@dataclass(frozen=True)
class Label:
    """A label is a stretch that has a verdict and that no event touches."""

    span: Span
    repeats: tuple[Span, ...] = ()  # always none; an event may have some

    @property
    def peak(self) -> int:
        """Return the label's middle row, which stands in for an event's peak."""
        return sum(self.span) // 2

    @property
    def own_spans(self) -> tuple[Span, ...]:
        """Return the label's only span, in the form in which an event gives its spans."""
        return (self.span,)

    judged_spans = own_spans


Entry = Event | Label


class Findings:
    """Findings are a run's result at the present sliders, with its selected event or label."""

    def __init__(self, context: PageContext, run: ProfileRun | BaselineRun) -> None:
        self.context, self.run, self.preview = context, run, run.preview
        self.is_inspected = False  # whether the page shows the selected entry wherever it lies
        self.result = run.result(context)
        self.series = self.result.series  # in the baseline's units, if there is one
        self.k, self.dims = self.result.choices.k, self.result.choices.dims

    @property
    def evidence(self) -> Evidence:
        """Return the detector's slice of the profile. A result of `check` has none."""
        assert isinstance(self.result, Detection)
        return self.result.evidence

    @cached_property
    def events(self) -> list[Event]:
        return self.result.ranked

    @property
    def entries(self) -> list[Entry]:
        """Return the events, then the labels. A dismissed label is listed only while selected."""
        verdicts, row = self.context.verdicts, self.context.choices.selected_row
        gone = [one.span for one in self.result.normal]
        chosen = [
            at for at in verdicts.spans(DISMISSED) if row is not None and at[0] <= row < at[1]
        ]
        chosen = [at for at in chosen if not overlapping([at], [*self._event_spans, *gone])[0]]
        return [*self.events, *map(Label, sorted([*verdicts.missed(self._event_spans), *chosen]))]

    @cached_property
    def _event_spans(self) -> list[Span]:
        """Return the spans that belong to events."""
        return [span for event in self.events for span in event.judged_spans]

    @property
    def selected(self) -> Entry | None:
        """Return the event or label at the selected row, if any."""
        row = self.context.choices.selected_row
        return None if row is None else self.entry_over((row, row + 1))

    @property
    def current(self) -> Entry | None:
        """Return the entry that a verdict would be given on, which is always on the screen.

        Until one has been selected, that is the first in view.
        """
        if self.is_inspected:
            return self.selected
        context = self.context
        options = self.entries if context.choices.selected_row is None else [self.selected]
        return next((one for one in options if one and self._reaches(one, context.view)), None)

    def _reaches(self, entry: Entry, span: Span) -> bool:
        """Return whether the entry, its repeats or its moved edges overlap `span`."""
        edges = self.context.verdicts.edges(entry.own_spans[0])
        return any(overlap(at, span) for at in (entry.span, edges, *entry.judged_spans))

    @property
    def selected_event(self) -> Event | None:
        return selected if isinstance(selected := self.selected, Event) else None

    def entry_over(self, span: Span) -> Entry | None:
        """Return the entry that has some of these rows, or else whose moved edges hold them."""
        entries = self.entries
        over = (one for one in entries if any(overlap(at, span) for at in one.judged_spans))
        return next(over, None) or next((one for one in entries if self._reaches(one, span)), None)

    @property
    def spans(self) -> list[Span]:
        """Return the spans of all entries on which verdicts are given. None overlaps another."""
        return [span for entry in self.entries for span in entry.judged_spans]

    def metrics(self) -> dict[str, float]:
        """Return the accuracy metrics of the scores against the series' labels, by name."""
        dataset = self.context.dataset
        return cache.SLICES.remember(
            (self.run.key, self.k, self.dims, dataset.labels_digest),
            lambda: evaluate(self.result.scores, dataset.series, buffer=dataset.metric_buffer),
        )


def frame(
    context: PageContext, findings: Findings | None = None, similar: Sequence[Span] = ()
) -> Frame:
    """Return a chart frame of the visible range, with events, verdicts and matches shaded."""
    verdicts, events = context.verdicts, findings.events if findings else []
    flagged = [event for event in events if verdicts.of(event.own_spans[0]) != DISMISSED]
    shaded = shadings(
        context.series,
        flagged,
        scored=findings.result.scored if findings else None,
        reference=context.reference.rows if context.reference else None,
    )
    shaded += [
        repeats_shading(flagged),
        Shading("Confirmed", verdicts.spans(CONFIRMED), theme.CONFIRMED, opacity=0.08, outline=1.4),
        Shading("Dismissed", verdicts.spans(DISMISSED), theme.GREY, hatched=True),
        Shading("Similar", similar, theme.PURPLE, opacity=0.2, outline=1.2),
    ]
    return Frame(context.axis, context.view, shaded)
