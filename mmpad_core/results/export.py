"""This module exports scores, events and verdicts as CSV that lines up with the input."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv
from numpy.typing import NDArray

from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Span
from mmpad_core.io import names
from mmpad_core.results.events import Event
from mmpad_core.results.result import Result
from mmpad_core.review.verdicts import CONFIRMED, Verdicts

_CELLS_PER_BLOCK = 500_000
_DETAILS = ("channel", "kind", "start", "end", "peak", "value", "median", "low", "high")


def scores_csv(series: Series, scores: Floats, events: Sequence[Event] = ()) -> bytes:
    """Return the input's rows as CSV, each with its score and the rank of its event or 0."""
    return b"".join(score_blocks(series, scores, events))


def score_blocks(series: Series, scores: Floats, events: Sequence[Event] = ()) -> Iterator[bytes]:
    """Return `scores_csv` in pieces, so that it takes little memory and can be interrupted."""
    if len(scores) != len(series):
        raise InputError(
            f"There are {len(scores):,} scores for {len(series):,} rows. Score this series again."
        )
    ranks = np.zeros(len(series), np.int64)
    for rank, event in enumerate(events, 1):
        for start, end in event.own_spans:
            ranks[start:end] = rank
    added: dict[str, NDArray[Any]] = {} if series.labels is None else {"label": series.labels}
    return _row_blocks(series, added | dict(zip(names.SCORE_COLUMNS, (scores, ranks), strict=True)))


def verdicts_csv(series: Series, verdicts: Verdicts) -> bytes:
    """Return the input's rows as CSV, each with a label and the reviewer's verdict.

    `label` is 1 in confirmed events and 0 in dismissed ones. Elsewhere it is the input's own
    label, so that a review can be saved, opened and carried on.
    """
    labels = np.zeros(len(series), np.int8) if series.labels is None else series.labels.copy()
    words = np.full(len(series), None, object)
    for (start, end), verdict in verdicts.by_span.items():
        labels[start:end], words[start:end] = verdict == CONFIRMED, verdict
    return b"".join(_row_blocks(series, {"label": labels, names.VERDICT_COLUMNS[0]: words}))


def review_csv(series: Series, verdicts: Verdicts) -> bytes:
    """Return CSV with a row for each span with a verdict, and for each comment outside them."""
    times = [] if series.time is None else ["start_time", "last_time"]
    loose_comments = [span for span in verdicts.comments if not verdicts.of(span)]
    spans = sorted([*verdicts.by_span, *loose_comments])
    records = [_span_cells(series, span) | _verdict_cells(verdicts, span) for span in spans]
    header = ["start", "end", *times, "verdict", "comment"]
    return _to_csv(header, records, verdicts.comments.values())


def event_records(
    series: Series, events: Sequence[Event], scored_channels: Sequence[str]
) -> list[dict[str, Any]]:
    """Return explained events as dicts for JSON, with their times and rows in the input file."""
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
        if event.severity is not None:
            record |= _check_fields(event, scored_channels)
        records.append(record)
    return records


def detection_record(found: Result, events: Sequence[Event]) -> dict[str, Any]:
    """Return a result and these explained events as a dict for JSON."""
    series = found.series
    return {
        "events": event_records(series, events, series.channels),
        "file": series.name,
        "rows": len(series),
        "channels": series.channels,
        **found.choices._asdict(),
        "threshold": found.threshold,
        "notes": found.notes,
    }


def _check_fields(event: Event, channels: Sequence[str]) -> dict[str, Any]:
    """Return the fields of an event's record that only `check` fills in."""
    expected = {}
    for band in event.expected:
        inside = slice(event.start - band.start, event.end - band.start)
        ends = float(np.fmin.reduce(band.low[inside])), float(np.fmax.reduce(band.high[inside]))
        expected[channels[band.channel]] = ends if np.isfinite(ends).all() else None
    return {
        "severity": round(event.severity or 0.0, 2),
        "grade": event.grade,
        "kind": event.kind,
        "reason": event.reason,
        "count": event.count,
        "repeats": event.repeats,
        "expected": expected,
        "details": [
            {name: getattr(one, name) for name in _DETAILS} | {"channel": channels[one.channel]}
            for one in event.details
        ],
    }


