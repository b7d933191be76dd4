"""This module keeps a review as an append-only log, so that concurrent reviewers lose nothing."""

import json
import secrets
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import compress

from mmpad_core.data.errors import InputError
from mmpad_core.data.segments import overlap, overlapping
from mmpad_core.data.types import Span
from mmpad_core.review.verdicts import CONFIRMED, Verdicts

LONGEST_COMMENT = 2000

Edit = tuple[int, int, str | None]  # a span and what it gets; None takes back


@dataclass(frozen=True)
class Step:
    """A step is one action of a reviewer: verdicts, a comment or an undo.

    It is stored as JSON, so a new field needs a default that means what older steps did.
    """

    verdicts: tuple[Edit, ...] = ()
    comments: tuple[Edit, ...] = ()
    unsaid: tuple[Edit, ...] = ()  # the comments that it replaces, unless they changed meanwhile
    baselines: tuple[str | None, str] | None = None  # format 1: before and after an update
    example: str | None = None  # the id of the example that it added
    linked: tuple[tuple[str, str, str], ...] = ()  # taken with it: item, reading and step's id
    by: str | None = None  # the visitor who took it; if none is given, the item's owner
    undoes: str | None = None  # another step's id
    id: str = field(default_factory=lambda: secrets.token_hex(8))

    def as_json(self) -> str:
        return json.dumps({name: value for name, value in asdict(self).items() if value})

    @classmethod
    def from_json(cls, text: str) -> "Step":
        return cls(**json.loads(text))

    @property
    def span(self) -> Span | None:
        """Return the rows of the step's last edit, or None if it edited no rows of this file."""
        edits = (*self.verdicts, *self.unsaid, *self.comments)
        return (edits[-1][0], edits[-1][1]) if edits else None


class Review:
    """A review is one reviewer's log of stored and pending steps, and the resulting verdicts."""

    def __init__(self, reviewer: str | None = None, is_owner: bool = True) -> None:
        self._reviewer, self._names = reviewer, [reviewer, *[None] * is_owner]
        self._stored: list[Step] = []
        self._pending: list[Step] = []
        self._own: set[str] = set()
        self.verdicts = Verdicts()

    def exchange(self, load: Callable[[int], list[Step]], store: Callable[[Step], None]) -> None:
        """Store the pending steps, and load those that have been stored since the last call.

        `load` gives the stored steps from an index on. What `store` refuses stays pending.
        """
        try:
            for step in self._pending:
                store(step)
        finally:
            if loaded := load(len(self._stored)):
                self._stored += loaded
                arrived = {step.id for step in loaded}
                self._pending = [step for step in self._pending if step.id not in arrived]
                self._replay()

    def judge(
        self,
        event: Span,
        verdict: str | None,
        events: Iterable[Span],
        *,
        edges: Span | None = None,
        rest: Sequence[Span] = (),
        example: str | None = None,
    ) -> None:
        """Give a verdict on an event and on the `rest` of its stretches, unless they have it.

        It replaces what they got while they reached further or had other edges, but a verdict
        that covers another of the `events` stays there.
        """
        spans, judged = (
            self.verdicts.without_verdict([*rest, event], verdict),
            [*self.verdicts.by_span],
        )
        if (edges or example) and event not in spans:
            spans.append(event)
        others = set(events) - set(spans)
        earlier = compress(judged, overlapping(judged, spans) & ~overlapping(judged, others))
        given = ((*(edges if edges and span == event else span), verdict) for span in spans)
        if spans:
            self._append(Step((*((*span, None) for span in earlier), *given), example=example))

    def label(self, span: Span) -> None:
        """Confirm these rows as an anomaly."""
        self.mark([span], CONFIRMED)

    def mark(
        self, spans: Sequence[Span], verdict: str, linked: Sequence[tuple[str, str, str]] = ()
    ) -> str:
        """Give exactly these spans a verdict, and return the step's id."""
        self._append(step := Step(tuple((*span, verdict) for span in spans), linked=tuple(linked)))
        return step.id

    def comment(self, span: Span, text: str, seen: dict[Span, str]) -> None:
        """Write a comment on a span, replacing the overlapping ones that the writer has `seen`."""
        if len(text) > LONGEST_COMMENT:
            raise InputError(f"A comment holds up to {LONGEST_COMMENT:,} characters. Shorten it.")
        replaced = tuple((*at, said) for at, said in seen.items() if overlap(at, span))
        written = ((*span, text.strip()),) if text.strip() else ()
        if written or replaced:
            self._append(Step(comments=written, unsaid=replaced))

    @property
    def last(self) -> Step | None:
        """Return the step that `undo` takes back: the reviewer's latest, preferably this tab's."""
        steps = [step for step in self._active_steps() if step.by in self._names]
        return next(reversed([step for step in steps if step.id in self._own] or steps), None)

    @property
    def unstored(self) -> int:
        """Return the number of steps that are not stored yet."""
        return len(self._pending)

    def undo(self) -> Step | None:
        if (step := self.last) is not None:
            self.take_back(step.id)
        return step

    def take_back(self, id_: str) -> None:
        """Undo the step with this id."""
        self._append(Step(undoes=id_))

    def _append(self, step: Step) -> None:
        self._pending.append(replace(step, by=self._reviewer))
        self._own.add(step.id)
        self._replay()

    def _active_steps(self) -> list[Step]:
        steps = [*self._stored, *self._pending]
        undone = {step.undoes for step in steps}
        return [step for step in steps if step.undoes is None and step.id not in undone]

    def _replay(self) -> None:
        """Rebuild the verdicts and comments from the steps that have not been undone."""
        verdicts = Verdicts()
        for step in self._active_steps():
            for start, end, verdict in step.verdicts:
                verdicts.record((start, end), verdict)
            for start, end, text in step.unsaid:
                if verdicts.comments.get((start, end)) == text:
                    verdicts.record_comment((start, end), None)
            for start, end, text in step.comments:
                verdicts.record_comment((start, end), text)
        self.verdicts = verdicts
