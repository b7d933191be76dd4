"""Verdicts are on rows, since events change their extent and rank as the sliders move."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.segments import overlap, overlapping
from mmpad_core.data.types import Span

CONFIRMED, DISMISSED = "confirmed", "dismissed"
MIXED = "mixed"  # of an event that holds rows of both


@dataclass
class Verdicts:
    """The spans never overlap, so each row has one verdict: the latest."""

    by_span: dict[Span, str] = field(default_factory=dict)
    comments: dict[Span, str] = field(default_factory=dict)

    def of(self, span: Span) -> str | None:
        found = {verdict for judged, verdict in self.by_span.items() if overlap(judged, span)}
        return MIXED if len(found) > 1 else next(iter(found), None)

    def comment_on(self, span: Span) -> str:
        return " · ".join(text for at, text in sorted(self.comments.items()) if overlap(at, span))

    def spans(self, verdict: str) -> list[Span]:
        return sorted(span for span, given in self.by_span.items() if given == verdict)

    def missed(self, events: Iterable[Span]) -> list[Span]:
        """The confirmed stretches that no event touches."""
        spans = self.spans(CONFIRMED)
        return list(compress(spans, ~overlapping(spans, events)))

    def lacking(self, spans: Sequence[Span], verdict: str | None) -> list[Span]:
        """Return those of the spans that do not have this verdict, and this one only."""
        others = [span for span, given in self.by_span.items() if given != verdict]
        has_it = overlapping(spans, self.spans(verdict)) if verdict else np.True_
        return list(compress(spans, overlapping(spans, others) | ~has_it))

    def edges(self, event: Span) -> Span:
        """Where the reviewer put an event's ends, or else where they are."""
        confirmed = [span for span in self.spans(CONFIRMED) if overlap(span, event)]
        return confirmed[0] if len(confirmed) == 1 else event

    def reviewed(self, whole: Span, own: Span) -> Span:
        """Return an event's `whole` span, unless the edges of its `own` stretch were moved."""
        return whole if (edges := self.edges(own)) == own else edges

    def record(self, span: Span, verdict: str | None) -> None:
        """None takes back whatever these rows had."""
        if verdict not in (CONFIRMED, DISMISSED, None):
            raise InputError(f"{verdict!r} is no verdict. Use {CONFIRMED!r} or {DISMISSED!r}.")
        for start, end in [judged for judged in self.by_span if overlap(judged, span)]:
            earlier = self.by_span.pop((start, end))
            rests = ((start, span[0]), (span[1], end))
            self.by_span |= {rest: earlier for rest in rests if rest[0] < rest[1]}
        if verdict is not None:
            self.by_span[span] = verdict

    def record_comment(self, span: Span, text: str | None) -> None:
        """None takes back the comment on exactly this span."""
        if text is None:
            self.comments.pop(span, None)
        elif text != (earlier := self.comments.get(span, text)):
            self.comments[span] = f"{earlier} · {text}"  # two people wrote at once
        else:
            self.comments[span] = text
