"""Runs `check` on a feed's latest rows: learns their normal, and finds their events."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mmpad_core.checking import storage
from mmpad_core.checking.alignment import aligned
from mmpad_core.checking.answering import findings_in
from mmpad_core.checking.events.describing import Describer
from mmpad_core.checking.events.lasting import layered
from mmpad_core.checking.events.silence import silent_events
from mmpad_core.checking.examples import Example
from mmpad_core.checking.learning import LEAST_ROWS, HealthyData, learn
from mmpad_core.checking.measurement import BaselineMeasurement
from mmpad_core.checking.measuring import measure_against
from mmpad_core.checking.normal.normal import NEIGHBOURS, Normal
from mmpad_core.checking.thresholds import LiveLevel
from mmpad_core.data.counters import is_counter
from mmpad_core.data.series import Series
from mmpad_core.data.types import Span
from mmpad_core.engine.backend import runner_for
from mmpad_core.engine.model.search import Job, Progress, no_progress
from mmpad_core.engine.tasks import run_task
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.series.assemble import with_angles
from mmpad_core.live.history import History
from mmpad_core.results.events import Event
from mmpad_core.results.severity import threshold_for


@dataclass(frozen=True, eq=False)
class LiveNormal:
    """What a feed is measured against: a baseline, or what was learnt from its own rows."""

    healthy: HealthyData
    normal: Normal
    is_own: bool

    @classmethod
    def of(
        cls,
        history: History,
        end: int,
        faults: Sequence[tuple[Span, list[int]]],
        options: ReadOptions,
    ) -> Self | None:
        """Return the normal of the rows before `end`, less the faults in their channels.

        It is None if no channel has enough readings.
        """
        series = history.series(first := max(end - history.most, history.first), end)
        for (start, stop), columns in faults:
            series.values[max(start - first, 0) : max(stop - first, 0), columns] = np.nan
        counts = np.count_nonzero(~np.isnan(series.values), axis=0)
        names = [
            name for name, count in zip(series.channels, counts, strict=True) if count >= LEAST_ROWS
        ]
        if not names:
            return None
        series = series.with_channels(names)
        counters = [at for at, name in enumerate(names) if _is_counter(series, at, options)]
        series = with_angles(
            replace(series, counters=tuple(counters)),
            replace(options, channels=names),
            series.named,
        )
        healthy, normal = learn([series], runner_for("cpu"), no_progress, neighbours=1)
        # A few rows may well have another step than all, and they are of the same feed.
        healthy = replace(healthy, layout=replace(healthy.layout, step=None))
        whole = (
            replace(one, views=one.views.repeat(NEIGHBOURS, axis=0)) for one in normal.channels
        )
        return cls(healthy, replace(normal, channels=tuple(whole)), True)

    @classmethod
    def from_bytes(cls, content: bytes, is_own: bool) -> Self:
        healthy, normal, _ = storage.read(content)
        assert healthy is not None
        return cls(healthy, normal or healthy.normal(runner_for("cpu"), no_progress), is_own)

    @cached_property
    def content(self) -> bytes:
        """The bytes of a baseline's file that holds it."""
        return storage.encode(self.healthy, self.normal, ())

    def look(
        self,
        series: Series,
        level: LiveLevel,
        only: Collection[int] | None,
        examples: Sequence[Example],
    ) -> "CheckedRows":
        """Return these rows measured, in all channels or `only` in some of the series' columns."""
        if self.is_own:
            rows = aligned(series, self.healthy.layout)
            measured = BaselineMeasurement(
                rows, self.normal, self.healthy, 1, _at_once, no_progress, only
            )
        else:
            rows, measured = measure_against(
                series, self.healthy, self.normal, 1, _at_once, no_progress, only
            )
        return CheckedRows(rows.series, measured, level, examples)


class CheckedRows:
    """Some rows, measured. Its events are in those rows, and none has repeats."""

    def __init__(
        self,
        series: Series,
        measured: BaselineMeasurement,
        level: LiveLevel,
        examples: Sequence[Example],
    ) -> None:
        self.series, self._measured, self._level, self._examples = series, measured, level, examples

    def highest_since(self, row: int) -> float:
        """Return the highest severity of a candidate that reaches beyond this row."""
        graded = self._measured.graded(1)
        is_recent = self._measured.rows.input_rows_at(graded.candidates.ends) > row
        return float(graded.severities[is_recent].max(initial=0))

    def events_since(self, row: int) -> list[Event]:
        """Return the events that reach beyond this row, the most severe first."""
        series, measured = self.series, self._measured
        found, usual = layered(measured, 1), threshold_for("normal")
        # Where `check` has an event, it is that one: a lower bar would widen it.
        every = findings_in(found, measured, max(usual, self._level.floor))
        if self._level.floor < usual:
            spans = [one.span for one in every]
            faint = findings_in(found, measured, self._level.floor)
            every += [
                one
                for one in faint
                if not any(a < one.span[1] and one.span[0] < b for a, b in spans)
            ]
        recent = [one for one in every if measured.rows.input_span(*one.span)[1] > row]
        events = [*map(Describer(series, measured, measured.scores(1, 1), every).event, recent)]
        silences = silent_events(
            series, measured.lacking, measured.samples, measured.sample_seconds
        )
        events += [one for one in silences if one.end > row]
        return [
            one for one in events if not any(own.is_like(series, one) for own in self._examples)
        ]


def _is_counter(series: Series, at: int, options: ReadOptions) -> bool:
    if options.counters is not None:
        return series.channels[at] in (options.counters or ())
    return series.named and is_counter(series.values[:, at], series.channels[at])


def _at_once(jobs: Sequence[Job], _: Progress) -> None:
    """Run searches that are too small to repay a thread."""
    for job in jobs:
        job.out[...] = run_task(job.prepare(), range(len(job.out)))
