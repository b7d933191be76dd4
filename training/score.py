"""Prints the scorecard of the installed `check`: python -m training.score [--data FOLDER]

Its figures on real series are those of data that the shipped trees were fitted on. `make train`
prints the ones to report, from fits that left each source out.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from mmpad_core import Baseline, InputError, check
from mmpad_core.results.events import labellable_spans
from mmpad_core.results.severity import BARS
from training import scorecard
from training.case import Case
from training.real import real_series


def outcome(job: tuple[str, str, Callable[[], Case]]) -> scorecard.Outcome:
    """Return what `check` says of one case. A refusal finds nothing."""
    name, split, load = job
    case = load()
    try:
        baseline = None if case.healthy is None else Baseline(case.healthy)
        found = check(case.data, baseline=baseline)
        events, near = found.events, found.nearest_miss
    except InputError:
        events, near = (), None
    spans = labellable_spans(events)
    worst = max((event.severity or 0 for event in (*events, near) if event), default=0)
    worst = worst if events else min(worst, BARS["normal"] - 0.01)
    size = case.healthy is not None, case.data.values.shape[1]
    return scorecard.Outcome(name, case.kind, split, *size, case.labels, spans, worst)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared"))
    parser.add_argument("--share", type=float, default=1.0, help="of the scenes, for a quick look")
    args = parser.parse_args()
    counts = {sort: round(count * args.share) for sort, count in scorecard.SCENES.items()}
    jobs = scorecard.scene_loaders(counts, scorecard.FIRST_SEED)
    jobs += [(r.name, r.split, r.load) for r in real_series(args.data) if scorecard.is_scored(r)]
    with ProcessPoolExecutor() as pool:
        print(scorecard.table(list(pool.map(outcome, jobs))))


if __name__ == "__main__":
    main()
