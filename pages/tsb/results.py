"""A visitor's own tables of results, and opening a result's series."""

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
from pages.components import addresses, text, widgets
from pages.session import shelf, state
from pages.session.choices import Choices, RunChoices
from pages.session.datasets import Dataset
from pages.tsb import picker

_OWN_SETTINGS = "This series has settings of yours, which are kept. The result came from others."


def uploader(on_upload: Callable[[str], None]) -> None:
    """Keep a table of results with the visitor's files, and tell `on_upload` its name."""
    visitor = state.visit()

    def take(name: str, content: bytes) -> None:
        visitor.ui.benchmark.upload_error = None
        try:
            read_results(io.BytesIO(content), name)
        except InputError as error:
            visitor.ui.benchmark.upload_error = str(error)
            return
        added = visitor.shelf.take(shelf.RESULTS, name, content)
        on_upload(shelf.titles(visitor.shelf.items(shelf.RESULTS)).get(added.id or "", name))

    tip = "TSB-AD's format: the columns file and VUS-PR at least. Delete it on the Files page."
    widgets.uploader("A results.csv of any detector", take, tip)
    if refusal := visitor.ui.benchmark.upload_error:
        text.notice(refusal, "error")


def uploaded() -> dict[str, pd.DataFrame]:
    """Return the visitor's tables by their titles, the latest first."""
    files, tables = state.visit().shelf, {}
    for id_, title in reversed(shelf.titles(files.items(shelf.RESULTS)).items()):
        with suppress(InputError):  # a damaged one is uploaded again
            if file := files.open(id_):
                tables[title] = read_results(io.BytesIO(file.whole()), title)
    return tables


def open_in_explore(entry: Entry, results: Results) -> None:
    """Open a series with the settings that gave its result, unless it has the visitor's own."""
    dataset, visitor, run = Dataset(entry.load(), entry), state.visit(), results.run
    choices, wanted = visitor.choices(dataset), RunChoices(results.method)
    if run is not None:
        details, settings = run.details[entry.file], run.settings
        k, dims = details["k"] if settings.k else None, details["dims"] if settings.dims else None
        reference = "training" if settings.semi_supervised else "none"
        wanted = RunChoices(settings.method, k, dims, settings.window, settings.whiten, reference)
    # What an earlier row has set is not the visitor's work.
    applied = visitor.ui.benchmark.applied
    untouched = (RunChoices.of(Choices.first(dataset), wanted.detector), applied.get(entry.file))
    present = RunChoices.of(choices, wanted.detector)
    if present in (*untouched, wanted):
        wanted.apply(choices)
    else:
        visitor.remark = _OWN_SETTINGS
        visitor.remedy = _OWN_SETTINGS, "Use the result's", partial(wanted.apply, choices)
    applied[entry.file] = wanted
    picker.choose_entry(entry)
    visitor.source, visitor.dataset, choices.detector = state.TSB_AD, dataset, wanted.detector
    st.switch_page(addresses.page("explore"))
