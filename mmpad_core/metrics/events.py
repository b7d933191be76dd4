"""This module counts hits, misses and false alarms of events against labels."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mmpad_core.data.segments import spans_of
from mmpad_core.data.types import Span
from mmpad_core.data.words import counted


@dataclass(frozen=True)
class Outcome:
    hits: tuple[Span, ...]  # labelled segments that share a row with an event
    misses: tuple[Span, ...]  # the other labelled segments
    false_alarms: tuple[Span, ...]  # events that hold no labelled row
    events: int

    def in_words(self) -> str:
        """Return the counts of events and of labelled anomalies, as two sentences.

        They are counted apart, since several events can touch one anomaly.
        """
        labelled, right = len(self.hits) + len(self.misses), self.events - len(self.false_alarms)
        return (
            f"{counted(self.events, 'event')}: {right:,} on a label and "
            f"{counted(len(self.false_alarms), 'false alarm')}. "
            f"{labelled:,} labelled {'anomaly' if labelled == 1 else 'anomalies'}: "
            f"{len(self.hits):,} hit and {len(self.misses):,} missed."
        )


def match_events(events: Iterable[Span], labels: ArrayLike) -> Outcome:
    truth = np.asarray(labels).astype(bool)
    flagged = np.zeros_like(truth)
    spans = list(events)
    for start, end in spans:
        flagged[start:end] = True
    touched = {span: flagged[slice(*span)].any() for span in spans_of(truth)}
    return Outcome(
        hits=tuple(span for span, hit in touched.items() if hit),
        misses=tuple(span for span, hit in touched.items() if not hit),
        false_alarms=tuple(span for span in spans if not truth[slice(*span)].any()),
        events=len(spans),
    )


def event_counts(events: Sequence[Span], labels: ArrayLike) -> dict[str, int]:
    """Return one series' counts of events, hits, false alarms and flagged and labelled rows."""
    outcome, truth = match_events(events, labels), np.asarray(labels).astype(bool)
    return {
        "events": outcome.events,
        "false_alarms": len(outcome.false_alarms),
        "hits": len(outcome.hits),
        "incidents": len(outcome.hits) + len(outcome.misses),
        "flagged_rows": sum(end - start for start, end in events),
        "labelled_rows": int(truth.sum()),
        "rows_hit": sum(int(truth[start:end].sum()) for start, end in events),
    }


def event_statistics(counts: Sequence[Mapping[str, int]]) -> dict[str, float]:
    """Return the total hits and false alarms over the series, and their mean event and row F1.

    Row F1 is there because event F1 alone rewards wide events.
    """
    totals = {key: sum(one[key] for one in counts) for key in ("hits", "incidents", "false_alarms")}
    events = [
        _f1(one["events"] - one["false_alarms"], one["events"], one["hits"], one["incidents"])
        for one in counts
    ]
    rows = [
        _f1(one["rows_hit"], one["flagged_rows"], one["rows_hit"], one["labelled_rows"])
        for one in counts
    ]
    return totals | {"event_f1": float(np.mean(events)), "row_f1": float(np.mean(rows))}


def _f1(correct: int, predicted: int, found: int, labelled: int) -> float:
    return 2 / (predicted / correct + labelled / found) if correct and found else 0.0
