"""Fits the model behind `check`, and prints its scorecard: python -m training.train

The figures on real series come from four more fits, each without the sources that it reports.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from mmpad_core.checking.events.joining import joined
from mmpad_core.checking.grading.model import SHIPPED, Model
from mmpad_core.results.severity import BARS
from training import scorecard
from training.fitting import fit_model
from training.measured import MeasuredCase, measured
from training.real import FOLDS, real_series
from training.scenes.scene import Sort

FITTED: dict[Sort, int] = {
    "healthy": 2200,
    "faulty": 2700,
    "plain": 1500,
    "small": 2400,
    "wide": 240,
}
CALIBRATING: dict[Sort, int] = {"healthy": 1400}
_FIRST_CALIBRATING_SEED = 500_000


def outcomes(model: Model, cases: Sequence[MeasuredCase]) -> Iterator[scorecard.Outcome]:
    """Yield what `check` says of each case with this model."""
    for case in cases:
        graded = model.grade(case.tables, len(case.faulty))
        stretches = joined(graded, np.flatnonzero(graded.severities >= BARS["normal"]))
        events = [tuple(np.searchsorted(case.slots, one.span).tolist()) for one in stretches]
        facts = case.name, case.kind, case.split, case.has_baseline, case.channels, case.labels
        yield scorecard.Outcome(*facts, events, float(graded.severities.max(initial=0)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, default=Path("../shared"), help="the folder of the real series")
    add("--cache", type=Path, default=Path(".cache/training"), help="lets a run be resumed")
    add("--out", type=Path, default=SHIPPED)
    add("--without-evaluation", action="store_true", help="leave out TSB-AD's evaluation split")
    add("--no-scorecard", action="store_true", help="only fit")
    args = parser.parse_args()

    listed = real_series(args.data)
    real = measured([(one.name, one.split, one.load) for one in listed], args.cache)
    usable = [case for case in real if not (args.without_evaluation and case.split == "eva")]
    scenes = measured(scorecard.scene_loaders(FITTED, 0), args.cache)
    healthy = measured(scorecard.scene_loaders(CALIBRATING, _FIRST_CALIBRATING_SEED), args.cache)
    (model := fit_model([*scenes, *usable], healthy)).save(args.out)
    print(f"Wrote {args.out}, of {args.out.stat().st_size:,} bytes", flush=True)
    if args.no_scorecard:
        return

    unseen = measured(scorecard.scene_loaders(scorecard.SCENES, scorecard.FIRST_SEED), args.cache)
    found, scored = (
        list(outcomes(model, unseen)),
        {r.name for r in listed if scorecard.is_scored(r)},
    )
    del unseen
    for fold in FOLDS:
        without = fit_model([*scenes, *(case for case in usable if case.kind not in fold)], healthy)
        found += outcomes(
            without, [case for case in real if case.kind in fold and case.name in scored]
        )
    print(scorecard.table(found))


if __name__ == "__main__":
    main()
