"""Turns joined candidates into findings: which channels are to blame, and what recurs."""

from dataclasses import dataclass, replace

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.events.joining import Stretch, with_faint_channels
from mmpad_core.checking.events.lasting import ORDINARY, Layered
from mmpad_core.checking.measurement import Measurement
from mmpad_core.checking.measures.statistics import STATISTICS, Measure
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal.heights import HIGHEST, TYPICAL
from mmpad_core.checking.normal.normal import OF_RELATION
from mmpad_core.checking.normal.relations import LONGEST_PAST
from mmpad_core.data.types import Floats32, Span


@dataclass(frozen=True, eq=False)
class ChannelFinding:
    """What one channel adds to a finding."""

    column: int
    span: Span
    weight: float  # the sum of its locating scores
    typical: Floats32  # each curve's height over its typical healthy peak
    highest: Floats32  # the same over its highest
    kind: str  # as `Layered` has it

    @property
    def measure(self) -> Measure | None:
        """The statistic that saw it best, or None if that was a view of the matrix profile."""
        best = int((self.typical * self.highest).round(3).argmax())
        return STATISTICS[best] if best < len(STATISTICS) else None

    @property
    def miss(self) -> float:
        """The largest error of its relation to other channels, over a typical healthy peak."""
        return float(self.typical[OF_RELATION].max())

    @property
    def is_only_out_of_step(self) -> bool:
        """Whether its relation shows the fault, and its own readings less so."""
        return bool(self.highest[OF_RELATION].max() > max(self.highest[~OF_RELATION].max(), 1))


@dataclass(frozen=True, eq=False)
class Finding:
    """An event before it has words. Rows are those of the measurement."""

    span: Span
    severity: float
    parts: tuple[ChannelFinding, ...]  # the most responsible first
    is_lasting: bool  # others may lie within it
    repeats: tuple[Span, ...] = ()

    @property
    def columns(self) -> tuple[int, ...]:
        return tuple(part.column for part in self.parts)


def finding(stretch: Stretch, layered: Layered, measurement: Measurement) -> Finding:
    """Return the finding in a stretch, without channels that only follow a faulty one."""
    stretch = with_faint_channels(stretch, graded := layered.graded)
    found, parts = graded.candidates, {}
    for channel in dict.fromkeys(found.channels[stretch.members].tolist()):
        own = stretch.members[found.channels[stretch.members] == channel]
        span = (
            int(max(found.starts[own].min(), stretch.span[0])),
            int(min(found.ends[own].max(), stretch.span[1])),
        )
        heights = (found.heights(height)[:, own].max(axis=1) for height in (TYPICAL, HIGHEST))
        column, weight = measurement.columns[channel], graded.scores[channel, slice(*span)].sum()
        kind = min(layered.kinds[own], key=["drift", "shift", "nested", ""].index)
        parts[column] = ChannelFinding(
            column, span, float(weight), next(heights), next(heights), kind
        )

    # A channel is sound if another that rests mainly on it keeps to its relation far better.
    misses = {column: part.miss for column, part in parts.items()}
    sound = {
        parent
        for column in measurement.columns
        for parent in measurement.parents(column)[:1]
        if parent in misses and thresholds.ALIKE * misses.get(column, 0) < misses[parent]
    }

    def follows(part: ChannelFinding) -> bool:
        parents = (parts[one] for one in measurement.parents(part.column) if one in parts)
        return part.is_only_out_of_step and any(
            not other.is_only_out_of_step
            or (other.column not in sound, other.miss)
            > (part.column not in sound, thresholds.BLAME * part.miss)
            for other in parents
        )

    blamed = tuple(part for part in parts.values() if not follows(part))
    # The sort is stable, so the most severe channel comes first.
    blamed = tuple(sorted(blamed, key=lambda part: part.is_only_out_of_step))
    # A formula that looks back echoes a fault for a few rows after it.
    (start, end), last = stretch.span, max(part.span[1] for part in blamed)
    span = start, last if end - last <= LONGEST_PAST else end
    worst = stretch.members[0]
    return Finding(span, float(graded.severities[worst]), blamed, layered.layers[worst] != ORDINARY)


def group_repeats(findings: list[Finding], measurement: Measurement) -> list[Finding]:
    """Return the findings with each large group of like ones as its worst, with repeats."""
    if len(findings) <= thresholds.MOST_ALIKE:
        return findings
    groups: list[tuple[np.ndarray, list[Finding]]] = []
    for one in findings:
        traits = _traits(one, measurement)
        for theirs, group in groups:
            shares = (
                one.columns[0] in group[0].columns
                and not one.is_lasting
                and group[0].columns[0] in one.columns
            )
            if shares and np.abs(traits - theirs).max() <= 1:
                group.append(one)
                break
        else:
            groups.append((traits, [one]))
    result = []
    for _, (first, *others) in groups:
        is_many = len(others) >= thresholds.MOST_ALIKE
        repeats = tuple(sorted(one.span for one in others))
        result += [replace(first, repeats=repeats)] if is_many else [first, *others]
    return sorted(result, key=lambda one: -round(one.severity, 4))


def _traits(one: Finding, measurement: Measurement) -> np.ndarray:
    """Return its direction, size and length, on scales on which like ones differ by up to 1."""
    lead = one.parts[0]
    (start, end), values = lead.span, measurement.values[:, lead.column]
    length = np.log(end - start + thresholds.BRIEF) / np.log(thresholds.ALIKE)
    if end - start > thresholds.BRIEF and np.mean(np.diff(values[start:end]) == 0) > 0.8:
        return np.array([0, 0, length])  # a standstill is alike at any value
    near = slice(max(2 * start - end - 8, 0), 2 * end - start + 8)
    expected, rest = measurement.channel(lead.column).expected, values[near]
    rest = (
        rest if expected is None else rest - np.nan_to_num(expected.readings(expected.usual[near]))
    )
    apart = np.nan_to_num(rest[start - near.start : end - near.start] - quantile(rest, 0.5))
    way = np.sign(apart.max() + apart.min()) * (2 if end - start > 2 * thresholds.BRIEF else 4)
    return np.array([way, np.log2(np.abs(apart).max() or 1e-300), length])
