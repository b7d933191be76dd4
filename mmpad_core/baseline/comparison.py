"""A series measured against a baseline: evidence for each row, and the findings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mmpad_core.answers.answer import Answer
from mmpad_core.answers.decide import decide
from mmpad_core.answers.findings import Finding
from mmpad_core.answers.measuring.expected import Bounds, expected
from mmpad_core.answers.measuring.smoothing import quantile
from mmpad_core.answers.measuring.tail import severity_of
from mmpad_core.answers.telling import Scene
from mmpad_core.baseline import evidence
from mmpad_core.baseline.analysis import Measured
from mmpad_core.baseline.matching import matched
from mmpad_core.baseline.measures.constants import Constant, rarity_of_departure
from mmpad_core.baseline.measures.curves import Curve
from mmpad_core.baseline.measures.dictionary import similarities
from mmpad_core.baseline.measures.gauges import BAND, Gauge
from mmpad_core.baseline.measures.limits import Limit
from mmpad_core.baseline.measures.patterns import seconds_of
from mmpad_core.baseline.measures.relations import LONGEST_PAST, Inputs
from mmpad_core.baseline.measures.views import FrozenView, all_views, name_of, view_curve
from mmpad_core.baseline.normal import Normal
from mmpad_core.baseline.reasons import Seen, Words, blamed, is_retimed
from mmpad_core.baseline.tracing import LEAST_TRACED, Reading, trace
from mmpad_core.data.channels import display_names
from mmpad_core.data.reference import Reference
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Floats32, Mask, Span
from mmpad_core.data.words import in_words
from mmpad_core.detectors.planning import clamp_dims
from mmpad_core.engine.model.search import Progress, Runner, part_of
from mmpad_core.results.evidence import Evidence
from mmpad_core.results.severity import bar_for
from mmpad_core.system.memory import require_memory

_BYTES_PER_CELL, _BYTES_PER_ROW = 100, 400
_PAUSE = 8  # rows between two departures from a constant that count as one
_OF_LEVEL = ("value", "median", "level", "stuck")


class Comparison:
    """It does not depend on the sensitivity, so `answer` is quick.

    Channels are numbered as in the baseline, and columns as in the series.
    """

    def __init__(self, normal: Normal, series: Series, runner: Runner, progress: Progress) -> None:
        self._normal, self._rows = normal, (rows := matched(series, normal.layout))
        count, self._values = len(rows.values), rows.in_order()
        require_memory(
            _BYTES_PER_CELL * max(rows.values.size, self._values.size) + _BYTES_PER_ROW * count,
            f"Checking {count:,} rows",
            "Split the file, or use fewer channels.",
        )
        self._inputs, self._times = Inputs(self._values, normal.scaling), seconds_of(rows.map.times)
        self._columns = {c: at for c, at in enumerate(rows.columns) if at is not None}
        self._found: dict[tuple[FrozenView, int], Floats32] = {}
        total, seen = evidence.Total(count), list[Seen]()
        self._retimed: list[int] = []
        errors: dict[int, Floats] = {}
        gauges = [gauge for gauge in normal.gauges if gauge.channel in self._columns]
        for done, gauge in enumerate(gauges):
            progress(done / len(gauges))
            signal = gauge.signal(self._inputs, self._times)
            pairs = gauge.with_limits(signal)
            if gauge.relation:
                low, usual, high = gauge.band
                errors[gauge.channel] = np.abs(signal - usual) / (high - low + gauge.texture.grain)
            elif gauge.is_plain:
                part = part_of(progress, done / len(gauges), 1 / len(gauges))
                pairs += self._search(gauge.channel, runner, part)
            pairs = [(curve, limit) for curve, limit in pairs if len(curve.values)]
            total.add_gauge(pairs, is_switch=gauge.channel in normal.unmeasured)
            readings = [Reading(*pair, count, len(normal.gauges)) for pair in pairs]
            if gauge.relation and gauge.relation.by_timing and is_retimed(errors[gauge.channel]):
                self._retimed.append(gauge.channel)
            else:
                seen += [Seen(one, gauge) for one in trace(gauge.channel, readings, signal)]
        for constant in normal.constants:
            total.add_constant(constant.curve(self._values[:, constant.channel]))
            seen += [Seen(one, constant) for one in self._departures(constant)]
        faint = [one for one in seen if one.finding.severity < LEAST_TRACED]
        traced = [one for one in seen if one.finding.severity >= LEAST_TRACED]
        faint.sort(key=lambda one: -round(one.finding.severity, 6))
        self._seen = [self._told(one) for one in blamed(traced, gauges, errors) or faint[:1]]
        self._departed = sorted({one.by.channel for one in seen if isinstance(one.by, Constant)})

        samples = np.full((len(normal.samples), rows.values.shape[1]), np.nan)
        samples[:, list(self._columns.values())] = normal.samples[:, list(self._columns)]
        scores = np.where(np.isnan(self._values).all(axis=1), np.nan, total.scores())
        shape = all_views(normal.window)[0]
        self.analysis = Measured.of(rows, samples, shape, self._found, rows.map.to_input(scores))
        self._found.clear()
        progress(1.0)

    def answer(self, sensitivity: str = "normal", dims: float | None = None) -> Answer:
        series, analysis = self._rows.series, self.analysis
        sliced = Evidence(analysis, clamp_dims(dims or 1, len(series.channels))[0])
        scene = Scene(series, analysis.plan.working, sliced.scores, self._expected)
        findings = [replace(s.finding, channel=self._columns[s.by.channel]) for s in self._seen]
        found = decide(scene, sliced, findings, bar_for(sensitivity), len(self._columns))
        assert analysis.reference is not None
        samples = Series(analysis.reference, series.channels, units=series.rates.units)
        notes = (*self._normal.warnings, *self._rows.notes, *self._caveats(found), *found.own_notes)
        return replace(found, reference=Reference(samples), own_notes=notes)

    def _search(
        self, channel: int, runner: Runner, progress: Progress
    ) -> list[tuple[Curve, Limit]]:
        limits = {one.view: one.limit for one in self._normal.views if one.channel == channel}
        views = [view for view in all_views(self._normal.window) if name_of(view) in limits]
        own, samples = self._values[:, channel], self._normal.samples[:, channel]
        found = dict(zip(views, similarities(views, own, samples, runner, progress), strict=True))
        self._found |= {(view, self._columns[channel]): one for view, one in found.items()}
        return [(view_curve(view, one), limits[name_of(view)]) for view, one in found.items()]

    def _departures(self, constant: Constant) -> Iterator[Finding]:
        rows = np.flatnonzero(constant.departs(self._values[:, constant.channel]))
        for part in np.split(rows, np.flatnonzero(np.diff(rows) > _PAUSE) + 1) if len(rows) else ():
            rarity = np.array(rarity_of_departure(len(part)))
            severity = float(severity_of(rarity, 0, len(self._normal.layout.channels)))
            yield Finding(constant.channel, int(part[0]), int(part[-1]) + 1, severity, "level", 1)

    def _name(self, channel: int) -> str:
        series, column = self._rows.series, self._columns.get(channel)
        if not series.named and len(series.channels) == 1:
            return "the value"
        name = self._normal.layout.channels[channel] if column is None else series.channels[column]
        return "the rate of " * (column in series.counters) + display_names([name])[0]

    def _told(self, seen: Seen) -> Seen:
        """With a reason, where the rows around it do not show what is wrong."""
        one, by, rows = seen.finding, seen.by, slice(*seen.finding.span)
        words = Words(
            self._name(by.channel), self._rows.series.rates.units[self._columns[by.channel]]
        )
        own = self._values[rows, by.channel]
        if isinstance(by, Constant):
            one = replace(one, reason=words.new_value(own[by.departs(own)], by))
        elif by.relation:
            parents = [self._name(parent) for parent in seen.parents]
            reason = words.out_of_step(own, self._bounds(by, one.span), parents)
            one = replace(one, kind="joint", reason=reason)
        elif one.kind in ("noise", "calm") or (
            2 * len(own) > len(self._values) and one.kind not in _OF_LEVEL
        ):
            one = replace(one, reason=words.restless(own, self._normal.samples[:, by.channel]))
        elif one.kind == "level" and by.is_plain and not np.isnan(own).all():
            usual = by.usual_means(one.scale, self._normal.scaling)
            one = replace(one, reason=words.off_on_average(own, usual, one.scale))
        return Seen(one, by)

    def _bounds(self, gauge: Gauge, span: Span) -> Bounds:
        first = max(span[0] - LONGEST_PAST, 0)
        inputs = Inputs(self._values[first : span[1]], self._normal.scaling)
        times = None if self._times is None else self._times[first : span[1]]
        low, usual, high = (part[span[0] - first :] for part in gauge.bounds(inputs, times))
        return low, usual, high

    def _expected(self, column: int, shown: Span, odd: Mask) -> Bounds:
        own = (one for one in self._seen if self._columns[one.by.channel] == column)
        near = (one for one in own if one.finding.start < shown[1] and shown[0] < one.finding.end)
        lead = max(near, key=lambda one: one.finding.severity)
        by, rows = lead.by, slice(*shown)
        if isinstance(by, Constant):
            level = np.ones(shown[1] - shown[0])
            return by.low * level, by.low * level, by.high * level
        samples = self._normal.samples[:, by.channel]
        if by.is_plain and lead.finding.kind not in _OF_LEVEL and not odd[rows].all():
            # The healthy stretches whose surroundings are most alike.
            values = np.concatenate([samples, self._values[rows, by.channel]])
            masked = np.concatenate([np.zeros(len(samples), bool), odd[rows]])
            return expected(values, (len(samples), len(values)), masked)
        low, usual, high = (
            np.where(np.isnan(bound), quantile(samples, share), bound)
            for bound, share in zip(self._bounds(by, shown), BAND, strict=True)
        )
        return low, usual, high

    def _caveats(self, found: Answer) -> Iterator[str]:
        told = {column for event in found.events for column in event.channels}
        if brief := [self._name(c) for c in self._departed if self._columns[c] not in told]:
            yield f"For a moment, {in_words(brief, 4)} read a value that the baseline never did."
        gauges = [gauge for gauge in self._normal.gauges if gauge.channel in self._columns]
        related = ((g.channel, g.relation.parents) for g in gauges if g.relation)
        if alone := [self._name(c) for c, own in related if not self._columns.keys() >= set(own)]:
            yield f"Without those channels, {in_words(alone, 4)} cannot be held against the others."
        if retimed := [self._name(c) for c in self._retimed if self._columns[c] not in told]:
            yield (
                f"Throughout, the cycle of {in_words(retimed, 4)} is timed otherwise against the "
                "other channels than in the baseline. Runs differ in that, so it is no event."
            )
        if self._times is None and any(gauge.week for gauge in gauges):
            yield "There are no dates, so the baseline's daily and weekly routine is not checked."
