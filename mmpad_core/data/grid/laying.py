"""Laying an even grid over the times of a series."""

from dataclasses import dataclass, replace

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.gaps import DEFAULT_MAX_GAP
from mmpad_core.data.grid.notes import chosen_note, fastest_note, summer_time_note, uneven_notes
from mmpad_core.data.grid.slots import Grid
from mmpad_core.data.grid.steps import DAY, HOUR, SECOND, Step, mean_step, prevailing_step, spoken
from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats, Ints

# A chosen step may ask for this many slots, or so many times the rows if that is more.
MAX_SLOTS, MAX_SLOTS_PER_ROW = 200_000, 10

_JITTER = 0.3  # of a step; months of 28 and 31 days are well within it
_MOST_OFF_STEP = 0.1  # with a larger share of steps that are no whole number, times are uneven
_MOST_REPEATS = 0.2  # with a larger share of repeated times, the stamps are coarser than the rows
_MOST_BACK = 0.02
_LONGEST_MOVE = 1e10  # slots; keeps their sum within an integer
# A straight line over more absent rows cuts the corner of a clean cycle, and would stand out.
_HARMLESS_ABSENT = 2


@dataclass(frozen=True, eq=False)
class Clock:
    ticks: Floats  # UTC, if there is a zone
    wall: Floats  # as a local clock shows them
    dated: bool
    zoned: bool = False


def lay_grid(
    clock: Clock, step: Step, own_step: float | None, combine: str | None, max_gap: int
) -> Grid:
    """`own_step` is that of the fastest sensor, in ticks, if the rows come from several clocks."""
    steps = np.diff(clock.ticks)
    as_they_come = Grid(np.arange(len(clock.ticks)), None, clock.wall, clock.dated)
    forward = steps[steps > 0]
    if not len(forward) or np.count_nonzero(steps < 0) > max(_MOST_BACK * len(steps), 1):
        if step:
            raise InputError("The times do not advance, so step cannot be used. Leave it unset.")
        return as_they_come
    usual = float(np.quantile(forward, 0.5, method="lower"))
    bridged = _HARMLESS_ABSENT if max_gap == DEFAULT_MAX_GAP else max_gap
    even = replace(as_they_come, step=usual, bridged=bridged, combine=combine)
    if not (step or own_step) and steps.max() - steps.min() <= _JITTER * usual:
        return even

    # Where the clock was set, one step passed, whatever it shows.
    sprung = _summer_time_starts(clock, steps, usual)
    steps = np.where(steps < 0, usual, steps)
    steps[sprung] -= HOUR
    set_forward = summer_time_note(sprung)
    if step:
        grid = _on_chosen_step(even, clock, steps, step * SECOND if clock.dated else step)
        return replace(grid, notes=(*set_forward, chosen_note(grid)))
    grid = _on_found_step(even, clock, steps, own_step)
    if own_step is not None and step is None:
        return replace(grid, notes=(*set_forward, fastest_note(grid, steps)))
    notes = (*set_forward, *uneven_notes(grid, steps, used=step is None))
    return replace(grid if step is None else even, notes=notes)


def _on_found_step(even: Grid, clock: Clock, steps: Floats, own_step: float | None) -> Grid:
    usual, forward = even.step, steps[steps > 0]
    assert usual is not None
    if own_step is not None:
        return _binned(even, clock, steps, own_step)
    if len(forward) < (1 - _MOST_REPEATS) * len(steps):
        return _with_coarse_stamps(even, steps)
    if (slower := prevailing_step(forward)) > 1.5 * usual:
        return _binned(even, clock, steps, slower)
    if clock.dated and abs(usual - DAY) <= _JITTER * DAY and (grid := _on_weekdays(even)):
        return grid
    sizes = forward / usual
    if np.mean(np.abs(sizes - np.maximum(np.rint(sizes), 1)) > _JITTER) > _MOST_OFF_STEP:
        return _binned(even, clock, steps, mean_step(forward, clock.dated))
    if clock.dated and usual == SECOND and _is_rounding(steps):
        moves = np.where(steps <= 2 * SECOND, 1, np.rint(steps / usual))
        return replace(even, slots=_slots(moves), exact_times=False)
    # The mean is the better measure of a long gap: a median of jittered steps is a little off.
    exact = float(forward[np.abs(sizes - 1) <= _JITTER].mean())
    step = mean_step(np.array([exact]), clock.dated) if np.mean(sizes == 1) < 0.5 else usual
    step = step if abs(step - exact) < 0.01 * exact else exact
    return replace(even, slots=_slots(_counted_moves(steps / step)), step=step)


def _slots(moves: Floats | Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(np.minimum(moves, _LONGEST_MOVE).astype(np.intp))])


