"""Making, uploading and saving baselines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from mmpad_core.checking.baseline import Baseline, stretch_of
from mmpad_core.checking.learning import LEAST_ROWS
from mmpad_core.checking.storage import is_baseline
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.review.workspace import Item
from pages.components import text, widgets
from pages.frame import baseline_choice
from pages.session import jobs, shelf
from pages.session.choices import Choices
from pages.session.datasets import Upload
from pages.session.state import Visit

_SLOT = "baseline"
_SUFFIX = ".baseline"
_LONGEST_STEM = 80


@dataclass(frozen=True, eq=False)
class _Order:
    """For a baseline that is yet to be learnt."""

    files: Sequence[Upload]
    rows: int | None = None  # from the start of each

    @property
    def name(self) -> str:
        first, more = self.files[0].name, len(self.files) - 1
        name = first + f" and {more:,} more" * bool(more)
        return name if self.rows is None else f"{name}, first {self.rows:,} rows"


def uploader(visitor: Visit, choices: Choices) -> None:
    def take(name: str, content: bytes) -> None:
        if not (is_baseline(content) or name.endswith(_SUFFIX)):
            healthy.append(Upload(name, content))
            visitor.memory["baseline to make"] = _Order(healthy)
            return
        try:
            Baseline.load(content)
        except InputError as error:
            visitor.remark = f"{name} was not added. {error}"
        else:
            stem = name.removesuffix(_SUFFIX)
            choices.baseline = visitor.shelf.take(shelf.BASELINE, stem, content).id

    healthy: list[Upload] = []
    tip = "Files that are dropped together make one baseline, which holds samples of them."
    widgets.uploader("Healthy files, or a saved baseline", take, tip, accept_multiple_files=True)


def making(visitor: Visit, choices: Choices) -> bool:
    """Draw how the learning stands. Returns whether it goes on."""
    order: _Order | None = visitor.memory.get("baseline to make")
    if order is None:
        return False
    job = jobs.ensure(_SLOT, order, partial(_learn, order))
    if job.running:
        jobs.watch(job)
        return True
    if job.result is not None:
        choices.baseline = visitor.shelf.take(shelf.BASELINE, order.name, job.result).id
    visitor.remark = job.error and f"No baseline was made. {job.error}"
    del visitor.memory["baseline to make"]
    jobs.discard(_SLOT)
    return False


def chooser(visitor: Visit, items: Sequence[Item], choices: Choices) -> None:
    text.small("Compare each with", width="content")
    look = {"label_visibility": "collapsed", "width": 260}
    baseline_choice.picker(visitor, choices, "Baseline", **look)
    if (file := visitor.shelf.open(choices.baseline or "")) and file.damage:
        text.notice(file.damage, "error")
    elif file:
        with st.popover("About it", type="tertiary"), st.container(width=460):
            text.small(f"{file.baseline.summary}.")
            text.bullets(file.baseline.notes)
        download(file, "Download", type="tertiary")
    if items:
        # A new key closes it.
        with st.popover(
            "Make one from these files", type="tertiary", key=f"make.{choices.baseline}"
        ):
            _from_uploads(visitor, items)


def download(file: Upload, label: str, **look: Any) -> None:
    st.download_button(
        label,
        file.content,
        file_name(file),
        on_click="ignore",
        icon=":material/download:",
        help="For mmpad check. The file holds samples of the healthy data.",
        **look,
    )


def file_name(file: Upload) -> str:
    """One that no browser changes, so that the command on the page finds it."""
    return (re.sub(r"\W+", "-", file.name)[:_LONGEST_STEM].strip("-") or "normal") + _SUFFIX


def _from_uploads(visitor: Visit, items: Sequence[Item]) -> None:
    titles = shelf.titles(items)
    with st.form("healthy uploads", clear_on_submit=True, border=False, width=380):
        ids = st.multiselect("Healthy files", list(titles), format_func=titles.__getitem__)
        rows = st.number_input(
            "Healthy rows at the start of each", LEAST_ROWS, value=None, placeholder="All"
        )
        if st.form_submit_button("Make the baseline", type="primary"):
            if files := [file for id_ in ids if (file := visitor.shelf.open(id_))]:
                visitor.memory["baseline to make"] = _Order(files, rows)
                st.rerun()
            text.notice("Choose at least one file.", "warning")


def _learn(order: _Order, job: jobs.Job[bytes]) -> bytes:
    parts: list[Series] = []
    job.begin("Reading the healthy files")
    for file in order.files:
        job.report(len(parts) / len(order.files))
        try:
            series = file.dataset().series
        except InputError as error:
            raise InputError(
                f"{file.name}: {error} To read it another way, add it to the files to check, "
                "open it, and then make the baseline from there."
            ) from None
        parts.append(series if order.rows is None else stretch_of(series, 0, order.rows))
    job.begin("Learning what is normal")
    return Baseline(parts, progress=job.report).to_bytes()
