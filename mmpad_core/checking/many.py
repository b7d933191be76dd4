"""Runs `check` on many files, of which only a few are in memory at any time."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import PurePath
from typing import Any, Self

from mmpad_core.checking.answer import Answer
from mmpad_core.checking.baseline import Baseline, Examples, load_any
from mmpad_core.checking.pool import map_on_processes
from mmpad_core.checking.single import check_series, load_and_validate
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.words import counted
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.cluster import map_on_cluster
from mmpad_core.engine.model.search import Progress, no_progress, partial_progress
from mmpad_core.io.formats.source import read_bytes
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.reader import read_series
from mmpad_core.results.severity import grade
from mmpad_core.system.threads import usable_cores

_FILES_PER_PROCESS = 8  # fewer do not repay the seconds that a process takes to start

Content = str | bytes | Series  # a path, a file's bytes, or what was read from them
# Its name, and its content or a function that fetches it when its turn comes.
File = tuple[str, Content | Callable[[], Content]]


@dataclass(frozen=True, slots=True)
class FileSummary:
    """One file's row in the table of results."""

    name: str
    summary: str  # or the error
    events: int | None  # None if it could not be checked
    severity: float  # of the worst event; 0 without one
    is_partial: bool = False  # some channels could not be checked

    @property
    def grade(self) -> str:
        """The worst event's grade, "error" for a file that failed, or "" for a quiet one."""
        return "error" if self.events is None else grade(self.severity) if self.events else ""


@dataclass(frozen=True)
class Outcome:
    """The result of checking one file, as a row of the table and as plain data."""

    line: FileSummary
    record: Mapping[str, Any]  # `Answer.record`, or just "file" and "error"

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.record.get("notes", ()))

    @classmethod
    def of(cls, name: str, found: Answer) -> Self:
        severity = max((event.severity or 0.0 for event in found.events), default=0.0)
        return cls(
            FileSummary(name, found.summary, len(found.events), severity, bool(found.unchecked)),
            found.record(),
        )

    @classmethod
    def failed(cls, name: str, error: object) -> Self:
        return cls(FileSummary(name, str(error), None, 0.0), {"file": name, "error": str(error)})


def worst_first(lines: Iterable[FileSummary]) -> list[FileSummary]:
    """Return files with events, then those not checked, wholly or in part, then the quiet ones."""
    return sorted(
        lines, key=lambda one: (-one.severity, one.events is not None, not one.is_partial, one.name)
    )


def tally(lines: Sequence[FileSummary]) -> str:
    """Return a line that counts the files with events, those not checked, and the quiet ones."""
    failed, quiet = (sum(line.events == count for line in lines) for count in (None, 0))
    partial = sum(line.events == 0 and line.is_partial for line in lines)
    counts = {
        "with events": len(lines) - failed - quiet,
        "not checked": failed,
        "checked only in part": partial,
        "in which nothing stands out": quiet - partial,
    }
    parts = (f"{count:,} {words}" for words, count in counts.items() if count)
    return f"{counted(len(lines), 'file')}: {', '.join(parts)}"


def check_many(
    files: Sequence[File],
    baseline: Baseline | Examples | None = None,
    settings: Settings | None = None,
    sensitivity: str = "normal",
    *,
    reading: Mapping[str, Any] | None = None,
    processes: int | None = None,
    progress: Progress = no_progress,
) -> Generator[Outcome, None, None]:
    """Yield each file's outcome in the order given. A bad file is an outcome, and all go on.

    The files are spread over the `settings`' scheduler, or else over `processes`: by default one
    for each thread, if there are enough files. With 1 they are checked in this process.
    """
    settings = settings or Settings(method="multiview")
    load_and_validate(baseline, settings, sensitivity)
    ReadOptions(**(reading or {}))  # a bad option is one refusal, not one for each file
    threads, scheduler = settings.threads or usable_cores(), settings.scheduler
    processes = processes or max(min(threads, len(files) // _FILES_PER_PROCESS), 1)
    each = settings.threads or 1 if scheduler else max(threads // processes, 1)
    checker = _Checker(
        baseline, replace(settings, scheduler=None, threads=each), sensitivity, dict(reading or {})
    )
    if scheduler is None and processes == 1:
        for at, file in enumerate(files):
            progress(at / len(files))
            yield checker(
                _fetched(file), partial_progress(progress, at / len(files), 1 / len(files))
            )
        return

    done, told = dict[int, Outcome](), 0
    jobs = ((str(at), _fetched(file, send=scheduler is not None)) for at, file in enumerate(files))

    def waiting() -> None:
        progress((told + len(done)) / len(files))

    checker = replace(checker, baseline=None if baseline is None else baseline.to_bytes())
    if scheduler is None:
        finished = map_on_processes(checker, jobs, waiting, processes=processes)
    else:
        finished = map_on_cluster(checker, jobs, waiting, scheduler=scheduler)
    with closing(finished):
        for key, result in finished:
            name = files[int(key)][0]
            done[int(key)] = result if isinstance(result, Outcome) else Outcome.failed(name, result)
            while told in done:
                told += 1
                yield done.pop(told - 1)


def _fetched(file: File, *, send: bool = False) -> tuple[str, Content | InputError]:
    """Return a file's name and content. With `send`, a path is read here, for a cluster."""
    name, content = file
    try:
        content = content() if callable(content) else content
        return name, read_bytes(content) if send and isinstance(content, str) else content
    except InputError as error:
        return name, error


@dataclass(frozen=True)
class _Checker:
    """A picklable function that checks one file, and turns any error into its outcome."""

    baseline: Baseline | Examples | bytes | None  # as bytes, it travels without its caches
    settings: Settings
    sensitivity: str
    reading: dict[str, Any]

    def __call__(self, job: tuple[str, Content | InputError], progress: Progress) -> Outcome:
        name, content = job
        if isinstance(content, InputError):
            return Outcome.failed(name, content)
        baseline = _loaded(self.baseline) if isinstance(self.baseline, bytes) else self.baseline
        try:
            if not isinstance(content, Series):
                # The reader tells TSB-AD's layout by the name.
                content = read_series(content, name=PurePath(name).name, **self.reading)
            series = replace(content, name=name)
            found = check_series(series, baseline, self.settings, self.sensitivity, progress)
            return Outcome.of(name, found)
        except InputError as error:
            return Outcome.failed(name, error)
        except MemoryError:
            return Outcome.failed(name, "Memory ran out. Check it alone, or with fewer threads.")
        except Exception as error:  # a fault of our own in one file must not end the run
            return Outcome.failed(name, f"Checking it failed, which is a bug: {error!r}")


_loaded = lru_cache(1)(load_any)
