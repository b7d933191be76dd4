"""What `mmpad detect` prints and writes, and how it stops."""

import argparse
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mmpad_core import MMPAD, MultiView
from mmpad_core.io.flags import add_read_flags, as_flags, read_overrides
from tests.cli.waves import GLITCH, covers, spans, wave
from tests.conftest import posix_only

COMMAND = [sys.executable, "-m", "mmpad_core.cli.main", "detect"]
TABLE = pd.DataFrame(
    {
        "time": pd.date_range("2025-01-01", periods=2000, freq="min"),
        "a": wave(GLITCH),
        "b": wave(GLITCH, seed=1),
        "c": wave(300, seed=2),
    }
)
VALUES = TABLE[["a", "b", "c"]].to_numpy()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("flags", "model"),
    [
        ([], MMPAD()),
        (["--window", 80, "--k", 3, "--dims", 0.5, "--threads", 1], MMPAD(window=80, k=3, dims=2)),
        (["--preset", "paper-rank", "--backend", "cpu"], MMPAD(preset="paper-rank")),
        (["--whiten", "--dims", 1], MMPAD(whiten=True, dims=1)),
        (["--method", "multiview"], MultiView()),
    ],
)
def test_the_command_agrees_with_the_library(flags, model, detect):
    outcome = detect(TABLE, *flags)
    model.fit(VALUES)
    np.testing.assert_allclose(outcome.scores, model.decision_scores_, atol=1e-6)
    assert spans(outcome.events) == [(event.start, event.end) for event in model.events()]


def test_events_are_ranked_and_carry_times_and_channels(detect, mmpad):
    outcome = detect(TABLE, "--dims", 1)
    assert sorted(sorted(event["channels"]) for event in outcome.events) == [["a", "b"], ["c"]]
    first, second = outcome.events
    assert first["score"] == outcome.scores[first["peak"]] >= second["score"]
    assert pd.Timestamp(first["start_time"]) == TABLE["time"][first["start"]]
    assert outcome.err.splitlines()[-1] == f"Note: {outcome.result['notes'][-1]}"

    listed = mmpad("detect", "input.csv", "--dims", 1).out.splitlines()
    assert listed[-2].split()[2:5] == [str(first[key]) for key in ("start", "end", "peak")]
    assert detect(TABLE, "--threshold", 1).events == []


def test_each_event_names_its_view_and_time_scale(detect, mmpad):
    values = wave()
    values[500] += 5
    values[1200:1400] += 1.5
    events = detect(pd.DataFrame({"a": values}), "--method", "multiview").events
    raised = [(event["view"], event["time_scale"]) for event in events]
    assert raised == [(event.view, event.time_scale) for event in MultiView().fit(values).events()]
    by_place = {event["peak"] > 1000: event["view"] for event in events}
    assert by_place == {False: "spike", True: "amplitude"}

    listed = mmpad("detect", "input.csv", "--method", "multiview").out.splitlines()
    assert listed[-1].split()[-3:-1] == list(map(str, raised[-1]))


