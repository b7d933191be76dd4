"""Sets lasting changes apart from the other candidates, and looks for faults against the new level.

Candidates lie in layers, each of which is joined into events on its own. So a channel that drifts,
or that is off its baseline for good, swallows no other fault.
"""

from dataclasses import dataclass, replace
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.events.changes import Change, changes_in, sizes_and_misfit, without
from mmpad_core.checking.events.joining import joined
from mmpad_core.checking.grading.features import Candidates
from mmpad_core.checking.grading.model import Graded
from mmpad_core.checking.grading.table import AT
from mmpad_core.checking.measurement import Measurement
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal.channel import run_starts
from mmpad_core.checking.normal.heights import HIGHEST
from mmpad_core.checking.normal.normal import OF_RELATION
from mmpad_core.checking.normal.parts import Expected
from mmpad_core.data.types import Floats, Ints, Mask, Span
from mmpad_core.results.severity import SEVERITY_THRESHOLDS
from mmpad_core.system.threads import map_on_threads

ORDINARY, LASTING, THROUGHOUT = range(3)
_LEAST_ROWS = 64  # of a stretch that is to show a normal of its own


@dataclass(frozen=True, eq=False)
class Layered:
    """Graded candidates, each with the layer within which it may be joined to others."""

    graded: Graded
    layers: Ints
    kinds: np.ndarray  # "shift" or "drift" for a change point, "nested" if found after one, or ""

    @classmethod
    def of(cls, graded: Graded, layer: int = ORDINARY, kind: str = "") -> Self:
        count = len(graded.severities)
        return cls(graded, np.full(count, layer), np.full(count, kind, object))

    def taken(self, which: Ints | Mask) -> Self:
        """Return these of the candidates."""
        return type(self)(self.graded.taken(which), self.layers[which], self.kinds[which])

    def followed_by(self, other: Self) -> Self:
        """Return these candidates, and then the other's."""
        layers, kinds = np.append(self.layers, other.layers), np.append(self.kinds, other.kinds)
        return type(self)(self.graded.followed_by(other.graded), layers, kinds)


_KEPT = WeakKeyDictionary[Graded, Layered | None]()


def layered(measurement: Measurement, k: int) -> Layered:
    """Return the candidates at this k in their layers, by channel and in the order of time."""
    if (graded := measurement.graded(k)) not in _KEPT:
        in_layers = _layers_alone if measurement.samples is None else _layers_against_baseline
        found = in_layers(graded, measurement, k)
        if found is not None:
            found = _with_companions(found, len(measurement.columns))
            own = found.graded.candidates
            found = found.taken(np.lexsort((own.starts, own.channels)))
        _KEPT[graded] = found
    return _KEPT[graded] or Layered.of(graded)


def _layers_alone(graded: Graded, measurement: Measurement, k: int) -> Layered | None:
    """Return the candidates of a series alone, with change points for those they explain."""
    channels, passed = graded.candidates.channels, graded.severities >= SEVERITY_THRESHOLDS["high"]

    def with_changes(channel: int) -> list[Layered]:
        own = graded.taken(passed & (channels == channel))
        return _with_changes(own, measurement, measurement.columns[channel], k)

    suspects, rows = np.unique(channels[passed]).tolist(), len(measurement.values)
    each = [*map_on_threads(with_changes, suspects, measurement.threads, rows)]
    changed = [channel for channel, own in zip(suspects, each, strict=True) if own]
    return _combined(graded, ~np.isin(channels, changed), [one for own in each for one in own])


def _with_changes(graded: Graded, measurement: Measurement, column: int, k: int) -> list[Layered]:
    """Return what replaces one channel's candidates, or nothing if no change is behind any."""
    residual = Residual.of(measurement, column, (0, len(measurement.values)))
    if not (changes := residual.changes):
        return []
    sizes, misfit = sizes_and_misfit(residual.values, changes)
    is_left = _is_unexplained(graded, misfit, sizes.max())
    left, own = graded.taken(is_left), graded.taken(~is_left)
    if not (backs := _support(own, changes, sizes, len(misfit))).any():
        return []
    again = measurement.regraded(column, residual.steadied(), k)
    again, points = _without_traces(again, changes), []
    for change, backers in zip(changes, map(own.taken, backs), strict=True):
        if len((gone := backers.taken(~_are_found_again(backers, again, change))).severities):
            best = gone.taken(gone.severities.round(4).argmax(0, keepdims=True))
            layer, kind = (LASTING, "drift") if change.is_drift else (ORDINARY, "shift")
            points.append(Layered.of(_with_rows(best, change.start, change.end), layer, kind))
    return points and [Layered.of(left), *points, Layered.of(again, kind="nested")]


