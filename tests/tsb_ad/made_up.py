"""Small generated stand-ins for TSB-AD's files."""

import io
import zipfile

import numpy as np
import pandas as pd

from mmpad_core.tsb_ad.splits import official_indices
from mmpad_core.tsb_ad.tables import TRAITS


def series_name(index, dataset="Made", domain="Sensor"):
    return f"{index:03d}_{dataset}_id_{index}_{domain}_tr_400_1st_600.csv"


def series_csv(seed, rows=1000, channels=1):
    """Noisy sines whose rows 600 to 650 are reshaped, and labelled."""
    rng = np.random.default_rng(seed)
    phase = 2 * np.pi * np.arange(rows)[:, None] / 50 + np.arange(channels)
    values = np.sin(phase) + rng.normal(0, 0.2, (rows, channels))
    values[600:650] = np.abs(values[600:650])
    table = pd.DataFrame(values.round(4)).add_prefix("c")
    table["Label"] = (np.arange(rows) // 50 == 12).astype(int)
    return table.to_csv(index=False).encode()


def archive(track, files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as out:
        for name, content in files.items():
            out.writestr(f"TSB-AD-{track}/{name}", content)
    return packed.getvalue()


def baseline_csv(track):
    """Two baselines, `Strong` and `Weak`, on every index of the evaluation split."""
    files = [series_name(index) for index in sorted(official_indices(track, "eva"))]
    table = pd.DataFrame({"file": files, "Strong": 0.3, "Weak": 0.01})
    table[TRAITS] = [1000, 50, 1, 50.0, 0.05, 0, 1]
    return table.to_csv(index=False).encode()
