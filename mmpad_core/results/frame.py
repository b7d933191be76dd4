"""This module turns the events of `check` into a DataFrame."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mmpad_core.data.series import Series
from mmpad_core.results.events import Event
from mmpad_core.results.export import event_records, expected_range

# Named, so that a frame without events has the same columns and types.
_TYPES = {
    "start": "int64",
    "end": "int64",
    "peak": "int64",
    "severity": "float64",
    "grade": "str",
    "kind": "str",
    "channels": "object",
    "count": "int64",
    "expected_low": "float64",
    "expected_high": "float64",
    "reason": "str",
}
_MOVED = {"input_start": "int64", "input_end": "int64"}


def events_frame(series: Series, events: Sequence[Event]) -> pd.DataFrame:
    types = _TYPES | (_MOVED if series.input_rows is not None else {})
    records = [
        record | expected_range(record) for record in event_records(series, events, series.channels)
    ]
    ranks = pd.RangeIndex(1, len(events) + 1, name="rank")
    frame = pd.DataFrame(records, ranks, list(types)).astype(types)
    times = series.elapsed if series.time is None else series.time
    if times is not None:
        rows = {"peak": frame["peak"], "last": frame["end"] - 1, "start": frame["start"]}
        for name, row in rows.items():
            frame.insert(0, f"{name}_time", times[np.asarray(row)])
    return frame
