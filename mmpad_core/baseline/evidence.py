"""From the curves to one score per row, which depends only on the rows near it. See `reach`."""

from collections.abc import Iterable

import numpy as np

from mmpad_core.baseline.measures.curves import Curve, over_windows
from mmpad_core.baseline.measures.limits import Limit
from mmpad_core.baseline.measures.views import VIEW_KINDS
from mmpad_core.data.types import Floats

# By a curve's name, or else its kind. The other curves bear only on events.
_WEIGHTS = {
    "shape": 1.5,
    "spike": 1.0,
    "amplitude 32": 0.8,
    "amplitude 128": 1.0,
    "texture 32": 1.0,
    "texture 128": 1.2,
    "value": 0.3,
    "level 64": 0.3,
    "step 32": 0.5,
    "noise 64": 0.4,
    "calm 64": 0.15,
}
_LONGEST_SPAN = 128  # of those
_OF_A_SWITCH = 0.05  # its windows are rarely alike, and tell little
_OF_A_CONSTANT, _ALL_NEW = 0.2, 30.0  # the height of a window that holds only new values
_SHARE_OF_DISTANCE = 0.6  # keeps a view in which nothing ever matches from making much of little
_LEAST_VIEW_UNIT, _LEAST_UNIT = 0.03, 0.02
# A curve that is high all around, as after a drift, counts for less; but the higher, the more.
_AROUND, _HIGH, _DISCOUNT = 384, 3.0, 0.9
# Rows on either side and their weight, so that what lasts outranks what flickers.
_CONTEXT = {8: 0.5, 32: 0.5, 128: 1.6}
_LINEAR_UP_TO, _HALF_SCORE = 20.0, 18.0


def reach(window: int) -> int:
    """No row further off bears on a row's score."""
    return _AROUND + max(_CONTEXT) + max(window, _LONGEST_SPAN) + 1


class Total:
    """Within a gauge the curves add up. Among gauges, one clear fault outweighs much noise."""

    def __init__(self, rows: int) -> None:
        self._cubes = np.zeros(rows)

    def add_gauge(self, pairs: Iterable[tuple[Curve, Limit]], *, is_switch: bool) -> None:
        squares = np.zeros(len(self._cubes))
        for curve, limit in pairs:
            if weight := _WEIGHTS.get(curve.name.lstrip("-"), _WEIGHTS.get(curve.kind)):
                unit = limit.drift + _LEAST_UNIT
                if curve.kind in VIEW_KINDS:
                    unit = limit.drift + _SHARE_OF_DISTANCE * limit.centre + _LEAST_VIEW_UNIT
                heights = np.maximum((curve.values - limit.centre) / unit, -1)
                squares += (weight * _per_row(heights, curve.span)) ** 2
        self._cubes += (np.sqrt(squares) * (_OF_A_SWITCH if is_switch else 1)) ** 3

    def add_constant(self, new: Curve) -> None:
        if new.values.any():
            self._cubes += (_OF_A_CONSTANT * _per_row(_ALL_NEW * new.values, new.span)) ** 3

    def scores(self) -> Floats:
        """From 0 towards 1."""
        joined = _LINEAR_UP_TO * np.arcsinh(np.cbrt(self._cubes) / _LINEAR_UP_TO)
        joined += sum(
            share * _means(joined, rows, 2 * rows + 1) for rows, share in _CONTEXT.items()
        )
        return joined / (joined + _HALF_SCORE)


def _per_row(heights: Floats, span: int) -> Floats:
    """The mean of the windows over each row, against the same for the rows around."""
    own = np.maximum(_means(heights, span - 1, span), 0)
    around = _means(np.log1p(own / _HIGH), _AROUND, 2 * _AROUND + 1)
    return np.nan_to_num(own * np.exp(-_DISCOUNT * around))


def _means(values: Floats, margin: int, span: int) -> Floats:
    """Of those present, with a `margin` of missing ones at each end."""
    padded = np.zeros((len(values) + 2 * margin, 2))
    inside, present = padded[margin : margin + len(values)], ~np.isnan(values)
    inside[present, 0], inside[:, 1] = values[present], present
    totals, counts = over_windows(np.add, padded, span).T
    return totals / np.where(counts > 0, counts, np.nan)
