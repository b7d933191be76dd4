"""Against the author's implementation, on real series."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from mmpad_core import MMPAD
from mmpad_core.detectors.prepare.window import infer_window, metric_buffer

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def read_values(folder, track, name, rows, columns=None):
    with zipfile.ZipFile(folder / f"TSB-AD-{track}.zip") as archive:
        table = pd.read_csv(archive.open(f"TSB-AD-{track}/{name}"), nrows=rows, usecols=columns)
    return table.drop(columns="Label", errors="ignore").to_numpy(float)


@pytest.mark.parametrize("number", range(11))
def test_the_authors_curves(tsb_ad_dir, number):
    case = json.loads((tsb_ad_dir / "expected" / "cases.json").read_text())[number]
    values = read_values(
        tsb_ad_dir, case["track"], case["file"], case["first_rows"], case["columns"]
    )
    model = MMPAD(k=case["k"], dims=case["dims"]).fit(values)
    assert model.window_ == case["window"]
    expected = np.load(tsb_ad_dir / "expected" / "scores.npz")[case["scores"]]
    np.testing.assert_allclose(model.decision_scores_, expected, atol=1e-4, rtol=0)


def test_the_window_and_buffer_of_every_series(tsb_ad_dir):
    index = pd.read_csv(tsb_ad_dir / "index.csv")
    assert len(index) == 291
    found = []
    for series in index.itertuples():
        values = read_values(tsb_ad_dir, series.track, series.file, 20_001, [0])
        found.append((series.file, infer_window(values).length, metric_buffer(values)))
    assert found == list(zip(index.file, index.window, index.buffer, strict=True))
