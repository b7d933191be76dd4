"""Choose the step of an even time grid, and assign each row to one of its slots."""

from dataclasses import dataclass, replace

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.gaps import DEFAULT_MAX_GAP
from mmpad_core.data.grid.notes import combining_clause, fastest_sensor_note, uneven_notes
from mmpad_core.data.grid.slots import Grid
from mmpad_core.data.grid.steps import (
    DAY,
    HOUR,
    SECOND,
    Step,
    duration_text,
    mean_step,
    prevailing_step,
)
from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats, Ints
from mmpad_core.data.words import counted

# A chosen step may ask for this many slots, or so many times the rows if that is more.
_MAX_SLOTS, _MAX_SLOTS_PER_ROW = 200_000, 10

_JITTER = 0.3  # of a step; months of 28 and 31 days are well within it
_MOST_OFF_STEP = 0.1  # with a larger share of steps that are no whole number, times are uneven
_MOST_REPEATS = 0.2  # with a larger share of repeated times, the stamps are coarser than the rows
_MOST_BACK = 0.02
_LONGEST_MOVE = 1e10  # slots; keeps their sum within an integer
# A straight line over more absent rows cuts the corner of a clean cycle, and would stand out.
_DEFAULT_BRIDGED = 2


@dataclass(frozen=True, eq=False)
class Clock:
    """A clock holds the rows' times as ticks: microseconds if dated, else plain numbers."""

    ticks: Floats  # UTC, if there is a zone
    wall: Floats  # as a local clock shows them
    dated: bool
    zoned: bool = False


def make_grid(
    clock: Clock, step: Step, own_step: float | None, combine: str | None, max_gap: int
) -> Grid:
    """Return an even grid for these times, at the given step or else at one inferred.

    `own_step` is the fastest sensor's step in ticks, if the sensors report at different times.
    """
    steps = np.diff(clock.ticks)
    no_step = Grid(np.arange(len(clock.ticks)), None, clock.wall, clock.dated)
    forward = steps[steps > 0]
    if not len(forward) or np.count_nonzero(steps < 0) > max(_MOST_BACK * len(steps), 1):
        if step:
            raise InputError("The times do not advance, so step cannot be used. Leave it unset.")
        return no_step
    usual = float(np.quantile(forward, 0.5, method="lower"))
    bridged = _DEFAULT_BRIDGED if max_gap == DEFAULT_MAX_GAP else max_gap
    even = replace(no_step, step=usual, bridged=bridged, combine=combine)
    if not (step or own_step) and steps.max() - steps.min() <= _JITTER * usual:
        return even

    # Where the clock was set, one step passed, whatever it shows.
    skipped_hours = _summer_time_starts(clock, steps, usual)
    steps = np.where(steps < 0, usual, steps)
    steps[skipped_hours] -= HOUR
    notes = [
        f"The clock goes forward an hour at row {row + 1:,}, as when summer time starts, so no "
        "rows are absent there."
        for row in skipped_hours[:1]
    ]
    if step:
        ticks = step * SECOND if clock.dated else step
        grid = _on_chosen_step(even, clock, steps, ticks)
        notes.append(
            f"The {counted(len(grid.slots), 'row')} are scored as {grid.size:,}, on a grid of "
            f"{duration_text(ticks, grid.dated)}{combining_clause(grid)}."
        )
        return replace(grid, notes=tuple(notes))
    grid = _on_inferred_step(even, clock, steps, own_step)
    if own_step is not None and step is None:
        return replace(grid, notes=(*notes, fastest_sensor_note(grid, steps)))
    notes += uneven_notes(grid, steps, used=step is None)
    return replace(grid if step is None else even, notes=tuple(notes))


def _on_inferred_step(even: Grid, clock: Clock, steps: Floats, own_step: float | None) -> Grid:
    """Return the grid at a step inferred from uneven `steps`."""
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
    if clock.dated and usual == SECOND and _skips_are_rounding(steps):
        moves = np.where(steps <= 2 * SECOND, 1, np.rint(steps / usual))
        return replace(even, slots=_slots_from_moves(moves), exact_times=False)
    # The mean is the better measure of a long gap: a median of jittered steps is a little off.
    exact = float(forward[np.abs(sizes - 1) <= _JITTER].mean())
    step = mean_step(np.array([exact]), clock.dated) if np.mean(sizes == 1) < 0.5 else usual
    step = step if abs(step - exact) < 0.01 * exact else exact
    return replace(even, slots=_slots_from_moves(_round_moves(steps / step)), step=step)


def _slots_from_moves(moves: Floats | Ints) -> Ints:
    """Return each row's slot, given how many slots lie from each row to the next."""
    return np.concatenate([[0], np.cumsum(np.minimum(moves, _LONGEST_MOVE).astype(np.intp))])