def _counted_moves(sizes: Floats) -> Floats:
    """Step by step, so that a drifting clock adds no slots. Odd steps in a row count together."""
    odd = np.abs(sizes - 1) > _JITTER
    starts, ends = find_segments(odd)
    moves, lengths = np.ones(len(sizes)), ends - starts
    if not len(starts):
        return moves
    totals = np.cumsum(np.minimum(sizes[odd], _LONGEST_MOVE))
    lasts = np.cumsum(lengths) - 1
    reached = np.floor(totals - np.repeat(np.r_[0, totals[lasts[:-1]]], lengths) + 0.5)
    within = np.diff(reached, prepend=0)
    within[lasts - lengths + 1] = reached[lasts - lengths + 1]
    # As many rows as slots: they were only stamped late.
    moves[odd] = np.where(np.repeat(reached[lasts] == lengths, lengths), 1, within)
    return moves


def _is_rounding(steps: Floats) -> bool:
    """A row every 1.05 s, stamped in whole seconds, skips one at regular intervals."""
    skips = np.diff(np.flatnonzero((steps == 2 * SECOND) | (steps == 0)))
    if len(skips) < max(len(steps) / 100, 8):
        return False
    low, high = np.quantile(skips, [0.25, 0.75])
    return bool(high <= 2 * low)  # for rows lost at random, it is about five times


def _with_coarse_stamps(even: Grid, steps: Floats) -> Grid:
    """Several rows to each stamp are taken as evenly spaced."""
    lasts = np.flatnonzero(steps > 0)
    counts, leaps = np.diff(lasts, prepend=-1), steps[lasts]
    step = float(np.median(leaps / counts))
    is_gap = leaps > 2.5 * np.maximum(np.median(leaps), counts * step)
    moves = np.ones(len(steps))
    moves[lasts[is_gap]] += np.rint(leaps / step - counts)[is_gap]
    return replace(even, slots=_slots(moves), step=step, exact_times=False)


def _on_weekdays(even: Grid) -> Grid | None:
    """Daily rows that never come on some days of the week, such as quotes."""
    assert even.times is not None
    days = (even.times // DAY).astype(np.int64)
    counts = np.bincount((days + 3) % 7, minlength=7)
    if counts.max() < 4 or (used := counts > 0.05 * counts.max()).all():
        return None
    dates = days.astype("M8[D]")
    moves = np.maximum(np.busday_count(dates[:-1], dates[1:], used), np.diff(days) != 0)
    return replace(even, slots=_slots(moves), step=DAY, weekdays=tuple(used.tolist()))


def _binned(even: Grid, clock: Clock, steps: Floats, step: float, chosen: bool = False) -> Grid:
    """Each row goes to the nearest slot, or with a chosen step to the one that starts before it."""
    if step >= DAY and clock.zoned:  # a day is one of the calendar, also when the clocks change
        steps = np.maximum(np.diff(clock.wall), 0)
    places = np.r_[0, np.cumsum(np.minimum(steps / step, _LONGEST_MOVE))]
    places += clock.wall[0] % step / step
    assert even.step is not None
    if chosen and step > 1.5 * even.step:
        shift = 1e-6
    else:  # rows that scatter about a beat of their own must not straddle the slots' edges
        beat = np.exp(2j * np.pi * places).mean()
        shift = 0.5 - (np.angle(beat) / (2 * np.pi) if abs(beat) > 0.1 else 0)
    slots = np.floor(places + shift)
    times = clock.wall - (places - slots) * step
    times = np.rint(times / 1000) * 1000 if clock.dated and step >= SECOND else times
    return replace(even, slots=(slots - slots[0]).astype(np.intp), step=step, times=times)


def _on_chosen_step(even: Grid, clock: Clock, steps: Floats, step: float) -> Grid:
    assert even.step is not None
    wanted, limit = steps.sum() / step + 1, max(MAX_SLOTS, MAX_SLOTS_PER_ROW * len(even.slots))
    if wanted > limit:
        remedy = "Choose a longer step"
        if steps.max() > steps.sum() / 2:
            remedy = (
                f"Time leaps by {spoken(steps.max(), clock.dated)} before row "
                f"{steps.argmax() + 1:,}: mend that time"
            )
        raise InputError(
            f"A step of {spoken(step, clock.dated)} would turn {len(even.slots):,} rows into "
            f"{wanted:,.0f}; the limit is {limit:,}. {remedy}, or leave step unset."
        )
    # Between the rows of a slower series, nothing is absent.
    bridged = int(np.ceil((even.bridged + 1) * max(even.step / step, 1))) - 1
    return replace(_binned(even, clock, steps, step, chosen=True), bridged=bridged)


def _summer_time_starts(clock: Clock, steps: Floats, usual: float) -> Ints:
    """The steps in which a local clock skips an hour of a Sunday night in either spring."""
    if not clock.dated or clock.zoned or usual > HOUR:
        return np.empty(0, np.intp)
    found = np.flatnonzero(np.abs(steps - usual - HOUR) <= _JITTER * usual)
    days, after = np.divmod(clock.wall[found + 1].astype(np.int64), DAY)
    months = days.astype("M8[D]").astype("M8[M]").astype(np.int64) % 12 + 1
    on_the_hour = np.isin(after // HOUR, (2, 3, 4)) & (after % HOUR < usual)
    return found[((days + 3) % 7 == 6) & np.isin(months, (3, 9, 10)) & on_the_hour]
