"""Measures a series against a `Normal`: its own, or that of a baseline."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import ClassVar, Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.alignment import AlignedSeries, seconds_of
from mmpad_core.checking.grading.model import Graded, shipped_model
from mmpad_core.checking.grading.table import Table, traits_of
from mmpad_core.checking.learning import HealthyData
from mmpad_core.checking.measures.profile import Distances
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal import dictionary
from mmpad_core.checking.normal.channel import Channel, Curves, heights_of, statistics
from mmpad_core.checking.normal.cycles import Calendar
from mmpad_core.checking.normal.heights import in_spreads
from mmpad_core.checking.normal.normal import OF_RELATION, Normal
from mmpad_core.checking.normal.parts import Expected
from mmpad_core.checking.normal.peers import Fleet, find_fleets, peer_scale
from mmpad_core.checking.normal.relations import Inputs
from mmpad_core.checking.normal.views import view_curves
from mmpad_core.data.channels import display_names, empty, many_valued, varying
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Floats32, Mask, Span
from mmpad_core.data.words import in_words
from mmpad_core.detectors.multiview.analysis import MultiViewAnalysis
from mmpad_core.detectors.multiview.method import DEFAULT_K
from mmpad_core.detectors.prepare.rows import RowMap
from mmpad_core.engine.model.search import Progress, Runner, no_progress, partial_progress
from mmpad_core.system.threads import map_on_threads

_CURVES_KEPT_UP_TO = 500_000  # values; in a larger series they are computed again for another k
_SLICES_KEPT = 16


@dataclass(frozen=True, eq=False)
class MeasuredChannel:
    """One channel's normal, what that expects of its rows, and the curves of its statistics."""

    normal: Channel
    expected: Expected | None
    related: Expected | None  # from the other channels
    ordinary: Mask
    curves: Curves

    @classmethod
    def alone(
        cls,
        values: Floats,
        calendar: Calendar | None,
        peers: Expected | None,
        window: int,
        threads: int | None,
    ) -> Self:
        """Return a channel measured against itself, and against what its `peers` foretell."""
        normal, expected, ordinary = Channel.learn(values, calendar, vouched=False)
        errors = None if peers is None else peers.errors(values)
        if errors is not None:
            normal = replace(normal, relation_scale=peer_scale(errors[ordinary]))
        curves = statistics(signals := normal.signals(values, expected, errors, window), threads)
        heights = heights_of(curves, signals, ordinary, False, threads)
        return cls(replace(normal, heights=heights), expected, peers, ordinary, curves)


