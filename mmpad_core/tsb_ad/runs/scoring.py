"""This module scores one series of a benchmark run, locally or on a cluster's worker."""

import time
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from mmpad_core.checking.answering import answer
from mmpad_core.checking.measuring import from_analysis
from mmpad_core.data.errors import InputError
from mmpad_core.data.reference import Reference
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Span
from mmpad_core.detectors.analyse import analyse, fit
from mmpad_core.detectors.analysis import Analysis
from mmpad_core.detectors.prepare.window import metric_buffer
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.model.options import resolve_dims
from mmpad_core.engine.model.search import Progress
from mmpad_core.metrics.evaluation import evaluate, why_undefined
from mmpad_core.metrics.events import event_counts
from mmpad_core.results.detection import Detection
from mmpad_core.results.events import labellable_spans
from mmpad_core.results.evidence import Evidence
from mmpad_core.tsb_ad.catalogue import NAME
from mmpad_core.tsb_ad.runs.settings import RunSettings
from mmpad_core.tsb_ad.runs.tuning import PAPER_DIMS, PAPER_KS, vus_pr_surface


@dataclass(frozen=True, eq=False)
class Task:
    series: Series
    settings: RunSettings
    backend: str = "auto"
    threads: int | None = None


@dataclass(frozen=True, eq=False)
class SeriesResult:
    scores: Floats
    seconds: float  # of the detector alone, as TSB-AD counts it
    metrics: dict[str, float]
    details: dict[str, int]  # the series' shape, what the settings came to, and any event counts
    grid: list[tuple[int, float, float]]  # k, dims and VUS-PR; empty unless tuning


def score(task: Task, progress: Progress) -> SeriesResult:
    """Run the detector on the task's series, and evaluate the scores against its labels."""
    values, labels = task.series.values, task.series.labels
    if (reason := why_undefined(labels)) or labels is None:
        raise InputError(reason)
    reference = _training_reference(task.series) if task.settings.semi_supervised else None
    settings = replace(task.settings.detector(), backend=task.backend, threads=task.threads)
    k = None
    if task.settings.tune:  # the scores that are stored stay those of the method's own k
        k = fit(task.series, settings, reference).k
        settings = replace(settings, k=max(k, *PAPER_KS), all_levels=True)
    _warm_up(settings.method, min(values.shape[1], 2))

    began = time.perf_counter()
    analysis = analyse(task.series, settings, reference=reference, progress=progress)
    scores = analysis.scores(k=k)
    seconds = time.perf_counter() - began

    buffer = metric_buffer(values)
    details = {
        "rows": len(values),
        "channels": values.shape[1],
        "window": analysis.plan.window,
        "k": k or analysis.plan.fit.k,
        "dims": analysis.plan.fit.dims,
        "buffer": buffer,
    }
    if task.settings.events:
        evidence = Evidence(analysis, k=k)
        found = _event_spans(task.series, reference, evidence, task.settings.uses_check)
        details |= event_counts(found, labels)
    grid = _paper_grid(analysis, labels, buffer, progress) if task.settings.tune else []
    return SeriesResult(scores, seconds, evaluate(scores, labels, buffer=buffer), details, grid)


def _event_spans(
    series: Series, reference: Reference | None, evidence: Evidence, by_check: bool
) -> list[Span]:
    """Return the events of `check` with their repeats, or those above the default threshold."""
    if by_check:
        found = answer(series, from_analysis(evidence.analysis), dims=evidence.dims, k=evidence.k)
        return labellable_spans(found.events)
    return [event.span for event in Detection(series, reference, evidence).ranked]


def _training_reference(series: Series) -> Reference:
    """Return the training rows as a reference. Their number is in the file's name."""
    if not (name := NAME.fullmatch(series.name)):
        raise InputError(
            "A semi-supervised run takes the number of training rows from the file's name. "
            "Name it as TSB-AD does: 001_Set_id_1_Sensor_tr_500_1st_900.csv has 500."
        )
    return Reference.stretch(series, 0, int(name["training"]))


def _paper_grid(
    analysis: Analysis, labels: NDArray[np.int8], buffer: int, progress: Progress
) -> list[tuple[int, float, float]]:
    """Return (k, d*, VUS-PR) for each cell of the paper's tuning grid."""
    grid = []
    for dims in PAPER_DIMS if analysis.values.shape[1] > 1 else (1,):
        level = resolve_dims(dims, analysis.plan.working.channels)
        if level not in analysis.plan.levels:  # all of them did not fit in memory
            settings = replace(analysis.plan.settings, dims=level, all_levels=False)
            analysis = analyse(
                analysis.values, settings, reference=analysis.reference, progress=progress
            )
        progress(1.0)
        row = vus_pr_surface(analysis.scores, labels, PAPER_KS, [level], buffer).iloc[0]
        grid += [(k, float(dims), float(row[k])) for k in PAPER_KS]
    return grid


@cache
def _warm_up(method: str, channels: int) -> None:
    """Score a tiny series, so that compiling the kernels is not timed with the first one."""
    values = np.random.default_rng(0).normal(size=(300, channels))
    analyse(values, Settings(method=method, backend="cpu", threads=1)).scores()
