"""Measures what examples of normal take away: python -m benchmarks.examples [DATA FOLDER]

On SKAB's valve runs, every false alarm is called normal, and no labelled fault may go with it.
On scenes, one harmless event is called normal, and should go from the other files that have it.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from mmpad_core import Baseline, check
from mmpad_core.checking.answer import Answer
from mmpad_core.checking.baseline import Examples
from mmpad_core.checking.examples import Example
from mmpad_core.data.segments import overlap
from mmpad_core.data.types import Span
from mmpad_core.results.events import Event, labellable_spans
from training.real import real_series
from training.scenes.faults import Planter
from training.scenes.sources import KINDS, Clock, Source

SOURCES = ("gaussian", "counts", "autoregressive", "sine", "harmonics", "daily", "office week")
HARMLESS = ("spike", "drop", "shift", "drift", "stuck", "dead", "noisier")
_FILES, _ROWS, _SCENES = 5, 1344, 140


def skab(folder: Path, sensitivity: str) -> Counter[str]:
    """Count false alarms and faults, before and after, in runs against their first rows."""
    cases = [one.load() for one in real_series(folder) if one.name.startswith("SKAB valve")]
    baselines, counts, examples = (
        [Baseline(case.healthy) for case in cases],
        Counter[str](),
        list[Example](),
    )
    for stage in ("before", "after"):
        given = tuple(examples)
        for case, baseline in zip(cases, baselines, strict=True):
            found = check(
                case.data, baseline=baseline.with_examples(given), sensitivity=sensitivity
            )
            is_hit = [
                bool(case.labels[slice(*span)].any()) for span in labellable_spans(found.events)
            ]
            counts[f"faults found {stage}"] += any(is_hit)
            counts[f"events on faults {stage}"] += sum(is_hit)
            counts[f"false alarms {stage}"] += len(is_hit) - sum(is_hit)
            false = (one for one in found.events if not case.labels[slice(*one.span)].any())
            examples += [Example.of(found.series, one) for one in false]
    return counts


def scene(seed: int) -> Counter[str]:
    """Count the files that have a harmless event or another kind of fault, and that lose it."""
    rng = np.random.default_rng([7, seed])
    clock, kind = Clock(_ROWS * (_FILES + 1), _ROWS, 48), HARMLESS[seed % len(HARMLESS)]
    source = KINDS[str(rng.choice(SOURCES))](rng, clock)
    planter = Planter(rng, Source(source.values, source.pattern, source.noise), True, False)
    faults = []
    for one in (kind, str(rng.choice([one for one in HARMLESS if one != kind]))):
        length = planter.length(one, 150, 0) or 40
        faults.append((planter.fault(one, length), length))
    values, places = source.values.copy(), []
    for first in range(_ROWS, clock.rows, _ROWS):
        starts = rng.permutation([100, 750]) + rng.integers(350, size=2)
        places.append(
            [(int(at), int(at) + length) for at, (_, length) in zip(starts, faults, strict=True)]
        )
        for (start, end), (fault, _) in zip(places[-1], faults, strict=True):
            values[first + start : first + end] = fault((first + start, first + end))
    table = pd.DataFrame({"x": values}, clock.dates)
    healthy, *files = (table[first : first + _ROWS] for first in range(0, clock.rows, _ROWS))
    baseline = Baseline(healthy) if seed % 2 else None
    answers, counts = [check(one, baseline=baseline) for one in files], Counter[str]()
    if len(own := _events_on(answers[0], places[0][0])) != 1 or overlap(own[0].span, places[0][1]):
        return counts
    examples = (Example.of(answers[0].series, own[0]),)
    taught = baseline.with_examples(examples) if baseline else Examples(examples)
    for file, before, spans in list(zip(files, answers, places, strict=True))[1:]:
        after = check(file, baseline=taught)  # type: ignore[arg-type]
        for name, span in zip((kind, "other"), spans, strict=True):
            if _events_on(before, span):
                counts[f"{name} had"] += 1
                counts[f"{name} went"] += not _events_on(after, span)
    return counts


def _events_on(found: Answer, span: Span) -> list[Event]:
    return [one for one in found.events if any(overlap(at, span) for at in one.judged_spans)]


def main(folder: Path) -> None:
    with ProcessPoolExecutor() as pool:
        real = {level: pool.submit(skab, folder, level) for level in ("normal", "high")}
        counts = sum(pool.map(scene, range(_SCENES)), Counter[str]())
    for level, result in real.items():
        print(f"SKAB, at {level} sensitivity:", dict(sorted(result.result().items())))
    for name in (*HARMLESS, "other"):
        print(f"{name}: went from {counts[f'{name} went']} of {counts[f'{name} had']} files")
    went, had = (sum(counts[f"{name} {what}"] for name in HARMLESS) for what in ("went", "had"))
    print(f"Harmless events: went from {went / had:.1%} of {had} files")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "../shared"))
