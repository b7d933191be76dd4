"""Describes what a detector's scores mean in absolute terms, which the range 0..1 hides."""

from dataclasses import dataclass

from mmpad_core.data.types import Mask


@dataclass(frozen=True)
class Scale:
    """The facts about rescaled scores that the choice of a threshold needs."""

    top_stands_out: bool = False  # the highest score is more than noise stretched to fill the range
    against_reference: bool = False  # then most of the series may be anomalous
    least_anomalous: float = 0.0  # a lower score is never worth an event
    self_matched: range = range(0)  # rows that score low only because they are the reference


ANY_SCALE = Scale()


def informative_rows(scored: Mask, self_matched: range) -> Mask:
    """Return a mask of the scored rows that do not match themselves, which show what is usual."""
    telling = scored.copy()
    telling[self_matched.start : self_matched.stop] = False
    return telling
