"""This module defines the interface that the results of the detectors and of `check` share."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.reference import Reference
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Mask
from mmpad_core.detectors.analysis import Explanation
from mmpad_core.detectors.settings import METHODS
from mmpad_core.results.events import Event


class Choices(NamedTuple):
    """These are the method, window, k and d* that a result was computed with."""

    method: str
    window: int
    k: int
    dims: int


@dataclass(frozen=True, eq=False)
class Result(ABC):
    """A result holds the scores and events of one series, from a detector or from `check`."""

    series: Series
    reference: Reference | None
    _: KW_ONLY
    # Only `check` has these: the events that are left out for being like an example, in time order;
    normal: tuple[Event, ...] = field(default=(), repr=False)
    # the stretch that came closest, where there is no event;
    nearest_miss: Event | None = field(default=None, repr=False)
    # and the channels that "nothing stands out" does not speak of.
    unchecked: tuple[int, ...] = field(default=(), repr=False)

    @property
    @abstractmethod
    def choices(self) -> Choices:
        """Return the method, window, k and d* that were used."""

    @property
    @abstractmethod
    def scores(self) -> Floats:
        """Return one anomaly score from 0 to 1 for each row."""

    @property
    @abstractmethod
    def scored(self) -> Mask:
        """Return, for each row, whether it could be scored."""

    @property
    @abstractmethod
    def compared(self) -> tuple[Floats, Floats | None]:
        """Return the series' and the reference's values, which an `Explanation` indexes."""

    @property
    @abstractmethod
    def threshold(self) -> float:
        """Return the score, or for `check` the severity, at which events begin."""

    @property
    @abstractmethod
    def bar_in_words(self) -> str:
        """Return the threshold as a phrase for a report."""

    @property
    @abstractmethod
    def summary(self) -> str:
        """Return the result in one line of text."""

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]:
        """Return the notes on every decision made, from reading the files to the result."""

    @property
    @abstractmethod
    def ranked(self) -> list[Event]:
        """Return the events, most severe first."""

    @abstractmethod
    def explain(self, event: Event) -> Explanation:
        """Return the event's nearest matches and each channel's share in it."""

    @abstractmethod
    def reason(self, event: Event) -> str:
        """Return a sentence that says why the event was flagged."""

    @property
    def detector(self) -> str:
        """Return the display name of the detector that gave this result."""
        return METHODS[self.choices.method]

    @property
    def is_graded(self) -> bool:
        """Return whether the events have severities, which are on one scale in every file."""
        return self.judged_rows() is not None

    def explained(self) -> list[Event]:
        """Return the events, each with its channels."""
        return self.ranked

    def judged_rows(self) -> Floats | None:
        """Return each row's severity, if the events rest on that and not on the scores."""
        return None

    def hidden_hint(self, axis: TimeAxis, names: tuple[str, ...]) -> str | None:
        """Return a sentence on an event that this d* hides, if there is one."""
        return None
