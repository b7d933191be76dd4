"""This module takes a visitor's tables of benchmark results, and opens a result's series."""

import io
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st

from mmpad_core.data.errors import InputError
from mmpad_core.tsb_ad.catalogue import Entry
from mmpad_core.tsb_ad.comparison import Results
from mmpad_core.tsb_ad.tables import read_results
from pages.components import routes, text, widgets
from pages.session import state, store
from pages.session.choices import Choices, RunChoices
from pages.session.datasets import Dataset
from pages.tsb import picker

_OWN_SETTINGS = "This series has settings of yours, which are kept. The result came from others."


def uploader(on_upload: Callable[[str], None]) -> None:
    """Draw an uploader that stores a table of results, and tells `on_upload` its name."""
    session = state.session()

    def take(name: str, content: bytes) -> None:
        session.ui.benchmark.upload_error = None
        try:
            read_results(io.BytesIO(content), name)
        except InputError as error:
            session.ui.benchmark.upload_error = str(error)
            return
        added = session.store.add(store.RESULTS, name, content)
        on_upload(store.titles(session.store.items(store.RESULTS)).get(added.id or "", name))

    tip = "TSB-AD's format: the columns file and VUS-PR at least. Delete it on the Files page."
    widgets.uploader("A results.csv of any detector", take, tip)
    if refusal := session.ui.benchmark.upload_error:
        text.notice(refusal, "error")


def uploaded() -> dict[str, pd.DataFrame]:
    """Return the visitor's uploaded tables of results by title, the latest first."""
    files, tables = state.session().store, {}
    for id_, title in reversed(store.titles(files.items(store.RESULTS)).items()):
        with suppress(InputError):  # a damaged one is uploaded again
            if file := files.open(id_):
                tables[title] = read_results(io.BytesIO(file.intact_content()), title)
    return tables


def open_in_explore(entry: Entry, results: Results) -> None:
    """Open a series with the settings that gave its result, unless it has the visitor's own."""
    dataset, session, run = Dataset(entry.load(), entry), state.session(), results.run
    choices, wanted = session.choices(dataset), RunChoices(results.method)
    if run is not None:
        details, settings = run.details[entry.file], run.settings
        k, dims = details["k"] if settings.k else None, details["dims"] if settings.dims else None
        reference = "training" if settings.semi_supervised else "none"
        wanted = RunChoices(settings.method, k, dims, settings.window, settings.whiten, reference)
    # What an earlier row has set is not the visitor's work.
    applied = session.ui.benchmark.applied
    untouched = (RunChoices.of(Choices.initial(dataset), wanted.detector), applied.get(entry.file))
    present = RunChoices.of(choices, wanted.detector)
    if present in (*untouched, wanted):
        wanted.apply(choices)
    else:
        session.warning = _OWN_SETTINGS
        session.remedy = _OWN_SETTINGS, "Use the result's", partial(wanted.apply, choices)
    applied[entry.file] = wanted
    picker.choose_entry(entry)
    session.source, session.dataset, choices.detector = state.TSB_AD, dataset, wanted.detector
    st.switch_page(routes.page("explore"))
