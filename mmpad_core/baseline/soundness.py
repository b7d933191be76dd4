"""What a loaded baseline must satisfy beyond its types, so that no check can trip over it."""

import numpy as np

from mmpad_core.baseline.learning import MOST_CHANNELS
from mmpad_core.baseline.measures.dictionary import MOST_ROWS
from mmpad_core.baseline.measures.gauges import Gauge
from mmpad_core.baseline.measures.limits import Limit
from mmpad_core.baseline.measures.relations import MOST_TERMS, PASTS
from mmpad_core.baseline.measures.views import all_views, name_of
from mmpad_core.baseline.normal import Normal
from mmpad_core.baseline.records import require
from mmpad_core.data.types import Floats
from mmpad_core.engine.model.options import LEAST_WINDOW

_HUGE = 1e15  # in deviations
_GAUGES_PER_CHANNEL = 4
_LATEST_SECOND, _LONGEST_STEP = 1e12, 1e18


def require_sound(normal: Normal) -> None:
    """Raises ValueError."""
    layout, samples, scaling = normal.layout, normal.samples, normal.scaling
    count = len(layout.channels)
    require(0 < count <= MOST_CHANNELS and len(set(layout.channels)) == count)
    require(len(layout.units) == len(layout.roughness) == count)
    require(layout.step is None or 0 < layout.step < (_LONGEST_STEP if layout.dated else np.inf))
    require(samples.shape[1:] == (count,) and LEAST_WINDOW <= normal.window <= len(samples))
    require(len(samples) <= MOST_ROWS and not np.isnan(samples).all(axis=0).all())
    if normal.seconds is not None:
        require(normal.seconds.shape == samples.shape[:1])
        require(not (np.abs(normal.seconds) > _LATEST_SECOND).any())
    for part in (scaling.mean, scaling.deviation, scaling.low, scaling.high):
        require(part.shape == (count,) and not np.isnan(part).any())
    require((scaling.deviation > 0).all())
    _within(scaling.low, scaling.high)
    with np.errstate(over="ignore"):
        _within(np.nan_to_num((samples - scaling.mean) / scaling.deviation))
        require(np.isfinite(np.abs(scaling.mean) + 2 * scaling.deviation).all())

    for parts in (normal.gauges, normal.views, normal.constants):
        require(all(0 <= part.channel < count for part in parts))
    require(all(0 <= channel < count for channel in layout.counters))
    require(len(normal.gauges) <= _GAUGES_PER_CHANNEL * count and len(normal.constants) <= count)
    require(all(constant.low <= constant.high for constant in normal.constants))
    names = set(map(name_of, all_views(normal.window)))
    for view in normal.views:
        require(view.view in names)
        _limit(view.limit)
    for gauge in normal.gauges:
        _gauge(gauge, count)


def _gauge(gauge: Gauge, channels: int) -> None:
    texture = gauge.texture
    _within(*gauge.band)
    require(gauge.band[0] <= gauge.band[1] <= gauge.band[2])
    require(sum(map(bool, (gauge.relation, gauge.states, gauge.week))) <= 1)
    _within(texture.flicker, texture.stride, texture.usual_change, least=0)
    _within(texture.grain, least=1 / _HUGE)
    for limit in gauge.limits.values():
        _limit(limit)
    if relation := gauge.relation:
        require(relation.parents and len(relation.terms) == len(relation.weights) <= 1 + MOST_TERMS)
        _within(*relation.weights)
        for term in relation.terms:
            require(len(term) <= 3 and all(0 <= c < channels and p in PASTS for c, p in term))
    if gauge.states:
        require(gauge.states.levels)
        _within(*gauge.states.levels)
    if week := gauge.week:
        require(week.usual.ndim == 2 and week.usual.size and week.usual.shape == week.spread.shape)
        require(len(week.kinds) == 7 and all(-1 <= kind < len(week.usual) for kind in week.kinds))
        _within(np.nan_to_num(week.usual), week.offset / 1e-9)
        _within(np.nan_to_num(week.spread, nan=1), least=1 / _HUGE)


def _limit(limit: Limit) -> None:
    _within(limit.centre, limit.ceiling)
    _within(limit.spread, limit.drift, limit.rows, least=1 / _HUGE)
    _within(limit.swings, limit.tries, limit.allowance, least=0)
    if peaks := limit.peaks:
        require(0 < peaks.power <= 4 and peaks.count > 0)
        _within(peaks.floor, least=0)
        _within(peaks.fall, least=_HUGE**-2)


def _within(*values: float | Floats, least: float = -_HUGE) -> None:
    for value in values:
        is_inside = (least <= value) & (value <= _HUGE)
        require(is_inside if isinstance(is_inside, bool) else is_inside.all())
