"""What is learnt before any search, and what scoring will then compute and cost."""

from dataclasses import dataclass

from mmpad_core.detectors.prepare.working import WorkingSeries
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.cost import Pass
from mmpad_core.engine.model.options import resolve_dims
from mmpad_core.engine.tasks import default_threads


@dataclass(frozen=True, eq=False)
class Fit:
    """What is taken as normal, and how rows are compared with it. Any rows can be scored on it."""

    settings: Settings
    working: WorkingSeries  # the rows that it was fitted to, with their window and whitening
    k: int  # neighbours kept, and the default order
    dims: int  # the default level
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    """Scoring some rows on a fit."""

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
        """In rows of the input, once they are on an even grid."""
        return self.working.window.length * self.stride

    @property
    def stride(self) -> int:
        return self.working.rows.stride

    @property
    def seconds(self) -> float:
        """On this machine's processor. The first call measures it, for some milliseconds."""
        threads = min(thread_count(self.settings), default_threads())
        return sum(search.seconds(threads) for search in self.passes)

    @property
    def bytes(self) -> int:
        return peak_bytes(self.passes, self.settings)


def thread_count(settings: Settings) -> int:
    return settings.threads or default_threads()


def peak_bytes(passes: tuple[Pass, ...], settings: Settings) -> int:
    threads = thread_count(settings)
    working = max(search.working_bytes(threads) for search in passes)
    return working + sum(search.result_bytes for search in passes)


def clamp_dims(dims: float, channels: int) -> tuple[int, tuple[str, ...]]:
    if dims <= channels:
        return resolve_dims(dims, channels), ()
    return channels, (f"d* = {dims:g} is more than there are channels, so {channels} is used.",)
