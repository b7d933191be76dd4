"""Affiliation precision and recall (Huet et al., KDD 2022), integrated in closed form.

Row `i` is the interval [i, i + 1). Each true segment owns the zone up to the midpoints to its
neighbours, and a distance is judged by the chance that a random point of the zone does worse.
"""

import numpy as np

from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats, Ints, Mask


class Zones:
    """What depends on the labels alone, prepared once for all thresholds."""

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
        """Given the predicted segments, of which there is at least one."""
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
        """Predicted rows of a segment count 1; each missed stretch is integrated on its own."""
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
        """Borders and kinks lie on half rows, so the value at the centre of one is its mean."""
        x = (np.arange(len(zone)) + 0.5) / 2
        start, end = self._starts[zone], self._ends[zone]
        low, high = self._borders[zone], self._borders[zone + 1]
        distance = np.maximum(start - x, x - end)
        worse = np.maximum(start - low - distance, 0) + np.maximum(high - end - distance, 0)
        return np.where(distance > 0, worse / (high - low), 1.0)


def _recall_integral(near: Floats, far: Floats, behind: Floats, ahead: Floats) -> Floats:
    """The length of zone at least `t` from a point `t` past a prediction, over `t` in near..far.

    The zone runs `behind` back from the prediction's edge and `ahead` forward from it, so that
    length is `behind + max(ahead − 2t, 0)`.
    """
    ramp = np.maximum(ahead - 2 * near, 0) ** 2 - np.maximum(ahead - 2 * far, 0) ** 2
    return behind * (far - near) + ramp / 4
