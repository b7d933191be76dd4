"""Years for dates that have none."""

import numpy as np

from mmpad_core.data.types import Floats, Mask
from mmpad_core.data.words import Doubt
from mmpad_core.io.options import flag

# Plainly not the real one, and the same whenever the file is read.
_COMMON_YEAR, _LEAP_YEAR = 2001, 2000


def count_years(days: Floats, leap_day: Mask, first: int | None) -> tuple[Floats, tuple[str, ...]]:
    """For days of the year in the file's order, and a note. `leap_day` marks 29 February."""
    known = np.flatnonzero(np.isfinite(days))
    passed = np.zeros(len(days))
    passed[known[1:]] = np.cumsum(-np.rint(np.diff(days[known]) / 366))
    passed -= passed[known].min() if len(known) else 0
    if first is not None:
        return first + passed, ()
    leap = passed[leap_day]
    first = _LEAP_YEAR - int(leap[0]) if len(leap) else _COMMON_YEAR
    note = Doubt(
        f"The dates have no year, so they start in {first}, and their weekdays may be wrong. To "
        f"give the year, set {flag('year')}."
    )
    return first + passed, (note,)
