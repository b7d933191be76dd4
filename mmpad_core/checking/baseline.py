"""Defines `Baseline`, which can be learnt, extended, saved and loaded."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from mmpad_core.checking import storage
from mmpad_core.checking.answer import Answer
from mmpad_core.checking.answering import answer
from mmpad_core.checking.examples import Example
from mmpad_core.checking.inputs import several_series
from mmpad_core.checking.learning import HealthyData, Source, learn
from mmpad_core.checking.measurement import BaselineMeasurement
from mmpad_core.checking.measuring import measure_against, measure_alone
from mmpad_core.checking.normal.normal import Normal
from mmpad_core.data.errors import InputError
from mmpad_core.data.grid.steps import duration_text
from mmpad_core.data.series import Series
from mmpad_core.data.types import Span
from mmpad_core.data.words import counted, in_words
from mmpad_core.detectors.analyse import RunnerWrapper
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.backend import runner_for
from mmpad_core.engine.model.search import Progress, no_progress, partial_progress
from mmpad_core.system.atomic import PathLike, write_atomically

_LEARNING = 0.6  # of the time; the rest is the look for events
_EVENTS_TOLD = 5  # parts


class Baseline:
    """A model of what is normal, learnt from healthy data. Pass it to `check` as `baseline`.

    `healthy` is a path, an array, a table or a `Series`, or a list of paths, tables or `Series`.
    """

    examples: tuple[Example, ...] = ()  # events that were called normal in the dashboard

    def __init__(self, healthy: Any, *, progress: Progress | None = None) -> None:
        parts, progress = _healthy_series(healthy), progress or no_progress
        kept, self._normal = learn(
            parts, runner_for("cpu"), partial_progress(progress, 0, _LEARNING)
        )
        doubts = _warn_of_own_events(parts, partial_progress(progress, _LEARNING, 1 - _LEARNING))
        self._healthy = replace(kept, notes=(*kept.notes, *doubts))

    def extended(self, healthy: Any, *, progress: Progress | None = None) -> Self:
        """Return a new baseline, learnt from this one's samples and from more healthy data."""
        runner, progress = runner_for("cpu"), progress or no_progress
        return self._of(
            *learn(_healthy_series(healthy), runner, progress, self._healthy), self.examples
        )

    def with_examples(self, examples: Iterable[Example]) -> Self:
        """Return the same baseline with these examples in place of its own."""
        return self._of(self._healthy, self._normal, tuple(examples))

    @classmethod
    def load(cls, source: PathLike | bytes) -> Self:
        """Return the baseline at a path, or in what `to_bytes` gave."""
        if not isinstance(found := load_any(source), cls):
            raise InputError(
                "That file holds only examples of normal, and no healthy data. "
                "Give its path to check as the baseline."
            )
        return found

    def save(self, path: PathLike) -> None:
        """Write it to a file, which holds samples of the healthy data."""
        write_atomically(Path(path).expanduser(), self.to_bytes())

    def to_bytes(self) -> bytes:
        return storage.encode(self._healthy, self._normal, self.examples)

    @property
    def learnt(self) -> tuple[HealthyData, Normal]:
        """The samples that it keeps, and their normal."""
        return self._healthy, self._normal

    @property
    def channels(self) -> tuple[str, ...]:
        return self._healthy.layout.channels

    @property
    def notes(self) -> tuple[str, ...]:
        return self._healthy.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that bear on every answer."""
        return tuple(note for note in self.notes if note.startswith("Warning"))

    @property
    def sources(self) -> tuple[Source, ...]:
        return self._healthy.sources

    @property
    def summary(self) -> str:
        """One line that says how much data it was learnt from, and from which files."""
        layout, sources = self._healthy.layout, self.sources
        rows = counted(sum(source.rows for source in sources), "row")
        step = f", every {duration_text(layout.step, layout.dated)}" if layout.step else ""
        names = in_words(list(dict.fromkeys(source.name for source in sources)), 3)
        examples = f", with {counted(len(self.examples), 'example')}" * bool(self.examples)
        return f"{rows} of {counted(len(layout.channels), 'channel')}{step}, from {names}{examples}"

    def __repr__(self) -> str:
        return f"<Baseline: {self.summary}>"

    @classmethod
    def _of(cls, healthy: HealthyData, normal: Normal, examples: tuple[Example, ...]) -> Self:
        made = cls.__new__(cls)
        made._healthy, made._normal, made.examples = healthy, normal, examples
        return made


@dataclass(frozen=True)
class Examples:
    """A baseline's file without healthy data: a series is still measured against itself."""

    examples: tuple[Example, ...]
    warnings = ()

    def to_bytes(self) -> bytes:
        return storage.encode(None, None, self.examples)


