"""This panel makes, uploads and downloads baselines."""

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
from pages.session import examples, jobs, store
from pages.session.choices import Choices
from pages.session.datasets import Upload
from pages.session.state import Session
from pages.session.ui_state import BaselineRequest

_SLOT = "baseline"
_REQUEST = "baseline to make"
_SUFFIX = ".baseline"
_LONGEST_STEM = 80


def uploader(session: Session, choices: Choices) -> None:
    """Draw an uploader that takes a saved baseline, or healthy files to learn a new one from."""

    def take(name: str, content: bytes) -> None:
        if is_baseline(content) or name.endswith(_SUFFIX):
            add_saved(session, choices, name, content)
        else:
            healthy.append(session.store.add(store.HEALTHY, name, content).id or "")
            _set_request(session, BaselineRequest(tuple(healthy)))

    healthy: list[str] = []
    tip = "Files that are dropped together make one baseline, which holds samples of them."
    widgets.uploader("Healthy files, or a saved baseline", take, tip, accept_multiple_files=True)


def add_saved(session: Session, choices: Choices, name: str, content: bytes) -> None:
    """Store an uploaded baseline file and choose it, or warn that it cannot be read."""
    try:
        choices.baseline = examples.add_baseline(session.store, name.removesuffix(_SUFFIX), content)
    except InputError as error:
        session.warning = f"{name} was not added. {error}"


def learn_pending(session: Session, choices: Choices) -> bool:
    """Learn the requested baseline in the background; return whether that is still going on.

    It draws the progress, and stores and chooses the baseline when it is ready.
    """
    files = session.ui.files
    if not files.is_request_loaded:
        kept = session.store.settings().get(_REQUEST)
        files.request, files.is_request_loaded = (
            kept and BaselineRequest(tuple(kept[0]), kept[1]),
            True,
        )
    if (request := files.request) is None:
        return False
    work = partial(_learn, request, session.store.copy_for_worker())
    job = jobs.ensure(_SLOT, request, work)
    if job.running:
        jobs.watch(job)
        return True
    if job.is_abandoned:  # the page was closed or cut off, and is back
        jobs.discard(_SLOT)
        st.rerun()
    if job.result is not None:
        choices.baseline = session.store.add(store.BASELINE, *job.result).id
    session.warning = job.error and f"No baseline was made. {job.error}"
    _set_request(session, None)
    with suppress(InputError):  # then they go with the next baseline's
        for item in session.store.items(store.HEALTHY):
            session.store.delete(item.id)
    jobs.discard(_SLOT)
    return False


def chooser(session: Session, items: Sequence[Item], choices: Choices) -> None:
    """Draw the Files page's choice of baseline, with its details, examples and download."""
    text.small("Compare each with", width="content")
    look = {"label_visibility": "collapsed", "width": 260}
    sources.baseline_picker(session, choices, "Baseline", **look)
    normal = examples.stored(session.store, choices.baseline)
    if (file := session.store.open(choices.baseline or "")) and file.damage:
        text.notice(file.damage, "error")
    elif file:
        with st.popover("About it", type="tertiary"), st.container(width=460):
            text.small(f"{file.baseline.summary}.")
            text.bullets(file.baseline.notes)
    example_list.popover(session, normal)
    if not file.damage if file else normal:
        download(file, normal, "Download")
    if items:
        # A new key closes it.
        with st.popover(
            "Make one from these files", type="tertiary", key=f"make.{choices.baseline}"
        ):
            _draw_baseline_form(session, items)


def download(file: Upload | None, normal: Mapping[str, Example], label: str) -> None:
    """Draw a button that downloads a baseline with its examples, or the examples alone."""
    st.download_button(
        label,
        partial(examples.to_bytes, file, list(normal.values())),
        file_name(file),
        on_click="ignore",
        icon=":material/download:",
        help="For mmpad check --baseline. The file holds rows of your data.",
        type="tertiary",
    )


def file_name(file: Upload | None) -> str:
    """Return a name for the baseline's download that no browser alters, so commands can cite it."""
    name = file.name if file else "examples"
    return (re.sub(r"\W+", "-", name)[:_LONGEST_STEM].strip("-") or "normal") + _SUFFIX


def _set_request(session: Session, request: BaselineRequest | None) -> None:
    """Record in the session and the workspace which baseline is to be learnt, if any."""
    session.ui.files.request, session.ui.files.is_request_loaded = request, True
    session.store.change_settings(None, {_REQUEST: request})


def _draw_baseline_form(session: Session, items: Sequence[Item]) -> None:
    """Draw a form that requests a baseline from files that are already uploaded."""
    titles = store.titles(items)
    with st.form("healthy uploads", clear_on_submit=True, border=False, width=380):
        ids = st.multiselect("Healthy files", list(titles), format_func=titles.__getitem__)
        rows = st.number_input(
            "Healthy rows at the start of each", LEAST_ROWS, value=None, placeholder="All"
        )
        if st.form_submit_button("Make the baseline", type="primary"):
            if ids:
                _set_request(session, BaselineRequest(tuple(ids), rows))
                st.rerun()
            text.notice("Choose at least one file.", "warning")


def _learn(
    request: BaselineRequest, files: store.FileStore, job: jobs.Job[tuple[str, bytes]]
) -> tuple[str, bytes]:
    """Learn a baseline from the requested files, and return its name and its saved bytes."""
    parts = list[Series]()
    job.begin("Reading the healthy files")
    for id_ in request.ids:
        job.report(len(parts) / len(request.ids))
        if (file := files.open(id_)) is None:
            raise InputError("One of its files is no longer here. Add them again.")
        try:
            series = file.dataset().series
        except InputError as error:
            raise InputError(
                f"{file.name}: {error} To read it another way, add it to the files to check, "
                "open it, and then make the baseline from there."
            ) from None
        parts.append(series if request.rows is None else stretch_of(series, 0, request.rows))
    job.begin("Learning what is normal")
    name = files.find(request.ids[0]) or parts[0]
    more = f" and {len(parts) - 1:,} more" * (len(parts) > 1)
    rows = f", first {request.rows:,} rows" if request.rows else ""
    return name.name + more + rows, Baseline(parts, progress=job.report).to_bytes()