def expected_range(record: Mapping[str, Any]) -> dict[str, float | None]:
    """Return the expected low and high of an event record's first channel, as table cells."""
    low, high = record["expected"].get(record["channels"][0]) or (None, None)
    return {"expected_low": low, "expected_high": high}


def events_csv(
    series: Series,
    events: Sequence[Event],
    scored_channels: Sequence[str],
    verdicts: Verdicts,
) -> bytes:
    """Return CSV with a row for each explained event, and for each span the reviewer added.

    An event has the reviewer's edges, if they were moved.
    """
    header = ["mmpad_event", "start", "end", "peak", "score", "channels", "view", "time_scale"]
    header += ["start_time", "last_time", "peak_time"] * (series.time is not None)
    header += ["input_start", "input_end"] * (series.input_rows is not None)
    header += ["verdict"]
    if judged := any(event.severity is not None for event in events):
        header += ["severity", "grade", "kind", "count", "expected_low", "expected_high", "reason"]
    header += ["found_start", "found_end", "comment"]
    records = event_records(series, events, scored_channels)
    for rank, (event, record) in enumerate(zip(events, records, strict=True), 1):
        record["mmpad_event"] = rank
        if judged:
            record |= expected_range(record)
            record["reason"] = names.escape_formula(record["reason"])
        record["channels"] = names.escape_formula("; ".join(record["channels"]))
        record |= {"found_start": event.start, "found_end": event.end}
        record |= _span_cells(series, verdicts.reviewed(event.span, event.own_spans[0]))
        record |= _verdict_cells(verdicts, event.own_spans[0])
    for span in verdicts.missed(span for event in events for span in event.judged_spans):
        cells = _span_cells(series, span) | _verdict_cells(verdicts, span)
        records.append(cells | {"view": "label"})
    return _to_csv(header, records, [*series.channels, *verdicts.comments.values()])


def _span_cells(series: Series, span: Span) -> dict[str, Any]:
    place: dict[str, Any] = {"start": span[0], "end": span[1]}
    if series.time is not None:
        first, last = series.time[[span[0], span[1] - 1]]
        place |= {"start_time": first.isoformat(), "last_time": last.isoformat()}
    if series.input_rows is not None:
        place["input_start"], place["input_end"] = series.input_span(*span)
    return place


def _verdict_cells(verdicts: Verdicts, span: Span) -> dict[str, str]:
    comment = names.escape_formula(verdicts.comment_on(span))
    return {"verdict": verdicts.of(span) or "", "comment": comment}


def _row_blocks(series: Series, added: Mapping[str, NDArray[Any]]) -> Iterator[bytes]:
    """Yield CSV blocks of the input's rows in their order and form, plus the `added` columns."""
    rows = np.arange(len(series)) if series.input_rows is None else series.input_rows
    long_form = series.long_form
    sensor_names = long_form.sensors if long_form else ()
    header = [*names.distinct(_input_header(series), reserved=["label", *added]), *added]
    yield _to_csv([names.escape_formula(name) for name in header], [], [*header, *sensor_names])

    times = _time_cells(series)
    sensors = pa.array([names.escape_formula(name) for name in sensor_names], pa.string())
    # The export holds what was measured. The reader fills the same gaps again.
    filled = series.filled_cells()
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
        keep = len(given) == 1 and names.is_time_name(given[0])
        header.append(given[0] if keep else "time")
    if series.long_form:
        return [*header, "sensor", *named("channel")]
    return [*header, *series.channels]


def _time_cells(series: Series) -> pa.Array | None:
    """Return the export's time column at the coarsest exact unit, or None without times."""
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


def _to_csv(
    header: Sequence[str], records: Iterable[Mapping[str, Any]], user_texts: Iterable[str]
) -> bytes:
    """Return the records as CSV, with a byte-order mark if any of `user_texts` is not ASCII."""
    text = io.StringIO()
    writer = csv.DictWriter(text, header, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    # Without the mark, Excel garbles anything beyond ASCII.
    return text.getvalue().encode("utf-8" if all(map(str.isascii, user_texts)) else "utf-8-sig")
