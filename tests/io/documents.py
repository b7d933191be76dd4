"""The small table as services and other programs write it."""

import numpy as np
from scipy import io as scipy_io

from tests.io.tables import FLOW, TEMP, TIME, written

STAMPS, SECONDS = list(TIME.strftime("%FT%T")), TIME.as_unit("s").asi8.tolist()
A, B = FLOW.tolist(), TEMP.tolist()


def pairs(first, second):
    return list(zip(first, second, strict=True))


DOCUMENTS = {
    "wrapped records": (
        {
            "page": [1, 9],
            "result": {
                "items": [
                    {"at": t, "id": "x", "v": {"flow": a, "temp": str(b)}}
                    for t, a, b in zip(STAMPS, A, B, strict=True)
                ]
            },
        },
        ("v.flow", "v.temp"),
    ),
    "columns": (
        {"height": 38, "hourly_units": {"a": "mm"}, "hourly": {"time": STAMPS, "a": A, "b": B}},
        ("a", "b"),
    ),
    "rows": ([["time", "a", "b"], *zip(STAMPS, A, B, strict=True)], ("a", "b")),
    "bare rows": (list(zip(SECONDS, A, B, strict=True)), ("column 2", "column 3")),
    "keyed by time": (
        {
            "Meta": {"Symbol": "A"},
            "Series": {t: {"a": a, "b": b} for t, (a, b) in pairs(STAMPS, pairs(A, B))},
        },
        ("a", "b"),
    ),
    "Prometheus": (
        {
            "status": "success",
            "data": {
                "resultType": "matrix",
                "result": [
                    {
                        "metric": {"__name__": "load", "job": "kiln", "zone": zone},
                        "values": pairs(SECONDS, map(str, values)),
                    }
                    for zone, values in (("a", A), ("b", B))
                ],
            },
        },
        ("load{zone=a}", "load{zone=b}"),
    ),
    "CloudWatch data": (
        {
            "MetricDataResults": [
                {"Id": "m", "Label": name, "Timestamps": STAMPS[::-1], "Values": values[::-1]}
                for name, values in (("CPU", A), ("Net", B))
            ],
            "Messages": [],
        },
        ("CPU", "Net"),
    ),
    "CloudWatch statistics": (
        {
            "Label": "Wait",
            "Datapoints": [
                {"Timestamp": STAMPS[at], "Average": A[at], "Maximum": B[at], "Unit": "Seconds"}
                for at in np.random.default_rng(0).permutation(len(A))
            ],
        },
        ("Wait Average", "Wait Maximum"),
    ),
    "Graphite": (
        [{"target": name, "datapoints": pairs(v, SECONDS)} for name, v in (("a", A), ("b", B))],
        ("a", "b"),
    ),
    "series by name": (
        {"a": [{"ts": t, "value": str(v)} for t, v in pairs(SECONDS, A)], "b": pairs(SECONDS, B)},
        ("a", "b"),
    ),
    "Elasticsearch": (
        {
            "took": 3,
            "buckets": [
                {"key_as_string": stamp, "key": 1000 * t, "a": {"value": a}, "b": {"value": b}}
                for stamp, t, a, b in zip(STAMPS, SECONDS, A, B, strict=True)
            ],
        },
        ("a.value", "b.value"),
    ),
    "InfluxDB": (
        {
            "results": [
                {
                    "statement_id": 0,
                    "series": [
                        {
                            "name": "pump",
                            "columns": ["time", "a", "b"],
                            "values": list(zip(STAMPS, A, B, strict=True)),
                        }
                    ],
                }
            ]
        },
        ("a", "b"),
    ),
    "Home Assistant": (
        [
            [{"entity_id": name, "state": str(v), "last_changed": t} for t, v in pairs(STAMPS, vs)]
            for name, vs in (("sensor.a", A), ("sensor.b", B))
        ],
        ("sensor.a", "sensor.b"),
    ),
}


def mat(variables, **options):
    return written(lambda stream: scipy_io.savemat(stream, variables, **options))
