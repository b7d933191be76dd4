"""The shipped result, TSB-AD's newer tables, and the files of a submission."""

import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

from mmpad_core.cli.main import main
from mmpad_core.metrics.evaluation import METRICS
from mmpad_core.tsb_ad import agreement, leaderboard
from mmpad_core.tsb_ad.catalogue import scan, select
from mmpad_core.tsb_ad.comparison import Comparison, find_results
from mmpad_core.tsb_ad.fetch import fetch
from mmpad_core.tsb_ad.published import MULTIVIEW, PAPER, published_results
from mmpad_core.tsb_ad.runs.scoring import Task, score
from mmpad_core.tsb_ad.runs.settings import RunSettings
from mmpad_core.tsb_ad.tables import find_baselines
from tests.conftest import REPOSITORY, skip_or_fail
from tests.tsb_ad import made_up
from tests.tsb_ad.mirror import serving


def shipped(track):
    return published_results(track)[0][MULTIVIEW]


@pytest.mark.parametrize(("track", "count"), [("U", 12), ("M", 4)])
def test_series_that_are_run_again_give_the_shipped_figures(tsb_ad_dir, track, count):
    exact = pd.read_csv(tsb_ad_dir / "index.csv").query("byte_exact == 1 and track == @track")
    table = shipped(track)
    entries = select(scan(tsb_ad_dir).entries, track=track, max_rows=12_000)
    entries = [one for one in entries if one.file in table.index and one.file in set(exact["file"])]
    chosen = entries[:: len(entries) // count][:count]
    assert len(chosen) == count
    for entry in chosen:
        found = score(Task(entry.load(), RunSettings(method="multiview")), lambda _: None).metrics
        expected = table.loc[entry.file, list(METRICS)]
        np.testing.assert_allclose([found[name] for name in METRICS], expected, atol=1e-4)


@pytest.mark.parametrize("track", "UM")
def test_the_docs_give_the_tables_own_figures(tsb_ad_dir, track):
    ours, rivals = shipped(track)["VUS-PR"], find_baselines(track, tsb_ad_dir).vus_pr
    paper = pd.read_csv(tsb_ad_dir / f"published/MMPAD-{track}.csv", index_col="file")["VUS-PR"]
    best = rivals.loc[ours.index].mean()
    row = f"| {len(ours)} of {len(rivals)} | {ours.mean():.3f} | {paper[ours.index].mean():.3f} "
    row += f"| {best.max():.3f}, {best.idxmax()} | {ours.sum() / len(rivals):.3f} |"
    assert row in (REPOSITORY / "docs/multiview.md").read_text("utf-8")
    assert f"{ours.mean():.3f}" in (REPOSITORY / "README.md").read_text("utf-8")


def test_the_series_marked_as_comparable_have_no_flat_window(tsb_ad_dir):
    listed = pd.read_csv(tsb_ad_dir / "index.csv").query("split == 'eva' and has_flat == 0")
    for track, files in listed.groupby("track")["file"]:
        assert agreement.COMPARABLE[track] <= {int(file[:3]) for file in files}
        assert agreement.first_to_open(select(scan(tsb_ad_dir).entries, track=track)).file in set(
            files
        )


def table_of(figure, indices=(1, 2, 5), extra=""):
    rows = (f"{made_up.series_name(at)},{figure}\n" for at in indices)
    return f"file,VUS-PR\n{''.join(rows)}{extra}".encode()


def test_newer_tables_are_rivals_and_a_bad_one_is_only_a_note(library, data):
    files = {
        "Uni_New.csv": table_of(0.6, extra=f"{made_up.series_name(1)},0.6\n"),  # a repeated row
        "Uni_MMPAD.csv": table_of(0.4),
        "Uni_Short.csv": table_of(0.9, [1]),
        "Uni_Other.csv": b"name,score\na,1\n",
        "Uni_Torn.csv": table_of(0.6, extra=f"{made_up.series_name(1)},0.7\n"),
        "Multi_Elsewhere.csv": table_of(0.9),
    }
    for name, content in files.items():
        (data / name).write_bytes(content)
    mine = pd.DataFrame({"VUS-PR": 0.5}, [made_up.series_name(at) for at in (1, 2)])
    found, problems = find_results("U", {"mine": mine}, baselines := find_baselines("U"), [])
    comparison = Comparison("U", {"mine": found["mine"]}, baselines, others=found)
    order = leaderboard.standings(comparison.table).index.tolist()
    assert order == ["New", "mine", PAPER, "Strong", "Weak"]
    assert (comparison.lacking, comparison.rivals()[0]) == (["Short"], "Strong")
    assert [problem.split()[2] for problem in problems] == ["Uni_Other.csv", "Uni_Torn.csv"]


def test_download_brings_the_newer_tables_that_there_are(data):
    served = {
        "TSB-AD-U.zip": made_up.archive("U", {made_up.series_name(1): made_up.series_csv(1)}),
        "uni_mergedTable_VUS-PR.csv": made_up.baseline_csv("U"),
        "Uni_CHARM.csv": b"another,layout\n1,2\n",
        "Uni_MMPAD.csv": table_of(0.4),
        "Uni_xLSTMAD.csv": table_of(0.3),
    }
    with serving(served) as mirror:
        lines = fetch("U", lambda *_: None, mirror=mirror.url)
    assert list(published_results("U")[0]) == [MULTIVIEW, PAPER, "xLSTMAD"]
    assert sum(line.startswith("Going on without") for line in lines) == 5


def test_results_that_are_equal_but_for_their_last_digits_tie():
    ours = pd.Series(0.5, [made_up.series_name(at) for at in range(1, 26)])
    gaps = leaderboard.gaps_between(ours, ours + np.random.default_rng(0).normal(0, 1e-6, 25))
    assert leaderboard.by_dataset(gaps).loc["Made"].tolist() == [0, 0, 25, 25]


def test_one_command_writes_a_submission_whose_script_gives_our_figures(tmp_path, capsys):
    folder = tmp_path / "entry"
    assert main(["submission", str(folder)]) == 0
    assert "114 of the 180" in capsys.readouterr().out
    for name, track in (("Uni", "U"), ("Multi", "M")):
        written = pd.read_csv(folder / f"{name}_MultiView.csv", index_col="file")
        pd.testing.assert_frame_equal(written, shipped(track))
    (folder / "Uni_MultiView.csv").write_text("mine")
    assert main(["submission", str(folder)]) == 2
    assert (folder / "Uni_MultiView.csv").read_text() == "mine"

    if find_spec("TSB_AD") is None:
        skip_or_fail("the script needs TSB-AD's own package: .ci/run shows how to install it")
    (tmp_path / "series").mkdir()
    (tmp_path / "series" / (name := made_up.series_name(1))).write_bytes(made_up.series_csv(1))
    (tmp_path / "list.csv").write_text(f"file_name\n{name}\n")
    flags = ["--dataset_dir=series", "--file_list=list.csv", "--out=out.csv"]
    subprocess.run([sys.executable, folder / "Run_MultiView.py", *flags], cwd=tmp_path, check=True)
    assert (
        main(["bench", str(tmp_path / "series"), "--method=multiview", f"--out={tmp_path}/run"])
        == 0
    )
    theirs, ours = (pd.read_csv(tmp_path / one) for one in ("out.csv", "run/results.csv"))
    assert list(theirs) == list(ours)
    np.testing.assert_allclose(theirs[list(METRICS)], ours[list(METRICS)], atol=1e-6)
