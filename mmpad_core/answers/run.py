"""From whatever is given to a series, and from that to its answer without a baseline."""

from dataclasses import replace
from typing import Any

from mmpad_core.answers.answer import Answer
from mmpad_core.answers.decide import answer
from mmpad_core.answers.survey import Survey
from mmpad_core.data.matrix import as_series
from mmpad_core.data.series import Series
from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.model.search import Progress
from mmpad_core.io.reader import read_series
from mmpad_core.results.evidence import Evidence


def check_series(
    series: Series, settings: Settings, sensitivity: str, progress: Progress | None = None
) -> Answer:
    analysis = analyse(series, settings, progress=progress)
    return answer(series, Survey(analysis), Evidence(analysis), sensitivity)


def series_from(data: Any) -> Series:
    """With values of its own: they are read later, when the caller may have reused the array."""
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__") or hasattr(data, "read"):
        return read_series(data)
    series = as_series(data)
    return replace(series, values=series.values.copy())
