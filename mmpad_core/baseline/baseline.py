"""`Baseline`: learn it, extend it, save it and load it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from mmpad_core.answers.run import check_series, series_from
from mmpad_core.baseline import file
from mmpad_core.baseline.comparison import Comparison
from mmpad_core.baseline.learning import LEAST_ROWS, learn
from mmpad_core.baseline.normal import Normal, Source
from mmpad_core.data.errors import InputError
from mmpad_core.data.grid.steps import spoken
from mmpad_core.data.series import Series
from mmpad_core.data.words import counted, in_words
from mmpad_core.detectors.analyse import Around
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.backend import runner_for
from mmpad_core.engine.model.search import Progress, no_progress, part_of
from mmpad_core.system.atomic import PathLike, write_atomically

_LEARNING = 0.6  # of the time; the rest is the look for events
_EVENTS_TOLD = 5  # parts


class Baseline:
    """What is normal, learnt from healthy data. Pass it to `check` as `baseline`.

    `healthy` is a path, an array, a table or a `Series`, or a list of paths, tables or `Series`.
    """

    def __init__(self, healthy: Any, *, progress: Progress | None = None) -> None:
        parts, progress = _parts(healthy), progress or no_progress
        normal = learn(parts, runner_for("cpu"), part_of(progress, 0, _LEARNING))
        doubts = _own_events(parts, part_of(progress, _LEARNING, 1 - _LEARNING))
        self._normal = replace(normal, notes=(*normal.notes, *doubts))

    def extended(self, healthy: Any, *, progress: Progress | None = None) -> Self:
        """A new baseline, learnt from this one's samples and from more healthy data."""
        return self._of(
            learn(_parts(healthy), runner_for("cpu"), progress or no_progress, self._normal)
        )

    @classmethod
    def load(cls, source: PathLike | bytes) -> Self:
        """From a path, or from what `to_bytes` gave."""
        return cls._of(file.read(source))

    def save(self, path: PathLike) -> None:
        """The file holds samples of the healthy data."""
        write_atomically(Path(path).expanduser(), self.to_bytes())

    def to_bytes(self) -> bytes:
        return file.encode(self._normal)

    @property
    def channels(self) -> tuple[str, ...]:
        return self._normal.layout.channels

    @property
    def notes(self) -> tuple[str, ...]:
        return self._normal.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that bear on every answer."""
        return self._normal.warnings

    @property
    def sources(self) -> tuple[Source, ...]:
        return self._normal.sources

    @property
    def summary(self) -> str:
        layout, sources = self._normal.layout, self.sources
        rows = counted(sum(source.rows for source in sources), "row")
        step = f", every {spoken(layout.step, layout.dated)}" if layout.step else ""
        names = in_words(list(dict.fromkeys(source.name for source in sources)), 3)
        return f"{rows} of {counted(len(layout.channels), 'channel')}{step}, from {names}"

    def __repr__(self) -> str:
        return f"<Baseline: {self.summary}>"

    @classmethod
    def _of(cls, normal: Normal) -> Self:
        made = cls.__new__(cls)
        made._normal = normal
        return made


def compare(
    baseline: Baseline,
    series: Series,
    progress: Progress | None = None,
    settings: Settings | None = None,
    around: Around | None = None,
) -> Comparison:
    """Of the `settings`, only those count that say where to compute."""
    settings = settings or Settings(method="multiview")
    runner = runner_for("cpu", settings.threads, settings.scheduler)
    runner = around(runner) if around else runner
    return Comparison(baseline._normal, series, runner, progress or no_progress)


def window_of(baseline: Baseline) -> int:
    return baseline._normal.window


def stretch_of(series: Series, start: int, end: int) -> Series:
    """Rows `start` to `end` (exclusive), named so that a baseline can say where they came from."""
    if not 0 <= start < (end := min(end, len(series))):
        raise InputError(
            f"{series.name} has {counted(len(series), 'row')}, and none in that stretch. "
            "Give a start that lies before the end, and within the rows."
        )
    name = f"{series.name}, rows {start:,} to {end:,}"
    return replace(series.stretch(start, end), name=name, named=series.named)


def _own_events(parts: list[Series], progress: Progress) -> Iterator[str]:
    """Each part against itself. What stands out is learnt all the same: the user vouched for it."""
    summaries = []
    for at, part in enumerate(parts):
        own = part_of(progress, at / len(parts), 1 / len(parts))
        if part.labels is not None and (marked := int(np.count_nonzero(part.labels))):
            summaries.append(f"{part.name} has {counted(marked, 'row')} labelled as anomalous")
            continue
        with suppress(InputError):  # too short or too broken to hold against itself
            if (found := check_series(part, Settings(method="multiview"), "normal", own)).events:
                start, end = found.events[0].span
                summaries.append(f"{part.name} has {found.summary} (rows {start}:{end})")
    if summaries:
        yield (
            f"Warning: the baseline holds events of its own. {in_words(summaries, _EVENTS_TOLD)}. "
            "The like now counts as normal. If it is not, learn from the other rows."
        )


def _parts(healthy: Any) -> list[Series]:
    if isinstance(healthy, list | tuple):
        if not healthy:
            raise InputError("The baseline has no data. Give it at least one healthy series.")
        if any(map(_is_a_series, healthy)):
            return [series_from(part) for part in healthy]
    return [series_from(healthy)]


def _is_a_series(item: Any) -> bool:
    """As opposed to a number or a row, of which a list is one series."""
    marks = ("__fspath__", "read", "iloc", "__arrow_c_stream__")
    whole = isinstance(item, str | bytes | Series) or any(hasattr(item, mark) for mark in marks)
    return whole or (isinstance(item, np.ndarray) and (item.ndim > 1 or item.size >= LEAST_ROWS))
