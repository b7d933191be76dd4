"""“This is normal”: the stretches that wait to enter a baseline, and taking one out again."""

from dataclasses import dataclass
from pathlib import PurePath

import streamlit as st

from mmpad_core.checking.teaching import taught
from mmpad_core.data.types import Span
from mmpad_core.review.verdicts import CONFIRMED, DISMISSED
from pages.components import text
from pages.session import jobs
from pages.session.findings import Findings
from pages.session.shelf import BASELINE
from pages.session.state import Visit
from pages.session.subject import Subject

SLOT = "lesson"


@dataclass(frozen=True)
class Lesson:
    subject: Subject
    span: Span
    entries: list[Span]  # all that there was to review


def ask(findings: Findings, span: Span) -> None:
    subject = findings.subject
    waiting: list[Lesson] = subject.visit.memory.setdefault("lessons", [])
    if not any((one.subject.item, one.span) == (subject.item, span) for one in waiting):
        waiting.append(Lesson(subject, span, findings.spans))


def learn(visitor: Visit) -> None:
    """Draw how the first lesson stands. Once it is learnt, the page starts again."""
    if not (waiting := visitor.memory.get("lessons")):
        return
    lesson: Lesson = waiting[0]
    subject, choices = lesson.subject, lesson.subject.choices
    visitor.update_baseline(choices)
    before, verdicts = visitor.shelf.open(choices.baseline or ""), subject.verdicts
    faults = [at for at in lesson.entries if at != lesson.span and verdicts.of(at) != DISMISSED]
    faults += verdicts.spans(CONFIRMED)

    def work(job: jobs.Job[bytes]) -> bytes:
        job.begin("Adding the stretch to the baseline")
        known = before.baseline if before else None
        return taught(known, subject.series, lesson.span, faults, job.report).to_bytes()

    # If another tab adds to the baseline meanwhile, this begins again from what that made.
    job = jobs.ensure(SLOT, (id(lesson), choices.baseline), work)
    if job.running:
        jobs.watch(job)
        return
    if job.result is not None:
        name = before.name if before else f"normal for {PurePath(subject.dataset.title).stem}"
        after = visitor.shelf.take(BASELINE, name, job.result, choices.baseline)
        assert after.id is not None
        subject.review.judge(
            lesson.span, DISMISSED, lesson.entries, baselines=(choices.baseline, after.id)
        )
        choices.baseline = after.id
        visitor.keep(subject.dataset)
        when = subject.axis.describe(lesson.span)
        st.toast(text.plain(f"{when} is now part of the baseline “{name}”."))
    elif job.error:
        visitor.remark = f"The baseline was not changed. {job.error}"
    waiting.remove(lesson)
    jobs.discard(SLOT)
    st.rerun()


def take_back(subject: Subject, before: str | None, after: str) -> None:
    """As one more version, so that a link to any of them keeps working."""
    shelf, choices = subject.visit.shelf, subject.choices
    now, made = shelf.open(shelf.latest(choices.baseline) or ""), shelf.open(after)
    if now is None or made is None or now.content != made.content:
        subject.visit.remark = (
            "The verdict is taken back. The baseline keeps the stretch, because it has changed "
            "since or is no longer in use here."
        )
    elif (earlier := shelf.open(before or "")) and earlier.damage:
        subject.visit.remark = (
            f"The verdict is taken back, but the baseline keeps the stretch. {earlier.damage}"
        )
    elif earlier:
        choices.baseline = shelf.take(BASELINE, now.name, earlier.content, now.id).id
    else:
        choices.baseline = None