def _is_unexplained(graded: Graded, misfit: Floats, size: float) -> Mask:
    """Return which candidates are standstills, or lie further off their level than it changes."""
    found, elsewhere = graded.candidates, misfit.copy()
    spans = [*map(slice, found.starts, found.ends)]
    for rows in spans:
        elsewhere[rows] = np.nan
    most, owns = max(size / 2, quantile(elsewhere, 0.98)), (misfit[rows] for rows in spans)
    return np.array([np.isnan(own).mean() > 0.5 or quantile(own, 0.8) > most for own in owns], bool)


def _support(graded: Graded, changes: list[Change], sizes: Floats, rows: int) -> Mask:
    """Return (changes, candidates): whether that candidate is evidence of that change."""
    backs = np.array([_supports(graded, one, changes, rows) for one in changes])
    backs &= thresholds.ALIKE * sizes[:, None] >= (backs * sizes[:, None]).max(axis=0)
    # What a step explains is no sign of a drift as well.
    is_drift = np.array([[one.is_drift] for one in changes])
    return np.asarray(backs & ~(is_drift & (backs & ~is_drift).any(axis=0)))


def _layers_against_baseline(graded: Graded, measurement: Measurement, k: int) -> Layered | None:
    """Return the candidates, with those of a channel that leaves its baseline for good as one."""
    found, rows = graded.candidates, len(measurement.values)
    passed = graded.severities >= SEVERITY_THRESHOLDS["normal"]
    lasting: dict[int, tuple[Span, int]] = {}
    for channel in np.unique(found.channels[passed]).tolist():
        for stretch in joined(graded, np.flatnonzero(passed & (found.channels == channel))):
            start, end = stretch.span
            if end - start >= _LEAST_ROWS and rows - end <= (end - start) * thresholds.STRAYS:
                lasting[measurement.columns[channel]] = stretch.span, int(stretch.members[0])
    off = {
        column: span for column, (span, _) in lasting.items() if measurement.is_off(column, span)
    }
    heights = found.heights(HIGHEST)
    is_echo = (
        heights[OF_RELATION].max(axis=0) > heights[~OF_RELATION].max(axis=0) if off else passed
    )
    kept, added = np.ones(len(passed), bool), list[Layered]()
    for channel, column in enumerate(measurement.columns):
        own = found.channels == channel
        causes = [off[parent] for parent in measurement.parents(column) if parent in off]
        for start, _ in causes:  # a formula misses once a channel in it is off
            kept &= ~(own & is_echo & (found.ends > start))
        if column not in lasting:
            continue
        (start, end), best = lasting[column]
        kept &= ~(own & (found.ends > start))
        is_throughout = start <= rows * thresholds.STRAYS
        changes = Residual.of(measurement, column, (0, rows)).changes
        drifts = [one for one in changes if one.is_drift and one.start <= start < one.end]
        if column in off or not causes:
            first = (
                drifts[0].start if drifts else 0 if is_throughout and start < _LEAST_ROWS else start
            )
            layer, kind = THROUGHOUT if is_throughout else LASTING, "drift" * bool(drifts)
            added.append(
                Layered.of(_with_rows(graded.taken(np.array([best])), first, end), layer, kind)
            )
        if is_throughout or not _are_many(len(off), len(measurement.columns)):
            later = Residual.of(measurement, column, (start, rows))
            onset = [Change(start, start + thresholds.PAUSE, False)] * (not is_throughout)
            again = measurement.regraded(column, later.steadied(), k)
            again = _without_traces(again, [*later.changes, *onset])
            is_brief = (
                again.candidates.ends - again.candidates.starts < (end - start) / thresholds.ALIKE
            )
            added.append(Layered.of(again.taken(is_brief), kind="nested"))
    return _combined(graded, kept, added)


@dataclass(frozen=True, eq=False)
class Residual:
    """A channel less its expected value, without standstills, and the change points in that."""

    readings: Floats
    expected: Expected
    values: Floats
    changes: list[Change]

    @classmethod
    def of(cls, measurement: Measurement, column: int, span: Span) -> Self:
        """Return that of the rows in `span`. All others are missing."""
        readings = np.full(len(measurement.values), np.nan)
        readings[slice(*span)] = measurement.values[slice(*span), column]
        own = measurement.channel(column)
        is_foretold = own.expected and not own.normal.states
        expected = (is_foretold and own.expected) or Expected(0 * readings)
        values = np.where(
            _standstills(readings), np.nan, expected.scaled(readings) - expected.usual
        )
        return cls(readings, expected, values, changes_in(values))

    def steadied(self) -> Floats:
        """Return the readings with the changes taken out."""
        if not self.changes:
            return self.readings
        return self.expected.readings(self.expected.usual + without(self.values, self.changes))


