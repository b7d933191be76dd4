"""From the sightings in one channel to its odd rows. A finer curve knows the edges better."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mmpad_core.answers import edges
from mmpad_core.answers.agreement import has_own_peak, is_waived
from mmpad_core.answers.channel import Channel
from mmpad_core.answers.findings import LONG_WINDOW, Finding, Sighting
from mmpad_core.answers.measuring.smoothing import quantile
from mmpad_core.data.types import Floats, Floats32, Mask, Span

_LEFT_OVER = 0.5  # of a peak's height, once the rows that are known to be odd are taken out
_LEAST_WINDOW = 32  # rows that are matched, to see what a view saw
_SAME_STEP = 2.0
_ABRUPT = 2.5  # times the change that one row in twenty has


def trace(channel: Channel, sightings: Iterable[Sighting], evidence: Floats32) -> list[Finding]:
    """`evidence` is MultiView's, in this channel."""
    signal, found, steps = channel.signal, [], []
    taken, firm = np.zeros((2, len(signal)), bool)  # `firm` needed no other event to be taken
    for seen in sorted(
        sightings, key=lambda s: (s.kind != "stuck", s.scale, -round(s.severity, 6))
    ):
        rows, traced = seen.middles, None
        if seen.company == "alone":
            inside = seen.covered[0] + np.flatnonzero(taken[slice(*seen.covered)])
            traced = _rows(channel, seen, taken, crowded=bool(len(inside)))
            if traced and _is_blurred(signal, seen, traced):
                traced = edges.borne_out(evidence, traced, seen.covered)
            if traced and len(inside) and is_waived(seen.severity) and seen.kind == "step":
                traced = traced if has_own_peak(evidence, traced) else None
            if traced:
                rows = traced
            elif len(inside):  # it adds to the severity of what is known, and no rows
                inside = inside[firm[inside]] if firm[inside].any() else inside
                middle = int(inside[np.abs(inside - sum(seen.window) / 2).argmin()])
                rows = middle, middle + 1
            taken[slice(*rows)] = True
            firm[slice(*rows)] |= not is_waived(seen.severity)
        exact = bool(traced) and _is_exact(channel, seen, rows)
        found.append(
            Finding(seen.channel, *rows, seen.severity, seen.kind, seen.scale, seen.company, exact)
        )
        if seen.kind == "step" and seen.company == "alone":
            steps.append((edges.step_in(signal, seen.window), found[-1]))
    return [*found, *_between_steps(signal, sorted(steps, key=lambda step: step[0]))]


def _is_exact(channel: Channel, seen: Sighting, rows: Span) -> bool:
    """It begins and ends with a jump, or all its rows are plainly odd."""
    ends = (channel.signal[max(row - 2, 0) : row + 2] for row in rows)
    jumps = [np.fmax.reduce(np.abs(np.diff(values)), initial=0) for values in ends]
    if min(jumps) > _ABRUPT * channel.habits.stride + channel.habits.grain:
        return True
    if is_waived(seen.severity) or rows[1] - rows[0] < _LEAST_WINDOW:
        return False
    return seen.kind == "stuck" or (
        seen.kind in ("level", "step") and edges.is_rare_level(channel.signal, rows)
    )


def _is_blurred(signal: Floats, seen: Sighting, rows: Span) -> bool:
    """A long window takes in ordinary rows, unless all of them are at a level of their own."""
    if seen.kind == "level":
        return seen.scale >= LONG_WINDOW and not edges.is_rare_level(signal, rows)
    return seen.kind in ("view", "noise") and seen.scale >= LONG_WINDOW


def _rows(channel: Channel, seen: Sighting, taken: Mask, crowded: bool) -> Span | None:
    """None if the rows `taken` explain it, or if a view finds its window odd as a whole."""
    signal, sign = channel.signal, seen.sign
    if seen.kind == "stuck":
        return seen.middles
    if seen.kind == "view":
        margin = max(_LEAST_WINDOW - seen.scale, 0) // 2
        window = max(seen.covered[0] - margin, 0), min(seen.covered[1] + margin, len(signal))
        return channel.unmatched(window, taken)
    if crowded and is_waived(seen.severity) and seen.scale >= LONG_WINDOW and seen.kind == "noise":
        return None
    if crowded:
        own = signal[slice(*seen.window)]
        rest = np.where(taken[slice(*seen.window)], np.nan, own)
        if not _height(channel, seen, rest) > _LEFT_OVER * _height(channel, seen, own) > 0:
            return None
    if seen.kind == "step":
        return edges.shifted(signal, seen.window[0], seen.scale)
    if seen.kind in ("spike", "record"):
        start, end = edges.excursion(sign * signal, seen.middles, None)
        # What goes on for as far as was looked is one side of a step, not part of a spike.
        endless = max(seen.middles[0] - start, end - seen.middles[1]) >= edges.LEAST_REACH
        return seen.middles if endless and seen.kind == "spike" else (start, end)
    reach = 3 * (seen.covered[1] - seen.covered[0]) + 16
    first, last = max(seen.covered[0] - reach, 0), seen.covered[1] + reach
    core = seen.middles[0] - first, seen.middles[1] - first
    if seen.kind == "level":
        start, end = edges.excursion(sign * signal[first:last], core, sign * channel.habits.centre)
    else:
        start, end = edges.excursion(
            sign * edges.roughness(signal[first:last], seen.scale), core, None
        )
    return first + start, first + end


def _height(channel: Channel, seen: Sighting, window: Floats) -> float:
    """Roughly what the probe measures; NaN where too little of the window is left."""
    if seen.kind == "step":
        return abs(_mean(window[: len(window) // 2]) - _mean(window[len(window) // 2 :]))
    if seen.kind == "noise":
        return seen.sign * (_mean(np.abs(np.diff(window))) - channel.habits.roughness / 0.85)
    return seen.sign * (_mean(window) - channel.habits.centre)


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) > len(values) / 3 else np.nan


def _between_steps(
    signal: Floats, steps: list[tuple[tuple[int, float], Finding]]
) -> Iterator[Finding]:
    """A step and the step back are one shift, also where a cycle hides the level between them."""
    for ((start, rise), one), ((end, fall), other) in pairwise(steps):
        length = end - start
        if not (
            0 < length <= len(signal) // 2 and 1 / _SAME_STEP < -rise / (fall or 1) < _SAME_STEP
        ):
            continue
        inside = quantile(signal[start:end], 0.5)
        around = signal[max(start - length, 0) : start], signal[end : end + length]
        whole = quantile(signal, 0.5)
        if all(
            (inside - level) / rise > 0.4 for level in (whole, *(quantile(a, 0.5) for a in around))
        ):
            severity = min(one.severity, other.severity)
            yield replace(one, start=start, end=end, severity=severity, exact=True)
