"""Checking all of a visitor's files in the background, one after the other."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from importlib.metadata import version

from mmpad_core.checking.answer import Answer
from mmpad_core.checking.grading.model import SHIPPED
from mmpad_core.checking.many import Line
from mmpad_core.data.channels import display_names
from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Span
from mmpad_core.data.words import in_words
from mmpad_core.engine.model.search import Progress, part_of
from mmpad_core.review.workspace import Item
from pages.session import examples, jobs, scoring
from pages.session.choices import Choices
from pages.session.datasets import Upload
from pages.session.findings import Findings
from pages.session.shelf import Shelf
from pages.session.state import Visit
from pages.session.subject import Subject

SLOT = "files"
# A row that another release or another fit gave is checked again.
_RELEASE = f"{version('mmpad-explorer')} {zlib.crc32(SHIPPED.read_bytes())}"


@dataclass(frozen=True)
class Checked:
    """What the table says of one file. It is kept, so that a reload checks nothing again."""

    asked: str  # all that the answer depends on, besides the file
    line: str  # the worst event's reason, or the summary, or why the file was refused
    events: int | None = None  # None if it was refused
    severity: float = 0
    when: str = ""
    span: Span | None = None
    peak: int | None = None
    normal: int = 0  # events that went, as like an example
    warnings: str = ""  # on channels that were not checked

    def as_line(self, name: str) -> Line:
        return Line(name, self.line, self.events, self.severity, bool(self.warnings))


_Known = dict[tuple[str, str], Checked]  # by an item's id and what was asked


def check_all(visitor: Visit, items: Sequence[Item], choices: Choices) -> dict[str, Checked]:
    """Draw the progress, and return what is known so far by each item's id."""
    known: _Known = visitor.memory.setdefault("checked", {})
    if visitor.memory.get("restored", 0) != visitor.shelf.restored:  # a refusal may be outdated
        visitor.memory["restored"] = visitor.shelf.restored
        jobs.discard(SLOT)
        known.clear()
    # With examples, the answer also depends on which events are confirmed.
    normal, steps = (
        list(examples.kept(visitor.shelf, choices.baseline)),
        visitor.shelf.step_counts(),
    )
    asked = {}
    for item in items:
        more = [*normal, steps.get(item.id, 0) + visitor.unstored_steps(item)] * bool(normal)
        asked[item.id] = _asked(visitor.shelf, item, choices, known, more)
    left = [item for item in items if (item.id, asked[item.id]) not in known]
    if left:
        work = partial(_work, visitor.for_a_worker(), left, asked, choices, known)
        jobs.watch(jobs.ensure(SLOT, tuple(asked.items()), work))
    else:
        jobs.discard(SLOT)
    return {key[0]: known[key] for key in asked.items() if key in known}


def _asked(
    shelf: Shelf, item: Item, choices: Choices, known: _Known, more: Sequence[object]
) -> str:
    stored = shelf.settings(item)
    if stored.get("checked", {}).get("release") == _RELEASE:
        row = Checked(**stored["checked"]["row"])
        known[item.id, row.asked] = row
    overrides = held.overrides if (held := shelf.held(item.id)) else stored.get("overrides", {})
    return json.dumps([choices.baseline, choices.sensitivity, overrides, *more], sort_keys=True)


def _work(
    visitor: Visit,
    items: Sequence[Item],
    asked: Mapping[str, str],
    choices: Choices,
    known: _Known,
    job: jobs.Job[list[str]],
) -> list[str]:
    shelf = visitor.shelf
    job.begin("Checking")
    for done, item in enumerate(items):
        job.report(done / len(items), f"Checking file {done + 1:,} of {len(items):,}")
        try:
            if (upload := shelf.open(item.id)) is None:
                raise InputError(shelf.problem or "It was deleted.")
            part = part_of(job.report, done / len(items), 1 / len(items))
            row = _row(asked[item.id], upload, _answer(visitor, upload, choices, part))
            shelf.change_settings(item, {"checked": {"release": _RELEASE, "row": asdict(row)}})
        except InputError as error:
            row = Checked(asked[item.id], str(error))
        known[item.id, row.asked] = row
        job.show([item.id])
    return []


def _answer(visitor: Visit, upload: Upload, choices: Choices, progress: Progress) -> Answer:
    """By the way that Explore takes, so that opening the file computes nothing again."""
    subject = Subject(visitor, upload.dataset(), choices=choices)
    found = Findings(subject, scoring.score_now(subject, progress)).answer
    assert found is not None
    return found


def _row(asked: str, upload: Upload, found: Answer) -> Checked:
    names = display_names([found.series.channels[at] for at in found.unchecked])
    warnings = f"Not checked: {in_words(names, 3)}" if names else ""
    row = Checked(
        asked, found.summary, len(found.events), normal=len(found.normal), warnings=warnings
    )
    if not found.events:
        return row
    worst = found.events[0]
    when, span = upload.dataset().axis.describe(worst.span), (int(worst.start), int(worst.end))
    severity = float(worst.severity or 0)
    line = ". ".join(filter(None, [worst.reason, warnings]))
    return replace(row, line=line, severity=severity, when=when, span=span, peak=int(worst.peak))
