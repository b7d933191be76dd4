"""The interface of a detector's result, from which scores for any k and d* are sliced."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from mmpad_core.data.types import Floats, Mask
from mmpad_core.data.words import counted
from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.scale import Scale
from mmpad_core.detectors.view import View
from mmpad_core.engine.model.profile import Profile

NO_CONTRAST = (
    "All scores are 0: every window matches its neighbours equally well, as in a series "
    "that is constant or repeats exactly. Nothing stands out."
)
_RESPONSIBLE = 1 / 3  # of the largest share


@dataclass(frozen=True, eq=False)
class Explanation:
    """The reason why a stretch scored high. Positions are rows of the input or its reference."""

    start: int  # of the window that stands out most
    length: int
    view: View
    shares: Floats  # (channels,), summing to 1
    channels: tuple[int, ...]  # those responsible, most first
    neighbours: tuple[int, ...]  # the starts of the windows that it was scored against
    distance: float  # to the last of them
    typical_distance: float  # the median of that over the series
    # For each responsible channel: the best matches of that channel on its own.
    own_neighbours: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    shared: bool = False  # `neighbours` were chosen for all channels together

    def matches(self, own: bool) -> dict[int, tuple[int, ...]]:
        """Return the neighbours' starts by responsible channel: its `own` best, or those scored."""
        chosen = self.own_neighbours if own or not self.shared else {}
        return {channel: chosen.get(channel) or self.neighbours for channel in self.channels}


class Analysis(ABC):
    """A detector's finished searches. It is safe to read from several threads."""

    _gap_remedy = "Use a shorter window, or fill them."

    def __init__(self, plan: Plan, profile: Profile):
        self.plan = plan
        self.profile = profile  # of shapes, over `plan.working`
        self.values, self.reference = plan.working.input_values, plan.working.input_reference

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """Return the memory that the analysis holds, including all that it may cache later."""

    @property
    @abstractmethod
    def scored(self) -> Mask:
        """Return for each input row whether any compared window covers it."""

    @abstractmethod
    def scores(
        self, dims: float | None = None, k: int | None = None, smooth: bool = True
    ) -> Floats:
        """Return a score in 0..1 for each input row."""

    @abstractmethod
    def scores_of(self, later: "Analysis") -> Floats:
        """Return the scores of new rows, analysed on this fit, on this scale. They can pass 1."""

    def notes(self, dims: float | None = None, k: int | None = None) -> tuple[str, ...]:
        """Return all notes for the user on the scores at this d* and k, with the plan's."""
        sliced = self._slice_notes(*self._with_defaults(dims, k)) if self.scored.any() else ()
        return (*self.coverage_notes(), *sliced)

    def coverage_notes(self) -> tuple[str, ...]:
        """Return the plan's notes, and one on any rows that gaps left unscored."""
        if not self.scored.any():
            return (*self.plan.notes, f"No two windows are free of gaps. {self._gap_remedy}")
        notes = list(self.plan.notes)
        if unscored := int((~self.scored).sum()):
            lie = "lies in a gap and is" if unscored == 1 else "lie in or between gaps and are"
            notes.append(f"{counted(unscored, 'row')} {lie} not scored.")
        return tuple(notes)

    @abstractmethod
    def _slice_notes(self, dims: float, k: int) -> Iterator[str]:
        """Yield the notes that depend on d* and k, such as that all scores are 0."""

    @abstractmethod
    def explain(
        self, start: int, end: int, dims: float | None = None, k: int | None = None
    ) -> Explanation:
        """Return the window, channels and neighbours behind the score of rows `start..end`."""

    @abstractmethod
    def scale(self, dims: float | None = None, k: int | None = None) -> Scale:
        """Return what the scores at this d* and k mean in absolute terms."""

    def _self_matched(self, k: int) -> range:
        """Return the input rows whose `k`-th neighbour is themselves, being in the reference."""
        own, rows = self.plan.working.self_matched(k), self.plan.working.rows
        return range(rows.input_row(own.start), rows.input_row(own.stop))

    def _with_defaults(self, dims: float | None, k: int | None) -> tuple[float, int]:
        """Return d* and k, with the fit's defaults in place of None."""
        return self.plan.fit.dims if dims is None else dims, self.plan.fit.k if k is None else k


def responsible_channels(shares: Floats) -> tuple[int, ...]:
    """Return the channels with at least a third of the largest share, largest first."""
    order = np.argsort(-shares, kind="stable")
    return tuple(int(c) for c in order if shares[c] >= _RESPONSIBLE * shares.max())


def strongest_window(per_window: Floats, start: int, end: int, window: int) -> int:
    """Return the index of the highest window centred in rows `start..end`, or else over them."""
    last = len(per_window) - 1
    for before, after in ((window // 2, window // 2), (window - 1, 0)):
        low = min(max(start - before, 0), last)
        part = per_window[low : max(end - after, low + 1)]
        if not np.isnan(part).all():
            return low + int(np.nanargmax(part))
    return low
