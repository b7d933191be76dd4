"""JSON with several like tables, pages, warnings and histograms."""

import json

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError
from tests.io.documents import SECONDS, STAMPS, A, B, pairs
from tests.io.tables import FLOW, ROWS, TIME, VALUES, noted, read

ALL = slice(None)
TWO = (("a", A), ("b", B))


def records(values, rows=ALL, key="value", **more):
    return [{"time": t, key: v, **more} for t, v in pairs(STAMPS, values)][rows]


def prometheus(*series, **more):
    return {"status": "success", "data": {"resultType": "matrix", "result": series}, **more}


def metric(zone, values, rows=ALL, times=SECONDS):
    return {"metric": {"__name__": "load", "zone": zone}, "values": pairs(times, values)[rows]}


def cloudwatch(name, values, rows, status="Complete"):
    points = {"Timestamps": STAMPS[rows], "Values": values[rows]}
    return {"Id": name, "Label": name, "StatusCode": status, **points}


def wide(rows):
    return [{"time": t, "a": a, "b": b} for t, a, b in zip(STAMPS, A, B, strict=True)][rows]


# Each writes some rows of both series, and has the names that they are to get.
LAYOUTS = {
    "a name and a unit further up": (
        lambda rows: {
            "value": [
                {
                    "id": f"/metrics/{len(name)}{name}",
                    "name": {"value": name, "localizedValue": name.upper()},
                    "errorCode": "Success",
                    "timeseries": [{"metadatavalues": [], "data": records(v, rows, "average")}],
                }
                for name, v in TWO
            ]
        },
        ("a", "b"),
    ),
    "a description beside, and flags": (
        lambda rows: {
            "timeSeries": [
                {
                    "site": {"siteName": "Creek", "codes": [{"value": "1"}, {"value": "2"}]},
                    "variable": {"variableCode": f"0{name}", "variableName": name},
                    "values": [{"value": records(v, rows, qualifiers=["P"])}],
                }
                for name, v in TWO
            ]
        },
        ("a", "b"),
    ),
    "tags": (
        lambda rows: {
            "series": [
                {
                    "name": "cpu",
                    "tags": {"host": name},
                    "columns": ["time", "mean"],
                    "values": pairs(STAMPS, v)[rows],
                }
                for name, v in TWO
            ]
        },
        ("a", "b"),
    ),
    "a key that suggests no name": (
        lambda rows: {"wells": [{"bore": name, "log": records(v, rows)} for name, v in TWO]},
        ("a", "b"),
    ),
    "keyed by name": (
        lambda rows: {"ok": True, "data": {n: {"history": records(v, rows)} for n, v in TWO}},
        ("a", "b"),
    ),
    "keyed by number": (
        lambda rows: {"101": records(A, rows), "102": records(B, rows)},
        ("101", "102"),
    ),
    "keyed by time": (
        lambda rows: {
            "all": [{"tags": {"host": n}, "dps": dict(pairs(STAMPS, v)[rows])} for n, v in TWO]
        },
        ("a", "b"),
    ),
    "columns": (
        lambda rows: {"places": [{"city": n, "t": STAMPS[rows], "rain": v[rows]} for n, v in TWO]},
        ("a", "b"),
    ),
    "metrics": (
        lambda rows: prometheus(*(metric(name, v, rows) for name, v in TWO)),
        ("load{zone=a}", "load{zone=b}"),
    ),
    "metrics of one name": (
        lambda rows: {
            "series": [
                {"metric": "cpu", "scope": name, "pointlist": pairs(SECONDS, v)[rows]}
                for name, v in TWO
            ]
        },
        ("cpu a", "cpu b"),
    ),
    "records": (lambda rows: {"items": wide(rows)}, ("a", "b")),
    "rows": (
        lambda rows: {"columns": ["time", "a", "b"], "rows": [[*r.values()] for r in wide(rows)]},
        ("a", "b"),
    ),
    "long form": (
        lambda rows: {"items": [r for n, v in TWO for r in records(v, rows, sensor=n)]},
        ("a", "b"),
    ),
}
PAGINGS = {
    "one page": [ALL],
    "long pages": [slice(0, 100), slice(100, 200), slice(200, None)],
    "short pages": [slice(at, at + 20) for at in range(0, ROWS, 20)],
    "a last page of one row": [slice(0, ROWS - 1), slice(ROWS - 1, None)],
    "an empty last page": [slice(0, 120), slice(120, None), slice(0, 0)],
    "newest page first": [slice(120, None), slice(0, 120)],
    "overlapping pages": [slice(0, 150), slice(100, None)],
}


