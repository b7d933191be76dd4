"""A review is a list of steps that only grows, so two people at once lose nothing of it."""

import json
import secrets
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field

from mmpad_core.data.errors import InputError
from mmpad_core.data.segments import overlap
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
    baselines: tuple[str | None, str] | None = None  # before and after a stretch was added
    undoes: str | None = None  # another step's id
    id: str = field(default_factory=lambda: secrets.token_hex(8))

    def as_json(self) -> str:
        return json.dumps({name: value for name, value in asdict(self).items() if value})

    @classmethod
    def from_json(cls, text: str) -> "Step":
        return cls(**json.loads(text))

    @property
    def span(self) -> Span:
        """The rows that it is about."""
        start, end, _ = (*self.verdicts, *self.unsaid, *self.comments)[-1]
        return start, end


class Review:
    """One reviewer's view of the steps: those that are stored, then those that are not yet."""

    def __init__(self) -> None:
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
        baselines: tuple[str | None, str] | None = None,
    ) -> None:
        """Also replaces the verdict that `event` got while it reached further or had other edges.

        A verdict that covers another of the `events` stays there. The `rest` are the event's
        other stretches, if shorter events lie within it.
        """
        others = [other for other in events if other != event]
        earlier = [
            (*span, None)
            for span in self.verdicts.by_span
            if overlap(span, event) and not any(overlap(span, other) for other in others)
        ]
        given = ((*span, verdict) for span in (*rest, edges or event))
        self._take(Step((*earlier, *given), baselines=baselines))

    def label(self, span: Span) -> None:
        self._take(Step(((*span, CONFIRMED),)))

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
        """The step that `undo` takes back: this reviewer's own latest, or else anyone's."""
        steps = self._in_force()
        return next(reversed([step for step in steps if step.id in self._own] or steps), None)

    def undo(self) -> Step | None:
        if (step := self.last) is not None:
            self._take(Step(undoes=step.id))
        return step

    def _take(self, step: Step) -> None:
        self._pending.append(step)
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