def _standstills(values: Floats) -> Mask:
    """Return the rows in long standstills, which are no new level. A setting's are."""
    lengths = np.diff(run_starts(values), append=len(values))
    is_moving = np.count_nonzero(np.abs(np.diff(values)) > 0) >= thresholds.LASTING
    return np.asarray((lengths >= thresholds.LASTING).repeat(lengths) & is_moving)


def _supports(graded: Graded, change: Change, every: list[Change], rows: int) -> Mask:
    """Return which candidates lie at the change, or at none and are long on its shorter side."""
    starts, ends = graded.candidates.starts, graded.candidates.ends
    on_shorter = ends > change.start if change.start > rows - change.end else starts < change.end
    is_apart = ~np.any([_touches(graded, one) for one in every], axis=0)
    return _touches(graded, change) | (
        is_apart & on_shorter & (ends - starts >= thresholds.LASTING)
    )


def _touches(graded: Graded, change: Change) -> Mask:
    """Return which candidates overlap the change or lie right beside it."""
    found = graded.candidates
    return (found.starts < change.end + thresholds.PAUSE) & (
        found.ends > change.start - thresholds.PAUSE
    )


def _are_found_again(first: Graded, again: Graded, change: Change) -> Mask:
    """Return which of the first candidates are mostly found again, away from the change."""
    again = again.taken(again.severities >= SEVERITY_THRESHOLDS["high"])
    ours, theirs = first.candidates, again.candidates
    shared = np.minimum.outer(ours.ends, theirs.ends) - np.maximum.outer(ours.starts, theirs.starts)
    is_found = 2 * np.maximum(shared, 0).sum(axis=1) > ours.ends - ours.starts
    is_own = (shared > 0) & _is_far_out(theirs) & (theirs.ends - theirs.starts > thresholds.BRIEF)
    is_own &= _touches(again, change)
    is_step = ~is_own.any(axis=1) & _touches(first, change)
    return np.asarray(is_found if change.is_drift else (is_found | is_own.any(axis=1)) & ~is_step)


def _is_far_out(found: Candidates) -> Mask:
    """Return which candidates hold a reading so far out that no trace of a step explains it."""
    if not len(found.starts):
        return np.zeros(0, bool)
    return np.asarray(found.heights(HIGHEST)[AT["residual level 1"]] > thresholds.ALIKE)


def _without_traces(again: Graded, changes: list[Change]) -> Graded:
    """Return the candidates that are no trace of a change, which is never taken out exactly."""
    starts, ends = again.candidates.starts, again.candidates.ends
    kept = np.ones(len(starts), bool)
    for change in changes:
        margin = (change.end - change.start) // 10
        is_inside = (starts > change.start + margin) & (ends < change.end - margin)
        is_inside &= ends - starts < 2 * margin
        is_point = (ends - starts <= thresholds.BRIEF) | _is_far_out(again.candidates)
        is_point &= not change.is_drift
        kept &= ~_touches(again, change) | is_inside | is_point
    return again.taken(kept)


def _with_companions(found: Layered, channels: int) -> Layered:
    """Return it with the candidates that begin or end with a lasting change in that one's layer."""
    own, layers = found.graded.candidates, found.layers.copy()
    lasting = np.flatnonzero(
        (layers == LASTING) & (found.graded.severities >= SEVERITY_THRESHOLDS["normal"])
    )
    is_wide = _are_many(len(np.unique(own.channels[lasting])), channels)
    for start, end in zip(own.starts[lasting].tolist(), own.ends[lasting].tolist(), strict=True):
        near = thresholds.PAUSE + (end - start) / 50
        goes_along = is_wide | (np.abs(own.starts - start) < near) | (own.ends > end - near)
        layers[goes_along & (layers == ORDINARY) & (own.starts < end) & (own.ends > start)] = (
            LASTING
        )
    return replace(found, layers=layers)


def _are_many(lasting: int, channels: int) -> bool:
    """Return whether so many channels change that the whole plant has."""
    return lasting > max(channels / thresholds.ALIKE, 2)


def _with_rows(one: Graded, start: int, end: int) -> Graded:
    """Return one candidate with these rows in place of its own."""
    own = replace(one.candidates, starts=np.array([start]), ends=np.array([end]))
    return replace(one, candidates=replace(own, jumps=0 * own.jumps))


def _combined(graded: Graded, kept: Mask, added: list[Layered]) -> Layered | None:
    """Return the `kept` candidates with the `added` ones, or None if nothing is added."""
    result = Layered.of(graded.taken(kept))
    for one in added:
        result = result.followed_by(one)
    return result if added else None
