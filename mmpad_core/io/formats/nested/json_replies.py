"""Read the JSON replies of services such as Prometheus and CloudWatch, and their warnings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import Doubt, listed, quoted
from mmpad_core.io import limits
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.names import is_time_name, may_be_time_name

Labels = dict[str, Any]  # the plain values around a table, by their paths
Path = tuple[str | int, ...]
SeenLabels = list[tuple[Path, Labels]]

NAMING = re.compile(
    r"(?i)(name|label|metric|\btag|target|title|sensor|device|station)([._]?id|\.value)?$"
    r"|\b(tags|labels|dimensions)\."
)
_WARNING = re.compile(r"(?i)(warning|error|notice|message)s?(\.\d+)?(\.(message|text|value))?$")
_INCOMPLETE = re.compile(
    r"(?i)((next|continuation)_?(page)?_?(token|cursor|key|link|ur[il]|offset)?(\.\w+)?|\bcursor)"
    r"=(?!none$|false$|-?[01]\.0$|$)|\.rel=next$|(status|state)\w*=(partial|incomplete|truncated)"
    r"|(more|truncated|partial|incomplete|timed_?out|exceeded)\w*=true|(complete|\blast)=false"
)
_UNITS = {"None": "", "Count": "", "Percent": "%", "Bytes": "B", "Seconds": "s"}
_UNITS |= {"Milliseconds": "ms", "Microseconds": "µs", "Bytes/Second": "B/s"}


@dataclass(frozen=True)
class JsonTable:
    """A JSON table holds columns found in a document, with their path and the labels around."""

    names: list[str] | None
    cells: list[Sequence[Any]]  # at least one column, and all of one length
    units: list[str] | None = None
    metric: Labels | None = None  # its name and labels, if it is a reply's series
    path: Path = ()
    labels: dict[tuple[int, str], Any] = field(default_factory=dict)  # by depth and path
    is_list: bool = True  # of rows, and no object of columns

    def __len__(self) -> int:
        return len(self.cells[0])

    @property
    def is_series(self) -> bool:
        """Return whether the table has a time column or enough rows to be a series."""
        return self.time is not None or len(self) >= 16

    @cached_property
    def time(self) -> int | None:
        """Return the position of the time column, or None."""
        names = self.names or [""] * len(self.cells)
        for at in sorted(range(len(names)), key=lambda at: not is_time_name(names[at])):
            cell = next(iter(self.cells[at]), None)
            likely = not at or isinstance(cell, str) or may_be_time_name(names[at])
            if is_time_name(names[at]) or (likely and len(names) > 1 and is_time(cell)):
                return at
        return None


def is_time(cell: Any) -> bool:
    """Return whether a JSON value looks like a date, a clock time or Unix time."""
    if isinstance(cell, str):
        return kind_of(cell) is Kind.TIME or bool(re.fullmatch(r"1\d{9}(\d{3})?", cell))
    return isinstance(cell, float) and cell > 1e8


def path_pattern(path: Path) -> str:
    """Return a path joined by dots, with * for each list index."""
    return ".".join(step if isinstance(step, str) else "*" for step in path)


def reply_notes(described: SeenLabels) -> list[str]:
    """Return notes on a reply's warnings, and on signs that it lacks further pages."""
    said = [v for _, own in described for key, v in own.items() if _WARNING.search(key)]
    said = [v for v in said if isinstance(v, str) and v.lower() not in ("", "ok", "success")]
    notes: list[str] = [Doubt(f"The reply says: {v[:300]!r}.") for v in [*dict.fromkeys(said)][:6]]
    pages = {
        (path_pattern(path), *(str(v) for key, v in own.items() if NAMING.fullmatch(key))): own
        for path, own in described
    }
    last = [f"{key}={v}" for own in pages.values() for key, v in own.items()]
    if signs := list(dict.fromkeys(filter(_INCOMPLETE.search, last))):
        remedy = "Add its further pages to the file, or ask for less."
        notes.append(Doubt(f"The reply says that it is incomplete: {listed(signs, 3)}. {remedy}"))
    return notes


def refuse_error_reply(document: Any) -> None:
    """Raise `InputError` if the JSON is a service's error, or the reply to an instant query."""
    if not isinstance(document, dict):
        return
    if document.get("status") == "error":
        raise InputError(
            f"The file is an error reply: {quoted(str(document.get('error')))}. Mend the query."
        )
    data = document.get("data")
    if isinstance(data, dict) and data.get("resultType") in ("vector", "scalar"):
        raise InputError(
            "The file is the reply to an instant query, with one moment only. Use Prometheus's "
            "query_range."
        )


def read_reply(item: dict[str, Any]) -> list[JsonTable]:
    """Return the series in an object, if it is a known service's metric or statistics."""
    labels = item.get("metric")
    if not isinstance(labels, dict):
        keys = ("Label", "Id", "target", "name", "metric", "label", "id")
        labels = {"__name__": next((item[key] for key in keys if item.get(key)), "")}
    for times, values in (("Timestamps", "Values"), ("timestamps", "values")):
        if isinstance(item.get(times), list) and isinstance(item.get(values), list):
            if len(item[times]) != len(item[values]):
                raise InputError(f"{times} and {values} differ in length. Export the data again.")
            return [_metric_table(labels, list(zip(item[times], item[values], strict=True)))]
    if _are_pairs(item.get("datapoints")):  # Graphite puts the value first
        return [_metric_table(labels, [pair[::-1] for pair in item["datapoints"]])]
    if item.keys() & {"metric", "name", "label"} and "columns" not in item:
        lists = ("values", "pointlist", "points", "data", "histograms")
        return [_metric_table(labels, item[key]) for key in lists if _are_pairs(item.get(key))]
    return _cloudwatch_tables(item.get("Datapoints"), labels)


def _metric_table(labels: Labels, points: list[Any]) -> JsonTable:
    """Return (time, value) pairs as the table of a metric with these labels."""
    return JsonTable(["time", "value"], [*zip(*points, strict=True)] or [(), ()], metric=labels)


def _are_pairs(node: Any) -> bool:
    return isinstance(node, list) and all(isinstance(p, list) and len(p) == 2 for p in node)


def _cloudwatch_tables(points: Any, labels: Labels) -> list[JsonTable]:
    """Return CloudWatch's "Datapoints" as a list of one table, or [] if these are none."""
    if not isinstance(points, list) or set(map(type, points)) != {dict}:
        return []
    rows = [p | e if isinstance(e := p.get("ExtendedStatistics"), dict) else p for p in points]
    numeric = (key for row in rows for key, value in row.items() if isinstance(value, float))
    names = list(dict.fromkeys(["Timestamp", *numeric]))
    limits.check_shape(len(rows), len(names), bytes_per_cell=26)
    unit = _UNITS.get(unit := str(rows[0].get("Unit", "")), unit)
    units = ["" if name in ("Timestamp", "SampleCount") else unit for name in names]
    return [JsonTable(names, [[row.get(name) for row in rows] for name in names], units, labels)]


def metric_names(tables: list[JsonTable]) -> list[str]:
    """Return names as Prometheus writes them, with only the labels that tell the series apart."""
    metrics, names = [table.metric or {} for table in tables], []
    first = metrics[0]
    keys = {key for own in metrics for key in (*own, *first) if own.get(key) != first.get(key)}
    for own in metrics:
        name = str(own.get("__name__", ""))
        shown = (keys if name or keys else own.keys()) - {"__name__"}
        labels = ",".join(f"{key}={value}" for key, value in own.items() if key in shown)
        names.append(f"{name}{{{labels}}}" if name and labels else name or labels)
    return names
