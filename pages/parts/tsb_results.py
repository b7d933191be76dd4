"""The sets of results that the Benchmark page can show, and opening one of their series."""

import io
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from mmpad_core.errors import InputError
from mmpad_core.tsb_ad.catalogue import Entry
from mmpad_core.tsb_ad.results import Run, find_runs
from mmpad_core.tsb_ad.tables import Baselines, published_mmpad, read_results
from pages.parts import navigation, state, text
from pages.parts.datasets import Dataset

_UPLOADS_KEPT = 8


@dataclass(frozen=True, eq=False)
class Results:
    table: pd.DataFrame  # indexed by file, with VUS-PR and perhaps the other metrics
    run: Run | None = None  # None for a bare table


def available(track: str, baselines: Baselines | None, files: set[str]) -> dict[str, Results]:
    """By name: this visitor's uploads, the runs on this machine, and the paper's own results.

    Results that name no track belong to it if they share a file with its baselines or `files`.
    """
    known = list(files | set(() if baselines is None else baselines.vus_pr.index))
    found = {
        name: Results(table) for name, table in _uploads().items() if table.index.isin(known).any()
    }
    runs, problems = find_runs()
    for problem in problems:
        text.notice(problem, "warning")
    for run in runs:
        ours = run.track == track or (run.track is None and run.table.index.isin(known).any())
        if ours and not run.recipe.tune and (len(run.table) or run.failures):
            default_place = run.folder.name == run.recipe.folder_name(track)
            name = run.recipe.title if default_place else f"{run.recipe.title} in {run.folder.name}"
            found[name] = Results(run.table, run)
    if (published := published_mmpad(track)) is not None:
        found["MMPAD as published"] = Results(published)
    return found


def uploader(on_upload: Callable[[str], None]) -> None:
    """Take a table of results into this visitor's session, and tell `on_upload` its name."""
    memory = state.visit().memory
    key = f"results.{memory.setdefault('results taken', 0)}"

    def take() -> None:
        if (file := st.session_state[key]) is None:
            return
        memory["results taken"] += 1  # empties the widget
        memory["results refused"], uploads = None, _uploads()
        try:
            uploads[file.name] = read_results(io.BytesIO(file.getvalue()), file.name)
        except InputError as error:
            memory["results refused"] = str(error)
            return
        for oldest in list(uploads)[:-_UPLOADS_KEPT]:
            del uploads[oldest]
        on_upload(file.name)

    st.file_uploader(
        "A results.csv of any detector",
        key=key,
        on_change=take,
        help="TSB-AD's format: the columns file and VUS-PR at least. No other visitor can see it.",
    )
    if refusal := memory.get("results refused"):
        text.notice(refusal, "error")


def open_in_explore(entry: Entry, run: Run | None) -> None:
    """With the settings that gave the result; a bare table tells none, so the paper's."""
    dataset, visitor = Dataset(entry.load(), entry), state.visit()
    choices = visitor.choices(dataset)
    choices.scored_channels = []
    choices.window = run.recipe.window if run else None
    choices.whiten = bool(run and run.recipe.whiten)
    choices.reference_kind = "training" if run and run.recipe.semi_supervised else "none"
    details = run.details[entry.file] if run else {}
    method = run.recipe.method if run else "mmpad"
    state.open_tsb_entry(entry, method=method, k=details.get("k"), dims=details.get("dims"))
    visitor.dataset = dataset
    st.switch_page(navigation.page("explore"))


def uploaded() -> set[str]:
    return set(_uploads())


def _uploads() -> dict[str, pd.DataFrame]:
    return state.visit().memory.setdefault("uploaded results", {})
