"""Compare finished runs with the paper's results: python benchmarks/published.py RUN [RUN ...]

MMPAD_DATA must hold the series, and the paper's tables as published/MMPAD-U.csv and MMPAD-M.csv.
Series with a flat window are kept apart, because there this detector differs on purpose.
"""

import sys
from pathlib import Path

import pandas as pd

from mmpad_core.tsb_ad.agreement import TOLERANCE, has_flat_window
from mmpad_core.tsb_ad.catalogue import scan
from mmpad_core.tsb_ad.leaderboard import coverage
from mmpad_core.tsb_ad.published import published_mmpad
from mmpad_core.tsb_ad.runs.results import read_run


def compare(folder: Path) -> None:
    run = read_run(folder)
    if run.track is None or (published := published_mmpad(run.track)) is None:
        sys.exit(f"There is no published table for {folder}.")
    table = pd.DataFrame({"ours": run.table["VUS-PR"], "paper": published["VUS-PR"]}).dropna()
    flat = pd.Series(
        {
            entry.file: has_flat_window(entry.load().values, run.details[entry.file]["window"])
            for entry in scan().entries
            if entry.file in table.index
        }
    )[table.index]
    close = (table["ours"] - table["paper"]).abs() <= TOLERANCE
    print(f"{run.settings.title} on {coverage(table.index, run.track)}")
    for title, rows in {"no flat window": ~flat, "flat windows": flat, "all": flat | ~flat}.items():
        ours, paper = table[rows].mean()
        print(
            f"  {title:15}{rows.sum():4} series, {close[rows].sum():3} within {TOLERANCE}; "
            f"mean VUS-PR {ours:.4f}, published {paper:.4f}"
        )
    for file, ours, paper in table[~flat & ~close].itertuples():
        print(f"  differs: {file} {ours:.4f}, published {paper:.4f}")


if __name__ == "__main__":
    for argument in sys.argv[1:] or sys.exit(__doc__):
        compare(Path(argument))
