"""Which channel a broken relation is about, and the reasons that only a baseline can give."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mmpad_core.answers.findings import Finding
from mmpad_core.answers.measuring.expected import Bounds
from mmpad_core.answers.measuring.smoothing import quantile
from mmpad_core.answers.wording import number_words
from mmpad_core.baseline.measures.constants import Constant
from mmpad_core.baseline.measures.gauges import Gauge
from mmpad_core.baseline.measures.relations import LONGEST_PAST
from mmpad_core.data.types import Floats
from mmpad_core.data.words import in_words
from mmpad_core.results.severity import BARS

_ONE_SIDED = 0.7  # the mean error, as a share of the mean of its size
_ROUGHER = 1.3
_PARTS, _OFF = 5, 0.2  # in bands; normal errors average 0.17
_CLEARLY = 1.2  # a ratio of errors
_PARENTS_NAMED = 2

Errors = Mapping[int, Floats]  # for each channel with a relation: how far off it is, in bands


@dataclass(frozen=True, eq=False)
class Seen:
    """A finding, and what made it."""

    finding: Finding
    by: Gauge | Constant

    @property
    def parents(self) -> tuple[int, ...]:
        return self.by.relation.parents if isinstance(self.by, Gauge) and self.by.relation else ()


def is_retimed(errors: Floats) -> bool:
    """Whether a relation is off in every part of the series, as when a cycle began at another time.

    Any other lasting change in a channel that only repeats itself shows in its own curves.
    """
    parts = np.array_split(errors[~np.isnan(errors)], _PARTS)
    return all(len(part) and part.mean() > _OFF for part in parts)


def blamed(seen: Sequence[Seen], gauges: Sequence[Gauge], errors: Errors) -> list[Seen]:
    """A faulty channel also breaks each relation that it is a parent in. Those are put down to it.

    Of two that disagree, the faulty one is odd by itself, or else misses its own relation by
    more, or else leads fewer relations that still hold. If nothing tells, both are named.
    """
    firm = [one for one in seen if one.finding.severity >= BARS["normal"]]
    starts, ends = (np.array([one.finding.span[end] for one in firm]) for end in (0, 1))
    leads = [(gauge.relation.parents[0], gauge.channel) for gauge in gauges if gauge.relation]
    result = []
    for one in seen:
        start, end = one.finding.span
        overlap = (starts < end) & (ends + LONGEST_PAST > start) if one.parents else []
        near = [firm[at] for at in np.flatnonzero(overlap).tolist()]
        if (culprit := _culprit(one, near, leads, errors)) is None:
            result.append(one)
        elif start < end - LONGEST_PAST:  # a parent's past bears on so many more rows
            # It adds its rows to the culprit's, and never takes the lead from it.
            severity = min(one.finding.severity, culprit.finding.severity) - 1e-5
            moved = replace(culprit.finding, start=start, end=end - LONGEST_PAST, severity=severity)
            result.append(Seen(moved, culprit.by))
    return result


def _culprit(
    one: Seen, near: list[Seen], leads: list[tuple[int, int]], errors: Errors
) -> Seen | None:
    if not (suspects := [other for other in near if other.by.channel in one.parents]):
        return None
    broken = {other.by.channel for other in (one, *near) if other.parents}
    alone = {other.by.channel for other in near if not other.parents}
    holding = Counter(parent for parent, child in leads if child not in broken)

    own, rows = one.by.channel, slice(*one.finding.span)

    def guilt(other: int) -> float:
        """Above 1 if it is the other's fault."""
        if own in alone or other in alone:
            return 0 if own in alone else np.inf
        ratio = np.nansum(errors[other][rows]) / (np.nansum(errors[own][rows]) or 1)
        if not 1 / _CLEARLY < ratio < _CLEARLY:
            return float(ratio)
        return _CLEARLY * (holding[other] < holding[own])

    guilts = {other: guilt(other) for other in {seen.by.channel for seen in suspects}}
    worst = max(
        suspects, key=lambda seen: (guilts[seen.by.channel], round(seen.finding.severity, 6))
    )
    return worst if guilts[worst.by.channel] > 1 else None


@dataclass(frozen=True)
class Words:
    """For one channel."""

    name: str
    unit: str

    def out_of_step(self, own: Floats, bounds: Bounds, parents: Sequence[str]) -> str:
        """As in "flow was low for this speed: 61 m³/h, where 95 to 105 m³/h is usual"."""
        errors = np.nan_to_num(own - bounds[1])
        others = in_words(parents[:_PARENTS_NAMED], _PARENTS_NAMED)
        if abs(errors.mean()) > _ONE_SIDED * np.abs(errors).mean():
            what = f"was {'high' if errors.mean() > 0 else 'low'} for this {others}"
        else:
            what = f"did not follow {others}"
        at = np.abs(errors).argsort(kind="stable")[3 * len(errors) // 4]
        if np.isnan(own[at] - bounds[1][at]):
            return f"{self.name} {what}"
        value, low, high = own[at], bounds[0][at], bounds[2][at]
        read, *ends = (number_words(number, high - low) for number in (value, low, high))
        band = " to ".join(dict.fromkeys(ends))
        return f"{self.name} {what}: {self._in_unit(read)}, where {self._in_unit(band)} is usual"

    def off_on_average(self, own: Floats, usual: tuple[float, float], span: int) -> str:
        """For a shift that single readings hardly show. `usual` is for means of `span` of them."""
        mean, (low, high) = float(np.nanmean(own)), usual
        if low <= mean <= high:
            return ""
        read, *ends = (number_words(number, high - low) for number in (mean, low, high))
        band = self._in_unit(" to ".join(dict.fromkeys(ends)))
        return f"{self.name} averaged {self._in_unit(read)}; over {span} readings, {band} is usual"

    def new_value(self, new: Floats, constant: Constant) -> str:
        value = quantile(new, 0.5)
        apart = min(abs(value - constant.low), abs(value - constant.high))
        read, *known = (number_words(one, apart) for one in (value, constant.low, constant.high))
        always = self._in_unit(" or ".join(dict.fromkeys(known)))
        return f"{self.name} read {self._in_unit(read)}; in the baseline it is always {always}"

    def restless(self, own: Floats, samples: Floats) -> str:
        """Empty unless it moves far more or far less than the `samples` do."""
        changes = [np.abs(np.diff(values)) for values in (own, samples)]
        if any(np.isnan(part).all() for part in changes):
            return ""
        ours, theirs = (float(np.nanmean(part)) for part in changes)
        if not ours or max(ours, theirs) < _ROUGHER * min(ours, theirs):
            return ""
        moving, usual = (self._in_unit(number_words(size, size)) for size in (ours, theirs))
        what = "noisier" if ours > theirs else "calmer"
        return f"{self.name} was {what}, moving {moving} per reading; {usual} is usual"

    def _in_unit(self, number: str) -> str:
        return f"{number}{' ' * (self.unit != '%')}{self.unit}".strip()
