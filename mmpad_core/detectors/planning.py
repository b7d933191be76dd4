"""What an analysis will compute and cost, known before it starts."""

from dataclasses import dataclass

from mmpad_core.detectors.settings import Settings
from mmpad_core.detectors.working import WorkingSeries
from mmpad_core.engine.cost import search_bytes, search_seconds
from mmpad_core.engine.options import resolve_dims
from mmpad_core.engine.tasks import default_threads


@dataclass(frozen=True)
class Pass:
    """The size of one search, made `repeats` times."""

    windows: int
    candidates: int
    channels: int
    window: int
    levels: int
    k: int
    repeats: int = 1

    @property
    def comparisons(self) -> int:
        return self.repeats * self.windows * self.candidates * self.channels

    def seconds(self, threads: int) -> float:
        return self.repeats * search_seconds(
            self.windows, self.candidates, self.channels, self.window, self.levels, self.k, threads
        )

    @property
    def result_bytes(self) -> int:
        return 4 * self.repeats * self.windows * self.levels * self.k

    def working_bytes(self, threads: int) -> int:
        return search_bytes(self.windows, self.candidates, self.channels, self.levels, threads)


@dataclass(frozen=True, eq=False)
class Plan:
    settings: Settings
    working: WorkingSeries
    k: int  # neighbours kept
    dims: int  # the default level
    levels: tuple[int, ...]  # those that can be chosen afterwards
    passes: tuple[Pass, ...]
    backend: str  # "cpu" or "gpu"
    notes: tuple[str, ...]

    @property
    def window(self) -> int:
        """In rows of the input."""
        return self.working.window.length * self.stride

    @property
    def window_reason(self) -> str:
        return self.working.window.reason

    @property
    def suggested_window(self) -> int | None:
        return self.working.window.suggested

    @property
    def stride(self) -> int:
        return self.working.stride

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
    working = max(search.working_bytes(thread_count(settings)) for search in passes)
    return working + sum(search.result_bytes for search in passes)


def clamp_dims(dims: float, channels: int) -> tuple[int, list[str]]:
    if dims <= channels:
        return resolve_dims(dims, channels), []
    return channels, [f"d* = {dims:g} is more than there are channels, so {channels} is used."]
