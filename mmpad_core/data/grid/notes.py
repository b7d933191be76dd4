"""Word the notes on uneven times and on the grid that was chosen for them."""

import calendar
from collections.abc import Iterator

import numpy as np

from mmpad_core.data.grid.slots import Grid
from mmpad_core.data.grid.steps import duration_text
from mmpad_core.data.types import Floats
from mmpad_core.data.words import counted, in_words

_OVERRIDE = "To change that, set step (--step, --no-grid)."
_SHORT = 0.75  # of the step


def fastest_sensor_note(grid: Grid, steps: Floats) -> str:
    """Return the note that the grid has the fastest sensor's step, with any gaps."""
    assert grid.step is not None
    gaps = ""
    if len(grid.gaps):
        longest = f"{duration_text(steps.max(), grid.dated)}, before row {steps.argmax() + 1:,}"
        gaps = f" No sensor reports in {counted(len(grid.gaps), 'gap')} of up to {longest}."
    return (
        f"Scored on an even grid of {duration_text(grid.step, grid.dated)}, "
        "the fastest sensor's step."
        f"{gaps} {_OVERRIDE}"
    )


def uneven_notes(grid: Grid, steps: Floats, used: bool) -> Iterator[str]:
    """Yield notes on duplicate times, absent rows and irregular steps."""
    assert grid.step is not None

    def at(step: np.intp) -> str:
        return f"{duration_text(steps[step], grid.dated)}, before row {step + 1:,}"

    if repeats := int(np.count_nonzero(steps == 0)):
        yield (
            f"Duplicate times: {counted(repeats, 'row')} with the time of the row before "
            f"(first: row {np.argmax(steps == 0) + 1:,}). All were kept."
        )
    found = []
    if grid.weekdays is not None:
        off = [calendar.day_name[day] for day in range(7) if not grid.weekdays[day]]
        found.append(f"no rows are expected on {in_words(off, 7)}")
    if absent := int(grid.absent.sum()):
        found.append(
            f"{counted(absent, 'row')} {'is' if absent == 1 else 'are'} absent in "
            f"{counted(int(np.count_nonzero(grid.absent)), 'gap')} (the longest step is "
            f"{at(np.where(grid.absent, steps, 0).argmax())})"
        )
    # On an exact clock, absent rows leave whole steps.
    odd = np.flatnonzero(np.abs(steps / grid.step - np.rint(steps / grid.step)) > 0.02)
    if 0 < len(odd) <= 3 and np.all(np.diff(odd) > 1):
        found.append(f"the clock steps off its beat at row {odd[0] + 1:,}")
    short = (steps > 0) & (steps < _SHORT * grid.step)
    if count := int(np.count_nonzero(short)):
        found.append(
            f"{counted(count, 'step')} {'is' if count == 1 else 'are'} short (the shortest is "
            f"{at(np.where(short, steps, np.inf).argmin())})"
        )
    if not found and grid.exact_times and steps.max() > grid.step / _SHORT:
        found.append(f"the longest is {at(steps.argmax())}")
    if found:
        outcome = f"Scored on an even grid{combining_clause(grid)}. {_OVERRIDE}"
        yield (
            f"Uneven times: the usual step is {duration_text(grid.step, grid.dated)}; "
            f"{'; '.join(found)}. " + (outcome if used else "Rows are scored as if evenly spaced.")
        )


def combining_clause(grid: Grid) -> str:
    """Return a clause on how rows that share a slot are combined, or "" if none do."""
    shared = not np.diff(grid.slots).all()
    return f", with the {grid.combine or 'mean'} of rows that share a step" * shared
