"""From a file to a `Series`."""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Literal

import numpy as np

from mmpad_core.io.options import DEFAULT_MAX_GAP, ColumnChoice
from mmpad_core.series import Column, Series


def read_series(
    source: str | os.PathLike[str] | bytes | IO[bytes] | IO[str],
    *,
    name: str | None = None,
    time: ColumnChoice | Sequence[str] = None,
    labels: ColumnChoice = None,
    channels: Sequence[str] | None = None,
    sensor: ColumnChoice = None,
    day_first: bool | None = None,
    sort: bool | None = None,
    max_gap: int = DEFAULT_MAX_GAP,
    missing: Sequence[float] = (),
    sheet: str | None = None,
    header: int | Literal[False] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    keep_empty_rows: bool | None = None,
    transpose: bool = False,
) -> Series:
    """Read a comma-separated table with a header."""
    import pandas as pd

    if isinstance(source, str | os.PathLike):
        name = name or Path(source).name
    frame = pd.read_csv(
        io.BytesIO(source) if isinstance(source, bytes) else source, float_precision="round_trip"
    )
    roles = {"label": "labels", "time": "time", "timestamp": "time", "shift": "unused"}
    columns = tuple(
        Column(c, roles.get(c.lower(), "channel"), preview=tuple(map(str, frame[c][:8])))  # type: ignore[arg-type]
        for c in frame
    )
    named = {column.role: column.name for column in columns}
    kept = [column.name for column in columns if column.role == "channel"]
    return Series(
        np.ascontiguousarray(frame[kept].to_numpy(np.float64)),
        tuple(kept),
        pd.DatetimeIndex(frame[named["time"]]) if "time" in named else None,
        frame[named["labels"]].to_numpy(np.int8) if "labels" in named else None,
        name=name or "series",
        columns=columns,
    )
