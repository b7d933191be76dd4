"""Going through the events: next and previous, verdicts, comments and undo, by keyboard too."""

from functools import partial

import streamlit as st

from mmpad_core.data.types import Span
from mmpad_core.review.steps import LONGEST_COMMENT
from mmpad_core.review.verdicts import CONFIRMED, DISMISSED
from pages.components import browser
from pages.components.widgets import side_by_side
from pages.panels import zoom
from pages.session import lessons
from pages.session.findings import Findings, Label

_ADDS = "Dismisses the event and adds it to the baseline, for all files that use that baseline."
_BEGINS = (
    "Dismisses the event and begins a baseline from this series, without its other events. "
    "You can then check other files against it."
)


def bar(findings: Findings) -> None:
    """Its actions look up the current event when they run: keys can come faster than the page."""
    review, entries, current = findings.subject.review, findings.entries, findings.current
    place = entries.index(current) if current else 0
    verdict = current and review.verdicts.of(current.own_spans[0])
    buttons = {
        "k": ("Previous", "chevron_left", partial(_step, findings, -1), place > 0),
        "j": ("Next", "chevron_right", partial(_step, findings, 1), place < len(entries) - 1),
        "y": ("Confirm", "check", partial(_judge, findings, CONFIRMED), current),
        "n": ("Dismiss", "close", partial(_judge, findings, DISMISSED), current),
        "b": ("This is normal", "verified", partial(_teach, findings), current),
        "u": ("Undo", "undo", partial(_undo, findings), review.last),
    }
    if findings.answer is None:
        del buttons["b"]  # only `check` has a baseline
    tips = {"b": _ADDS if findings.subject.baseline else _BEGINS}
    chosen = {CONFIRMED: "y", DISMISSED: "n"}.get(verdict or "")
    with side_by_side(key="review", gap="xsmall"):
        for key, (label, icon, action, possible) in buttons.items():
            if entries or (key == "u" and possible):
                st.button(
                    label,
                    key=f"key-{key}",  # the style sheet shows the key on the button
                    icon=f":material/{icon}:",
                    type="primary" if key == chosen else "secondary",
                    disabled=not possible,
                    on_click=action,
                    help=tips.get(key),
                )
        if current is not None:
            _comment(findings, current.own_spans[0])
        browser.shortcuts({key: action for key, (_, _, action, _) in buttons.items()})


def label(findings: Findings, span: Span) -> None:
    findings.subject.review.label(span)
    findings.subject.choices.selected_row = sum(span) // 2


def move_edges(findings: Findings, event: Span, edges: Span) -> None:
    """Whoever says where an event ends has confirmed it."""
    findings.subject.review.judge(event, CONFIRMED, findings.spans, edges=edges)
    if findings.selected is None or not edges[0] <= findings.selected.peak < edges[1]:
        findings.subject.choices.selected_row = sum(edges) // 2


def _step(findings: Findings, by: int) -> None:
    if (current := findings.current) is not None:
        place = findings.entries.index(current) + by
        zoom.to_event(
            findings.subject, findings.entries[min(max(place, 0), len(findings.entries) - 1)]
        )


def _judge(findings: Findings, verdict: str) -> None:
    """Giving the same verdict again takes it back."""
    if (current := findings.current) is not None:
        review, (span, *rest) = findings.subject.review, current.own_spans
        again = review.verdicts.of(span) == verdict
        review.judge(span, None if again else verdict, findings.spans, rest=rest)


def _teach(findings: Findings) -> None:
    if (current := findings.current) is not None:
        lessons.ask(findings, current.own_spans[0])


def _undo(findings: Findings) -> None:
    """Go to what was taken back, so that nothing changes out of sight."""
    if (step := findings.subject.review.undo()) is not None:
        entry = findings.entry_over(step.span)
        if step.baselines is not None:
            lessons.take_back(findings.subject, *step.baselines)
            zoom.to_event(findings.subject, Label(step.span))
        elif entry is not None and entry != findings.current:
            zoom.to_event(findings.subject, entry)


def _comment(findings: Findings, span: Span) -> None:
    review = findings.subject.review
    seen, said = dict(review.verdicts.comments), review.verdicts.comment_on(span)
    # A new box for each event and each change, so that text never lands on the event shown next.
    key = f"comment.{id(review)}.{span}.{hash(said)}"

    def written() -> None:
        if st.session_state[key] != said:
            review.comment(span, st.session_state[key], seen)

    st.text_input(
        "Comment",
        said,
        max(LONGEST_COMMENT, len(said)),
        key,
        on_change=written,
        placeholder="Comment",
        label_visibility="collapsed",
    )
