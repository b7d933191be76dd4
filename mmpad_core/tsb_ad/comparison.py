"""Sets of results, side by side with each other and with the baselines."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from mmpad_core.tsb_ad import leaderboard
from mmpad_core.tsb_ad.catalogue import Entry
from mmpad_core.tsb_ad.runs.results import Run, find_runs
from mmpad_core.tsb_ad.splits import official_indices
from mmpad_core.tsb_ad.tables import Baselines, published_mmpad


@dataclass(frozen=True, eq=False)
class Results:
    table: pd.DataFrame  # indexed by file, with VUS-PR and perhaps the other metrics
    run: Run | None = None  # None for a bare table


def find_results(
    track: str,
    loaded: Mapping[str, pd.DataFrame],
    baselines: Baselines | None,
    entries: Iterable[Entry],
) -> tuple[dict[str, Results], list[str]]:
    """By name: `loaded` tables, this machine's runs and the paper's; and why a run is unreadable.

    Results that name no track belong to it if they share a file with its baselines or `entries`.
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
    if (published := published_mmpad(track)) is not None:
        found["MMPAD as published"] = Results(published)
    return found, problems


class Comparison:
    """The first of the chosen results is the subject; the rest and the baselines are rivals."""

    def __init__(
        self,
        track: str,
        chosen: Mapping[str, Results],
        baselines: Baselines | None,
        entries: Iterable[Entry] = (),
    ) -> None:
        self.track, self.subject, self.chosen = track, next(iter(chosen.values())), len(chosen)
        self.entries = {entry.file: entry for entry in entries}
        scores = {name: results.table["VUS-PR"] for name, results in chosen.items()}
        table = pd.DataFrame(scores).dropna()
        if baselines is not None and table.index.isin(baselines.vus_pr.index).any():
            table = leaderboard.on_same_files(scores, baselines)
        else:  # they have the evaluation split only
            baselines = None
        self.baselines = baselines
        self.table = table  # VUS-PR by shared file and detector: the chosen, then the baselines
        self.ours = table.iloc[:, 0]
        self.coverage = leaderboard.coverage(table.index, track)
        self.is_partial = len(table) < len(official_indices(track, "eva"))

    def means(self) -> pd.Series:
        """Each of the subject's metrics, over the shared files."""
        return self.subject.table.loc[self.table.index].mean()

    def rivals(self) -> list[str]:
        """The paper's fixed rival comes first."""
        first = self.baselines and leaderboard.strongest_baseline(self.baselines)
        return sorted(self.table.columns[1:], key=lambda name: name != first)

    def channel_counts(self) -> dict[str, int]:
        """Of the shared files that are on this machine, or that the subject's run recorded."""
        details = self.subject.run.details if self.subject.run else {}
        counts = {file: entry.channels for file, entry in self.entries.items()}
        counts |= {file: known["channels"] for file, known in details.items()}
        return {file: counts[file] for file in self.table.index if file in counts}
