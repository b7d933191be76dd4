"""This module runs a detector over many series, on this machine or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted
from mmpad_core.detectors.prepare.working import budget_cost
from mmpad_core.detectors.settings import PAPER_BUDGET, PRESETS
from mmpad_core.engine.backend import choose_backend
from mmpad_core.engine.cluster import map_on_cluster
from mmpad_core.engine.cost import Pass
from mmpad_core.engine.model.search import Progress, no_progress
from mmpad_core.system.threads import usable_cores
from mmpad_core.tsb_ad.catalogue import Entry, Source
from mmpad_core.tsb_ad.runs.results import Run, open_run
from mmpad_core.tsb_ad.runs.scoring import SeriesResult, Task, score
from mmpad_core.tsb_ad.runs.settings import RunSettings

_OVERHEAD_PER_SERIES = 1e9
_TYPICAL_WINDOW = 100
_SECONDS_PER_BYTE = 2e-7  # of reading, the metrics and writing
_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".parquet", ".xlsx", ".xls")


def files_in(folder: Path) -> list[Source]:
    """Return the table files directly in a folder, sorted by name."""
    paths = sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() in _SUFFIXES)
    return [Source(path.name, path.stat().st_size, path) for path in paths if path.is_file()]


def run_benchmark(
    sources: Sequence[Source],
    folder: Path,
    track: str | None,
    settings: RunSettings,
    *,
    backend: str = "auto",
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    log: Callable[[str], None] = lambda _: None,
) -> Run:
    """Score the series that the run in `folder` lacks, smallest first, and return the run.

    A series that fails is recorded, and the rest go on.
    """
    if scheduler is None and backend == "gpu":
        choose_backend(backend, 0)  # no GPU is one refusal, not a failure of every series
    with open_run(folder, track, settings) as run:
        batch = _Batch(run, sources, progress, log)
        if scheduler is None:
            for file, task in batch.tasks(backend, threads):
                try:
                    outcome: SeriesResult | InputError = score(task, batch.progress_of(file))
                except InputError as error:
                    outcome = error
                except MemoryError:
                    outcome = InputError("Memory ran out.")
                batch.record(file, outcome)
        else:
            # Each thread of a worker takes a series of its own.
            tasks = batch.tasks(backend, threads or 1)
            finished = map_on_cluster(score, tasks, batch.report_progress, scheduler=scheduler)
            with closing(finished):
                for file, outcome in finished:
                    batch.record(file, outcome)
        return run


class _Batch:
    """A batch tracks the series that remain to be scored, and reports progress on them."""

    def __init__(
        self, run: Run, sources: Sequence[Source], progress: Progress, log: Callable[[str], None]
    ) -> None:
        self._run, self._progress, self._log = run, progress, log
        self._checksums: dict[str, int] = {}
        self._todo = []
        for source in sources:
            progress(0.0)  # checksums take time, and the caller may cancel
            if not is_finished(run, source):
                self._todo.append(source)
        self._total, self._count = len(sources), len(sources) - len(self._todo)
        if self._count:
            log(f"{self._count} of {self._total} series are finished already.")
        self._todo.sort(key=_relative_cost)
        whole = sum(map(_relative_cost, self._todo))
        self._shares = {source.file: _relative_cost(source) / whole for source in self._todo}
        self._fraction = 0.0

    def tasks(self, backend: str, threads: int | None) -> Iterator[tuple[str, Task]]:
        """Load each remaining series and yield its task, recording those that fail to load."""
        for source in self._todo:
            self.report_progress()
            try:
                self._checksums[source.file] = source.checksum()
                series = source.load()
            except InputError as error:
                self.record(source.file, error)
            else:
                yield source.file, Task(series, self._run.settings, backend, threads)

    def report_progress(self) -> None:
        self._progress(min(self._fraction, 1.0))

    def progress_of(self, file: str) -> Progress:
        """Return a callback that turns one series' progress into that of the whole batch."""
        return lambda part: self._progress(min(self._fraction + part * self._shares[file], 1.0))

    def record(self, file: str, outcome: SeriesResult | InputError) -> None:
        """Store a series' result or failure in the run, and log it."""
        if isinstance(outcome, InputError):
            self._run.add_failure(file, str(outcome))
            verdict = f"failed. {outcome}"
        else:
            self._run.add(file, self._checksums[file], outcome)
            verdict = f"VUS-PR {outcome.metrics['VUS-PR']:.4f} in {outcome.seconds:.1f} s"
        self._count += 1
        self._fraction += self._shares[file]
        self._log(f"[{self._count}/{self._total}] {file}: {verdict}")


def is_finished(run: Run, source: Source) -> bool:
    """Return whether the run has scored this file, and the file has not changed since."""
    try:
        return (
            source.file in run.table.index
            and run.details[source.file]["crc32"] == source.checksum()
            and run.scores_path(source.file).is_file()
        )
    except InputError:
        return False


def require_dims(settings: RunSettings, entries: Sequence[Entry]) -> None:
    """Raise `InputError` if none of the series has as many channels as d* asks for."""
    most = max((entry.channels for entry in entries), default=0)
    if entries and settings.dims is not None and settings.dims > most:
        raise InputError(
            f"d* is {settings.dims:g}, but none of these series has more than "
            f"{counted(most, 'channel')}. Use at most {most}, or a fraction below 1."
        )


def estimate_seconds(entries: Sequence[Entry]) -> float:
    """Estimate how long this machine's CPU takes for MMPAD at the paper's settings."""
    seconds = 0.0
    for entry in entries:
        rows, channels = max(entry.rows, 1), max(entry.channels, 1)
        while budget_cost(rows, rows, channels, "mmpad") > PAPER_BUDGET:
            rows //= 2
        k = PRESETS["paper"].k(channels)
        search = Pass(rows, rows, channels, _TYPICAL_WINDOW, min(channels, 2), k)
        seconds += search.seconds(usable_cores()) + _SECONDS_PER_BYTE * entry.size
    return seconds


def _relative_cost(source: Source) -> float:
    """Estimate the work of scoring a series, in comparisons of one channel's windows."""
    if isinstance(source, Entry):
        return source.rows**2 * source.channels + _OVERHEAD_PER_SERIES
    return source.size**2 / 100 + _OVERHEAD_PER_SERIES  # about ten bytes to a value
