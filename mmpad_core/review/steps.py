"""A review is a list of steps that only grows, so two people at once lose nothing of it."""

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
    """Stored as JSON: a new field needs a default that means what older steps did."""

    verdicts: tuple[Edit, ...] = ()
    comments: tuple[Edit, ...] = ()
    unsaid: tuple[Edit, ...] = ()  # the comments that it replaces, unless they changed meanwhile
    baselines: tuple[str | None, str] | None = (
        None  # format 1: before and after it learnt a stretch
    )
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
        """The rows that it is about, unless all that it did was in other files."""
        edits = (*self.verdicts, *self.unsaid, *self.comments)
        return (edits[-1][0], edits[-1][1]) if edits else None


class Review:
    """One reviewer's view of the steps: those that are stored, then those that are not yet."""

    def __init__(self, reviewer: str | None = None, is_owner: bool = True) -> None:
        self._reviewer, self._names = reviewer, [reviewer, *[None] * is_owner]
        self._stored: list[Step] = []
        self._pending: list[Step] = []
        self._own: set[str] = set()
        self.verdicts = Verdicts()

    def exchange(self, load: Callable[[int], list[Step]], store: Callable[[Step], None]) -> None:
        """`load` gives the stored steps from an index on. What `store` refuses stays pending."""
        try:
            for step in self._pending:
                store(step)
        finally:
            if news := load(len(self._stored)):
                self._stored += news
                arrived = {step.id for step in news}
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
        spans, judged = self.verdicts.lacking([*rest, event], verdict), [*self.verdicts.by_span]
        if (edges or example) and event not in spans:
            spans.append(event)
        others = set(events) - set(spans)
        earlier = compress(judged, overlapping(judged, spans) & ~overlapping(judged, others))
        given = ((*(edges if edges and span == event else span), verdict) for span in spans)
        if spans:
            self._take(Step((*((*span, None) for span in earlier), *given), example=example))

    def label(self, span: Span) -> None:
        self.mark([span], CONFIRMED)

    def mark(
        self, spans: Sequence[Span], verdict: str, linked: Sequence[tuple[str, str, str]] = ()
    ) -> str:
        """Give these very rows a verdict, and return the step's id."""
        self._take(step := Step(tuple((*span, verdict) for span in spans), linked=tuple(linked)))
        return step.id

    def comment(self, span: Span, text: str, seen: dict[Span, str]) -> None:
        """`seen` are the comments as they were when the writer began."""
        if len(text) > LONGEST_COMMENT:
            raise InputError(f"A comment holds up to {LONGEST_COMMENT:,} characters. Shorten it.")
        replaced = tuple((*at, said) for at, said in seen.items() if overlap(at, span))
        written = ((*span, text.strip()),) if text.strip() else ()
        if written or replaced:
            self._take(Step(comments=written, unsaid=replaced))

    @property
    def last(self) -> Step | None:
        """The step that `undo` takes back: the reviewer's latest, from this tab if there is one."""
        steps = [step for step in self._in_force() if step.by in self._names]
        return next(reversed([step for step in steps if step.id in self._own] or steps), None)

    @property
    def unstored(self) -> int:
        return len(self._pending)

    def undo(self) -> Step | None:
        if (step := self.last) is not None:
            self.take_back(step.id)
        return step

    def take_back(self, id_: str) -> None:
        self._take(Step(undoes=id_))

    def _take(self, step: Step) -> None:
        self._pending.append(replace(step, by=self._reviewer))
        self._own.add(step.id)
        self._replay()

    def _in_force(self) -> list[Step]:
        steps = [*self._stored, *self._pending]
        undone = {step.undoes for step in steps}
        return [step for step in steps if step.undoes is None and step.id not in undone]

    def _replay(self) -> None:
        verdicts = Verdicts()
        for step in self._in_force():
            for start, end, verdict in step.verdicts:
                verdicts.record((start, end), verdict)
            for start, end, text in step.unsaid:
                if verdicts.comments.get((start, end)) == text:
                    verdicts.record_comment((start, end), None)
            for start, end, text in step.comments:
                verdicts.record_comment((start, end), text)
        self.verdicts = verdicts
