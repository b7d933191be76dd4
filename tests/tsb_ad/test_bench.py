import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mmpad_core import MMPAD, InputError, MultiView, check, evaluate, read_series
from mmpad_core.checking.grading.model import shipped_model
from mmpad_core.cli.main import main
from mmpad_core.tsb_ad.catalogue import scan, select
from mmpad_core.tsb_ad.runs import bench, results
from mmpad_core.tsb_ad.runs.results import find_runs, open_run, read_run
from mmpad_core.tsb_ad.runs.settings import RunSettings
from mmpad_core.tsb_ad.runs.tuning import grid_standings, selections, thin_levels
from tests.tsb_ad.made_up import series_csv, series_name

HEADER = (
    "file,Time,AUC-PR,AUC-ROC,VUS-PR,VUS-ROC,Standard-F1,PA-F1,Event-based-F1,R-based-F1,"
    "Affiliation-F"
)
STORED_RUN = Path(__file__).with_name("run_format_1")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def own(tmp_path):
    """A user's folder of three labelled files."""
    folder = tmp_path / "own"
    folder.mkdir()
    for seed, name in enumerate(["a.csv", "b.csv", "=1+1.csv"]):
        (folder / name).write_bytes(series_csv(seed))
    return folder


def run_bench(source, out, *flags):
    return main(["bench", str(source), "--out", str(out), *flags])


def loaded(track, index):
    return select(scan().entries, track=track, indices={index})[0].load()


def test_hits_and_false_alarms_are_those_of_check(own, out, capsys):
    assert run_bench(own, out, "--method", "multiview", "--events") == 0
    hits = false = 0
    for series in map(read_series, own.iterdir()):
        touching = [series.labels[e.start : e.end].any() for e in check(series.values).events]
        hits, false = hits + any(touching), false + touching.count(False)
    assert hits
    assert f"Events: {hits} of 3 labelled anomalies hit, {false} false" in capsys.readouterr().out


def test_it_says_when_check_was_fitted_on_its_series(own, out, capsys):
    fitted = next(name for name in shipped_model().fitted_on.tolist() if name.startswith("U "))
    next(own.iterdir()).rename(own / fitted.removeprefix("U "))
    assert run_bench(own, out, "--method", "multiview", "--events") == 0
    assert "check was fitted on 1 of these 3 series" in capsys.readouterr().out


def test_a_split_in_tsb_ads_formats(library, capsys):
    assert main(["bench", "U"]) == 0
    (run,), problems = find_runs()
    assert (run.folder.name, problems) == ("mmpad-U", [])
    assert (run.folder / "results.csv").read_text().splitlines()[0] == HEADER
    assert list(run.table.index) == [series_name(i) for i in (1, 2, 5)]
    series = loaded("U", 2)
    scores = np.load(run.folder / "scores" / series_name(2).replace(".csv", ".npy"))
    np.testing.assert_array_equal(scores, MMPAD().fit(series).decision_scores_)
    expected = evaluate(scores, series.labels, buffer=50)
    assert run.table.loc[series_name(2)].drop("Time").to_dict() == expected
    printed = capsys.readouterr().out
    assert "Against 2 baselines, on 3 of the 350 univariate evaluation series" in printed
    assert f"1. MMPAD   {run.table['VUS-PR'].mean():.4f}" in printed


@pytest.mark.parametrize(
    ("track", "index", "published"), [("U", 1, True), ("U", 304, True), ("M", 4, False)]
)
def test_real_series(tsb_ad_dir, monkeypatch, out, track, index, published):
    monkeypatch.setenv("MMPAD_DATA", str(tsb_ad_dir))
    assert run_bench(track, out, "--index", str(index), "--split", "all") == 0
    run = read_run(out)
    ((file, details),) = run.details.items()
    known = pd.read_csv(tsb_ad_dir / "index.csv", index_col="file").loc[file]
    assert all(details[name] == known[name] for name in ("rows", "channels", "window", "buffer"))
    if published:
        paper = pd.read_csv(tsb_ad_dir / f"published/MMPAD-{track}.csv", index_col="file")
        expected = paper.loc[file].drop("Time").to_dict()
        assert run.table.loc[file].drop("Time").to_dict() == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("flags", "options", "training"),
    [
        (["--window", "30", "--k", "2", "--dims", "0.5"], {"window": 30, "k": 2, "dims": 2}, None),
        (["--whiten"], {"whiten": True}, None),
        (["--method", "multiview"], {}, None),
        (["--method", "multiview", "--semi-supervised", "--k", "3"], {"k": 3}, 400),
        (["--semi-supervised", "--k", "3"], {"k": 3}, 400),
    ],
)
def test_settings_reach_the_detector(library, out, flags, options, training):
    assert run_bench("M", out, "--index", "2", *flags) == 0
    values = loaded("M", 2).values
    detector = MultiView if "multiview" in flags else MMPAD
    model = detector(**options).fit(values, reference=values[:training] if training else None)
    scores = np.load(read_run(out).scores_path(series_name(2)))
    np.testing.assert_array_equal(scores, model.decision_scores_)
    assert not np.allclose(scores, MMPAD(k=options.get("k")).fit(values).decision_scores_)