class Measurement(ABC):
    """A series with its measures, from which any answer is quick. Channels are columns.

    It holds no names, so all who have the same values can share it.
    """

    default_k: ClassVar[int]
    samples: Floats | None = None  # of a baseline
    sample_seconds: Floats | None = None
    lacking: tuple[int, ...] = ()  # the columns that only the baseline has values of
    fleets: tuple[Fleet, ...]  # whose members are columns

    def __init__(
        self, values: Floats, rows: RowMap, window: int, columns: list[int], threads: int | None
    ) -> None:
        self.values, self.rows, self.window, self.columns = values, rows, window, columns
        self.seconds, self.threads = seconds_of(rows.times), threads
        self.model, self._among = shipped_model(), len(columns)
        self._is_small = len(values) * len(columns) <= _CURVES_KEPT_UP_TO
        self._measured: dict[int, MeasuredChannel] = {}
        self._graded: dict[int, Graded] = {}

    @cached_property
    def calendar(self) -> Calendar | None:
        return Calendar.of(self.seconds)

    @cached_property
    def _expected_from_peers(self) -> dict[int, Expected]:
        return {at: one for fleet in self.fleets for at, one in fleet.expected(self.values).items()}

    @property
    def nbytes(self) -> int:
        """Its size in bytes, with all that it may cache later."""
        return self.values.size * (400 if self._is_small else 66)

    @property
    def unchecked(self) -> tuple[int, ...]:
        """The columns that are empty, or that a baseline cannot be held against."""
        known = self.values if self.samples is None else self.samples
        return tuple(np.flatnonzero(empty(known)).tolist())

    def graded(self, k: int, progress: Progress = no_progress) -> Graded:
        """Return the candidates and their severities, with the views at the `k`-th neighbour."""
        if (found := self._graded.get(k)) is None:
            found = self.model.grade(self._located(k, progress), len(self.values), self._among)
            self._graded = (self._graded if self._is_small else {}) | {k: found}
        return found

    def scores(self, dims: int, k: int) -> Floats:
        """Return the locating score of each input row, in the channel that is `dims`-th highest."""
        ordered = np.sort(self.graded(k).scores, axis=0)[::-1]
        if not len(ordered):
            return np.zeros(self.rows.input_rows)
        return self.rows.to_input(ordered[min(dims, len(ordered)) - 1].astype(float))

    def parents(self, column: int) -> list[int | None]:
        """Return the columns that foretell this one, with None for any that the series lacks."""
        return []

    def peers(self, column: int) -> tuple[int, ...]:
        """Return the columns that this one is measured against as one of a fleet."""
        fleets = (fleet.members for fleet in self.fleets if column in fleet.members)
        is_used = self.channel(column).normal.relation is None
        return tuple(one for one in next(fleets, ()) if is_used and one != column)

    def notes(self, series: Series) -> Iterator[str]:
        """Yield what the user should know about how this series was measured."""
        names, seasonal = display_names(series.channels), dict[str, list[str]]()
        for column in self.columns:
            routine = self.channel(column).normal.routine
            if routine and self.seconds is not None and (seasons := routine.names):
                seasonal.setdefault(in_words(seasons, 5), []).append(names[column])
        for words, own in seasonal.items():
            subject = f" of {in_words(own, 4)}" * (len(names) > 1)
            yield f"The expected value{subject} follows {words}."
        for fleet in self.fleets:
            if len(own := [names[one] for one in fleet.members if self.peers(one)]) > 1:
                yield f"{in_words(own, 4)} move together, so each is measured against its peers."

    def channel(self, column: int, with_curves: bool = False) -> MeasuredChannel:
        """Return one channel's statistics, which do not depend on k."""
        found = self._measured.get(column)
        if found is None or (with_curves and not found.curves):
            found = self._measure(column, np.ascontiguousarray(self.values[:, column]))
            self._measured[column] = found if self._is_small else replace(found, curves=[])
        return found

    def table(self, column: int, k: int) -> Table:
        """Return what the trees see of a column, with the views at the `k`-th neighbour."""
        own, vouched = self.channel(column, True), self.samples is not None
        return self._table(column, own, k, vouched, ~np.isnan(self.values[:, column]))

    def _located(self, k: int, progress: Progress) -> Iterator[tuple[Table, Floats32]]:
        """Yield each column's table with its locating scores, computed on the threads."""

        def locate(column: int) -> tuple[Table, Floats32]:
            return self.model.located(self.table(column, k))

        progress(0.0)
        with closing(map_on_threads(locate, self.columns, self.threads, len(self.values))) as each:
            for done, found in enumerate(each, start=1):
                progress(done / len(self.columns))
                yield found

    @property
    def _threads_each(self) -> int | None:
        """The threads for one channel's measures, unless the channels share them out."""
        return self.threads if len(self.columns) == 1 else 1

    def regraded(self, column: int, values: Floats, k: int) -> Graded:
        """Return the candidates in other values for this column, measured against themselves."""
        own = MeasuredChannel.alone(values, self.calendar, None, self.window, self._threads_each)
        table = self._table(column, own, k, False, ~np.isnan(values))
        graded = self.model.grade([self.model.located(table)], len(values), self._among)
        graded.candidates.channels[:] = self.columns.index(column)
        return graded

    def is_off(self, column: int, span: Span) -> bool:
        """Return whether its own readings are odd in most of these rows, whatever the others do."""
        own = self.channel(column, True)
        return any(
            abs(quantile(in_spreads(curve[slice(*span)], heights), 0.5)) > thresholds.LEAST_SPREADS
            for curve, heights, related in zip(
                own.curves, own.normal.heights, OF_RELATION, strict=False
            )
            if curve is not None and not related
        )

    def _table(
        self, column: int, own: MeasuredChannel, k: int, vouched: bool, present: Mask
    ) -> Table:
        """Return a measured channel's table, with the views at the `k`-th neighbour."""
        frozen = own.normal.views[k - 1] if vouched else None
        views, heights = view_curves(self._distances(column, k), own.ordinary & present, frozen)
        healthy = np.concatenate([own.normal.heights, heights])
        learnt = self._rows_learnt if vouched else len(self.values)
        is_daily = self.rows.step is not None and self.rows.step >= np.timedelta64(1, "D")
        traits = traits_of(own.normal, healthy, learnt, self.window, vouched, bool(is_daily))
        return Table.of([*own.curves, *views], healthy, present, traits, learnt, vouched)

    @property
    def _rows_learnt(self) -> int:
        return len(self.values)

    @abstractmethod
    def _measure(self, column: int, values: Floats) -> MeasuredChannel: ...

    @abstractmethod
    def _distances(self, column: int, k: int) -> Distances: ...


