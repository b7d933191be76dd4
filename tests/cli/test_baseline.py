import json
from pathlib import Path

import pytest

from mmpad_core import Baseline, check
from tests.checking.test_many import table


@pytest.fixture
def saved(mmpad):
    Path("runs").mkdir()
    tables = {"healthy": table(0, rows=1000), "runs/a": table(1), "runs/b": table(2, 9)}
    for name, one in tables.items():
        one.to_csv(f"{name}.csv", index=False)
    return mmpad("baseline", "healthy.csv", "--out", "pump.baseline")


def test_the_commands_give_what_python_gives(mmpad, saved):
    assert (saved.code, saved.out) == (
        0,
        "pump.baseline: 1,000 rows of 2 channels, from healthy.csv\n",
    )
    for name, code in (("runs/a.csv", 0), ("runs/b.csv", 1)):
        outcome = mmpad("check", name, "--baseline", "pump.baseline", "--json")
        expected = check(name, baseline=Baseline("healthy.csv")).record()
        assert (outcome.code, outcome.out) == (code, json.dumps(expected) + "\n")


def test_a_baseline_from_stretches_of_several_files(mmpad, saved):
    assert mmpad("baseline", "runs", "--rows", ":150", "--rows", "300:", "--out", "b").code == 0
    assert [source.rows for source in Baseline.load("b").sources] == [150, 100, 150, 100]


def test_many_files_make_a_table_with_the_worst_first(mmpad, saved):
    assert mmpad("check", "runs/a*", "--baseline", "pump.baseline").code == 0
    assert mmpad("check", "runs", "--baseline", "pump.baseline").code == 1
    Path("runs/c\N{RIGHT-TO-LEFT OVERRIDE}.csv").write_text("")
    table(1)[["flow"]].to_csv("runs/d.csv", index=False)
    outcome = mmpad("check", "runs", "--baseline", "pump.baseline")
    first, _, _, *rows = outcome.out.splitlines()
    assert outcome.code == 2
    assert first == "4 files: 2 with events, 1 not checked, 1 in which nothing stands out"
    assert [row.split("runs")[1][1] for row in rows] == ["d", "b", "c", "a"]  # d lacks a channel
    assert "c\\u202e.csv" in rows[2]
    assert "d.csv: Warning: no values of 'pressure'" in outcome.err


def test_json_has_a_line_for_each_file_and_each_empty_pattern(mmpad, saved):
    outcome = mmpad(
        "check", "runs/*.csv", "*.xls", "gone.csv", "--baseline=pump.baseline", "--json"
    )
    records = {Path(one["file"]).name: one for one in map(json.loads, outcome.out.splitlines())}
    assert outcome.code == 2
    assert [len(records[name]["events"]) for name in ("a.csv", "b.csv")] == [0, 1]
    assert "does not exist" in records["gone.csv"]["error"]
    assert "No file matches" in records["*.xls"]["error"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("baseline healthy.csv --out healthy.csv", "would replace the input"),
        ("baseline healthy.csv gone.csv --out b", "gone.csv does not exist"),
        ("baseline healthy.csv *.xls --out b", "No file matches"),
        ("baseline healthy.csv --rows 2000: --out b", "none in that stretch"),
        ("baseline healthy.csv --rows 0:20 --out b", "too few"),
        ("baseline healthy.csv --rows 5 --out b", "no range of rows"),
        ("check runs --baseline healthy.csv", "is not a baseline"),
        ("check runs --baseline gone", "cannot be read"),
        ("check runs --baseline pump.baseline --k 6", "k is at most 5"),
        ("check *.xls", "No file matches"),
    ],
)
def test_refusals(mmpad, saved, arguments, said):
    outcome = mmpad(*arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert said in outcome.err
    assert not Path("b").exists()
