"""`Normal`: all that is frozen about healthy data, and how it is learnt."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.profile import JOINED_SPANS, VIEWS
from mmpad_core.checking.measures.signals import Scale
from mmpad_core.checking.measures.statistics import STATISTICS
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal import dictionary
from mmpad_core.checking.normal.channel import Channel, heights_of, statistics
from mmpad_core.checking.normal.cycles import Calendar
from mmpad_core.checking.normal.peers import Fleet, find_fleets, peer_scale
from mmpad_core.checking.normal.relations import (
    Inputs,
    Scaling,
    effective_sample_size,
    learn_relations,
)
from mmpad_core.checking.normal.views import view_curves
from mmpad_core.data.channels import many_valued, varying
from mmpad_core.data.types import Floats, Ints
from mmpad_core.engine.model.search import Progress, Runner, partial_progress

NEIGHBOURS = 5  # the largest k against a baseline
# A saved `Normal` whose curves are others than these is learnt again from its samples.
CURVES = (
    *(measure.name for measure in STATISTICS),
    *(view.name for view in VIEWS),
    *(f"joined views {span}" for span in JOINED_SPANS),
)
OF_RELATION = np.array([name.startswith("relation") for name in CURVES])
_LEAST_ERROR = 0.01  # in deviations: no relation holds more closely from run to run


@dataclass(frozen=True, eq=False)
class Normal:
    """What was learnt from rows that the user vouched for."""

    curves: tuple[str, ...]
    rows: int
    scaling: Scaling
    channels: tuple[Channel, ...]
    fleets: tuple[Fleet, ...]

    @classmethod
    def learn(
        cls,
        values: Floats,
        seconds: Floats | None,
        kept: Ints,
        window: int,
        runner: Runner,
        progress: Progress,
        neighbours: int = NEIGHBOURS,
    ) -> Self:
        """Return the normal of these rows, of which those `kept` are the baseline's samples."""
        inputs, calendar = Inputs(values, scaling := Scaling.of(values)), Calendar.of(seconds)
        live, measured = varying(values), varying(values) & many_valued(values)
        related = learn_relations(inputs, *(np.flatnonzero(m).tolist() for m in (live, measured)))
        relations = {at: (relation, errors) for at, relation, errors in related}
        fleets = tuple(find_fleets(values, np.flatnonzero(measured).tolist()))
        peers = {at: one for fleet in fleets for at, one in fleet.expected(values).items()}
        channels, count = [], values.shape[1]
        for at, own in enumerate(np.ascontiguousarray(values.T)):
            progress(at / count)
            channel, expected, ordinary = Channel.learn(own, calendar, vouched=True)
            relation, errors = relations.get(at, (None, None))
            if at in peers and not _is_closer(
                errors, (own - peers[at].usual) / scaling.deviation[at]
            ):
                errors = peers[at].errors(own)
                channel = replace(channel, relation_scale=peer_scale(errors))
            elif errors is not None:
                step = channel.plain.resolution * channel.plain.unit / scaling.deviation[at]
                scale = Scale.of(errors, step + _LEAST_ERROR)
                channel = replace(channel, relation=relation, relation_scale=scale)
            signals = channel.signals(own, expected, errors, window)
            heights = heights_of(statistics(signals), signals, ordinary, vouched=True)

            found, standard = dictionary.Similarities(), channel.plain.standard(own)
            if measured[at]:
                samples = dictionary.taken(standard[:, None], kept)[:, 0]
                views = dictionary.views_for(samples, window)
                part = partial_progress(progress, at / count, 1 / count)
                found = dictionary.search(views, standard, samples, neighbours, runner, part, kept)
            by_k = (
                view_curves(dictionary.distances(found, k), ~np.isnan(own), None, vouched=True)[1]
                for k in range(1, neighbours + 1)
            )
            channels.append(replace(channel, heights=heights, views=np.array(list(by_k))))
        rows = int(np.count_nonzero(~np.isnan(values).all(axis=1)))
        return cls(CURVES, rows, scaling, tuple(channels), fleets)


def _is_closer(formula: Floats | None, peers: Floats) -> bool:
    """Return whether a formula misses by half as much as peers, who can outvote a faulty one."""
    if formula is None:
        return False
    return quantile(np.abs(formula), 0.8) < quantile(np.abs(peers), 0.8) / 2


def drifting(values: Floats) -> Iterator[int]:
    """Yield the channels that moved too slowly to show a range."""
    standard = Inputs(values, Scaling.of(values)).channels
    for at in np.flatnonzero(varying(values) & many_valued(values)).tolist():
        if effective_sample_size(standard[at][~np.isnan(standard[at])]) < thresholds.DRIFTING:
            yield at
