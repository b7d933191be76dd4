"""Running MultiView as the dashboard and the command do."""

from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.settings import Settings
from mmpad_core.results.evidence import Evidence


def run(values, reference=None, progress=None, **settings):
    chosen = Settings(method="multiview", **settings)
    return analyse(values, chosen, reference=reference, progress=progress)


def events(analysis, dims=None, k=None):
    evidence = Evidence(analysis, dims, k)
    return evidence.above(evidence.default_threshold)


def changed(values, rows, channel=0, *, add=0.0, times=1.0):
    values = values.copy()
    values[rows, channel] = values[rows, channel] * times + add
    return values
