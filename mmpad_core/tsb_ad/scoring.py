"""One series through a detector and the metrics: the unit of a benchmark run, on any machine."""

import time
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.analyse import analyse, plan
from mmpad_core.detectors.analysis import Analysis
from mmpad_core.detectors.settings import Settings, resolve_dims
from mmpad_core.detectors.window import metric_buffer
from mmpad_core.engine.search import Progress
from mmpad_core.errors import InputError
from mmpad_core.series import Series
from mmpad_core.tsb_ad.catalogue import NAME
from mmpad_core.tsb_ad.metrics import evaluate, why_undefined
from mmpad_core.tsb_ad.recipe import Recipe
from mmpad_core.tsb_ad.segments import Floats
from mmpad_core.tsb_ad.tuning import PAPER_DIMS, PAPER_KS, vus_pr_surface


@dataclass(frozen=True, eq=False)
class Task:
    series: Series
    recipe: Recipe
    backend: str = "auto"
    threads: int | None = None


@dataclass(frozen=True, eq=False)
class Scored:
    scores: Floats
    seconds: float  # of the detector alone, as TSB-AD counts it
    metrics: dict[str, float]
    details: dict[str, int]  # the series' shape, and what the settings came to for it
    grid: list[tuple[int, float, float]]  # k, dims and VUS-PR; empty unless tuning


def score(task: Task, progress: Progress) -> Scored:
    values, labels = task.series.values, task.series.labels
    if (reason := why_undefined(labels)) or labels is None:
        raise InputError(reason)
    reference = _training_rows(task.series) if task.recipe.semi_supervised else None
    settings = replace(task.recipe.settings(), backend=task.backend, threads=task.threads)
    k = None
    if task.recipe.tune:  # the scores that are stored stay those of the method's own k
        k = plan(values, settings, reference=reference).k
        settings = replace(settings, k=max(k, *PAPER_KS), all_levels=True)
    _warm_up(settings.method, min(values.shape[1], 2))

    began = time.perf_counter()
    analysis = analyse(values, settings, reference=reference, progress=progress)
    scores = analysis.scores(k=k)
    seconds = time.perf_counter() - began

    buffer = metric_buffer(values)
    details = {
        "rows": len(values),
        "channels": values.shape[1],
        "window": analysis.plan.window,
        "k": k or analysis.default_k,
        "dims": analysis.default_dims,
        "buffer": buffer,
    }
    grid = _paper_grid(analysis, labels, buffer, progress) if task.recipe.tune else []
    return Scored(scores, seconds, evaluate(scores, labels, buffer=buffer), details, grid)


def _training_rows(series: Series) -> Floats:
    if not (name := NAME.fullmatch(series.name)):
        raise InputError(
            "A semi-supervised run takes the number of training rows from the file's name. "
            "Name it as TSB-AD does: 001_Set_id_1_Sensor_tr_500_1st_900.csv has 500."
        )
    return series.values[: int(name["training"])]


def _paper_grid(
    analysis: Analysis, labels: NDArray[np.int8], buffer: int, progress: Progress
) -> list[tuple[int, float, float]]:
    grid = []
    for dims in PAPER_DIMS if analysis.values.shape[1] > 1 else (1,):
        level = resolve_dims(dims, analysis.plan.working.channels)
        if level not in analysis.plan.levels:  # all of them did not fit in memory
            settings = replace(analysis.plan.settings, dims=level, all_levels=False)
            analysis = analyse(
                analysis.values, settings, reference=analysis.reference, progress=progress
            )
        progress(1.0)
        row = vus_pr_surface(analysis, labels, PAPER_KS, [level], buffer).iloc[0]
        grid += [(k, float(dims), float(row[k])) for k in PAPER_KS]
    return grid


@cache
def _warm_up(method: str, channels: int) -> None:
    """Loading or compiling the kernels is no part of the first series' time."""
    values = np.random.default_rng(0).normal(size=(300, channels))
    analyse(values, Settings(method=method, backend="cpu", threads=1)).scores()
