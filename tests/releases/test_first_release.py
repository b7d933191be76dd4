"""A user's program, written against the first release (ae4bd33). Later releases must run it as is.

It uses only what that release documents, and imports nothing from the other tests.
`first_release/` holds what that release saved. Add to neither, and change neither.
"""

import io
import json
import math
import os
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from mmpad_core import MMPAD, InputError, MultiView, evaluate, matrix_profile, read_series
from mmpad_core.cli.main import main  # what the installed command calls

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAVED = Path(__file__).with_name("first_release")
PLANT = SAVED / "series" / "001_Made_id_1_Sensor_tr_200_1st_300.csv"  # odd in rows 300 to 330
NINE = [
    *("AUC-PR", "AUC-ROC", "VUS-PR", "VUS-ROC", "Standard-F1"),
    *("PA-F1", "Event-based-F1", "R-based-F1", "Affiliation-F"),
]
PAGES = {
    "": "Explore",
    "explore": "Explore",
    "inspect": "Inspect",
    "profiles": "Profiles",
    "k_of_n": "K-of-N",
    "tuning": "Tuning",
    "benchmark": "Benchmark",
}


def closed_port():
    with socket.create_server(("127.0.0.1", 0)) as opened:
        return opened.getsockname()[1]


@pytest.fixture
def mmpad(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("DATA", "RESULTS", "WORKSPACE"):
        monkeypatch.setenv(f"MMPAD_{name}", str(tmp_path / name.lower()))
    monkeypatch.setenv("ARROW_DEFAULT_MEMORY_POOL", "system")
    monkeypatch.setenv("no_proxy", "*")

    def run(line, *paths, code=0):
        try:
            ended = main([*line.split(), *map(str, paths)])
        except SystemExit as stop:
            ended = stop.code
        out, err = capsys.readouterr()
        assert ended == code, err
        return out if code == 0 else err

    return run


@pytest.mark.parametrize(
    ("detector", "own"), [(MMPAD, {"preset": "paper-rank", "sorting": "post"}), (MultiView, {})]
)
def test_the_detectors(detector, own):
    series, seen = read_series(PLANT), []
    model = detector(
        window=30, k=2, dims=1, whiten=False, budget=math.inf, backend="cpu", threads=1, **own
    )
    assert model.fit(series, None, reference=series.values[:200], progress=seen.append) is model
    assert (model.window_, model.k_, model.dims_, seen[-1]) == (30, 2, 1, 1)
    assert model.decision_scores_.shape == model.profile_.scores(dims=1, k=1).shape == (600,)
    assert all(isinstance(note, str) for note in model.notes_)
    for event in (model.events()[0], model.events(threshold=0.5)[0]):
        assert event.start <= event.peak < event.end and 290 < event.peak < 340
        assert 0.5 < event.score <= 1 and event.time_scale > 0 and event.view.isalpha()
        assert series.channels[event.channels[0]] == "flow"
    with pytest.raises(ValueError, match="window") as refusal:
        detector(window=2).fit(series)
    assert refusal.type is InputError


def test_the_profile_and_the_metrics_keep_their_numbers():
    series, run = read_series(PLANT), pd.read_csv(SAVED / "run" / "results.csv").iloc[0]
    profile = matrix_profile(
        series.values,
        window=30,
        k=3,
        sorting="pre",
        reference=None,
        backend="auto",
        threads=2,
        progress=lambda fraction: None,
    )
    assert (profile.levels, profile.window, profile.k) == ((1, 2), 30, 3)
    assert (profile.correlations.shape, profile.distances(1, 2).shape) == ((571, 2, 3), (571,))
    scores = profile.scores(dims=1, k=2, smooth=True)
    np.testing.assert_allclose(scores, np.load(SAVED / "run/scores" / f"{PLANT.stem}.npy"), 1e-6)
    buffer = json.loads((SAVED / "run/run.json").read_text())["series"][PLANT.name]["buffer"]
    assert evaluate(scores, series.labels, buffer=buffer) == pytest.approx(run[NINE].to_dict())


def test_the_readers_keywords():
    content = "A title\nwhen;a;b;bad\n" + "".join(
        f"0{day}.02.2025;{day},5;{-9 if day == 5 else day * day};{int(day == 3)}\n"
        for day in range(9, 0, -1)
    )
    series = read_series(
        io.BytesIO(content.encode("utf-16")),
        name="x.csv",
        time="when",
        labels="bad",
        channels=["a", "b"],
        sensor=False,
        day_first=True,
        sort=True,
        max_gap=0,
        missing=[-9],
        sheet=None,
        header=2,
        separator=";",
        decimal=",",
        encoding="utf-16",
        keep_empty_rows=False,
        transpose=False,
    )
    assert (series.channels, series.time[0]) == (("a", "b"), pd.Timestamp("2025-02-01"))
    assert series.values[0].tolist() == [1.5, 1] and np.isnan(series.values[4, 1])
    assert series.labels.argmax() == 2 and series.notes


def test_its_exports_open():
    expected = read_series(SAVED / "dated.csv")
    for name in ("scores.csv", "verdicts.csv"):
        series = read_series(SAVED / name)
        assert series.channels == expected.channels and series.time.equals(expected.time)
        np.testing.assert_array_equal(series.values, expected.values)
    assert series.labels.nonzero()[0].tolist() == list(range(300, 330))
    assert read_series(SAVED / "scores.csv", labels="mmpad_event").labels[315] == 1


def test_detect_and_its_json(mmpad):
    flags = "--method mmpad --window 30 --k 2 --dims 1 --preset paper --threshold 0.5"
    flags += " --backend cpu --threads 1 --out scores.csv --json"
    result = json.loads(mmpad(f"detect {flags}", SAVED / "dated.csv"))
    saved = json.loads((SAVED / "detect.json").read_text())
    assert result.keys() >= saved.keys()
    for key in saved.keys() - {"events", "notes"}:
        assert result[key] == saved[key]
    (event,), (then,) = result["events"], saved["events"]
    assert {key: type(event[key]) for key in then} == {key: type(then[key]) for key in then}
    assert (event["peak_time"], event["channels"]) == (then["peak_time"], then["channels"])
    now, before = (pd.read_csv(folder / "scores.csv") for folder in (Path(), SAVED))
    columns = list(before.columns.drop("mmpad_event"))
    pd.testing.assert_frame_equal(now[columns], before[columns], atol=1e-6)
    assert "event" in mmpad("detect", PLANT) and mmpad("--version").startswith("mmpad ")


@pytest.mark.parametrize(
    "flags",
    [
        "--method multiview --whiten --reference-rows 0:200",
        "--preset paper-rank --backend auto --reference dated.csv",
        "--time time --no-labels --channel flow --channel level --no-sensor --month-first --sort",
        "--no-time --day-first --no-sort --max-gap 2 --missing 99 --keep-empty-rows",
        "--header 1 --separator , --decimal . --encoding utf-8 --skip-empty-rows",
    ],
)
def test_detects_other_flags(mmpad, flags):
    shutil.copy(SAVED / "dated.csv", ".")
    result = json.loads(mmpad(f"detect dated.csv --json {flags}"))
    assert (result["rows"], result["channels"]) == (600, ["flow", "level"])


def test_detect_on_other_layouts(mmpad):
    table = pd.read_csv(SAVED / "dated.csv")
    table.melt("time", var_name="tag").to_csv("long.csv", index=False)
    table.assign(bad=table.index // 500).to_excel("book.xlsx", sheet_name="Log", index=False)
    np.savetxt("wide.txt", table[["flow", "level"]].T)
    for line in (
        "long.csv --sensor tag",
        "book.xlsx --sheet Log --labels bad",
        "wide.txt --transpose",
    ):
        result = json.loads(mmpad(f"detect --json {line}"))
        assert (result["rows"], len(result["channels"])) == (600, 2)
    assert "gpu back end" in mmpad("detect long.csv --backend gpu --scheduler nowhere", code=2)
    assert "absent.csv" in mmpad("detect absent.csv", code=2)


def test_its_benchmark_run_goes_on(mmpad):
    shutil.copytree(SAVED / "run", "run")
    shutil.copytree(PLANT.parent, "series")
    shutil.copy(PLANT, "series/second.csv")
    assert "over 2 series" in mmpad("bench series --out run --window 30 --k 2 --dims 1")
    saved, now = pd.read_csv(SAVED / "run" / "results.csv"), pd.read_csv("run/results.csv")
    pd.testing.assert_frame_equal(now[saved.columns][:1], saved)  # its time too: it was not rerun
    assert now[NINE].iloc[1].tolist() == pytest.approx(saved[NINE].iloc[0].tolist())


def test_benchs_and_fetchs_flags(mmpad):
    shutil.copytree(PLANT.parent, "data/TSB-AD-M")
    which = "bench M --split eva --dataset Made --domain Sensor --index 1-5 --max-rows 1000"
    assert "VUS-PR" in mmpad(f"{which} --method multiview --whiten --semi-supervised --threads 1")
    assert "Best mean rank" in mmpad("bench M --split all --tune --backend cpu")
    assert len(list(Path("results").glob("*/run.json"))) == 2
    assert "is no folder" in mmpad("bench absent --scheduler nowhere", code=2)
    assert "no web address" in mmpad("fetch U --force --mirror nowhere", code=2)


def visit_the_pages(port):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for address, title in PAGES.items():
            page.goto(f"http://127.0.0.1:{port}/{address}", timeout=180_000)
            expect(page).to_have_title(f"{title} · MMPAD Explorer", timeout=180_000)
            expect(page.get_by_role("heading", level=1)).to_be_visible(timeout=180_000)
            assert "Page not found" not in page.inner_text("body")


def test_the_pages_addresses(mmpad):
    if not (shutil.which("chromium") or os.environ.get("CI")):
        pytest.skip("the pages' addresses need Chromium: apt-get install chromium")
    port = closed_port()
    command = [sys.executable, "-m", "mmpad_core.cli.main", "app", "--host=127.0.0.1"]
    environment = os.environ | {"STREAMLIT_SERVER_HEADLESS": "true"}
    server = subprocess.Popen([*command, f"--port={port}"], env=environment)
    try:
        while server.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        with ThreadPoolExecutor(1) as own_thread:  # other tests may run a Playwright in this one
            own_thread.submit(visit_the_pages, port).result()
    finally:
        server.kill()
        server.wait()
