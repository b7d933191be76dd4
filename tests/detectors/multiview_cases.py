"""Running MultiView as the dashboard and the command do."""

from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.settings import Settings
from mmpad_core.events.ranking import default_threshold, find_events


def run(values, reference=None, **settings):
    return analyse(values, Settings(method="multiview", **settings), reference=reference)


def events(analysis, dims=None, k=None):
    scores, scored = analysis.scores(dims, k), analysis.scored
    return find_events(scores, default_threshold(scores, scored, analysis.scale(dims, k)), scored)


def changed(values, rows, channel=0, *, add=0.0, times=1.0):
    values = values.copy()
    values[rows, channel] = values[rows, channel] * times + add
    return values
