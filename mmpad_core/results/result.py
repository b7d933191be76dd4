"""What Python, the command and the dashboard show, of a detector or of `check`."""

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
    """What a result's settings came to."""

    method: str
    window: int
    k: int
    dims: int


@dataclass(frozen=True, eq=False)
class Result(ABC):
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
    def choices(self) -> Choices: ...

    @property
    @abstractmethod
    def scores(self) -> Floats:
        """One value from 0 to 1 for each row."""

    @property
    @abstractmethod
    def scored(self) -> Mask:
        """Whether each row was measured."""

    @property
    @abstractmethod
    def compared(self) -> tuple[Floats, Floats | None]:
        """The values that an `Explanation` points into, and those of the reference."""

    @property
    @abstractmethod
    def threshold(self) -> float: ...

    @property
    @abstractmethod
    def bar_in_words(self) -> str: ...

    @property
    @abstractmethod
    def summary(self) -> str:
        """The result in one line."""

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]:
        """What was decided on the way, from reading the files on."""

    @property
    @abstractmethod
    def ranked(self) -> list[Event]:
        """The events, most severe first."""

    @abstractmethod
    def explain(self, event: Event) -> Explanation: ...

    @abstractmethod
    def reason(self, event: Event) -> str: ...

    @property
    def detector(self) -> str:
        """The name of what gave it."""
        return METHODS[self.choices.method]

    @property
    def is_graded(self) -> bool:
        """Whether the events have severities, which are on one scale in every file."""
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
