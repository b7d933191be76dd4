"""Something brief that stands out at one time on most like days, as a backup does.

It has too few rows to make a calendar worth it by the mean error. Tables are of days by times.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mmpad_core.answers.measuring.smoothing import quantile
from mmpad_core.data.segments import spans_of
from mmpad_core.data.types import Floats, Ints, Mask

_WILD = 4.5  # times as far from the hours around as all but one row in ten
_LEAST_RUNS, _LEAST_UNEVEN_RUNS = 3, 5
_QUIET = 0.1  # of the other times are near a wild value at most, or chance would look like a job
_ATTENDANCE = 0.7  # it runs on this share of its days, and stays away on this share of the others
_OFTEN_OFF = 0.15  # of its days
_SPREAD_PER_MEDIAN = 3.0  # of its departures from its usual size


@dataclass(frozen=True, eq=False)
class Job:
    cells: tuple[Ints, ...]
    leeway: float  # its whole size if its times vary: then no one row tells whether it is due

    def spread(self, departures: Floats) -> Floats:
        usual = np.nanmedian(np.abs(departures), axis=0)
        return np.asarray(np.maximum(_SPREAD_PER_MEDIAN * usual, self.leeway))


def jobs_in(apart: Floats, groupings: list[Ints]) -> Iterator[Job]:
    """`apart` is how far each value lies from those of the hours around it."""
    wild, known = apart > _WILD * quantile(apart.ravel(), 0.9), ~np.isnan(apart)
    half_hour = apart.shape[1] // 48
    if np.count_nonzero(wild) < _LEAST_RUNS:
        return
    near = _widened(wild, half_hour)
    for own in (groups == group for groups in groupings for group in np.unique(groups)):
        punctual = _attended(wild, known, own)
        roughly = _widened(_attended(near, known, own), 2 * half_hour)
        roughly &= own.sum() >= _LEAST_UNEVEN_RUNS and near[:, ~roughly].sum() < _QUIET * near.size
        for start, end in spans_of(roughly | punctual):
            times = np.arange(start, end)
            off = wild[np.ix_(own, times[~punctual[times]])].any(axis=1)
            if off.sum() >= max(_OFTEN_OFF * len(off), _LEAST_RUNS):
                cells = np.ix_(own, times[known[np.ix_(own, times)].any(axis=0)])
                job = Job(cells, quantile(np.fmax.reduce(apart[cells], axis=1), 0.5))
            elif punctual[times].any():
                job = Job(np.ix_(own, times[punctual[times]]), 0)
            else:
                continue
            wild[job.cells] = False
            near = _widened(wild, half_hour)
            yield job


def _attended(wild: Mask, known: Mask, own: Mask) -> Mask:
    """The times that are wild on most of the `own` days, and on few of the others."""
    least = np.maximum(_ATTENDANCE * known[own].sum(axis=0), _LEAST_RUNS)
    most = (1 - _ATTENDANCE) * known[~own].sum(axis=0)
    return np.asarray((wild[own].sum(axis=0) >= least) & (wild[~own].sum(axis=0) <= most))


def _widened(mask: Mask, reach: int) -> Mask:
    """Along the times of day, round midnight."""
    return np.asarray(np.any([np.roll(mask, by, -1) for by in range(-reach, reach + 1)], axis=0))
