import json
import zipfile
from itertools import product

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError, find, read_series
from mmpad_core.cli.main import main


def slowly(values, query, by, own=None):
    """Every window's distance from its definition, and the closest that do not overlap."""
    length, found = len(query), []

    def shape(window):
        return (window - window.mean()) / window.std() if np.ptp(window) else None

    def squared(ours, theirs):
        if by == "values":
            return np.mean((ours - theirs) ** 2)
        one, other = shape(ours), shape(theirs)
        if one is None or other is None:
            return 0 if one is other else 2
        return np.mean((one - other) ** 2)

    for start in range(len(values) - length + 1):
        window = values[start : start + length]
        if not np.isnan(window).any() and (own is None or abs(start - own) >= length):
            found.append((np.mean(list(map(squared, query.T, window.T))) ** 0.5, start))
    kept = []
    for distance, start in sorted(found):
        if all(abs(start - other) >= length for _, other in kept):
            kept.append((distance, start))
    return np.transpose(kept)


@pytest.mark.parametrize("seed", range(12))
def test_the_matches_are_those_of_brute_force(seed):
    random = np.random.default_rng(seed)
    by, channels, length = (
        ("values", 1, 30) if seed % 3 == 0 else ("shape", 1 + seed % 4, 16 + seed)
    )
    values = np.cumsum(random.normal(size=(700, channels)), axis=0) + 1e6 * (seed % 2)
    values[300:320, 0], values[500, -1] = np.nan, values[500, -1] + 1e4 * (seed % 5 == 1)
    distances, starts = slowly(values, values[100 : 100 + length], by, own=100)
    found = find(values, (100, 100 + length), by=by, closest=8)
    assert [(one.start, one.end) for one in found] == [(at, at + length) for at in starts[:8]]
    ours = np.array([one.distance for one in found])
    unit = distances[0] / ours[0] if by == "values" else 1
    np.testing.assert_allclose(ours * unit, distances[:8], rtol=1e-5)


def background(kind, rows, random):
    noise = random.normal(size=rows)
    return {
        "noise": noise,
        "sine": 4 * np.sin(np.arange(rows) / 31.7) + 0.5 * noise,
        "walk": np.cumsum(noise) / 5,
    }[kind]


def glitch(length=40):
    rows = np.arange(length)
    return 9 * np.sin(rows / length * 5 * np.pi) * np.hanning(length)


# On a sine or a walk they lie at other levels, so their values are not alike.
@pytest.mark.parametrize(
    ("kind", "by"), [*product(["noise", "sine", "walk"], ["shape"]), ("noise", "values")]
)
def test_twelve_glitches_in_200_000_rows_find_each_other_and_nothing_else(kind, by):
    values = background(kind, 200_000, random := np.random.default_rng(3))
    starts = np.sort(random.choice(199, 12, replace=False)) * 1000 + random.integers(500, size=12)
    for start in starts:
        values[start : start + 40] += glitch()
    for own in starts.tolist():
        found = np.sort([one.start for one in find(values, (own, own + 40), by=by)])
        assert len(found) == 11
        assert np.abs(found - starts[starts != own]).max() <= 2


@pytest.mark.parametrize("kind", ["noise", "sine", "walk"])
@pytest.mark.parametrize("seed", range(4))
def test_what_happens_once_finds_nothing(kind, seed):
    values = background(kind, 20_000, np.random.default_rng(seed))
    values[5000:5040] += glitch()
    assert find(values, (4980, 5060)) == []
    assert len(find(values, (4980, 5060), closest=3)) == 3


def test_an_ordinary_cycle_finds_the_other_cycles_and_noise_finds_nothing():
    noise = np.random.default_rng(0).normal(size=6000)
    found = find(np.sin(2 * np.pi * np.arange(6000) / 200) + noise / 10, (200, 350))
    assert sorted(round(one.start / 200) for one in found) == [0, *range(2, 30)]
    assert not any(find(noise, (start, start + 30)) for start in range(0, 6000, 300))


