"""Runs MultiView over a list of TSB-AD's series, and writes its table of results.

It needs the packages mmpad-explorer and TSB-AD. MultiView reads no label and no training rows.

    python Run_MultiView.py --dataset_dir Datasets/TSB-AD-U \
        --file_list Datasets/File_List/TSB-AD-U-Eva.csv --out Uni_MultiView.csv
"""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from TSB_AD.evaluation.metrics import get_metrics
from TSB_AD.utils.slidingWindows import find_length_rank

from mmpad_core import MultiView

MultiView_HP: dict[str, Any] = {}  # one setting serves both tracks


def run_MultiView_Unsupervised(data: np.ndarray, HP: dict[str, Any]) -> np.ndarray:
    """Return one score from 0 to 1 for each row."""
    return MultiView(**HP).fit(data).decision_scores_


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("dataset_dir", "file_list", "out"):
        parser.add_argument(f"--{name}", type=Path, required=True)
    args, rows = parser.parse_args(), []
    for file in pd.read_csv(args.file_list)["file_name"]:
        table = pd.read_csv(args.dataset_dir / file).dropna()
        data, labels = table.iloc[:, :-1].to_numpy(float), table["Label"].to_numpy(int)
        began = time.perf_counter()
        scores = run_MultiView_Unsupervised(data, MultiView_HP)
        row = {"file": file, "Time": time.perf_counter() - began}
        buffer = find_length_rank(data[:, :1], rank=1)
        rows.append(row | get_metrics(scores, labels, slidingWindow=buffer))
        pd.DataFrame(rows).to_csv(args.out, index=False)  # so that a run cut short keeps its rows
        print(f"{file}: VUS-PR {rows[-1]['VUS-PR']:.4f}", flush=True)


if __name__ == "__main__":
    main()