def test_an_unpacked_track_given_as_a_folder_counts_as_official(library, tmp_path, out, capsys):
    shutil.unpack_archive(scan().entries[0].path, tmp_path)
    assert run_bench(tmp_path / "TSB-AD-U", out) == 0
    assert "and 2 of the 48 univariate tuning series" in capsys.readouterr().out


def test_a_bad_file_is_reported_and_the_rest_go_on(own, out, capsys):
    (own / "binary.csv").write_bytes(bytes(range(256)))
    (own / "normal.csv").write_bytes(series_csv(0, rows=500))
    (own / "unlabelled.csv").write_text("x\n" + "\n".join(map(str, np.sin(np.arange(500)))))
    assert run_bench(own, out) == 1
    run = read_run(out)
    assert list(run.table.index) == ["=1+1.csv", "a.csv", "b.csv"]
    assert "\n'=1+1.csv," in (out / "results.csv").read_text()
    assert "undefined" in run.failures["normal.csv"]
    assert "no labels" in run.failures["unlabelled.csv"]
    assert "3 of 6 series failed" in capsys.readouterr().out

    (own / "normal.csv").write_bytes(series_csv(0))
    run_bench(own, out)
    assert set(read_run(out).failures) == {"binary.csv", "unlabelled.csv"}


def test_only_what_is_new_changed_or_lost_is_scored_again(own, out, capsys):
    run_bench(own, out)
    before = read_run(out).table
    (own / "a.csv").write_bytes(series_csv(7))
    (out / "scores/b.npy").unlink()
    capsys.readouterr()
    assert run_bench(own, out, "--threads", "1") == 0
    assert "1 of 3 series are finished already" in capsys.readouterr().err
    after = read_run(out).table
    assert after.loc["=1+1.csv"].equals(before.loc["=1+1.csv"])
    assert after.loc["a.csv", "VUS-PR"] != before.loc["a.csv", "VUS-PR"]
    assert (out / "scores/b.npy").exists()


def test_resumes_after_a_kill(own, out):
    (own / "long.csv").write_bytes(series_csv(9, rows=40_000))
    command = [sys.executable, "-m", "mmpad_core.cli.main", "bench", own, "--out", out]
    with subprocess.Popen([*command, "--threads", "1"], stderr=subprocess.PIPE, text=True) as child:
        assert any(line.startswith("[3/4]") for line in child.stderr)
        child.kill()
    before = read_run(out).table
    assert len(before) == 3
    assert run_bench(own, out) == 0
    after = read_run(out).table
    assert len(after) == 4
    assert after.loc[before.index].equals(before)  # their times too, so none was redone


@pytest.mark.parametrize("writes", range(5))
def test_resumes_from_between_any_two_writes(own, out, tmp_path, monkeypatch, writes):
    write, allowed = results.write_atomically, iter(range(writes))

    def write_then_die(path, content):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(results, "write_atomically", write_then_die)
        assert run_bench(own, out, "--tune") == 130
    assert run_bench(own, out, "--tune") == run_bench(own, tmp_path / "whole", "--tune") == 0
    for name in ("grid.csv", "run.json"):
        assert (out / name).read_text() == (tmp_path / "whole" / name).read_text()


@pytest.mark.parametrize(
    "other",
    [["U", "--k", "3"], ["U", "--whiten"], ["U", "--semi-supervised"], ["U", "--tune"], ["M"]],
)
def test_refuses_to_mix_settings(library, out, capsys, other):
    run_bench("U", out, "--index", "1")
    before = {path: path.read_bytes() for path in out.rglob("[!.]*.*")}
    assert run_bench(other[0], out, *other[1:]) == 2
    assert "other settings (U --method mmpad)" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in out.rglob("[!.]*.*")} == before


