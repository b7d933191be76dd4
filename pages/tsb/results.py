"""A visitor's own tables of results, and opening a result's series."""

import io
from collections.abc import Callable

import pandas as pd
import streamlit as st

from mmpad_core.data.errors import InputError
from mmpad_core.tsb_ad.catalogue import Entry
from mmpad_core.tsb_ad.runs.results import Run
from mmpad_core.tsb_ad.tables import read_results
from pages.components import addresses, text, widgets
from pages.session import state
from pages.session.choices import Sliders
from pages.session.datasets import Dataset
from pages.tsb import picker

_UPLOADS_KEPT = 8


def uploader(on_upload: Callable[[str], None]) -> None:
    """Take a table of results into this visitor's session, and tell `on_upload` its name."""
    memory = state.visit().memory

    def take(name: str, content: bytes) -> None:
        memory["results refused"], uploads = None, uploaded()
        try:
            uploads[name] = read_results(io.BytesIO(content), name)
        except InputError as error:
            memory["results refused"] = str(error)
            return
        for oldest in list(uploads)[:-_UPLOADS_KEPT]:
            del uploads[oldest]
        on_upload(name)

    tip = "TSB-AD's format: the columns file and VUS-PR at least."
    widgets.uploader("A results.csv of any detector", take, tip)
    if refusal := memory.get("results refused"):
        text.notice(refusal, "error")


def open_in_explore(entry: Entry, run: Run | None) -> None:
    """With the settings that gave the result; a bare table tells none, so the paper's."""
    dataset, visitor = Dataset(entry.load(), entry), state.visit()
    choices = visitor.choices(dataset)
    choices.scored_channels = []
    choices.window = run.settings.window if run else None
    choices.whiten = bool(run and run.settings.whiten)
    choices.reference_kind = "training" if run and run.settings.semi_supervised else "none"
    details = run.details[entry.file] if run else {}
    method = run.settings.method if run else "mmpad"
    choices.sliders[method] = Sliders(details.get("k"), details.get("dims"))
    picker.choose_entry(entry)
    visitor.source, visitor.dataset, choices.detector = state.TSB_AD, dataset, method
    st.switch_page(addresses.page("explore"))


def uploaded() -> dict[str, pd.DataFrame]:
    return state.visit().memory.setdefault("uploaded results", {})
