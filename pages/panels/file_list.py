"""This panel draws the table of a visitor's files, and its controls."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from mmpad_core.checking.many import FileSummary, tally, worst_first
from mmpad_core.checking.storage import is_baseline
from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted
from mmpad_core.plots.event_table import grade_cell
from mmpad_core.results.severity import SEVERITY_THRESHOLDS
from mmpad_core.review.workspace import Item, is_token
from pages.components import routes, table, text, widgets
from pages.frame.sources import FORMATS
from pages.panels import baselines, zoom
from pages.session import batch, state, store
from pages.session.choices import CHECK, Choices, Sliders
from pages.session.context import PageContext
from pages.session.ui_state import FileRow

_PAGE = 25


def current_choices(session: state.Session) -> Choices:
    """Return the baseline and sensitivity that all files are checked with, loading them once."""
    files = session.ui.files
    if files.choices is None:
        stored = session.store.settings().get("files", [None, "normal"])
        baseline, sensitivity = files.stored_choices = stored
        files.choices = Choices(
            baseline=baseline if is_token(baseline) else None,
            sensitivity=sensitivity if sensitivity in SEVERITY_THRESHOLDS else "normal",
        )
    session.update_baseline(files.choices)
    return files.choices


def store_choices(session: state.Session) -> None:
    """Write the Files page's baseline and sensitivity to the workspace, if they have changed."""
    chosen, files = current_choices(session), session.ui.files
    values = [chosen.baseline, chosen.sensitivity]
    if values != files.stored_choices and session.store.change_settings(None, {"files": values}):
        files.stored_choices = values


def uploader(session: state.Session, chosen: Choices) -> None:
    """Draw an uploader for files to check. A saved baseline among them becomes the baseline."""

    def take(name: str, content: bytes) -> None:
        if is_baseline(content):
            session.warning = f"{name} is a saved baseline, so the files are compared with it."
            baselines.add_saved(session, chosen, name, content)
        else:
            session.store.add(store.SERIES, name, content)

    widgets.uploader("Files to check", take, f"{FORMATS}.", accept_multiple_files=True)


def draw_sensitivity(chosen: Choices) -> None:
    """Draw the choice of the sensitivity that all files are checked with."""
    text.small("Sensitivity", width="content")
    look = {"options": list(SEVERITY_THRESHOLDS), "label_visibility": "collapsed"}
    widgets.bound(st.segmented_control, "Sensitivity", chosen, "sensitivity", **look)


def draw_table(session: state.Session, items: Sequence[Item], chosen: Choices) -> None:
    """Check the files in the background, and draw a table of those done so far, worst first."""
    with widgets.slot("checking"):
        known = batch.check_all(
            session, items, Choices(baseline=chosen.baseline, sensitivity=chosen.sensitivity)
        )
    titles = store.titles(items)
    files = {known[item.id].as_line(titles[item.id]): item for item in items if item.id in known}
    lines = worst_first(files)
    ranked = [files[line] for line in lines]
    if len(known) == len(items):
        _draw_summary(lines)
    else:
        text.notice("The order is not final.", title=f"{len(ranked):,} of {len(items):,} checked.")
    if gone := [row.normal for row in known.values() if row.normal]:
        went = f"{counted(sum(gone), 'event')} in {counted(len(gone), 'file')} went"
        text.small(f"{went}, as like examples of normal.")
    if not ranked:
        return
    place, page = st.container(), widgets.paginate(len(ranked), _PAGE, "file-page")
    ids, kept = {at + 1: ranked[at].id for at in page}, session.ui.files
    with place:
        pressed = table.show(
            [_cells(rank, titles[id_], known[id_], bool(gone)) for rank, id_ in ids.items()],
            key="files",
            description="Files",
            ids=list(ids.values()),
            on_choose=partial(setattr, kept, "to_open"),
            action="Open",
        )
    id_, kept.to_open = kept.to_open or pressed, None
    if id_ in known:
        _open_in_explore(session, id_, known[id_], chosen)


def _draw_summary(lines: Sequence[FileSummary]) -> None:
    """Draw one line that sums up all checked files and names the worst."""
    worst = lines[0]
    if worst.events:
        text.notice(f"The worst is {worst.name}." * (len(lines) > 1), "hint", f"{tally(lines)}.")
    elif worst.events is None or worst.is_partial:
        text.notice(f"Open {worst.name} to see why.", "warning", f"{tally(lines)}.")
    else:
        text.notice(f"in {counted(len(lines), 'file')}.", "success", "Nothing stands out")


def _cells(rank: int, title: str, row: FileRow, with_normal: bool) -> dict[str, str]:
    """Return the table's cells for one file, by column."""
    worst = grade_cell(row.severity) if row.events else "partly checked" * bool(row.warnings)
    return {
        "#": str(rank),
        "File": title,
        "Grade": "not checked" if row.events is None else worst,
        "Events": "" if row.events is None else f"{row.events:,}",
        **({"Like examples": f"{row.normal:,}"} if with_normal else {}),
        "When": row.when,
        "The worst event": row.line,
    }


def _open_in_explore(session: state.Session, id_: str, row: FileRow, chosen: Choices) -> None:
    """Open a file on Explore at its worst event, with the settings that it was checked with."""
    session.source, session.upload = state.UPLOAD, session.store.open(id_)
    try:
        if session.upload is not None:
            own = session.choices(dataset := session.upload.dataset())
            own.detector, own.baseline, own.sensitivity = CHECK, chosen.baseline, chosen.sensitivity
            own.sliders[CHECK], own.window, own.scored_channels = Sliders(), None, []
            own.neighbours_kept = chosen.neighbours_kept
            own.selected_row, own.view = row.peak, None
            if row.span is not None:
                zoom.around(PageContext(session, dataset), row.span)
    except InputError:
        pass  # Explore says why, and offers the remedies
    st.switch_page(routes.page("explore"))
