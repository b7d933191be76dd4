"""The detection at a visitor's sliders."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from mmpad_core.data.segments import overlap, overlapping
from mmpad_core.data.types import Span
from mmpad_core.metrics.nine import evaluate
from mmpad_core.plots import theme
from mmpad_core.plots.answer import repeats_shading
from mmpad_core.plots.stack import Frame, Shading
from mmpad_core.plots.timeline import shadings
from mmpad_core.results.detection import Detection
from mmpad_core.results.events import Event
from mmpad_core.results.evidence import Evidence
from mmpad_core.review.verdicts import CONFIRMED, DISMISSED
from pages.session import cache
from pages.session.scoring import Compared, Scored
from pages.session.subject import Subject


@dataclass(frozen=True)
class Label:
    """A stretch with a verdict, which no event touches."""

    span: Span
    repeats: tuple[Span, ...] = ()  # always none; an event may have some

    @property
    def peak(self) -> int:
        return sum(self.span) // 2

    @property
    def own_spans(self) -> tuple[Span, ...]:
        return (self.span,)

    judged_spans = own_spans


Entry = Event | Label


class Findings:
    def __init__(self, subject: Subject, run: Scored | Compared) -> None:
        self.subject, self.run, self.preview = subject, run, run.preview
        self.is_inspected = False  # whether the page shows the selected entry wherever it lies
        self.detection = run.result(subject)
        self.series = self.detection.series  # in the baseline's units, if there is one
        self.k, self.dims = self.detection.choices.k, self.detection.choices.dims

    @property
    def evidence(self) -> Evidence:
        """The detector's slice, on the pages and with the detectors that have one."""
        assert isinstance(self.detection, Detection)
        return self.detection.evidence

    @cached_property
    def events(self) -> list[Event]:
        return self.detection.ranked

    @property
    def entries(self) -> list[Entry]:
        """What there is to review. A label that is dismissed stays as long as it is selected."""
        verdicts, row = self.subject.verdicts, self.subject.choices.selected_row
        gone = [one.span for one in self.detection.normal]
        chosen = [
            at for at in verdicts.spans(DISMISSED) if row is not None and at[0] <= row < at[1]
        ]
        chosen = [at for at in chosen if not overlapping([at], [*self._taken, *gone])[0]]
        return [*self.events, *map(Label, sorted([*verdicts.missed(self._taken), *chosen]))]

    @cached_property
    def _taken(self) -> list[Span]:
        return [span for event in self.events for span in event.judged_spans]

    @property
    def selected(self) -> Entry | None:
        row = self.subject.choices.selected_row
        return None if row is None else self.entry_over((row, row + 1))

    @property
    def current(self) -> Entry | None:
        """The entry that a verdict is given on, which is always on the screen.

        Until one has been selected, that is the first in view.
        """
        if self.is_inspected:
            return self.selected
        subject = self.subject
        options = self.entries if subject.choices.selected_row is None else [self.selected]
        return next((one for one in options if one and self._reaches(one, subject.view)), None)

    def _reaches(self, entry: Entry, span: Span) -> bool:
        edges = self.subject.verdicts.edges(entry.own_spans[0])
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
        """The stretches on which verdicts are given. None overlaps another."""
        return [span for entry in self.entries for span in entry.judged_spans]

    def metrics(self) -> dict[str, float]:
        dataset = self.subject.dataset
        return cache.SLICES.remember(
            (self.run.key, self.k, self.dims, dataset.labels_digest),
            lambda: evaluate(self.detection.scores, dataset.series, buffer=dataset.metric_buffer),
        )


def frame(
    subject: Subject, findings: Findings | None = None, similar: Sequence[Span] = ()
) -> Frame:
    """The visible range, with everything that is shaded in it."""
    verdicts, events = subject.verdicts, findings.events if findings else []
    flagged = [event for event in events if verdicts.of(event.own_spans[0]) != DISMISSED]
    shaded = shadings(
        subject.series,
        flagged,
        scored=findings.detection.scored if findings else None,
        reference=subject.reference.rows if subject.reference else None,
    )
    shaded += [
        repeats_shading(flagged),
        Shading("Confirmed", verdicts.spans(CONFIRMED), theme.CONFIRMED, opacity=0.08, outline=1.4),
        Shading("Dismissed", verdicts.spans(DISMISSED), theme.GREY, hatched=True),
        Shading("Similar", similar, theme.PURPLE, opacity=0.2, outline=1.2),
    ]
    return Frame(subject.axis, subject.view, shaded)
