"""This module compares sets of benchmark results with each other and with the baselines."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from mmpad_core.tsb_ad import leaderboard
from mmpad_core.tsb_ad.catalogue import Entry
from mmpad_core.tsb_ad.published import MULTIVIEW, published_results
from mmpad_core.tsb_ad.runs.results import Run, find_runs
from mmpad_core.tsb_ad.splits import official_indices
from mmpad_core.tsb_ad.tables import Baselines


@dataclass(frozen=True, eq=False)
class Results:
    """This holds one detector's per-series metrics, and where they came from."""

    table: pd.DataFrame  # indexed by file, with VUS-PR and perhaps the other metrics
    run: Run | None = None  # None for a bare table
    is_published: bool = False  # then it is a rival even where it is not chosen
    method: str = "mmpad"  # with which a bare table's series are opened


def find_results(
    track: str,
    loaded: Mapping[str, pd.DataFrame],
    baselines: Baselines | None,
    entries: Iterable[Entry],
) -> tuple[dict[str, Results], list[str]]:
    """Return a track's results by name, and a message for each unreadable one.

    They are the `loaded` tables, this machine's runs and the published tables. Results that name no
    track belong to it if they share a file with its baselines or `entries`.
    """
    known = [*(e.file for e in entries), *(() if baselines is None else baselines.vus_pr.index)]
    found = {name: Results(t) for name, t in loaded.items() if t.index.isin(known).any()}
    runs, problems = find_runs()
    for run in runs:
        ours = run.track == track or (run.track is None and run.table.index.isin(known).any())
        if ours and not run.settings.tune and (len(run.table) or run.failures):
            default_place = run.folder.name == run.settings.folder_name(track)
            name = run.settings.title + ("" if default_place else f" in {run.folder.name}")
            found[name] = Results(run.table, run)
    published, left_out = published_results(track)
    for name, table in published.items():
        method = "multiview" if name == MULTIVIEW else "mmpad"
        found[name + " as published" * (name in found)] = Results(table, None, True, method)
    return found, [*problems, *left_out]


class Comparison:
    """This compares the first chosen result with its rivals, on the files that they share.

    The rivals are the other chosen results, the baselines and the published results.
    """

    def __init__(
        self,
        track: str,
        chosen: Mapping[str, Results],
        baselines: Baselines | None,
        entries: Iterable[Entry] = (),
        others: Mapping[str, Results] | None = None,
    ) -> None:
        self.track, self.subject, self.chosen = track, next(iter(chosen.values())), len(chosen)
        self.entries = {entry.file: entry for entry in entries}
        scores = {name: results.table["VUS-PR"] for name, results in chosen.items()}
        table = pd.DataFrame(scores).dropna()
        if baselines is not None and table.index.isin(baselines.vus_pr.index).any():
            table = leaderboard.on_same_files(scores, baselines)
        else:  # they have the evaluation split only
            baselines = None
        self.baselines, self.lacking = baselines, list[str]()  # rivals without some of the files
        for name, one in (others or {}).items():
            scores_of = one.table["VUS-PR"].reindex(table.index)
            if one.is_published and name not in chosen and scores_of.notna().any():
                if scores_of.isna().any():
                    self.lacking.append(name)
                else:
                    table[name + " (newer)" * (name in table)] = scores_of
        self.table = table  # VUS-PR by shared file and detector: the chosen, then the baselines
        self.ours = table.iloc[:, 0]
        self.coverage = leaderboard.coverage(table.index, track)
        self.is_partial = len(table) < len(official_indices(track, "eva"))

    def means(self) -> pd.Series:
        """Return the first result's mean of each metric over the shared files."""
        return self.subject.table.loc[self.table.index].mean()

    def rivals(self) -> list[str]:
        """Return the names of the other detectors, with the strongest baseline first."""
        first = self.baselines and leaderboard.strongest_baseline(self.baselines)
        return sorted(self.table.columns[1:], key=lambda name: name != first)

    def channel_counts(self) -> dict[str, int]:
        """Return the number of channels of each shared file for which it is known."""
        details = self.subject.run.details if self.subject.run else {}
        counts = {file: entry.channels for file, entry in self.entries.items()}
        counts |= {file: known["channels"] for file, known in details.items()}
        return {file: counts[file] for file in self.table.index if file in counts}
