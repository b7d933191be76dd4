"""Making, uploading and saving baselines."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

import streamlit as st

from mmpad_core.checking.baseline import Baseline, stretch_of
from mmpad_core.checking.examples import Example
from mmpad_core.checking.learning import LEAST_ROWS
from mmpad_core.checking.storage import is_baseline
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.review.workspace import Item
from pages.components import text, widgets
from pages.frame import sources
from pages.panels import example_list
from pages.session import examples, jobs, shelf
from pages.session.choices import Choices
from pages.session.datasets import Upload
from pages.session.state import Visit
from pages.session.ui_state import BaselineOrder

_SLOT = "baseline"
_ORDER = "baseline to make"
_SUFFIX = ".baseline"
_LONGEST_STEM = 80


def uploader(visitor: Visit, choices: Choices) -> None:
    def take(name: str, content: bytes) -> None:
        if is_baseline(content) or name.endswith(_SUFFIX):
            add_saved(visitor, choices, name, content)
        else:
            healthy.append(visitor.shelf.take(shelf.HEALTHY, name, content).id or "")
            _order(visitor, BaselineOrder(tuple(healthy)))

    healthy: list[str] = []
    tip = "Files that are dropped together make one baseline, which holds samples of them."
    widgets.uploader("Healthy files, or a saved baseline", take, tip, accept_multiple_files=True)


def add_saved(visitor: Visit, choices: Choices, name: str, content: bytes) -> None:
    try:
        choices.baseline = examples.take_baseline(
            visitor.shelf, name.removesuffix(_SUFFIX), content
        )
    except InputError as error:
        visitor.remark = f"{name} was not added. {error}"


def making(visitor: Visit, choices: Choices) -> bool:
    """Draw how the learning stands. Returns whether it goes on."""
    files = visitor.ui.files
    if not files.is_order_loaded:
        kept = visitor.shelf.settings().get(_ORDER)
        files.order, files.is_order_loaded = kept and BaselineOrder(tuple(kept[0]), kept[1]), True
    if (order := files.order) is None:
        return False
    work = partial(_learn, order, visitor.shelf.for_a_worker())
    job = jobs.ensure(_SLOT, order, work)
    if job.running:
        jobs.watch(job)
        return True
    if job.is_abandoned:  # the page was closed or cut off, and is back
        jobs.discard(_SLOT)
        st.rerun()
    if job.result is not None:
        choices.baseline = visitor.shelf.take(shelf.BASELINE, *job.result).id
    visitor.remark = job.error and f"No baseline was made. {job.error}"
    _order(visitor, None)
    with suppress(InputError):  # then they go with the next baseline's
        for item in visitor.shelf.items(shelf.HEALTHY):
            visitor.shelf.delete(item.id)
    jobs.discard(_SLOT)
    return False


def chooser(visitor: Visit, items: Sequence[Item], choices: Choices) -> None:
    text.small("Compare each with", width="content")
    look = {"label_visibility": "collapsed", "width": 260}
    sources.baseline_picker(visitor, choices, "Baseline", **look)
    normal = examples.kept(visitor.shelf, choices.baseline)
    if (file := visitor.shelf.open(choices.baseline or "")) and file.damage:
        text.notice(file.damage, "error")
    elif file:
        with st.popover("About it", type="tertiary"), st.container(width=460):
            text.small(f"{file.baseline.summary}.")
            text.bullets(file.baseline.notes)
    example_list.popover(visitor, normal)
    if not file.damage if file else normal:
        download(file, normal, "Download")
    if items:
        # A new key closes it.
        with st.popover(
            "Make one from these files", type="tertiary", key=f"make.{choices.baseline}"
        ):
            _from_uploads(visitor, items)


def download(file: Upload | None, normal: Mapping[str, Example], label: str) -> None:
    """Offer a baseline with its examples, or examples alone."""
    st.download_button(
        label,
        partial(examples.saved, file, list(normal.values())),
        file_name(file),
        on_click="ignore",
        icon=":material/download:",
        help="For mmpad check --baseline. The file holds rows of your data.",
        type="tertiary",
    )


def file_name(file: Upload | None) -> str:
    """One that no browser changes, so that the command on the page finds it."""
    name = file.name if file else "examples"
    return (re.sub(r"\W+", "-", name)[:_LONGEST_STEM].strip("-") or "normal") + _SUFFIX


def _order(visitor: Visit, order: BaselineOrder | None) -> None:
    visitor.ui.files.order, visitor.ui.files.is_order_loaded = order, True
    visitor.shelf.change_settings(None, {_ORDER: order})


def _from_uploads(visitor: Visit, items: Sequence[Item]) -> None:
    titles = shelf.titles(items)
    with st.form("healthy uploads", clear_on_submit=True, border=False, width=380):
        ids = st.multiselect("Healthy files", list(titles), format_func=titles.__getitem__)
        rows = st.number_input(
            "Healthy rows at the start of each", LEAST_ROWS, value=None, placeholder="All"
        )
        if st.form_submit_button("Make the baseline", type="primary"):
            if ids:
                _order(visitor, BaselineOrder(tuple(ids), rows))
                st.rerun()
            text.notice("Choose at least one file.", "warning")


def _learn(
    order: BaselineOrder, files: shelf.Shelf, job: jobs.Job[tuple[str, bytes]]
) -> tuple[str, bytes]:
    """Return the baseline's name and its file."""
    parts = list[Series]()
    job.begin("Reading the healthy files")
    for id_ in order.ids:
        job.report(len(parts) / len(order.ids))
        if (file := files.open(id_)) is None:
            raise InputError("One of its files is no longer here. Add them again.")
        try:
            series = file.dataset().series
        except InputError as error:
            raise InputError(
                f"{file.name}: {error} To read it another way, add it to the files to check, "
                "open it, and then make the baseline from there."
            ) from None
        parts.append(series if order.rows is None else stretch_of(series, 0, order.rows))
    job.begin("Learning what is normal")
    name = files.find(order.ids[0]) or parts[0]
    more = f" and {len(parts) - 1:,} more" * (len(parts) > 1)
    rows = f", first {order.rows:,} rows" if order.rows else ""
    return name.name + more + rows, Baseline(parts, progress=job.report).to_bytes()
