import pytest

from tests.tsb_ad import made_up
from tests.tsb_ad.mirror import closed_port


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    """An empty data folder. No test can reach the user's files, or any host but loopback."""
    folder = tmp_path / "data"
    folder.mkdir()
    monkeypatch.setenv("MMPAD_DATA", str(folder))
    monkeypatch.setenv("MMPAD_RESULTS", str(tmp_path / "results"))
    monkeypatch.setenv("MMPAD_MIRROR", f"http://127.0.0.1:{closed_port()}")
    monkeypatch.setenv("no_proxy", "*")
    return folder


@pytest.fixture
def library(data):
    """Three evaluation and two tuning series per track, with baselines. U's, by file name."""
    for track, channels, indices in (("M", 4, (1, 2, 3, 4, 11)), ("U", 1, (1, 2, 3, 4, 5))):
        files = {made_up.series_name(i): made_up.series_csv(i, channels=channels) for i in indices}
        (data / f"TSB-AD-{track}.zip").write_bytes(made_up.archive(track, files))
    (data / "uni_mergedTable_VUS-PR.csv").write_bytes(made_up.baseline_csv("U"))
    return files
