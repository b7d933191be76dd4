"""This module checks all of a visitor's files in the background, one after the other."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from importlib.metadata import version

from mmpad_core.checking.grading.model import SHIPPED
from mmpad_core.data.channels import display_names
from mmpad_core.data.errors import InputError
from mmpad_core.data.words import in_words
from mmpad_core.engine.model.search import partial_progress
from mmpad_core.results.result import Result
from mmpad_core.review.workspace import Item
from pages.session import examples, jobs, scoring
from pages.session.choices import Choices
from pages.session.context import PageContext
from pages.session.datasets import Upload
from pages.session.state import Session
from pages.session.store import FileStore
from pages.session.ui_state import FileRow

SLOT = "files"
# A row that another release or another fit gave is checked again.
_RELEASE = f"{version('mmpad-explorer')} {zlib.crc32(SHIPPED.read_bytes())}"


_Known = dict[tuple[str, str], FileRow]  # by an item's id and what was asked


def check_all(session: Session, items: Sequence[Item], choices: Choices) -> dict[str, FileRow]:
    """Check the files in the background, draw the progress, and return the rows so far by id."""
    files = session.ui.files
    known = files.rows
    if files.restored != session.store.restored:  # a refusal may be outdated
        files.restored = session.store.restored
        jobs.discard(SLOT)
        known.clear()
    # With examples, the answer also depends on which events are confirmed.
    normal = list(examples.stored(session.store, choices.baseline))
    steps = session.store.step_counts()
    asked = {}
    for item in items:
        more = [*normal, steps.get(item.id, 0) + session.unstored_steps(item)] * bool(normal)
        asked[item.id] = _settings_key(session.store, item, choices, known, more)
    left = [item for item in items if (item.id, asked[item.id]) not in known]
    if left:
        work = partial(_check_files, session.copy_for_worker(), left, asked, choices, known)
        jobs.watch(jobs.ensure(SLOT, tuple(asked.items()), work))
    else:
        jobs.discard(SLOT)
    return {key[0]: known[key] for key in asked.items() if key in known}


def _settings_key(
    store: FileStore, item: Item, choices: Choices, known: _Known, more: Sequence[object]
) -> str:
    """Return a key of all the settings that a file's row depends on.

    It also loads the file's stored row into `known`, if this release computed it.
    """
    stored = store.settings(item)
    if stored.get("checked", {}).get("release") == _RELEASE:
        row = FileRow(**stored["checked"]["row"])
        known[item.id, row.asked] = row
    overrides = held.overrides if (held := store.unsaved(item.id)) else stored.get("overrides", {})
    return json.dumps([choices.baseline, choices.sensitivity, overrides, *more], sort_keys=True)


def _check_files(
    session: Session,
    items: Sequence[Item],
    asked: Mapping[str, str],
    choices: Choices,
    known: _Known,
    job: jobs.Job[list[str]],
) -> list[str]:
    """Check each file on the worker's thread, and put its row in `known` and in the workspace."""
    store = session.store
    job.begin("Checking")
    for done, item in enumerate(items):
        job.report(done / len(items), f"Checking file {done + 1:,} of {len(items):,}")
        try:
            if (upload := store.open(item.id)) is None:
                raise InputError(store.problem or "It was deleted.")
            part = partial_progress(job.report, done / len(items), 1 / len(items))
            # Explore takes the same way, so opening the file computes nothing again.
            context = PageContext(session, upload.dataset(), choices=choices)
            row = _row(asked[item.id], upload, scoring.score_now(context, part).result(context))
            store.change_settings(item, {"checked": {"release": _RELEASE, "row": asdict(row)}})
        except InputError as error:
            row = FileRow(asked[item.id], str(error))
        known[item.id, row.asked] = row
        job.show([item.id])
    return []


def _row(asked: str, upload: Upload, found: Result) -> FileRow:
    """Return the row of the Files table that sums up a file's result."""
    names = display_names([found.series.channels[at] for at in found.unchecked])
    warnings = f"Not checked: {in_words(names, 3)}" if names else ""
    row = FileRow(
        asked, found.summary, len(found.ranked), normal=len(found.normal), warnings=warnings
    )
    if not found.ranked:
        return row
    worst = found.ranked[0]
    when, span = upload.dataset().axis.describe(worst.span), (int(worst.start), int(worst.end))
    severity = float(worst.severity or 0)
    line = ". ".join(filter(None, [worst.reason, warnings]))
    return replace(row, line=line, severity=severity, when=when, span=span, peak=int(worst.peak))