def load_any(source: PathLike | bytes) -> Baseline | Examples:
    """Return what a baseline's file holds."""
    healthy, normal, examples = storage.read(source)
    if healthy is None:
        return Examples(examples)
    return Baseline._of(healthy, normal or healthy.normal(runner_for("cpu"), no_progress), examples)


@dataclass(frozen=True, eq=False)
class Comparison:
    """A series measured against a baseline, from which any answer is quick."""

    series: Series  # in the baseline's units
    measurement: BaselineMeasurement
    notes: tuple[str, ...]

    def answer(
        self,
        sensitivity: str,
        dims: float | None,
        k: int | None,
        examples: Sequence[Example] = (),
        confirmed: Sequence[Span] = (),
    ) -> Answer:
        chosen = sensitivity, dims, k, examples, confirmed
        return answer(self.series, self.measurement, *chosen, notes=self.notes)


def compare(
    baseline: Baseline,
    series: Series,
    settings: Settings,
    progress: Progress | None = None,
    around: RunnerWrapper | None = None,
) -> Comparison:
    """Return the comparison for any k up to that of the `settings`."""
    runner = runner_for("cpu", settings.threads, settings.scheduler)
    learnt, k = baseline.learnt, settings.k or BaselineMeasurement.default_k
    runner = around(runner) if around else runner
    rows, measurement = measure_against(
        series, *learnt, k, runner, progress or no_progress, threads=settings.threads
    )
    return Comparison(rows.series, measurement, (*baseline.warnings, *rows.notes))


def window_of(baseline: Baseline) -> int:
    return baseline._healthy.window


def stretch_of(series: Series, start: int, end: int) -> Series:
    """Return rows `start` to `end` (exclusive), named so that a baseline can say what they are."""
    if not 0 <= start < (end := min(end, len(series))):
        raise InputError(
            f"{series.name} has {counted(len(series), 'row')}, and none in that stretch. "
            "Give a start that lies before the end, and within the rows."
        )
    name = f"{series.name}, rows {start:,} to {end:,}"
    return replace(series.stretch(start, end), name=name, named=series.named)


def _warn_of_own_events(parts: list[Series], progress: Progress) -> Iterator[str]:
    """Yield a warning if the healthy series hold events, which are learnt all the same."""
    summaries = []
    for at, part in enumerate(parts):
        own = partial_progress(progress, at / len(parts), 1 / len(parts))
        if part.labels is not None and (marked := int(np.count_nonzero(part.labels))):
            summaries.append(f"{part.name} has {counted(marked, 'row')} labelled as anomalous")
            continue
        with suppress(InputError):  # too short or too broken to hold against itself
            if (
                found := answer(part, measure_alone(part, Settings(method="multiview"), own))
            ).events:
                start, end = found.events[0].span
                summaries.append(f"{part.name} has {found.summary} (rows {start}:{end})")
    if summaries:
        yield (
            f"Warning: the baseline holds events of its own. {in_words(summaries, _EVENTS_TOLD)}. "
            "The like now counts as normal. If it is not, learn from the other rows."
        )


def _healthy_series(healthy: Any) -> list[Series]:
    """Return the given healthy data as a list of series, and refuse an empty list."""
    if isinstance(healthy, list | tuple) and not healthy:
        raise InputError("The baseline has no data. Give it at least one healthy series.")
    return several_series(healthy)
