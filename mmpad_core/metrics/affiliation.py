"""This module computes affiliation precision and recall (Huet et al., KDD 2022) in closed form.

Row `i` is the interval [i, i + 1). Each true segment owns the zone up to the midpoints to its
neighbours, and a distance is judged by the chance that a random point of the zone does worse.
"""

import numpy as np

from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats, Ints, Mask


class Zones:
    """This holds the labels' affiliation zones, which are prepared once for all thresholds."""

    def __init__(self, labels: Mask) -> None:
        self._labels = labels
        self._starts, self._ends = find_segments(labels)
        midpoints = (self._ends[:-1] + self._starts[1:]) / 2
        self._borders = np.concatenate(([0], midpoints, [len(labels)]))
        self._half_borders = (2 * self._borders).astype(np.intp)
        zone = np.repeat(np.arange(len(self._starts)), np.diff(self._half_borders))
        self._zone_of_row = zone[::2]
        self._precision_before = np.append(0, np.cumsum(self._precision_of_half_rows(zone)))

    def precision(self, starts: Ints, ends: Ints) -> float:
        """Return the affiliation precision of one or more predicted segments."""
        starts, ends, borders = 2 * starts, 2 * ends, self._half_borders
        # Per border: the last prediction that starts before it, and the part of it left over.
        last = np.maximum(np.searchsorted(starts, borders) - 1, 0)
        cut, end = np.clip(borders, starts[last], ends[last]), ends[last]
        before = self._precision_before
        mass = np.cumsum(before[ends] - before[starts])[last] - (before[end] - before[cut])
        length = np.cumsum(ends - starts)[last] - (end - cut)
        mass, length = np.diff(mass), np.diff(length)
        return float((mass[length > 0] / length[length > 0]).mean())

    def recall(self, predicted: Mask, starts: Ints, ends: Ints) -> float:
        """Return the affiliation recall. Each missed stretch is integrated on its own."""
        first, last = find_segments(self._labels & ~predicted)
        zone = self._zone_of_row[first]
        low, high = self._borders[zone], self._borders[zone + 1]
        following = np.searchsorted(starts, first)
        left, right = np.append(0, ends)[following], np.append(starts, len(predicted))[following]
        has_left, has_right = left > low, right < high
        # Points before `turn` are nearest to the prediction on the left, the rest to the right.
        turn = np.where(has_right, np.where(has_left, (left + right) / 2, first), last)
        turn = np.clip(turn, first, last)
        credit = has_left * _recall_integral(first - left, turn - left, left - low, high - left)
        credit += has_right * _recall_integral(
            right - last, right - turn, high - right, right - low
        )
        lost = (last - first) - credit / (high - low)
        return float(1 - (lost / (self._ends - self._starts)[zone]).sum() / len(self._starts))

    def _precision_of_half_rows(self, zone: Ints) -> Floats:
        """Return the mean precision of a prediction in each half row.

        Borders and kinks lie on half rows, so the value at the centre of one is its mean.
        """
        x = (np.arange(len(zone)) + 0.5) / 2
        start, end = self._starts[zone], self._ends[zone]
        low, high = self._borders[zone], self._borders[zone + 1]
        distance = np.maximum(start - x, x - end)
        worse = np.maximum(start - low - distance, 0) + np.maximum(high - end - distance, 0)
        return np.where(distance > 0, worse / (high - low), 1.0)


def _recall_integral(near: Floats, far: Floats, behind: Floats, ahead: Floats) -> Floats:
    """Integrate over `t` in near..far the zone's length at least `t` from a point.

    The point lies `t` past a prediction's edge. The zone runs `behind` back from that edge and
    `ahead` forward from it, so that length is `behind + max(ahead − 2t, 0)`.
    """
    ramp = np.maximum(ahead - 2 * near, 0) ** 2 - np.maximum(ahead - 2 * far, 0) ** 2
    return behind * (far - near) + ramp / 4