@pytest.mark.parametrize("paging", PAGINGS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_like_tables_are_channels_and_pages_are_joined(layout, paging):
    write, channels = LAYOUTS[layout]
    pages = [write(rows) for rows in PAGINGS[paging]]
    for at, page in enumerate(pages, 1):
        page |= {"page": at, "requestId": f"r{at}", "next": f"c{at}" if at < len(pages) else None}
    for text in ("\n".join(map(json.dumps, pages)), json.dumps({"pages": pages}, indent=1)):
        series = read(text)
        assert series.channels == channels
        np.testing.assert_array_equal(series.values, VALUES)
        assert list(series.time) == list(TIME)
        assert not noted(series, "incomplete") and not noted(series, "--sheet")


def test_like_tables_of_several_columns():
    text = json.dumps([{"station": name, "data": wide(ALL)} for name in ("north", "south")])
    assert read(text).channels == ("north a", "north b", "south a", "south b")
    assert read(text, sheet="1.data").channels == ("a", "b")


def test_like_tables_without_names_or_without_times_are_kept_apart():
    unnamed = [{"data": records(v)} for _, v in TWO]
    untimed = {"series": [{"name": name, "data": v} for name, v in TWO]}
    for document in (unnamed, untimed):
        np.testing.assert_array_equal(read(json.dumps(document)).values, VALUES)


def test_pages_that_each_start_with_the_header():
    pages = [{"values": [["time", "a"], *pairs(STAMPS, A)[rows]]} for rows in PAGINGS["long pages"]]
    series = read(json.dumps(pages))
    assert (series.channels, list(series.time)) == (("a",), list(TIME))


def test_series_that_follow_each_other_are_no_pages():
    halves = (("old", slice(0, 120)), ("new", slice(120, None)))
    document = [{"device": name, "data": records(A, rows)} for name, rows in halves]
    assert read(json.dumps(document)).channels == ("old", "new")


def test_records_with_a_short_series_of_their_own_stay_records():
    ahead = [{"time": stamp, "rain": 0.5} for stamp in STAMPS[:12]]
    series = read(json.dumps(records(A, key="flow", forecast=ahead)))
    np.testing.assert_array_equal(series.values[:, series.channels.index("flow")], FLOW)


@pytest.mark.parametrize(
    "sign",
    [
        {"NextToken": "abc"},
        {"nextPageToken": "abc"},
        {"@odata.nextLink": "/items?skip=240"},
        {"links": {"self": "/1", "next": "/2"}},
        {"links": [{"rel": "self", "href": "/1"}, {"rel": "next", "href": "/2"}]},
        {"meta": {"has_more": True}},
        {"exceededTransferLimit": True},
        {"timed_out": True},
        {"status": "partial"},
        {"jobComplete": False},
    ],
    ids=str,
)
def test_a_reply_that_says_it_is_incomplete(sign):
    for page in ({"items": wide(ALL)}, prometheus(metric("a", A)), {"time": STAMPS, "a": A}):
        assert any("incomplete" in doubt for doubt in read(json.dumps(page | sign)).doubts)


def test_a_whole_reply_gets_no_such_note():
    signs = {"next": None, "NextToken": "", "has_more": False, "message": "OK", "warnings": []}
    series = read(json.dumps({"items": records(A, message="valve open", next="b"), **signs}))
    assert not noted(series, "The reply")


def test_only_the_last_page_of_each_series_says_whether_it_is_whole():
    first, second = slice(0, 120), slice(120, None)
    results = [cloudwatch(name, v, first, "PartialData") for name, v in TWO]
    results.append(cloudwatch("b", B, second))
    assert noted(read(json.dumps({"MetricDataResults": results})), "incomplete", "PartialData")
    results.append(cloudwatch("a", A, second))
    series = read(json.dumps({"MetricDataResults": results}))
    np.testing.assert_array_equal(series.values, VALUES)
    assert not noted(series, "incomplete")


@pytest.mark.parametrize(
    "warning",
    [
        {"warnings": ["a store is down"]},
        {"warnings": ["slow", "a store is down"]},
        {"Messages": [{"Code": "Limit", "Value": "a store is down"}]},
        {"meta": {"notices": [{"severity": "warning", "text": "a store is down"}]}},
        {"errors": [{"message": "a store is down"}]},
    ],
    ids=str,
)
def test_warnings_are_shown_from_any_page(warning):
    pages = [prometheus(metric("a", A, rows)) for rows in PAGINGS["long pages"]]
    pages[1] |= warning
    assert noted(read(json.dumps(pages)), "The reply says", "a store is down")
    with pytest.raises(InputError, match=r"no series.*a store is down"):
        read(json.dumps(prometheus(**warning)))


@pytest.mark.parametrize("cell", [{"count": "3", "buckets": [[0, "1", "2", "3"]]}, [1, 2, 0]])
def test_histograms_are_left_out_by_name(cell):
    histogram = {"metric": {"__name__": "wait"}, "histograms": [[t, cell] for t in SECONDS]}
    series = read(json.dumps(prometheus(histogram, metric("a", A), metric("b", B))))
    np.testing.assert_array_equal(series.values, VALUES)
    assert noted(series, "'wait'", "histogram")
    for alone in (prometheus(histogram), {"heatmap": histogram["histograms"]}):
        with pytest.raises(InputError, match="histogram"):
            read(json.dumps(alone))


NIGHT = pd.date_range("2023-11-15 01:00", periods=ROWS, freq="15s")


@pytest.mark.parametrize("unix", [True, False])
@pytest.mark.parametrize("lag", [0, 2])
def test_a_series_that_starts_late_leaves_the_rows_in_order(unix, lag):
    times = [NIGHT, NIGHT + pd.Timedelta(seconds=lag)]
    a, b = (t.as_unit("s").asi8.tolist() if unix else list(t.strftime("%FT%T")) for t in times)
    series = read(
        json.dumps(prometheus(metric("a", A, slice(100, None), a), metric("b", B, ALL, b)))
    )
    assert series.time.is_monotonic_increasing
    np.testing.assert_array_equal(series.values[series.time.isin(times[1]), 1], B)


def test_unix_times_know_no_summer_time():
    table = pd.DataFrame({"time": NIGHT.as_unit("s").asi8, "flow": FLOW})
    series = read(pd.concat([table[100:], table[:100]]))
    np.testing.assert_array_equal(series.values[:, 0], FLOW)