class SelfMeasurement(Measurement):
    """A series against its own ordinary stretches. One too short for MultiView has no views."""

    default_k = DEFAULT_K

    def __init__(self, values: Floats, rows: RowMap, analysis: MultiViewAnalysis | None) -> None:
        self.analysis = analysis
        if analysis is None:
            super().__init__(values, rows, len(values), np.flatnonzero(varying(values)).tolist(), 1)
        else:
            window = analysis.plan.working.window.length
            threads = analysis.plan.settings.threads
            super().__init__(values, rows, window, list(analysis.matches.channels), threads)
        self.fleets = tuple(
            find_fleets(values, [c for c in self.columns if many_valued(values[:, c])])
        )
        self._sliced = analysis and lru_cache(_SLICES_KEPT if self._is_small else 1)(
            analysis.scores
        )

    def scores(self, dims: int, k: int) -> Floats:
        return self._sliced(dims, k) if self._sliced else super().scores(dims, k)

    def notes(self, series: Series) -> Iterator[str]:
        yield from () if self.analysis is None else self.analysis.plan.notes
        yield from super().notes(series)

    def _measure(self, column: int, values: Floats) -> MeasuredChannel:
        peers = self._expected_from_peers.get(column)
        return MeasuredChannel.alone(values, self.calendar, peers, self.window, self._threads_each)

    def _distances(self, column: int, k: int) -> Distances:
        if self.analysis is None:
            return {}
        matches, position = self.analysis.matches, self.columns.index(column)
        used = (view for view in matches.views if view.searched and matches.fit.suits(view, column))
        return {view: matches.mismatch(view, position, k) for view in used}


class BaselineMeasurement(Measurement):
    """A series against a baseline's normal, of which up to `neighbours` matches are kept.

    With `only`, just those columns are measured, though they are graded as some among all.
    """

    default_k = 1  # one healthy match is enough

    def __init__(
        self,
        rows: AlignedSeries,
        normal: Normal,
        healthy: HealthyData,
        neighbours: int,
        runner: Runner,
        progress: Progress,
        only: Collection[int] | None = None,
        threads: int | None = 1,
    ) -> None:
        self._channels = {
            column: at for at, column in enumerate(rows.columns) if column is not None
        }
        samples = healthy.samples
        super().__init__(rows.values, rows.map, healthy.window, list(self._channels), threads)
        self.lacking, self.sample_seconds = rows.lacking, healthy.seconds
        self._normal, self._inputs = normal, Inputs(rows.in_order(), normal.scaling)
        self.samples = np.full((len(samples), rows.values.shape[1]), np.nan)
        self.samples[:, self.columns] = samples[:, list(self._channels.values())]
        self.fleets = tuple(fleet.among(rows.columns) for fleet in normal.fleets)
        self._retimed: set[int] = set()  # the columns whose relation was dropped for that
        self._found = {}
        self.columns = [column for column in self.columns if only is None or column in only]
        for done, column in enumerate(self.columns):
            own = normal.channels[self._channels[column]]
            ours, theirs = (
                own.plain.standard(one[:, column]) for one in (self.values, self.samples)
            )
            views = healthy.views(self._channels[column], own.plain)
            part = partial_progress(progress, done / len(self.columns), 1 / len(self.columns))
            self._found[column] = dictionary.search(views, ours, theirs, neighbours, runner, part)

    def parents(self, column: int) -> list[int | None]:
        relation = self._normal.channels[self._channels[column]].relation
        columns = {at: column for column, at in self._channels.items()}
        return [columns.get(parent) for parent in relation.parents] if relation else []

    def notes(self, series: Series) -> Iterator[str]:
        names = display_names(series.channels)
        if alone := [names[column] for column in self.columns if None in self.parents(column)]:
            yield f"Without those channels, {in_words(alone, 4)} cannot be held against the others."
        if retimed := [names[column] for column in sorted(self._retimed)]:
            yield (
                f"Throughout, the cycle of {in_words(retimed, 4)} is timed otherwise against the "
                "other channels than in the baseline. Runs differ in that, so it is no event."
            )
        if self.seconds is None and any(channel.routine for channel in self._normal.channels):
            yield "There are no dates, so the baseline's seasons are not checked."
        yield from super().notes(series)

    @property
    def _rows_learnt(self) -> int:
        return self._normal.rows

    def _measure(self, column: int, values: Floats) -> MeasuredChannel:
        normal, errors, related = self._normal.channels[at := self._channels[column]], None, None
        if (relation := normal.relation) and (scale := normal.relation_scale):
            usual, doubt = (
                relation.predicted(self._inputs),
                self._inputs.extrapolation_factor(relation.parents),
            )
            errors = (self._inputs.channels[at] - usual) / doubt
            mean, deviation = self._normal.scaling.mean[at], self._normal.scaling.deviation[at]
            related = Expected(mean + deviation * usual, deviation * doubt)
            if relation.by_timing and _is_off_throughout(np.abs(scale.standard(errors))):
                self._retimed.add(column)
                errors = related = None
        elif normal.relation_scale and (related := self._expected_from_peers.get(column)):
            errors = related.errors(values)
        expected = normal.expected(values, self.seconds)
        curves = statistics(
            normal.signals(values, expected, errors, self.window), self._threads_each
        )
        return MeasuredChannel(normal, expected, related, np.ones(len(values), bool), curves)

    def _distances(self, column: int, k: int) -> Distances:
        return dictionary.distances(self._found[column], k)


def _is_off_throughout(errors: Floats) -> bool:
    """Return whether a relation's errors are large in each fifth of the rows."""
    parts = np.array_split(errors[~np.isnan(errors)], 5)
    return all(len(part) and part.mean() > thresholds.RETIMED for part in parts)
