"""The fit that precedes any search, and the plan of what scoring will compute and cost."""

from dataclasses import dataclass

from mmpad_core.detectors.prepare.working import WorkingSeries
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.cost import Pass
from mmpad_core.engine.model.options import resolve_dims
from mmpad_core.system.threads import usable_cores


@dataclass(frozen=True, eq=False)
class Fit:
    """The data taken as normal and the choices made for it. Any rows can be scored on it."""

    settings: Settings
    working: WorkingSeries  # the rows that it was fitted to, with their window and whitening
    k: int  # neighbours kept, and the default order
    dims: int  # the default level
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    """The searches that will score some rows on a fit."""

    fit: Fit
    working: WorkingSeries
    levels: tuple[int, ...]  # those that can be chosen afterwards
    passes: tuple[Pass, ...]
    backend: str  # "cpu" or "gpu"
    own_notes: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.working.notes, *self.fit.notes, *self.own_notes)

    @property
    def settings(self) -> Settings:
        return self.fit.settings

    @property
    def window(self) -> int:
        """Return the window in rows of the input, once those are on an even grid."""
        return self.working.window.length * self.stride

    @property
    def stride(self) -> int:
        return self.working.rows.stride

    @property
    def seconds(self) -> float:
        """Return the estimated time on this CPU. The first call runs a brief benchmark."""
        threads = min(thread_count(self.settings), usable_cores())
        return sum(search.seconds(threads) for search in self.passes)

    @property
    def bytes(self) -> int:
        """Return the estimated peak memory."""
        return peak_bytes(self.passes, self.settings)


def thread_count(settings: Settings) -> int:
    return settings.threads or usable_cores()


def peak_bytes(passes: tuple[Pass, ...], settings: Settings) -> int:
    """Return the memory of all results, plus the largest working memory of any one search."""
    threads = thread_count(settings)
    working = max(search.working_bytes(threads) for search in passes)
    return working + sum(search.result_bytes for search in passes)


def clamp_dims(dims: float, channels: int) -> tuple[int, tuple[str, ...]]:
    """Return d* as a count of at most `channels`, with a note if it had to be lowered."""
    if dims <= channels:
        return resolve_dims(dims, channels), ()
    return channels, (f"d* = {dims:g} is more than there are channels, so {channels} is used.",)