def test_a_flat_stretch_finds_flat_ones_and_by_values_those_at_its_level():
    values = np.random.default_rng(0).normal(size=3000)
    values[100:110], values[900:910], values[2000:2010] = 5, 5, -7
    assert [one.span for one in find(values, (100, 110))] == [(900, 910), (2000, 2010)]
    assert [one.span for one in find(values, (100, 110), by="values")] == [(900, 910)]


def test_one_row_is_looked_for_with_its_surroundings():
    values = np.random.default_rng(0).normal(size=20_000)
    values[[500, 7000, 15_000]] = 30, 25, 40
    assert {one.span for one in find(values, (500, 501))} == {(7000, 7001), (15_000, 15_001)}


def test_one_frozen_day_of_the_transformer_finds_the_other_thirteen(field_dir):
    series = read_series(zipfile.ZipFile(field_dir / "everyday.zip").read("transformer.csv"))
    starts = np.flatnonzero((series.time.day == 31) & (series.time.hour == 0))
    found = find(series, (starts[3], starts[3] + 24))
    assert sorted(one.start for one in found) == np.delete(starts, 3).tolist()


@pytest.fixture
def runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, (name, starts) in enumerate(
        {"a.csv": [300, 900], "b_1.csv": [1500], "c.csv": []}.items()
    ):
        values = np.random.default_rng(seed).normal(size=(2000, 2))
        for start in starts:
            values[start : start + 40, 1] += 2 * glitch()
        times = pd.date_range("2025-01-01", periods=2000, freq="min", name="time")
        table = pd.DataFrame(values, times, ["load", "wait (s)"])
        if seed == 1:  # other units and another order, and rows are absent before the glitch
            table = table.assign(**{"wait (ms)": 1000 * table["wait (s)"]})[["wait (ms)", "load"]]
            table = table.drop(times[1000:1100])
        table.to_csv(name)
    return ["a.csv", "b_1.csv", "c.csv"]


@pytest.mark.parametrize("by", ["shape", "values"])
def test_many_files_are_lined_up_by_name_unit_and_time(runs, by):
    found = find(runs, (300, 340), channels=["wait (s)"], by=by)
    assert {(one.file, one.span) for one in found} == {
        ("a.csv", (900, 940)),
        ("b_1.csv", (1400, 1440)),
    }
    like = pd.Series(2 * glitch(), name="wait (s)")
    assert sorted(one.start for one in find("a.csv", like, by=by)) == [300, 900]


@pytest.mark.parametrize(
    ("like", "options", "message"),
    [
        ((5, 5), {}, "no stretch of it"),
        ((0, 9999), {}, "2,000 rows"),
        ((0, 40), {"by": "size"}, "'shape' or 'values'"),
        ((0, 40), {"channels": ["heat"]}, "no channel 'heat'"),
        ((0, 40), {"channels": []}, "No channel is chosen"),
        ((0, 40), {"closest": 0}, "Give a number"),
        (pd.DataFrame({"heat": np.arange(30.0)}), {}, "matched by name"),
        (pd.Series([1, 2, *[np.nan] * 30, 3], name="load"), {}, "fewer gaps"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(runs, like, options, message):
    with pytest.raises(InputError, match=message):
        find("a.csv", like, **options)


def test_the_command_agrees_and_goes_on_after_a_bad_file(runs, capsys):
    asked = ["find", ".", "--like", "a.csv:300:340"]
    assert main([*asked, "--json"]) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(one["start"], one["distance"]) for one in lines] == [
        (one.start, one.distance) for one in find(runs, (300, 340))
    ]
    assert {one["start_time"] for one in lines} == {"2025-01-01T15:00:00", "2025-01-02T01:00:00"}
    assert main(["find", "c.csv", *asked[2:]]) == 1
    assert (
        "Nothing is clearly like a.csv, 2025-01-01 05:00 to 05:39, in wait"
        in capsys.readouterr().out
    )
    assert main(["find", "a.csv", "none.csv", *asked[2:]]) == 2
    out, err = capsys.readouterr()
    assert "a.csv:900:940" in out and "none.csv" in err
