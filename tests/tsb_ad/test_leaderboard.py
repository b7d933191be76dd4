"""The expected figures are those printed in the MMPAD report (Yeh, 2026, arXiv:2604.02445)."""

import io

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError
from mmpad_core.tsb_ad import leaderboard
from mmpad_core.tsb_ad.tables import find_baselines, read_results
from tests.tsb_ad.made_up import series_name

LEADERS = {
    "U": {
        "MMPAD": (0.4399, 12.5943),
        "Sub-PCA": (0.4234, 13.7343),
        "KShapeAD": (0.4008, 14.9029),
        "POLY": (0.3898, 12.4971),
        "Series2Graph": (0.3881, 13.5429),
        "MOMENT (FT)": (0.3857, 13.8300),
        "MOMENT (ZS)": (0.3790, 14.5229),
        "KMeansAD": (0.3664, 14.9614),
        "USAD": (0.3612, 16.2014),
        "Sub-KNN": (0.3501, 14.9186),
    },
    "M": {
        "MMPAD": (0.3539, 10.7889),
        "CNN": (0.3130, 7.6778),
        "OmniAnomaly": (0.3122, 10.3917),
        "PCA": (0.3096, 9.7972),
        "LSTMAD": (0.3066, 8.7000),
        "USAD": (0.3041, 10.6583),
        "AutoEncoder": (0.2950, 10.9472),
        "KMeansAD": (0.2949, 8.6611),
        "CBLOF": (0.2731, 11.4611),
        "MCD": (0.2711, 11.7944),
    },
}
# Gap, win rate and number of series: univariate, then multivariate.
CHARACTERISTICS = {
    "Single anomaly": (0.1603, 0.6398, 161, -0.0809, 0.3617, 47),
    "Multiple anomalies": (-0.1060, 0.4233, 189, 0.0840, 0.4962, 133),
    "Point anomaly": (0.2382, 0.7143, 49, -0.2006, 0.0000, 13),
    "Sequence anomaly": (-0.0231, 0.4876, 322, 0.0409, 0.4611, 180),
    "Short series": (0.1112, 0.5943, 175, -0.1331, 0.2308, 91),
    "Long series": (-0.0782, 0.4514, 175, 0.2189, 0.6966, 89),
    "Low anomaly ratio": (0.2225, 0.7314, 175, 0.0658, 0.5111, 90),
    "High anomaly ratio": (-0.1896, 0.3143, 175, 0.0160, 0.4111, 90),
    "Short anomalies": (0.1857, 0.6629, 175, -0.0438, 0.2778, 90),
    "Long anomalies": (-0.1528, 0.3829, 175, 0.1256, 0.6444, 90),
}


def published(folder, track):
    baselines = find_baselines(track, folder)
    ours = read_results(folder / f"published/MMPAD-{track}.csv", track)["VUS-PR"]
    table = leaderboard.on_same_files({"MMPAD": ours}, baselines)
    return table, table["MMPAD"] - table[leaderboard.strongest_baseline(baselines)], baselines


@pytest.mark.parametrize("track", "UM")
def test_the_papers_leaderboard(tsb_ad_dir, track):
    top = leaderboard.standings(published(tsb_ad_dir, track)[0]).head(10)
    assert list(top.index) == list(LEADERS[track])
    np.testing.assert_allclose(top, list(LEADERS[track].values()), atol=5e-5)


@pytest.mark.parametrize(("track", "columns"), [("U", slice(3)), ("M", slice(3, 6))])
def test_the_papers_characteristics(tsb_ad_dir, track, columns):
    _, gaps, baselines = published(tsb_ad_dir, track)
    found = leaderboard.by_characteristic(gaps, baselines.traits)
    assert list(found.index) == list(CHARACTERISTICS)
    found = found.drop(columns="Ties")
    np.testing.assert_allclose(found, [row[columns] for row in CHARACTERISTICS.values()], atol=5e-5)


def test_the_papers_narrowest_and_widest_channel_groups(tsb_ad_dir):
    """The tables lack channel counts, but these data sets lie wholly in one group each."""
    _, gaps, _ = published(tsb_ad_dir, "M")
    widths = {"MITDB": 2, "SVDB": 2, "LTDB": 3, "TAO": 3}
    widths |= {"SMD": 38, "SWaT": 51, "MSL": 55, "OPPORTUNITY": 248}
    channels = {file: widths[name] for file in gaps.index if (name := file.split("_")[1]) in widths}
    found = leaderboard.by_channel_count(gaps, channels)
    assert found["Series"].tolist() == [54, 0, 0, 43]
    assert found["Gap"].iloc[[0, 3]].tolist() == pytest.approx([0.2517, -0.1724], abs=5e-5)


def test_a_subset_is_compared_on_its_own_files_with_the_tracks_medians(tsb_ad_dir):
    table, gaps, baselines = published(tsb_ad_dir, "U")
    short = baselines.traits["ts_len"].nsmallest(10).index
    runs = {"A": pd.Series(1.0, [*short, "other.csv"]), "POLY": table["MMPAD"]}
    subset = leaderboard.on_same_files(runs, baselines)
    summary = leaderboard.standings(subset)
    assert sorted(subset.index) == sorted(short)
    assert summary.loc["POLY", "VUS-PR"] == pytest.approx(table.loc[short, "POLY"].mean())
    assert summary.loc["POLY (loaded)", "VUS-PR"] == pytest.approx(table.loc[short, "MMPAD"].mean())
    groups = leaderboard.by_characteristic(gaps[short], baselines.traits)["Series"]
    assert (groups["Short series"], groups["Long series"]) == (10, 0)
    assert leaderboard.by_dataset(gaps)["Series"]["UCR"] == 70


def test_coverage_counts_each_split():
    files = [series_name(1), series_name(2), series_name(3), "mine.csv"]
    assert leaderboard.coverage(files, "U") == (
        "2 of the 350 univariate evaluation series, and 1 of the 48 univariate tuning series, "
        "and 1 series outside the official lists"
    )


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\x00\xff",
        b"file,Time\na,1",
        b"file,VUS-PR\n",
        b"file,VUS-PR\na,x",
        b"file,VUS-PR\na,7",
        b"file,VUS-PR\na,0.1\na,0.2",
        b"file,VUS-PR\n,0.1",
        b"file,VUS-PR\na,",
    ],
)
def test_refuses_what_is_no_table_of_results(content):
    with pytest.raises(InputError, match="columns file and VUS-PR"):
        read_results(io.BytesIO(content), "mine.csv")
