"""Prints the scorecard of the installed `check`: python -m training.score [--data FOLDER]

Its figures on real series are those of data that the shipped trees were fitted on. `make train`
prints the ones to report, from fits that left each source out.
"""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from mmpad_core.checking.answering import answer
from mmpad_core.checking.grading.model import Model, shipped_model
from mmpad_core.checking.thresholds import BRIEF
from mmpad_core.data.segments import overlap, spans_of
from mmpad_core.results.events import NO_DATA, Event, labellable_spans
from training import scorecard
from training.case import Case, Loader
from training.measured import measurement_of
from training.real import real_series

_KINDS: dict[str, tuple[str, ...]] = {"dead": ("stuck",)}


def outcome(model: Model, loader: Loader) -> scorecard.Outcome:
    """Return what `check` says of one case with this model."""
    name, split, load = loader
    series, measurement = measurement_of(case := load())
    measurement.model = model
    found = answer(series, measurement)
    events = [event for event in found.events if event.kind != NO_DATA]
    worst = max((one.severity or 0 for one in (*events, found.nearest_miss) if one), default=0)
    facts = name, case.kind, split, case.healthy is not None, len(series.channels), case.labels
    return scorecard.Outcome(*facts, labellable_spans(events), worst, *_is_right(case, events))


def _is_right(case: Case, events: Sequence[Event]) -> tuple[bool | None, bool | None]:
    """Return whether the first event on a scene's only fault has its kind and its channel."""
    faults = spans_of(case.labels)
    on_it = [one for one in events if faults and overlap(one.span, faults[0])]
    if not (on_it and case.fault and len(faults) == 1):
        return None, None
    (start, end), channels = faults[0], np.asarray(case.faulty.any(axis=0))
    kinds = _KINDS.get(case.fault, (case.fault,))
    kinds += ("spike", "drop") * (end - start <= BRIEF)  # as the docs define them
    is_right = bool(channels[on_it[0].channels[0]]) if len(channels) > 1 else None
    return on_it[0].kind in kinds if case.fault != "broken relation" else None, is_right


def outcomes(loaders: Sequence[Loader], model: Model) -> list[scorecard.Outcome]:
    """Return the outcome of each case."""
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(outcome, model), loaders, chunksize=len(loaders) // 50 + 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared"))
    parser.add_argument("--share", type=float, default=1.0, help="of the scenes, for a quick look")
    args = parser.parse_args()
    counts = {sort: round(count * args.share) for sort, count in scorecard.SCENES.items()}
    jobs = scorecard.scene_loaders(counts, scorecard.FIRST_SEED)
    jobs += [(r.name, r.split, r.load) for r in real_series(args.data) if scorecard.is_scored(r)]
    print(scorecard.table(outcomes(jobs, shipped_model())))


if __name__ == "__main__":
    main()
