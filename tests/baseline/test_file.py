import json
import os
import random
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from mmpad_core import Baseline, InputError, check
from mmpad_core.checking import storage
from mmpad_core.checking.normal import dictionary
from tests.baseline.mutants import EXAMPLE, EXAMPLES, packed, unpacked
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


@pytest.mark.parametrize("version", EXAMPLES)
def test_the_frozen_example_opens_and_finds_its_faults(version):
    baseline = Baseline.load(EXAMPLES[version])
    assert baseline.summary.startswith("1,344 rows of 5 channels, every 15 min, from healthy.csv")
    assert baseline.sources[0].first == "2025-03-03T00:00:00"
    events = sorted(check(EXAMPLE / "today.csv", baseline=baseline).events, key=lambda e: e.start)
    assert [event.channels[0] for event in events] == [0, 3, 4]  # flow, room, setpoint
    for event, (start, end) in zip(events, [(150, 230), (410, 460), (600, 620)], strict=True):
        assert start - 2 <= event.start < event.end <= end + 2


@pytest.mark.parametrize("name", ["pump.baseline", "examples.baseline"])
def test_the_frozen_examples_of_normal_still_take_their_like_away(name):
    table = pd.read_csv(EXAMPLE / "today.csv", index_col=0, parse_dates=True)
    table.iloc[50, 3] += 30
    (gone,) = check(table, baseline=EXAMPLES[2].with_name(name)).normal
    assert gone.span == (50, 51)


def test_a_baseline_with_other_curves_is_learnt_again_from_its_samples():
    tree = unpacked(2)
    tree["normal"] = {"curves": ["one of a later release"]}
    again, first = (Baseline.load(one) for one in (packed(json.dumps(tree), 2), CONTENT))
    assert again.to_bytes() == first.with_examples(again.examples).to_bytes()


def test_the_examples_have_every_part_of_their_formats():
    old, new = unpacked(1), unpacked(2)
    assert all(any(g[part] for g in old["gauges"]) for part in ("relation", "states", "week"))
    assert all(old[part] for part in ("constants", "views", "seconds"))
    channels = new["normal"]["channels"]
    assert all(any(one[part] for one in channels) for part in ("relation", "states", "routine"))
    assert old["layout"]["units"] == new["layout"]["units"] == ["l/s", "", "bar", "°C", ""]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not a baseline"),
        (b"time,flow\n0,1\n", "not a baseline"),
        (CONTENT.replace(b"baseline 1", b"baseline 3", 1), "format 3.*Update"),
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
    monkeypatch.setattr(storage, "MOST_BYTES", 10_000)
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
