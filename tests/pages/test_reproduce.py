"""The Python lines and the command are run as they are shown, and must give the page's result."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mmpad_core.detectors.analyse import analyse
from mmpad_core.samples import SAMPLES
from mmpad_core.tsb_ad.catalogue import scan
from pages.panels.exports import reproduction
from pages.session.choices import Sliders
from pages.session.context import PageContext, RunKey
from pages.session.datasets import Dataset, Upload
from pages.session.findings import Findings
from pages.session.scoring import ProfileRun
from pages.session.state import Session
from pages.session.store import REFERENCE
from tests.pages.files import csv, waves

AWKWARD_FILE = '-it\'s a "$(touch made)" `touch made`; x.csv'
AWKWARD_NAMES = ["--k", "a, 'b' $(touch made)", "');open('made','w');('", "ü\\n"]


def sample(folder):
    return PageContext(Session(), Dataset(SAMPLES[0].load(), SAMPLES[0]), "mmpad")


def awkward_names(folder):
    content = csv(waves(channels=4, glitches=[(700, 0), (300, 2)], names=AWKWARD_NAMES))
    context = PageContext(
        Session(), Upload(AWKWARD_FILE, content, {"time": "time", "max_gap": 2}).dataset(), "mmpad"
    )
    context.choices.scored_channels = AWKWARD_NAMES[:3]
    context.choices.window = 70
    context.choices.sliders["mmpad"] = Sliders(k=2, dims=1, threshold=0.43)
    return context


def multiview_on_a_stretch(folder):
    context = PageContext(Session(), Upload("a.csv", csv(waves())).dataset(), "multiview")
    context.choices.reference_kind, context.choices.reference_rows = "stretch", (100, 600)
    context.choices.sliders["multiview"] = Sliders(k=3)
    return context


def whitened_on_a_second_file(folder, columns=("s2", "extra", "s0", "s1")):
    normal = waves(glitches=[], seed=1).assign(extra=1.5, x=0.0, y=0.0, z=0.0)
    normal[["x", "y", "z"]] = normal[["s0", "s1", "s2"]]
    session = Session()
    reference = session.store.add(REFERENCE, "-normal.csv", csv(normal[list(columns)]))
    (folder / reference.name).write_bytes(reference.content)
    context = PageContext(session, Upload("a.csv", csv(waves())).dataset(), "mmpad")
    context.choices.reference_file = reference.id
    context.choices.reference_kind, context.choices.whiten = "file", True
    context.choices.sliders["mmpad"] = Sliders(dims=1)
    return context


def second_file_with_other_names(folder):
    return whitened_on_a_second_file(folder, columns="xyz")


def benchmark_series_with_a_counter(folder):
    table = waves(time=False).assign(s0=np.arange(1500), Label=np.arange(1500) // 750)
    table.loc[900:940, "s1"] = 0.3
    table.loc[1200, "s2"] = np.nan
    (folder / "TSB-AD-M").mkdir()
    (folder / "TSB-AD-M" / "001_Made_id_1_Sensor_tr_500_1st_750.csv").write_bytes(csv(table))
    (entry,) = scan(folder).entries
    context = PageContext(Session(), Dataset(entry.load(), entry))
    context.choices.reference_kind = "training"
    context.choices.sliders["mmpad"] = Sliders(k=1, dims=1)
    return context


@pytest.mark.filterwarnings("ignore::UserWarning")  # the detector's notes
@pytest.mark.parametrize(
    "case",
    [
        sample,
        awkward_names,
        multiview_on_a_stretch,
        whitened_on_a_second_file,
        second_file_with_other_names,
        benchmark_series_with_a_counter,
    ],
)
def test_the_lines_reproduce_the_view(case, tmp_path, monkeypatch):
    context = case(tmp_path)
    analysis = analyse(context.series, context.request.plan.settings, reference=context.reference)
    page = Findings(
        context, ProfileRun(analysis, RunKey(context.input.key, analysis.plan.settings))
    )
    assert page.events
    lines = reproduction(context)
    (tmp_path / lines.file).write_bytes(context.dataset.content())

    monkeypatch.chdir(tmp_path)
    names = {}
    exec(lines.python(), names)
    np.testing.assert_allclose(names["scores"], page.result.scores, atol=1e-5)
    assert [(e.start, e.end) for e in names["events"]] == [(e.start, e.end) for e in page.events]

    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(lines.command(), shell=True, check=True, env=os.environ | {"PATH": path})
    (written,) = (pd.read_csv(file) for file in tmp_path.glob("*-scores.csv"))
    np.testing.assert_allclose(written["score"], page.result.scores, atol=1e-5)
    ranks = np.zeros(len(written), int)
    for rank, event in enumerate(page.events, start=1):
        ranks[event.start : event.end] = rank
    assert written.iloc[:, -1].tolist() == ranks.tolist()
    assert not (tmp_path / "made").exists()
