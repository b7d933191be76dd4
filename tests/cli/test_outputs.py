"""What an output may replace."""

import os
from pathlib import Path

import pytest

from mmpad_core.cli import detect
from tests.checking.test_many import table

COMMANDS = ["baseline", "detect"]
FOREIGN = [
    b"time,flow\n0,1\n",
    b"time,score\n0,1\n",
    b"flow,score,mmpad_event,my remark\n1,0,0,leak\n",
    b"flow,label,mmpad_verdict\n1,1,confirmed\n",
    b"mmpad_event,start,end,peak,score\n1,0,9,5,1\n",
    b"\x93NUMPY\x00\xff\r\x00",
    b'"' + bytes(200_000),
    b"\n",
]


@pytest.fixture(autouse=True)
def data(mmpad):
    # The names give the export a byte-order mark, and a header of two lines.
    table(0).set_axis(["flow\n(m³/h)", "a,b"], axis=1).to_csv("data.csv", index=False)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_file_of_another_kind_is_replaced_only_by_force(mmpad, command):
    (other,) = set(COMMANDS) - {command}
    assert mmpad(other, "data.csv", "--out", "out").code == 0
    for content in [Path("out").read_bytes(), *FOREIGN]:
        Path("out").write_bytes(content)
        outcome = mmpad(command, "--out", "out", "data.csv")
        assert (outcome.code, outcome.out, Path("out").read_bytes()) == (2, "", content)
        assert "out exists and is not a" in outcome.err and "--force" in outcome.err
    assert mmpad(command, "data.csv", "--out", "out", "--force").code == 0
    assert Path("out").read_bytes() != content


@pytest.mark.parametrize("command", COMMANDS)
def test_an_empty_file_and_one_of_its_own_kind_are_replaced(mmpad, command):
    Path("out").touch()
    assert mmpad(command, "data.csv", "--out", "out").code == 0
    whole = Path("out").read_bytes()
    Path("out").write_bytes(whole[:100])
    assert mmpad(command, "data.csv", "--out", "out").code == 0
    assert Path("out").read_bytes() == whole


@pytest.mark.parametrize("command", COMMANDS)
def test_force_never_replaces_the_input(mmpad, command):
    outcome = mmpad(command, "data.csv", "--out", "data.csv", "--force")
    assert outcome.code == 2 and "would replace the input" in outcome.err


def test_a_file_that_appears_during_the_work_is_kept(mmpad, monkeypatch):
    monkeypatch.setattr(detect, "_reference", lambda *_: Path("out").write_text("mine") and None)
    assert mmpad("detect", "data.csv", "--out", "out").code == 2
    assert Path("out").read_text() == "mine"


@pytest.mark.parametrize("name", ["results.csv", "run.json"])
def test_a_benchmark_leaves_a_folder_of_other_files_alone(mmpad, name):
    os.mkdir("out")
    Path("out", name).write_text("{}")
    outcome = mmpad("bench", ".", "--out", "out")
    assert (outcome.code, Path("out", name).read_text()) == (2, "{}")
    assert "--out" in outcome.err and "Remove" not in outcome.err
