"""The scorecard of `check`: its rows, and the cases that they are measured on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mmpad_core.data.types import Mask, Span
from mmpad_core.metrics.events import event_counts, event_statistics
from mmpad_core.results.severity import GRADES, SEVERITY_THRESHOLDS
from training.case import Loader
from training.real import ECG, SHORT, Real
from training.scenes.scene import Sort, scene

SCENES: dict[Sort, int] = {"healthy": 800, "left out": 200, "plain": 500}
SCENES |= {"everyday healthy": 400, "everyday plain": 400, "faulty": 500}
FIRST_SEED = 1_000_000  # no fit uses a seed as high
_ROW_BANDS, _CHANNEL_BANDS = (0, 200, 1000, 6000, 25_000, np.inf), (0, 1, 8, np.inf)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What `check` said of one case, beside its labels."""

    name: str
    kind: str
    split: str  # a scene's sort, or a real series' split
    has_baseline: bool
    channels: int
    labels: Mask
    events: Sequence[Span]  # at the default sensitivity, with each repeat as one
    severity: float  # the highest, whether it is an event or not
    is_right_kind: bool | None = None  # of the first event on a scene's only fault
    is_right_channel: bool | None = None  # the same, if the scene has several channels

    @property
    def counts(self) -> dict[str, int]:
        return event_counts(self.events, self.labels)


def scene_loaders(counts: dict[Sort, int], first_seed: int) -> list[Loader]:
    """Return the name, sort and maker of so many scenes of each sort."""
    seeds = ((sort, first_seed + at) for sort, count in counts.items() for at in range(count))
    return [(f"{sort} {seed}", sort, partial(scene, sort, seed)) for sort, seed in seeds]


def is_scored(real: Real) -> bool:
    """Return whether a real series bears on some row of the scorecard."""
    is_server = real.name.startswith("M ") and real.dataset == "SMD"
    is_alone = not real.name.endswith("pair")
    return real.split == "field" or (real.split == "eva" and (is_alone or is_server))


def rows(outcomes: Sequence[Outcome]) -> Iterator[tuple[str, str]]:
    """Yield each row's title and figures."""
    yield from _scene_rows(outcomes)
    alone = [one for one in outcomes if one.split == "eva" and not one.has_baseline]
    for title, chosen in (
        ("evaluation series under 45,000 rows", [o for o in alone if len(o.labels) < SHORT]),
        ("ECG evaluation series", [one for one in alone if one.kind in ECG]),
    ):
        found = event_statistics([one.counts for one in chosen])
        each = found["false_alarms"] / len(chosen)
        figures = f"{found['event_f1']:.3f}, {found['row_f1']:.3f}, {each:.2f}"
        yield f"{len(chosen)} {title}: event F1, row F1, false alarms each", figures

    field = [one for one in outcomes if one.split == "field"]
    nab = event_statistics([one.counts for one in field if one.kind == "NAB"])
    yield "NAB: hits, false alarms", f"{nab['hits']}, {nab['false_alarms']}"
    hit, faulty, false, normal = np.sum([_row_counts(o) for o in field if o.kind == "SKAB"], axis=0)
    figures = f"{2 * hit / (hit + false + faulty):.3f}, {false / normal:.1%}"
    yield "SKAB: F1, normal rows flagged", figures
    runs = np.array([_row_counts(one) for one in field if one.kind == "TEP" and one.labels.any()])
    shares = (runs[:, ::2] / runs[:, 1::2]).mean(axis=0)
    yield "Tennessee Eastman: faulty rows flagged, normal rows", f"{shares[0]:.1%}, {shares[1]:.2%}"
    servers = [o for o in outcomes if o.split == "eva" and o.kind == "SMD" and o.channels > 1]
    each_way = (
        np.mean([one.counts["false_alarms"] for one in servers if one.has_baseline == paired])
        for paired in (False, True)
    )
    title = "SMD's servers, false alarms each: alone, against their training rows"
    yield title, "{:.1f}, {:.1f}".format(*each_way)


def _scene_rows(outcomes: Sequence[Outcome]) -> Iterator[tuple[str, str]]:
    plain = [one.counts["hits"] > 0 for one in outcomes if one.split == "plain"]
    yield f"{len(plain):,} plain faults: found", f"{np.mean(plain):.1%}"
    healthy = pd.DataFrame(
        [(len(o.labels), o.channels, o.severity) for o in outcomes if o.split == "healthy"],
        columns=["rows", "channels", "severity"],
    )
    alarmed = healthy["severity"] >= SEVERITY_THRESHOLDS["normal"]
    bands = (pd.cut(healthy["rows"], _ROW_BANDS), pd.cut(healthy["channels"], _CHANNEL_BANDS))
    worst = max(alarmed.groupby(band, observed=True).mean().max() for band in bands)
    title = f"{len(healthy):,} healthy scenes with an event: overall, in the worst band"
    yield title, f"{alarmed.mean():.1%}, {worst:.1%}"
    least = (SEVERITY_THRESHOLDS["high"], GRADES["clear"], GRADES["extreme"])
    figures = ", ".join(f"{(healthy['severity'] >= bar).mean():.1%}" for bar in least)
    yield "The same from severity {:g}, {:g} and {:g}".format(*least), figures
    for state, title in (("plain", "plain faults: found"), ("healthy", "healthy, with an event")):
        chosen = [one for one in outcomes if one.split == f"everyday {state}"]
        share = np.mean([bool(o.counts["hits"] if o.labels.any() else o.events) for o in chosen])
        yield f"{len(chosen)} everyday scenes, {title}", f"{share:.1%}"
    told = [[o.is_right_kind for o in outcomes], [o.is_right_channel for o in outcomes]]
    kinds, channels = ([one for one in own if one is not None] for own in told)
    title = f"{len(kinds):,} faults that were found: right kind, right first channel"
    yield title, f"{np.mean(kinds):.1%}, {np.mean(channels):.1%}"
    unseen = [
        one.severity >= SEVERITY_THRESHOLDS["normal"] for one in outcomes if one.split == "left out"
    ]
    yield f"{len(unseen)} healthy scenes of kinds left out of the fit", f"{np.mean(unseen):.1%}"


def _row_counts(outcome: Outcome) -> tuple[int, int, int, int]:
    """Return the faulty rows flagged, all faulty rows, normal rows flagged and all normal rows."""
    counts = outcome.counts
    false = counts["flagged_rows"] - counts["rows_hit"]
    normal = len(outcome.labels) - counts["labelled_rows"]
    return counts["rows_hit"], counts["labelled_rows"], false, normal


def table(outcomes: Sequence[Outcome]) -> str:
    """Return the scorecard as Markdown."""
    lines = [("At the default setting", "Measured"), ("---", "---"), *rows(outcomes)]
    return "\n".join(f"| {title} | {figures} |" for title, figures in lines)
