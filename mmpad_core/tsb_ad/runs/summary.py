"""This module summarises a benchmark run in a few lines of text."""

from collections.abc import Collection, Iterator

import pandas as pd

from mmpad_core.data.errors import InputError
from mmpad_core.metrics.evaluation import HINDSIGHT, METRICS
from mmpad_core.metrics.events import event_statistics
from mmpad_core.tsb_ad.leaderboard import coverage, on_same_files, standings
from mmpad_core.tsb_ad.published import published_mmpad
from mmpad_core.tsb_ad.runs.results import Run
from mmpad_core.tsb_ad.runs.tuning import RULES, grid_standings, in_grid_order, selections
from mmpad_core.tsb_ad.tables import baselines_for

_LEADERS = 5


def summarise(run: Run, files: Collection[str]) -> Iterator[str]:
    """Yield the lines of a run's summary, for these files only: its folder may hold more."""
    table = run.table[run.table.index.isin(list(files))]
    if len(table) and run.settings.tune:
        yield f"{run.settings.title} on {coverage(table.index, run.track)}"
        yield from _tuning_lines(run.grid[run.grid["file"].isin(table.index)])
    elif len(table):
        yield f"{run.settings.title}: means over {coverage(table.index, run.track)}"
        for name in METRICS:
            yield f"  {name:16}{table[name].mean():.4f}{' *' * (name in HINDSIGHT)}"
        yield "  * at the best threshold in hindsight"
        try:
            yield from _leaderboard_lines(run, table["VUS-PR"])
        except InputError as error:
            yield f"No leaderboard: {error}"
    if len(table) and run.settings.events:
        figures = event_statistics([run.details[file] for file in table.index])
        yield ""
        yield (
            "Events: {hits:,} of {incidents:,} labelled anomalies hit, {false_alarms:,} false; "
            "mean event F1 {event_f1:.4f}, mean row F1 {row_f1:.4f}".format(**figures)
        )
        yield from _training_overlap_warning(run, table.index)
    if failed := [file for file in files if file in run.failures]:
        yield ""
        yield f"{len(failed)} of {len(files)} series failed, and will be tried again next time:"
        yield from (f"  {file}: {run.failures[file]}" for file in failed)


def _training_overlap_warning(run: Run, files: pd.Index) -> Iterator[str]:
    """Yield a warning if the events are `check`'s, and its trees have seen some of the series."""
    from mmpad_core.checking.grading.model import shipped_model

    seen = {name.partition(" ")[2] for name in shipped_model().fitted_on.tolist()}
    if run.settings.uses_check and (count := len(seen.intersection(files))):
        yield (
            f"  check was fitted on {count:,} of these {len(files):,} series, so its figures here "
            "are too good. docs/check.md has those on sources that a fit left out."
        )


def _leaderboard_lines(run: Run, ours: pd.Series) -> Iterator[str]:
    if (baselines := baselines_for(ours.index)) is None:
        return
    table = on_same_files({run.settings.title: ours}, baselines)
    yield ""
    yield f"Against {table.shape[1] - 1} baselines, on {coverage(table.index, baselines.track)}"
    width = max(map(len, table.columns))
    yield f"  {'':{width + 4}}  VUS-PR  Mean rank"
    for place, (name, mean, rank) in enumerate(standings(table).itertuples(), 1):
        if place <= _LEADERS or name == run.settings.title:
            yield f"  {place:2}. {name:{width}}  {mean:.4f}  {rank:9.2f}"
    published = published_mmpad(baselines.track)
    if published is not None and table.index.isin(published.index).all():
        mean = published["VUS-PR"][table.index].mean()
        yield f"  The paper's MMPAD has {mean:.4f} on the same files."


def _tuning_lines(grid: pd.DataFrame) -> Iterator[str]:
    summary = grid_standings(grid)
    yield "   k    d*  VUS-PR  Mean rank"
    for (k, dims), mean, rank in in_grid_order(summary).itertuples():
        yield f"  {k:2}  {dims:4g}  {mean:.4f}  {rank:9.2f}"
    for rule, (k, dims) in selections(summary).items():
        yield f"{RULES[rule]}: --k {k} --dims {dims:g}"
