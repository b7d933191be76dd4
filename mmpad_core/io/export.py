"""Scores, events and verdicts as CSV that lines up with the input and opens again."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv
from numpy.typing import NDArray

from mmpad_core.errors import InputError
from mmpad_core.io import names
from mmpad_core.series import Series

if TYPE_CHECKING:
    from mmpad_core.events.ranking import Event

CONFIRMED, DISMISSED = "confirmed", "dismissed"
_CELLS_PER_BLOCK = 500_000


def scores_csv(series: Series, scores: NDArray[np.float64], events: Sequence[Event] = ()) -> bytes:
    """One row per input row: time, channels, labels, `score`, and the rank of its event or 0."""
    return b"".join(score_blocks(series, scores, events))


def score_blocks(
    series: Series, scores: NDArray[np.float64], events: Sequence[Event] = ()
) -> Iterator[bytes]:
    """`scores_csv` in pieces, so that a long export takes little memory and can be interrupted."""
    if len(scores) != len(series):
        raise InputError(
            f"There are {len(scores):,} scores for {len(series):,} rows. Score this series again."
        )
    ranks = np.zeros(len(series), np.int64)
    for rank, event in enumerate(events, 1):
        ranks[event.start : event.end] = rank
    added: dict[str, NDArray[Any]] = {} if series.labels is None else {"label": series.labels}
    return _row_blocks(series, added | dict(zip(names.SCORE_COLUMNS, (scores, ranks), strict=True)))


def verdicts_csv(series: Series, verdicts: Mapping[tuple[int, int], str]) -> bytes:
    """One row per input row, from `{(start, end): "confirmed" | "dismissed"}`.

    `label` is 1 in confirmed events and 0 in dismissed ones. Elsewhere it is the input's own
    label, so that a review can be saved, opened and carried on.
    """
    if unknown := set(verdicts.values()) - {CONFIRMED, DISMISSED}:
        raise InputError(f"{unknown.pop()!r} is no verdict. Use {CONFIRMED!r} or {DISMISSED!r}.")
    labels = np.zeros(len(series), np.int8) if series.labels is None else series.labels.copy()
    words = np.full(len(series), None, object)
    for word in (DISMISSED, CONFIRMED):  # where two overlap, the confirmed one wins
        for (start, end), verdict in verdicts.items():
            if verdict == word:
                labels[start:end], words[start:end] = word == CONFIRMED, word
    return b"".join(_row_blocks(series, {"label": labels, names.VERDICT_COLUMNS[0]: words}))


def event_records(
    series: Series, events: Sequence[Event], scored_channels: Sequence[str]
) -> list[dict[str, Any]]:
    """Explained events as plain data, with their times and, if moved, their rows in the file."""
    records = []
    for event in events:
        record: dict[str, Any] = {
            "start": int(event.start),
            "end": int(event.end),
            "peak": int(event.peak),
            "score": float(event.score),
            "channels": [scored_channels[channel] for channel in event.channels],
            "view": event.view,
            "time_scale": int(event.time_scale),
        }
        if series.time is not None:
            rows = {"start_time": event.start, "last_time": event.end - 1, "peak_time": event.peak}
            record |= {key: series.time[row].isoformat() for key, row in rows.items()}
        if series.input_rows is not None:
            record["input_start"], record["input_end"] = series.input_span(event.start, event.end)
        records.append(record)
    return records


def events_csv(
    series: Series,
    events: Sequence[Event],
    scored_channels: Sequence[str],
    verdicts: Mapping[tuple[int, int], str],
) -> bytes:
    """One row per explained event, in the order given."""
    header = ["mmpad_event", "start", "end", "peak", "score", "channels", "view", "time_scale"]
    header += ["start_time", "last_time", "peak_time"] * (series.time is not None)
    header += ["input_start", "input_end"] * (series.input_rows is not None)
    header += ["verdict"]
    rows = [header]
    for rank, record in enumerate(event_records(series, events, scored_channels), 1):
        record["mmpad_event"] = rank
        record["channels"] = names.escape_formula("; ".join(record["channels"]))
        record["verdict"] = verdicts.get((record["start"], record["end"]), "")
        rows.append([record[key] for key in header])
    return _encode(rows, mark=not all(name.isascii() for name in series.channels))


def _row_blocks(series: Series, added: Mapping[str, NDArray[Any]]) -> Iterator[bytes]:
    """The input's rows in the input's order and form, followed by the `added` columns."""
    rows = np.arange(len(series)) if series.input_rows is None else series.input_rows
    long_form = series.long_form
    sensor_names = long_form.sensors if long_form else ()
    header = [*names.distinct(_input_header(series), reserved=["label", *added]), *added]
    yield _encode(
        [[names.escape_formula(name) for name in header]],
        mark=not all(name.isascii() for name in (*header, *sensor_names)),
    )

    times = _time_cells(series)
    sensors = pa.array([names.escape_formula(name) for name in sensor_names], pa.string())
    # The export holds what was measured. The reader fills the same gaps again.
    filled = np.zeros(series.values.shape, bool)
    if series.filled is not None:
        filled.flat[series.filled] = True
    step = max(1, _CELLS_PER_BLOCK // len(header))
    for first in range(0, len(rows), step):
        block = rows[first : first + step]
        columns = [] if times is None else [times.take(block)]
        channels = np.arange(len(series.channels))[:, None]
        if long_form:
            block_sensors = long_form.sensor_of_row[first : first + step]
            columns.append(sensors.take(block_sensors))
            channels = long_form.channel_of[block_sensors].T
        absent = filled[block, channels] | (channels < 0)
        values = np.where(absent, np.nan, series.values[block, channels])
        for column in (*values, *(column[block] for column in added.values())):
            columns.append(pa.array(column, from_pandas=True))
        sink = io.BytesIO()
        table = pa.table(columns, names=header)
        arrow_csv.write_csv(table, sink, arrow_csv.WriteOptions(include_header=False))
        yield sink.getvalue()


def _input_header(series: Series) -> list[str]:
    def named(role: str) -> list[str]:
        return [column.name for column in series.columns if column.role == role]

    header = []
    if series.time is not None or series.elapsed is not None:
        # A name that says "time" is kept. Any other might not be taken for one on opening.
        given = named("time")
        keep = len(given) == 1 and names.means_time(given[0])
        header.append(given[0] if keep else "time")
    if series.long_form:
        return [*header, "sensor", *named("channel")]
    return [*header, *series.channels]


def _time_cells(series: Series) -> pa.Array | None:
    if series.time is None:
        return None if series.elapsed is None else pa.array(series.elapsed)
    time = series.time if series.time.tz is None else series.time.tz_convert("UTC")
    instants = time.tz_localize(None).to_numpy()
    unit = next(
        u for u in ("s", "ms", "us", "ns") if (instants.astype(f"M8[{u}]") == instants).all()
    )
    if series.time.tz is None:
        return pa.array(instants.astype(f"M8[{unit}]"))
    local = series.time.tz_localize(None).to_numpy()
    minutes, which = np.unique((local - instants) // np.timedelta64(1, "m"), return_inverse=True)
    offsets = np.array(
        [f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in minutes]
    )
    return pa.array(np.char.add(local.astype(f"M8[{unit}]").astype(str), offsets[which]))


def _encode(rows: Iterable[Sequence[object]], *, mark: bool) -> bytes:
    """`mark` adds a byte-order mark, without which Excel garbles anything beyond ASCII."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return codecs.BOM_UTF8 * mark + text.getvalue().encode()
