"""Defines `check`, which takes a file, an array or a table and returns the answer."""

from typing import Any

from mmpad_core.checking.answer import Answer
from mmpad_core.checking.answering import answer
from mmpad_core.checking.baseline import Baseline, Examples, compare, load_any
from mmpad_core.checking.inputs import series_from
from mmpad_core.checking.measuring import measure_alone
from mmpad_core.checking.normal.normal import NEIGHBOURS
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.model.search import Progress
from mmpad_core.results.severity import threshold_for
from mmpad_core.system.atomic import PathLike


def check(
    data: Any,
    *,
    baseline: Baseline | PathLike | None = None,
    sensitivity: str = "normal",
    window: int | None = None,
    k: int | None = None,
    dims: float | None = None,
    progress: Progress | None = None,
) -> Answer:
    """Return the events in a file, an array or a table, worst first; none if nothing stands out.

    Without a `baseline`, or the path of a saved one, the data is measured against itself.
    `sensitivity` is "low", "normal" or "high". The other options are MultiView's.
    """
    settings = Settings(method="multiview", window=window, k=k, dims=dims)
    normal = load_and_validate(baseline, settings, sensitivity)
    return check_series(series_from(data), normal, settings, sensitivity, progress)


def load_and_validate(
    baseline: Any, settings: Settings, sensitivity: str
) -> Baseline | Examples | None:
    """Return the baseline, loaded if need be, and refuse what is wrong for every series."""
    threshold_for(sensitivity)
    if isinstance(baseline, str) or hasattr(baseline, "__fspath__"):
        baseline = load_any(baseline)
    if baseline is None or isinstance(baseline, Examples):
        return baseline
    if settings.window is not None:
        raise InputError("A baseline has its own window. Leave out one of the two.")
    if (settings.k or 1) > NEIGHBOURS:
        raise InputError(
            f"Against a baseline, k is at most {NEIGHBOURS}. Lower it, or leave it out."
        )
    if not isinstance(baseline, Baseline):
        raise InputError("baseline must be a Baseline. Make one with Baseline(healthy_data).")
    return baseline


def check_series(
    series: Series,
    baseline: Baseline | Examples | None,
    settings: Settings,
    sensitivity: str,
    progress: Progress | None = None,
) -> Answer:
    """Return the answer for a series, against the baseline if there is one."""
    chosen = sensitivity, settings.dims, settings.k, baseline.examples if baseline else ()
    if not isinstance(baseline, Baseline):
        return answer(series, measure_alone(series, settings, progress), *chosen)
    return compare(baseline, series, settings, progress).answer(*chosen)