def _round_moves(sizes: Floats) -> Floats:
    """Return steps, measured in slots, as whole numbers. A run of odd steps is rounded as one.

    Each step is rounded by itself otherwise, so that a drifting clock adds no slots.
    """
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


def _skips_are_rounding(steps: Floats) -> bool:
    """Return whether seconds are skipped regularly, as when 1.05 s is stamped in whole ones."""
    skips = np.diff(np.flatnonzero((steps == 2 * SECOND) | (steps == 0)))
    if len(skips) < max(len(steps) / 100, 8):
        return False
    low, high = np.quantile(skips, [0.25, 0.75])
    return bool(high <= 2 * low)  # for rows lost at random, it is about five times


def _with_coarse_stamps(even: Grid, steps: Floats) -> Grid:
    """Return a grid that evenly spaces rows of which several share each timestamp."""
    lasts = np.flatnonzero(steps > 0)
    counts, leaps = np.diff(lasts, prepend=-1), steps[lasts]
    step = float(np.median(leaps / counts))
    is_gap = leaps > 2.5 * np.maximum(np.median(leaps), counts * step)
    moves = np.ones(len(steps))
    moves[lasts[is_gap]] += np.rint(leaps / step - counts)[is_gap]
    return replace(even, slots=_slots_from_moves(moves), step=step, exact_times=False)


def _on_weekdays(even: Grid) -> Grid | None:
    """Return a grid of business days if daily rows skip certain weekdays, and else None."""
    assert even.times is not None
    days = (even.times // DAY).astype(np.int64)
    counts = np.bincount((days + 3) % 7, minlength=7)
    if counts.max() < 4 or (used := counts > 0.05 * counts.max()).all():
        return None
    dates = days.astype("M8[D]")
    moves = np.maximum(np.busday_count(dates[:-1], dates[1:], used), np.diff(days) != 0)
    return replace(even, slots=_slots_from_moves(moves), step=DAY, weekdays=tuple(used.tolist()))


def _binned(even: Grid, clock: Clock, steps: Floats, step: float, chosen: bool = False) -> Grid:
    """Return a grid with each row in the nearest slot, or rounded down if `step` was chosen."""
    if step >= DAY and clock.zoned:  # a day is one of the calendar, also when the clocks change
        steps = np.maximum(np.diff(clock.wall), 0)
    places = np.r_[0, np.cumsum(np.minimum(steps / step, _LONGEST_MOVE))]
    places += clock.wall[0] % step / step
    assert even.step is not None
    if chosen and step > 1.5 * even.step:
        shift = 1e-6
    else:  # rows that scatter about a phase of their own must not straddle the slots' edges
        beat = np.exp(2j * np.pi * places).mean()
        shift = 0.5 - (np.angle(beat) / (2 * np.pi) if abs(beat) > 0.1 else 0)
    slots = np.floor(places + shift)
    times = clock.wall - (places - slots) * step
    times = np.rint(times / 1000) * 1000 if clock.dated and step >= SECOND else times
    return replace(even, slots=(slots - slots[0]).astype(np.intp), step=step, times=times)


def _on_chosen_step(even: Grid, clock: Clock, steps: Floats, step: float) -> Grid:
    """Return the grid at the user's step, or raise `InputError` if it would be too large."""
    assert even.step is not None
    wanted, limit = steps.sum() / step + 1, max(_MAX_SLOTS, _MAX_SLOTS_PER_ROW * len(even.slots))
    if wanted > limit:
        remedy = "Choose a longer step"
        if steps.max() > steps.sum() / 2:
            remedy = (
                f"Time leaps by {duration_text(steps.max(), clock.dated)} before row "
                f"{steps.argmax() + 1:,}: mend that time"
            )
        raise InputError(
            f"A step of {duration_text(step, clock.dated)} would turn {len(even.slots):,} rows "
            f"into {wanted:,.0f}; the limit is {limit:,}. {remedy}, or leave step unset."
        )
    # Between the rows of a slower series, nothing is absent.
    bridged = int(np.ceil((even.bridged + 1) * max(even.step / step, 1))) - 1
    return replace(_binned(even, clock, steps, step, chosen=True), bridged=bridged)


def _summer_time_starts(clock: Clock, steps: Floats, usual: float) -> Ints:
    """Return the indices of the steps in which a local clock skips an hour for summer time."""
    if not clock.dated or clock.zoned or usual > HOUR:
        return np.empty(0, np.intp)
    found = np.flatnonzero(np.abs(steps - usual - HOUR) <= _JITTER * usual)
    days, after = np.divmod(clock.wall[found + 1].astype(np.int64), DAY)
    months = days.astype("M8[D]").astype("M8[M]").astype(np.int64) % 12 + 1
    on_the_hour = np.isin(after // HOUR, (2, 3, 4)) & (after % HOUR < usual)
    return found[((days + 3) % 7 == 6) & np.isin(months, (3, 9, 10)) & on_the_hour]
