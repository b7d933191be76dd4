"""“This is normal”: which rows of a series a baseline learns when a reviewer says so."""

from collections.abc import Iterable

import numpy as np

from mmpad_core.checking.baseline import Baseline, stretch_of
from mmpad_core.data.axis import widened
from mmpad_core.data.segments import overlap, spans_of
from mmpad_core.data.series import Series
from mmpad_core.data.types import Span
from mmpad_core.engine.model.search import Progress

_CONTEXT_ROWS = 128  # on either side, so that the ways into the stretch and out of it are learnt
_CLEARANCE_ROWS = 8  # from a fault, whose edges are never exact


def taught(
    baseline: Baseline | None,
    series: Series,
    normal: Span,
    faults: Iterable[Span],
    progress: Progress | None = None,
) -> Baseline:
    """Without a `baseline`, one is begun from the whole series, less its `faults`."""
    rows = len(series)
    reach = (0, rows) if baseline is None else widened(normal, _CONTEXT_ROWS, rows)
    parts = [stretch_of(series, *span) for span in healthy_spans(reach, normal, faults, rows)]
    if baseline is None:
        return Baseline(parts, progress=progress)
    return baseline.extended(parts, progress=progress)


def healthy_spans(reach: Span, normal: Span, faults: Iterable[Span], rows: int) -> list[Span]:
    healthy = np.zeros(rows, bool)
    healthy[slice(*reach)] = True
    for fault in faults:
        healthy[slice(*widened(fault, _CLEARANCE_ROWS, rows))] = False
    healthy[slice(*normal)] = True
    spans = spans_of(healthy)
    return [at for at in spans if at[1] - at[0] > _CLEARANCE_ROWS or overlap(at, normal)]
