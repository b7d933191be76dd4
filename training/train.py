"""Fits the model behind `check`, and prints its scorecard: python -m training.train

The figures on real series come from four more fits, each without the sources that it reports.
"""

import argparse
from pathlib import Path

from mmpad_core.checking.grading.model import SHIPPED
from training import scorecard
from training.fitting import fit_model
from training.measured import measured
from training.real import FOLDS, real_series
from training.scenes.scene import Sort
from training.score import outcomes

FITTED: dict[Sort, int] = {
    "healthy": 2200,
    "faulty": 2700,
    "plain": 1500,
    "small": 2800,
    "wide": 240,
    "short healthy": 5000,
    "short plain": 12_000,
    "everyday healthy": 2600,
    "everyday faulty": 2400,
    "everyday plain": 2800,
    "many-channel healthy": 260,
}
CALIBRATING: dict[Sort, int] = {"healthy": 1400, "everyday healthy": 600}
_FIRST_CALIBRATING_SEED = 500_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, default=Path("../shared"), help="the folder of the real series")
    add("--cache", type=Path, default=Path(".cache/training"), help="lets a run be resumed")
    add("--out", type=Path, default=SHIPPED)
    add("--without-evaluation", action="store_true", help="leave out TSB-AD's evaluation split")
    add("--without", metavar="DATASET", help="leave out the fold that holds it, such as NAB")
    add("--no-scorecard", action="store_true", help="only fit")
    args = parser.parse_args()

    listed = real_series(args.data)
    real = measured([(one.name, one.split, one.load) for one in listed], args.cache)
    usable = [case for case in real if not (args.without_evaluation and case.split == "eva")]
    if args.without:
        fold = next(one for one in FOLDS if args.without in one)
        usable = [case for case in usable if case.kind not in fold]
    scenes = measured(scorecard.scene_loaders(FITTED, 0), args.cache)
    healthy = measured(scorecard.scene_loaders(CALIBRATING, _FIRST_CALIBRATING_SEED), args.cache)
    (model := fit_model([*scenes, *usable], healthy)).save(args.out)
    print(f"Wrote {args.out}, of {args.out.stat().st_size:,} bytes", flush=True)
    if args.no_scorecard:
        return

    found = outcomes(scorecard.scene_loaders(scorecard.SCENES, scorecard.FIRST_SEED), model)
    for fold in FOLDS:
        without = fit_model([*scenes, *(case for case in usable if case.kind not in fold)], healthy)
        scored = (one for one in listed if one.dataset in fold and scorecard.is_scored(one))
        found += outcomes([(one.name, one.split, one.load) for one in scored], without)
    print(scorecard.table(found))


if __name__ == "__main__":
    main()