def test_refuses_a_folder_in_use_or_of_other_files(own, out):
    with pytest.raises(InputError, match="holds other files"):
        bench.run_benchmark(bench.files_in(own), own, None, RunSettings())
    with open_run(out, None, RunSettings()), pytest.raises(InputError, match="Another benchmark"):
        bench.run_benchmark(bench.files_in(own), out, None, RunSettings())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["U", "--dataset", "NAB"], "Choose from Made"),
        (["U", "--domain", "Space"], "Choose from Sensor"),
        (["U", "--index", "3"], "--split all"),
        (["U", "--max-rows", "900"], "Loosen"),
        (["U", "--k", "0"], "at least 1"),
        (["U", "--threads", "0"], "at least 1"),
        (["U", "--tune", "--k", "3"], "Leave both unset"),
        (["no such folder"], "is no folder"),
        ([".", "--split", "eva"], "run whole"),
    ],
)
def test_refuses_before_writing_anything(library, out, capsys, arguments, message):
    assert run_bench(arguments[0], out, *arguments[1:]) == 2
    assert message in capsys.readouterr().err
    assert not out.exists()


def test_without_data_it_says_how_to_get_them(capsys):
    assert main(["bench", "M"]) == 2
    assert "mmpad fetch M" in capsys.readouterr().err


@pytest.mark.parametrize(("track", "cells"), [("U", 4), ("M", 20)])
def test_tuning_tries_the_papers_grid_on_the_tuning_split(library, out, capsys, track, cells):
    assert run_bench(track, out, "--tune") == 0
    run = read_run(out)
    assert len(run.grid) == 2 * cells
    series = loaded(track, 4)
    for _, k, dims, found in run.grid[run.grid["file"] == series.name].to_numpy()[::3]:
        scores = MMPAD(k=k, dims=dims).fit(series).decision_scores_
        assert found == evaluate(scores, series.labels, buffer=50)["VUS-PR"]
    stored = np.load(run.scores_path(series.name))
    np.testing.assert_array_equal(stored, MMPAD().fit(series).decision_scores_)
    printed = capsys.readouterr().out
    assert "Best mean VUS-PR: --k" in printed
    assert "Best mean rank: --k" in printed


def test_the_two_selection_rules_can_disagree():
    """k=1 wins one series by much, and k=5 the other two by little."""
    text = "file,k,dims,VUS-PR\na,1,1,.9\na,5,1,.1\nb,1,1,.2\nb,5,1,.3\nc,1,1,.2\nc,5,1,.3"
    summary = grid_standings(pd.read_csv(io.StringIO(text)))
    assert summary["Rank"].tolist() == pytest.approx([5 / 3, 4 / 3])
    assert selections(summary) == {"VUS-PR": (1, 1), "Rank": (5, 1)}


def test_a_univariate_series_counts_in_every_cell_of_a_mixed_folder():
    text = "file,k,dims,VUS-PR\none,1,1,.8\nmany,1,1,.2\nmany,1,0.5,.4"
    summary = grid_standings(pd.read_csv(io.StringIO(text)))
    assert summary["VUS-PR"].to_dict() == pytest.approx({(1, 0.5): 0.6, (1, 1): 0.5})


def test_thinned_levels_keep_both_ends_and_the_chosen_one():
    levels = thin_levels(range(1, 249), keep=[174])
    assert len(levels) <= 25
    assert {1, 2, 3, 174, 248} <= set(levels)
    assert thin_levels((1, 27), keep=[27]) == [1, 27]


def test_a_stored_run_of_format_1_opens_and_goes_on(library, out):
    shutil.copytree(STORED_RUN, out)
    run = read_run(out)
    assert (run.track, run.settings) == ("U", RunSettings(tune=True))
    assert (list(run.table.index), len(run.grid)) == ([series_name(3)], 4)
    assert np.load(run.scores_path(series_name(3))).shape == (1000,)
    assert run_bench("U", out, "--tune", "--index", "4") == 0
    assert read_run(out).table.loc[series_name(3)].equals(run.table.iloc[0])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("run.json", json.dumps({"format": 2}), "later release"),
        ("run.json", "[]", "run.json cannot be read"),
        ("results.csv", "file,Time\n", "no column AUC-PR"),
        ("grid.csv", "", "grid.csv cannot be read"),
    ],
)
def test_an_unreadable_run_is_named(tmp_path, name, content, message):
    shutil.copytree(STORED_RUN, tmp_path / "results/run")
    (tmp_path / "results/run" / name).write_text(content)
    runs, (problem,) = find_runs()
    assert not runs
    assert message in problem
