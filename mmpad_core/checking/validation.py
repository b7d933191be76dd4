"""Checks a loaded baseline beyond its types, so that no use of it can crash.

Each function raises `ValueError`.
"""

import numpy as np

from mmpad_core.checking.examples import Example
from mmpad_core.checking.learning import LEAST_ROWS, MOST_CHANNELS, HealthyData
from mmpad_core.checking.measures.statistics import STATISTICS
from mmpad_core.checking.normal.channel import Channel
from mmpad_core.checking.normal.cycles import DAY, DAYS_IN, MONTH, SUMMER_TIMES
from mmpad_core.checking.normal.dictionary import MOST_ROWS
from mmpad_core.checking.normal.heights import DOWN, TRUST, UNKNOWN, UP
from mmpad_core.checking.normal.normal import CURVES, NEIGHBOURS, Normal
from mmpad_core.checking.normal.parts import SeasonalModel
from mmpad_core.checking.normal.relations import MOST_TERMS, PASTS
from mmpad_core.checking.records import require
from mmpad_core.data.angles import TURN
from mmpad_core.data.channels import empty
from mmpad_core.data.types import Floats
from mmpad_core.engine.model.options import LEAST_WINDOW
from mmpad_core.results.events import NO_DATA

_HUGE = 1e12  # in a channel's units, or in seconds
_LARGEST_READING, _LONGEST_STEP = 1e305, 1e18


def require_sound_samples(healthy: HealthyData) -> None:
    """Raise `ValueError` unless the samples and their layout agree and are in range."""
    layout, samples = healthy.layout, healthy.samples
    count = len(layout.channels)
    require(0 < count <= MOST_CHANNELS and len(set(layout.channels)) == count)
    require(len(layout.units) == len(layout.roughness) == count)
    require(all(0 <= channel < count for channel in layout.counters))
    require(all(0 <= channel < count and abs(mean) <= TURN for channel, mean in layout.angles))
    require(layout.step is None or 0 < layout.step < (_LONGEST_STEP if layout.dated else np.inf))
    require(samples.shape[1:] == (count,) and LEAST_WINDOW <= healthy.window <= len(samples))
    require(LEAST_ROWS <= len(samples) <= MOST_ROWS and not empty(samples).all())
    require(not (np.abs(samples) > _LARGEST_READING).any())
    if healthy.seconds is not None:
        require(healthy.seconds.shape == samples.shape[:1])
        _bounded(np.nan_to_num(healthy.seconds))


def require_sound_normal(normal: Normal, healthy: HealthyData) -> None:
    """Raise `ValueError` unless the normal suits the samples and its numbers are in range."""
    count, scaling = len(healthy.layout.channels), normal.scaling
    require(len(normal.channels) == count and normal.rows > 0)
    require(all(part.shape == (count,) for part in vars(scaling).values()))
    require((scaling.deviation > 0).all())
    _bounded(scaling.low, scaling.high)
    with np.errstate(over="ignore", invalid="ignore"):
        _bounded(np.nan_to_num((healthy.samples - scaling.mean) / scaling.deviation))
        _bounded((np.abs(scaling.mean) + scaling.deviation) / _LARGEST_READING * _HUGE)
    for channel in normal.channels:
        _require_sound_channel(channel, count)
    for fleet in normal.fleets:
        require(fleet.offsets.shape == fleet.gains.shape == (len(set(fleet.members)),))
        require(len(fleet.members) == len(fleet.gains) and set(fleet.members) <= set(range(count)))
        require(fleet.levels.shape == fleet.spreads.shape == (max(fleet.levels.size, 1),))
        _bounded(fleet.levels, (fleet.offsets - scaling.mean[[*fleet.members]]) / fleet.gains)
        _bounded(fleet.spreads, fleet.gains / scaling.deviation[[*fleet.members]], least=1 / _HUGE)


def require_sound_example(example: Example) -> None:
    """Raise `ValueError` unless the example's arrays and names agree and are in range."""
    rows, banded = example.readings.shape
    require(example.usual.shape == (rows, banded) and len(example.widths) == banded)
    require(banded <= len(example.channels) == len(example.units) and example.channels)
    require(example.length > 0 and (example.kind == NO_DATA or (banded and example.length < rows)))
    require(example.step is None or example.step > 0)
    require(not np.isinf([example.readings, example.usual]).any())


def _require_sound_channel(channel: Channel, count: int) -> None:
    require(channel.heights.shape == (len(STATISTICS), len(UNKNOWN)))
    require(channel.views.shape == (NEIGHBOURS, len(CURVES) - len(STATISTICS), len(UNKNOWN)))
    heights = np.concatenate([channel.heights, *channel.views])
    heights = heights[~np.isnan(heights[:, 0])]
    _bounded(heights[:, 0], channel.still)
    _bounded(
        heights[:, UP:DOWN],
        np.where(heights[:, DOWN:] == np.inf, 1, heights[:, DOWN:]),
        least=1 / _HUGE,
    )
    require(len(heights) and (heights[:, TRUST] <= 1).all())
    for scale in filter(None, (channel.plain, channel.residual, channel.relation_scale)):
        require(scale.unit >= 0)
        _bounded(scale.resolution, least=1 / _HUGE)
        _bounded(scale.flicker, scale.stride, least=0)
    require(channel.states is None or channel.states.levels)
    if channel.routine:
        _require_sound_seasons(channel.routine)
    require(channel.relation is None or channel.relation_scale is not None)
    if relation := channel.relation:
        require(relation.parents and len(relation.terms) == len(relation.weights) <= 1 + MOST_TERMS)
        _bounded(*relation.weights)
        for term in relation.terms:
            require(len(term) <= 3 and all(0 <= c < count and p in PASTS for c, p in term))


def _require_sound_seasons(routine: SeasonalModel) -> None:
    require(routine.logarithm is None or routine.logarithm.knee > 0)
    for season in routine.seasons:
        clock = season.clock
        require(clock.period in (DAY, *DAYS_IN) and clock.summer_time in ("", *SUMMER_TIMES))
        require(season.usual.shape == season.spread.shape and season.usual.size)
        require(season.usual.shape[1:] == (clock.slots,))
        require(clock.period != MONTH or clock.slots % DAYS_IN[MONTH] == 0)
        _bounded(clock.offset)
        _bounded(season.spread, least=1 / _HUGE)


def _bounded(*values: float | Floats, least: float = -_HUGE) -> None:
    """Raise `ValueError` unless all these numbers lie between `least` and a huge bound."""
    require(all(np.all((least <= value) & (value <= _HUGE)) for value in values))
