"""Finds events of the kind `no data`: readings that are due, and do not come."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.events.schedule import Piece, Schedule
from mmpad_core.checking.events.words import duration_words
from mmpad_core.data.channels import display_names
from mmpad_core.data.grid.steps import SECOND
from mmpad_core.data.segments import spans_of
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Ints, Span
from mmpad_core.data.words import counted, in_words
from mmpad_core.results.events import NO_DATA, Detail, Event
from mmpad_core.results.severity import GRADES

_LEAST_READINGS = 8
_NAMED = 3  # channels in a sentence


@dataclass(frozen=True)
class Silence:
    """A pause in the readings of some channels."""

    span: Span  # of the input's rows
    slots: int  # of the grid, without a reading
    size: float  # over the longest pause that would have been none
    columns: tuple[int, ...]


def silent_events(
    series: Series, lacking: Sequence[int], samples: Floats | None, seconds: Floats | None
) -> list[Event]:
    """Return an event for each silence, and one for the channels that a baseline finds `lacking`.

    A baseline's `samples` at these `seconds` show when readings are due.
    """
    groups: dict[bytes, list[int]] = {}  # channels that have their readings in the same rows
    known = ~np.isnan(series.values)
    read = known & ~series.filled_cells()
    for column in np.flatnonzero(read.sum(axis=0) >= _LEAST_READINGS).tolist():
        rows = np.packbits([known[:, column], read[:, column]])
        groups.setdefault(rows.tobytes(), []).append(column)
    found = list[Silence]()
    for columns in groups.values():
        own = [np.flatnonzero(mask[:, columns[0]]) for mask in (known, read)]
        earlier = (
            [] if samples is None or seconds is None else _pieces(samples[:, columns[0]], seconds)
        )
        found += [
            Silence(*one, tuple(columns)) for one in _silences(series, own[0], own[1], earlier)
        ]
    events = [_silence_event(series, one) for one in _joined(found)]
    if lacking:
        size = max(len(series) / thresholds.SILENT, 10)
        whole = _silence_event(
            series, Silence((0, len(series)), series.grid.size, size, tuple(lacking))
        )
        reason = f"{_no_data_words(series, lacking)} in this file, unlike in the baseline"
        events.append(replace(whole, reason=reason))
    return sorted(events, key=lambda event: -(event.severity or 0))


def _silences(
    series: Series, known: Ints, read: Ints, earlier: list[Piece]
) -> Iterator[tuple[Span, int, float]]:
    """Yield the silences of a channel with values in the `known` rows, some of them `read`."""
    grid = series.grid
    slots = np.concatenate([[-1], grid.slots, [grid.size]])
    edges, readings = (np.concatenate([[0], rows + 1, [len(series) + 1]]) for rows in (known, read))
    if np.diff(slots[edges]).max() <= thresholds.SILENT + 1:
        return
    due = slots.astype(float)  # counts only the slots in which a reading is due
    if grid.dated and grid.step and grid.times is not None and grid.weekdays is None:
        times, step = grid.times / SECOND, grid.step / SECOND
        interval = step * max(np.median(np.diff(slots[readings])), 1)
        schedule = Schedule.of([(times[read], times[0], times[-1]), *earlier], interval)
        off = np.diff(schedule.off_until(times), prepend=schedule.off_until(times[:1])) / step
        due[1:-1] -= np.cumsum(np.clip(off, 0, np.append(0, grid.absent + 1)))
        due[-1] = due[-2] + 1
    intervals = np.sort(np.diff(due[readings]))
    longest = thresholds.SILENT * max(intervals[int(0.9 * (len(intervals) - 1))], 1)
    pauses = np.diff(due[edges]) - 1
    for at in np.flatnonzero(pauses > longest + 0.5).tolist():
        like = intervals[np.searchsorted(intervals, pauses[at] / thresholds.ALIKE) :]
        is_often = len(like) > len(intervals) / 100 or like.sum() > intervals.sum() / 4
        if is_often and len(like) > thresholds.MOST_ALIKE:
            continue
        before, after = edges[at : at + 2].tolist()  # as places in `slots`
        start = before - (slots[before + 1] - slots[before] > 1)
        end = after - 1 + (slots[after] - slots[after - 1] > 1)
        yield (int(start), int(end)), int(slots[after] - slots[before] - 1), pauses[at] / longest


def _pieces(values: Floats, seconds: Floats) -> list[Piece]:
    """Return for each unbroken piece of a baseline the times of its readings, and of its ends."""
    pieces = (slice(*span) for span in spans_of(~np.isnan(seconds)))
    return [(seconds[p][~np.isnan(values[p])], seconds[p][0], seconds[p][-1]) for p in pieces]


def _joined(found: list[Silence]) -> list[Silence]:
    """Return one silence for those of several channels that begin and end together."""
    result = list[Silence]()
    for one in sorted(found, key=lambda one: one.span):
        last = result[-1] if result else None
        apart = np.inf if last is None else np.abs(np.subtract(last.span, one.span)).max()
        if last and apart <= thresholds.SILENT and not set(last.columns) & set(one.columns):
            span = last.span[0], max(last.span[1], one.span[1])
            columns = tuple(sorted(last.columns + one.columns))
            one = Silence(span, min(last.slots, one.slots), max(last.size, one.size), columns)
            result.pop()
        result.append(one)
    return result


def _silence_event(series: Series, one: Silence) -> Event:
    """Return the `no data` event for a silence."""
    grid, (start, end) = series.grid, one.span
    lasting = counted(one.slots, "row")
    if grid.dated and grid.step:
        lasting = duration_words(one.slots * grid.step / SECOND, grid.step / SECOND)
    return Event(
        start,
        end,
        peak := (start + end - 1) // 2,
        0.0,
        one.columns,
        "silence",
        one.slots,
        severity_of_silence(one.size),
        NO_DATA,
        f"{_no_data_words(series, one.columns)} for {lasting}",
        details=tuple(Detail(column, NO_DATA, start, end, peak) for column in one.columns),
        shares=(1 / len(one.columns),) * len(one.columns),
    )


def severity_of_silence(size: float) -> float:
    """Return the severity of a pause that is so many times the longest that would be none."""
    return GRADES["notable"] * (1 + float(np.log10(size)))


def _no_data_words(series: Series, columns: Sequence[int]) -> str:
    """Return words such as "flow and power have no data"."""
    if len(columns) == len(series.channels) and (len(columns) > 1 or not series.named):
        return "There is no data"
    names = display_names([series.channels[column] for column in columns])
    return f"{in_words(names, _NAMED)} {'has' if len(names) == 1 else 'have'} no data"


def group_repeated_silences(events: list[Event]) -> list[Event]:
    """Return the events with each large group of like ones as its longest, with repeats."""
    groups: list[list[Event]] = []
    for one in events:
        alike = (g for g in groups if g[0].channels == one.channels)
        group = next((g for g in alike if g[0].time_scale <= thresholds.ALIKE * one.time_scale), [])
        groups += [] if group else [group]
        group.append(one)
    result = []
    for first, *others in groups:
        if len(others) < thresholds.MOST_ALIKE:
            result += [first, *others]
            continue
        reason = f"{first.reason}. This happens {1 + len(others):,} times"
        result.append(replace(first, reason=reason, repeats=tuple(sorted(o.span for o in others))))
    return result
