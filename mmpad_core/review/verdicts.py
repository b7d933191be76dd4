"""This module holds verdicts by row, since an event's extent changes with the settings."""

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
    """This holds a review's verdicts and comments by span. Each row has its latest verdict."""

    by_span: dict[Span, str] = field(default_factory=dict)
    comments: dict[Span, str] = field(default_factory=dict)

    def of(self, span: Span) -> str | None:
        """Return the verdict on any of these rows: `MIXED` if they differ, None if none."""
        found = {verdict for judged, verdict in self.by_span.items() if overlap(judged, span)}
        return MIXED if len(found) > 1 else next(iter(found), None)

    def comment_on(self, span: Span) -> str:
        return " · ".join(text for at, text in sorted(self.comments.items()) if overlap(at, span))

    def spans(self, verdict: str) -> list[Span]:
        return sorted(span for span, given in self.by_span.items() if given == verdict)

    def missed(self, events: Iterable[Span]) -> list[Span]:
        """Return the confirmed spans that overlap none of the events."""
        spans = self.spans(CONFIRMED)
        return list(compress(spans, ~overlapping(spans, events)))

    def without_verdict(self, spans: Sequence[Span], verdict: str | None) -> list[Span]:
        """Return the spans that do not have this verdict, or that have another one too."""
        others = [span for span, given in self.by_span.items() if given != verdict]
        has_it = overlapping(spans, self.spans(verdict)) if verdict else np.True_
        return list(compress(spans, overlapping(spans, others) | ~has_it))

    def edges(self, event: Span) -> Span:
        """Return the one confirmed span that overlaps the event, or else the event's span."""
        confirmed = [span for span in self.spans(CONFIRMED) if overlap(span, event)]
        return confirmed[0] if len(confirmed) == 1 else event

    def reviewed(self, whole: Span, own: Span) -> Span:
        """Return the reviewer's edges for an event's `own` span if moved, or else `whole`."""
        return whole if (edges := self.edges(own)) == own else edges

    def record(self, span: Span, verdict: str | None) -> None:
        """Give these rows a verdict in place of any earlier one. None clears them."""
        if verdict not in (CONFIRMED, DISMISSED, None):
            raise InputError(f"{verdict!r} is no verdict. Use {CONFIRMED!r} or {DISMISSED!r}.")
        for start, end in [judged for judged in self.by_span if overlap(judged, span)]:
            earlier = self.by_span.pop((start, end))
            rests = ((start, span[0]), (span[1], end))
            self.by_span |= {rest: earlier for rest in rests if rest[0] < rest[1]}
        if verdict is not None:
            self.by_span[span] = verdict

    def record_comment(self, span: Span, text: str | None) -> None:
        """Add a comment on a span. None removes the comment on exactly this span."""
        if text is None:
            self.comments.pop(span, None)
        elif text != (earlier := self.comments.get(span, text)):
            self.comments[span] = f"{earlier} · {text}"  # two people wrote at once
        else:
            self.comments[span] = text
