"""The JSON replies of monitoring services: named series, each with times of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import quoted
from mmpad_core.io import limits
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.names import distinct, means_time

_STATISTICS = ("Average", "Sum", "Minimum", "Maximum", "SampleCount")
_CLOUDWATCH_UNITS = {"None": "", "Count": "", "Percent": "%", "Bytes": "B", "Seconds": "s"}
_CLOUDWATCH_UNITS |= {"Milliseconds": "ms", "Microseconds": "µs", "Bytes/Second": "B/s"}


@dataclass(frozen=True)
class Columns:
    names: list[str] | None
    cells: list[Sequence[Any]]  # at least one column, and all of one length above 0
    units: list[str] | None = None


@dataclass(frozen=True)
class Metric:
    labels: dict[str, Any]
    points: list[Any]  # pairs of time and value
    unit: str = ""


def refuse_error_reply(document: Any) -> None:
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


def read_reply(node: Any) -> Columns | None:
    """If `node` is a list of metrics, or CloudWatch's statistics."""
    if isinstance(node, dict):
        metrics = _statistics(node) or _metrics([node]) or _by_name(node)
    else:
        metrics = _metrics(node) if isinstance(node, list) else []
    return _joined(metrics) if any(metric.points for metric in metrics) else None


def _metrics(items: list[Any]) -> list[Metric]:
    metrics = []
    for item in items:
        if not isinstance(item, dict) or (metric := _metric(item)) is None:
            return []
        metrics.append(metric)
    return metrics


def _metric(item: dict[str, Any]) -> Metric | None:
    labels = item.get("metric")
    if not isinstance(labels, dict):
        keys = ("Label", "Id", "target", "name", "metric", "label", "id")
        labels = {"__name__": next((item[key] for key in keys if item.get(key)), "value")}
    for times, values in (("Timestamps", "Values"), ("timestamps", "values")):
        if isinstance(item.get(times), list) and isinstance(item.get(values), list):
            if len(item[times]) != len(item[values]):
                raise InputError(f"{times} and {values} differ in length. Export the data again.")
            if any(isinstance(value, list | dict) for value in item[values][:1]):
                return None
            return Metric(labels, list(zip(item[times], item[values], strict=True)))
    if _are_pairs(item.get("datapoints")):  # Graphite puts the value first
        return Metric(labels, [pair[::-1] for pair in item["datapoints"]])
    if "metric" in item or "name" in item or "label" in item:
        for key in ("values", "pointlist", "points", "data") * ("columns" not in item):
            if _are_pairs(item.get(key)):
                return Metric(labels, item[key])
    return None


def _by_name(node: dict[str, Any]) -> list[Metric]:
    """Several series under their names, each a list of times with one value."""
    metrics = [Metric({"__name__": name}, _points(items)) for name, items in node.items()]
    return metrics if len(metrics) > 1 and all(metric.points for metric in metrics) else []


def _points(items: Any) -> list[Any]:
    if not isinstance(items, list) or not items:
        return []
    if _are_pairs(items):
        first = items[0][0]
        is_time = first > 1e8 if isinstance(first, float) else kind_of(str(first)) is Kind.TIME
        return items if is_time else []
    if not isinstance(items[0], dict) or len(items[0]) != 2:
        return []
    value, time = sorted(items[0], key=means_time)
    if not means_time(time) or isinstance(items[0][value], list | dict):
        return []
    alike = all(isinstance(item, dict) and item.keys() <= {time, value} for item in items)
    return [(item.get(time), item.get(value)) for item in items] if alike else []


def _are_pairs(node: Any) -> bool:
    return isinstance(node, list) and all(isinstance(p, list) and len(p) == 2 for p in node)


def _statistics(node: dict[str, Any]) -> list[Metric]:
    points = node.get("Datapoints")
    if not isinstance(points, list) or not all(isinstance(point, dict) for point in points):
        return []
    found: dict[str, list[Any]] = {}
    for point in points:
        extended = point.get("ExtendedStatistics")
        values = {key: point[key] for key in _STATISTICS if key in point}
        for key, value in (values | (extended if isinstance(extended, dict) else {})).items():
            found.setdefault(key, []).append((point.get("Timestamp"), value))
    label, unit = node.get("Label", ""), str(points[0].get("Unit", "")) if points else ""
    unit = _CLOUDWATCH_UNITS.get(unit, unit)
    return [
        Metric(
            {"__name__": label if label and len(found) == 1 else f"{label} {key}".strip()},
            pairs,
            "" if key == "SampleCount" else unit,
        )
        for key, pairs in found.items()
    ]


def _joined(metrics: list[Metric]) -> Columns:
    """A row for each time that any of them has."""
    names, rows = distinct(_names(metrics)), dict[tuple[Any, int], int]()
    columns: dict[str, dict[int, Any]] = {name: {} for name in names}
    for name, metric in zip(names, metrics, strict=True):
        repeats: dict[Any, int] = {}
        for time, value in metric.points:
            time = time if isinstance(time, str | float) else None
            repeats[time] = repeats.get(time, -1) + 1
            columns[name][rows.setdefault((time, repeats[time]), len(rows))] = value
    limits.check_shape(len(rows), len(columns), bytes_per_cell=8 + limits.BYTES_PER_HELD_CELL)
    cells: list[Sequence[Any]] = [list(map(own.get, range(len(rows)))) for own in columns.values()]
    units = [metric.unit for metric in metrics]
    return Columns(["time", *columns], [[time for time, _ in rows], *cells], ["", *units])


def _names(metrics: list[Metric]) -> list[str]:
    """As Prometheus writes them, but with only the labels that tell them apart."""
    first, names = metrics[0].labels, []
    keys = {
        key
        for metric in metrics
        for key in (*metric.labels, *first)
        if metric.labels.get(key) != first.get(key)
    }
    for metric in metrics:
        name = str(metric.labels.get("__name__", ""))
        shown = keys if name or keys else metric.labels
        labels = ",".join(
            f"{key}={value}"
            for key, value in metric.labels.items()
            if key in shown and key != "__name__"
        )
        names.append(f"{name}{{{labels}}}" if name and labels else name or labels or "value")
    return names