def test_a_file_with_its_newest_row_first(detect):
    forward, backward = detect(TABLE, "--dims", 2), detect(TABLE[::-1], "--dims", 2)
    np.testing.assert_array_equal(backward.scores, forward.scores[::-1])
    (event,) = backward.events
    assert (event["input_start"], event["input_end"]) == (
        2000 - event["end"],
        2000 - event["start"],
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_reference_is_matched_by_channel_name(detect):
    normal = pd.DataFrame(
        {"c": np.sign(wave(seed=3)), "x": 0.5, "a": wave(seed=4), "b": wave(seed=5)}
    )
    normal.to_csv("normal.csv", index=False)
    expected = MMPAD().fit(VALUES, reference=normal[["a", "b", "c"]]).decision_scores_
    np.testing.assert_allclose(
        detect(TABLE, "--reference", "normal.csv").scores, expected, atol=1e-6
    )
    normal.drop(columns="b").to_csv("normal.csv", index=False)
    assert "lacks 'b'" in detect(TABLE, "--reference", "normal.csv").err


def test_rows_of_the_input_as_the_reference(detect):
    # The first glitch lies in the reference, so it is normal.
    events = detect(TABLE, "--reference-rows", ":1000", "--dims", 1, "--k", 1).events
    assert [covers(event, GLITCH) for event in events] == [True]


@pytest.mark.parametrize(
    "flags",
    [
        ["--threshold", "nan"],
        ["--dims", "nan"],
        ["--threads", 0],
        ["--reference-rows", "9:3"],
        ["--reference-rows", "0:9999"],
        ["--reference", "absent.csv"],
        ["--channel", "absent"],
        ["--time", "time", "--no-time"],
        ["--out", "input.csv"],
        ["--out", "absent/scores.csv"],
        ["--out", "."],
    ],
)
def test_bad_input_exits_2_and_writes_nothing(flags, detect):
    outcome = detect(TABLE, *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert os.listdir() == ["input.csv"]
    assert Path("input.csv").read_bytes() == TABLE.to_csv(index=False).encode()


@pytest.mark.parametrize(
    "overrides",
    [
        {"time": ["-date", "clock"], "labels": "a,b", "channels": ["--x", "y z"], "sensor": "s"},
        {"time": False, "labels": False, "sensor": False, "header": False, "sort": False},
        {"day_first": False, "max_gap": 0, "missing": [-9999.0, 1e30], "sheet": "2"},
        {"separator": "\t", "decimal": ",", "encoding": "cp1250", "header": 3},
        {"day_first": True, "sort": True, "keep_empty_rows": False, "transpose": True},
    ],
)
def test_every_override_has_a_flag(overrides):
    parser = argparse.ArgumentParser()
    add_read_flags(parser)
    assert read_overrides(parser.parse_args(as_flags(**overrides))) == overrides


@posix_only
def test_names_cannot_drive_the_terminal(mmpad):
    hostile = "\x1b]0;title\x07\x9b2J\u202e"
    name = f"{hostile}.csv"
    pd.DataFrame({hostile: wave(GLITCH), f"dead{hostile}": 0.0}).to_csv(name, index=False)
    for flags in ([], ["--json"], ["--channel", f"no{hostile}"]):
        outcome = mmpad("detect", name, *flags)
        assert "title" in outcome.out + outcome.err
        assert (outcome.out + outcome.err).replace("\n", "").isprintable()


def test_standard_input_in_an_ascii_locale():
    data = TABLE.rename(columns={"c": "°C"}).to_csv().encode()
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run(
        [*COMMAND, "-", "--dims", "1"], input=data, env=environment, capture_output=True
    )
    assert run.returncode == 0, run.stderr
    assert rb"\xb0C" in run.stdout


@posix_only
def test_ctrl_c_ends_the_scoring_and_leaves_no_file(tmp_path):
    np.save(tmp_path / "long.npy", np.random.default_rng(0).normal(size=1_000_000))
    with subprocess.Popen(
        [*COMMAND, "long.npy", "--threads", "1", "--out", "scores.csv"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a runner may ignore it
    ) as process:
        try:
            assert any(line.startswith("Scoring: ") for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert process.wait(5) == -signal.SIGINT
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()
    assert os.listdir(tmp_path) == ["long.npy"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_writing_leaves_no_file(number, detect, monkeypatch, request):
    def interrupted(*_):
        yield b"score\n"
        signal.raise_signal(number)
        time.sleep(5)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    monkeypatch.setattr("mmpad_core.results.export.score_blocks", interrupted)
    assert detect(TABLE).code == 130
    assert os.listdir() == ["input.csv"]


def test_help_and_version(mmpad):
    bare = mmpad()
    assert bare.code == 2
    assert bare.err.startswith("usage: mmpad")
    assert mmpad("--version").out.startswith("mmpad ")
    for command in ("app", "detect", "fetch", "bench"):
        assert mmpad(command, "--help").out.startswith(f"usage: mmpad {command}")


@pytest.mark.parametrize("dead_first", [True, False])
def test_reference_rows_are_taken_as_given_beside_a_dead_channel(mmpad, dead_first):
    columns = [np.full(2000, 230.0), wave()]
    np.save("clean.npy", np.column_stack(columns if dead_first else columns[::-1]))
    flags = ["--reference-rows", "101:1300", "--k", "1", "--dims", "1", "--json"]
    assert mmpad("detect", "clean.npy", *flags).events == []
