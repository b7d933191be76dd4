"""The files that the examples name."""

import shutil

import numpy as np
import pandas as pd

from tests.conftest import REPOSITORY
from tests.tsb_ad import made_up


def pump(seed, fault=False, rows=2000):
    random, phase = np.random.default_rng(seed), 2 * np.pi * np.arange(rows) / 60
    flow = 100 + 5 * np.sin(phase) + random.normal(0, 0.5, rows)
    pressure = 3 + 0.2 * np.cos(phase) + random.normal(0, 0.02, rows)
    if fault:
        flow[1200:1230] = 12 + random.normal(0, 0.5, 30)
    time = pd.date_range("2025-03-17", periods=rows, freq="min")
    return pd.DataFrame({"time": time, "flow": flow.round(2), "pressure": pressure.round(3)})


def furnish(folder):
    shutil.copytree(REPOSITORY / "sample_data", folder / "sample_data")
    (folder / "exports").mkdir()
    faults = {"pump": True, "healthy": False, "today": True}
    faults |= {"exports/monday": False, "exports/tuesday": True, "exports/wednesday": False}
    for seed, (name, fault) in enumerate(faults.items()):
        pump(seed, fault).to_csv(folder / f"{name}.csv", index=False)


def benchmark():
    """What a mirror of TSB-AD holds, by file name."""
    files = {}
    for track, table, channels, indices in (("U", "uni", 1, (1, 4)), ("M", "multi", 4, (1, 4))):
        series = {made_up.series_name(i): made_up.series_csv(i, channels=channels) for i in indices}
        files[f"TSB-AD-{track}.zip"] = made_up.archive(track, series)
        files[f"{table}_mergedTable_VUS-PR.csv"] = made_up.baseline_csv(track)
    return files
