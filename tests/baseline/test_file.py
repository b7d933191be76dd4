import json
import os
import random
import subprocess
import sys

import numpy as np
import pytest

from mmpad_core import Baseline, InputError, check
from mmpad_core.answers.measuring.smoothing import quantile
from mmpad_core.baseline import file
from mmpad_core.baseline.measures import dictionary
from mmpad_core.baseline.measures.relations import Inputs
from mmpad_core.engine.backend import runner_for
from mmpad_core.engine.model.search import no_progress
from tests.baseline.mutants import EXAMPLE, unpacked
from tests.baseline.runs import clogged, pump
from tests.conftest import REPOSITORY
from tests.kinds import healthy
from training.scenes.plants import plant

CONTENT = (EXAMPLE / "pump.baseline").read_bytes()


def test_a_loaded_baseline_gives_the_very_same_answer(pumps, tmp_path):
    pumps.save(path := tmp_path / "pump.baseline")
    ours, theirs = (check(clogged(pump(1)), baseline=one) for one in (pumps, path))
    assert ours.events
    assert ours.record() == theirs.record()
    assert np.array_equal(ours.scores, theirs.scores)
    assert Baseline.load(path).to_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    "table",
    [
        plant("server", 700, 0, 0),
        healthy("bursts", 300, 2, 0) * [1e-200, 1e200],
        np.zeros(60),
        np.arange(200.0),
        np.where(np.arange(400) % 5, np.arange(400) % 3, np.nan),
    ],
    ids=["server", "tiny and huge", "constant", "ramp", "holes"],
)
def test_whatever_is_learnt_can_be_loaded_and_finds_nothing_in_itself(table):
    assert not check(table, baseline=Baseline.load(Baseline(table).to_bytes())).events


def test_the_frozen_example_opens_and_finds_its_faults():
    baseline = Baseline.load(CONTENT)
    assert baseline.summary == "1,344 rows of 5 channels, every 15 min, from healthy.csv"
    assert baseline.sources[0].first == "2025-03-03T00:00:00"
    events = sorted(check(EXAMPLE / "today.csv", baseline=baseline).events, key=lambda e: e.start)
    assert [event.channels[0] for event in events] == [0, 3, 4]  # flow, room, setpoint
    for event, (start, end) in zip(events, [(150, 230), (410, 460), (600, 620)], strict=True):
        assert start - 2 <= event.start < event.end <= end + 2


def test_the_curves_still_are_those_that_the_example_holds_limits_on():
    """Its samples are all of its healthy rows, so they must give the same curves again."""
    normal = file.read(CONTENT)
    inputs, compared = Inputs(normal.samples, normal.scaling), set()
    for gauge in (gauge for gauge in normal.gauges if gauge.is_plain or gauge.states):
        pairs = gauge.with_limits(gauge.signal(inputs, None))
        assert len(pairs) == len(gauge.limits)
        for curve, limit in pairs:
            assert quantile(curve.values, 0.5) == pytest.approx(limit.centre, abs=1e-9)
            compared.add(curve.kind)
    assert compared == {"value", "median", "level", "step", "noise", "calm", "stuck"}
    flow, rows, runner = normal.samples[:, 0], np.arange(len(normal.samples)), runner_for("cpu", 1)
    again = dictionary.learn_views(0, flow, rows, normal.window, runner, no_progress)
    stored = {view.view: view.limit.centre for view in normal.views if view.channel == 0}
    assert {v.view: v.limit.centre for v in again if v.view in stored} == pytest.approx(
        stored, 1e-3
    )


def test_the_example_has_every_part_of_the_format():
    tree = unpacked()
    assert all(any(g[part] for g in tree["gauges"]) for part in ("relation", "states", "week"))
    assert all(tree[part] for part in ("constants", "views", "seconds"))
    assert tree["layout"]["units"] == ["l/s", "", "bar", "°C", ""]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not a baseline"),
        (b"time,flow\n0,1\n", "not a baseline"),
        (CONTENT.replace(b"baseline 1", b"baseline 2", 1), "format 2.*Update"),
        (CONTENT[:-1], "damaged"),
        (CONTENT + b"x", "damaged"),
    ],
    ids=["empty", "foreign", "newer", "cut", "longer"],
)
def test_refusals(content, words):
    with pytest.raises(InputError, match=words):
        Baseline.load(content)


def test_a_changed_byte_is_refused():
    rng = random.Random(0)
    for at in rng.sample(range(len(CONTENT)), 100):
        with pytest.raises(InputError):
            Baseline.load(CONTENT[:at] + bytes([CONTENT[at] ^ 0x55]) + CONTENT[at + 1 :])


def test_mutants_give_an_answer_or_a_refusal_under_a_cap_on_memory():
    command = [sys.executable, "-m", "tests.baseline.mutants", "150"]
    done = subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout).keys() == {"answered", "refused"}


def test_the_size_is_bounded(monkeypatch, pumps):
    monkeypatch.setattr(dictionary, "MOST_ROWS", 2048)
    short, long = (Baseline(healthy("gaussian", rows, 1, 0)).to_bytes() for rows in (2000, 9000))
    assert len(long) < 1.1 * len(short)
    monkeypatch.setattr(file, "MOST_BYTES", 10_000)
    with pytest.raises(InputError, match="would take more"):
        pumps.to_bytes()


def test_a_failed_save_leaves_the_old_file(pumps, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "pump.baseline").write_bytes(CONTENT)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        pumps.save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == CONTENT
