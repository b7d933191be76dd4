"""Going through the events: next and previous, verdicts, comments and undo, by keyboard too."""

from functools import partial

import streamlit as st

from mmpad_core.checking.examples import Example
from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Span
from mmpad_core.results.events import NO_DATA, Event
from mmpad_core.review.steps import LONGEST_COMMENT
from mmpad_core.review.verdicts import CONFIRMED, DISMISSED
from pages.components import browser, text
from pages.components.widgets import side_by_side
from pages.panels import example_list, zoom
from pages.session import examples, similar
from pages.session.findings import Findings, Label
from pages.session.shelf import BASELINE
from pages.session.subject import Subject

_NORMAL_HELP = (
    "Keeps the event as an example. Events like it, in the same channels, then go from your files "
    "that {}. A confirmed event stays."
)
_GUEST_HELP = "Only the owner of a shared file or baseline can add examples to it. Use Dismiss."
_MARGIN = 0.25  # of an event's length: its way in and out is part of its shape


def bar(findings: Findings) -> None:
    """Its actions look up the current event when they run: keys can come faster than the page."""
    subject, entries, current = findings.subject, findings.entries, findings.current
    place, last = entries.index(current) if current else None, len(entries) - 1
    verdict = current and subject.verdicts.of(current.own_spans[0])
    can_be_example = isinstance(current, Event) and subject.owns_examples
    every = f" all {current.count:,}" if isinstance(current, Event) and current.repeats else ""
    can_find = current and not (isinstance(current, Event) and current.kind == NO_DATA)
    buttons = {
        "k": ("Previous", "chevron_left", partial(_step, findings, -1), entries and place != 0),
        "j": ("Next", "chevron_right", partial(_step, findings, 1), entries and place != last),
        "y": (f"Confirm{every}", "check", partial(_judge, findings, CONFIRMED), current),
        "n": (f"Dismiss{every}", "close", partial(_judge, findings, DISMISSED), current),
        "b": ("This is normal", "", partial(_call_normal, findings), can_be_example),
        "f": ("Find similar", "", partial(_find, findings), can_find),
        "u": ("Undo", "undo", partial(_undo, findings), subject.review.last),
    }
    if not subject.checks:
        del buttons["b"]  # only `check` has examples
    users = "use this baseline" if subject.baseline else "have no baseline"
    tips = {key: buttons[key][0] for key in "kju"}  # the style sheet shows only their icons
    tips["b"] = _NORMAL_HELP.format(users) if subject.owns_examples else _GUEST_HELP
    chosen = {CONFIRMED: "y", DISMISSED: "n"}.get(verdict or "")
    with side_by_side(key="review", gap="xsmall", wrap=True):
        for key, (label, icon, action, possible) in buttons.items():
            if entries or (key == "u" and possible):
                st.button(
                    label,
                    key=f"key-{key}",  # the style sheet shows the key on the button
                    icon=f":material/{icon}:" if icon else None,
                    type="primary" if key == chosen else "secondary",
                    disabled=not possible,
                    on_click=action,
                    help=tips.get(key),
                )
        with st.popover("Edges" if entries else "Mark a stretch", key="edges"):
            _edges(findings)
        if current is not None:
            _comment(findings, current.own_spans[0])
        elif entries:
            text.small("Choose an event to give it a verdict.")
        actions = {key: action for key, (_, _, action, _) in buttons.items()}
        browser.shortcuts(actions | {"x": partial(_judge, findings, None)}, subject.item.id)


def label(findings: Findings, span: Span) -> None:
    findings.subject.review.label(span)
    _select(findings, span)


def move_edges(findings: Findings, event: Span, edges: Span) -> None:
    """Whoever says where an event ends has confirmed it."""
    findings.subject.review.judge(event, CONFIRMED, findings.spans, edges=edges)
    if findings.selected is None or not edges[0] <= findings.selected.peak < edges[1]:
        _select(findings, edges)


def _select(findings: Findings, span: Span) -> None:
    """Select what these rows now belong to, which is an event if they touch one."""
    if (entry := findings.entry_over(span)) is not None:
        zoom.select(findings.subject, entry)
        start, end = findings.subject.view
        if not (start < span[1] and span[0] < end):
            zoom.around(findings.subject, span)


def _step(findings: Findings, by: int) -> None:
    """Without a selection, go to the first that has no verdict."""
    entries, verdicts = findings.entries, findings.subject.verdicts
    if (current := findings.selected or findings.current) is not None:
        place = min(max(entries.index(current) + by, 0), len(entries) - 1)
        zoom.to_event(findings.subject, entries[place])
    elif entries:
        open_ones = (one for one in entries if not verdicts.of(one.own_spans[0]))
        zoom.to_event(findings.subject, next(open_ones, entries[0]))


def _judge(findings: Findings, verdict: str | None) -> None:
    if (current := findings.current) is not None:
        span, *rest = current.judged_spans
        if findings.selected is None and isinstance(current, Label):
            zoom.select(findings.subject, current)
        findings.subject.review.judge(span, verdict, findings.spans, rest=rest)


def _call_normal(findings: Findings) -> None:
    subject, event = findings.subject, findings.current
    if not (isinstance(event, Event) and subject.owns_examples):
        return
    span, *rest = event.own_spans
    known = examples.kept(subject.visit.shelf, subject.choices.baseline)
    id_ = examples.add(
        subject.visit.shelf, Example.of(findings.series, event), subject.choices.baseline
    )
    zoom.select(subject, event)  # so that the next key is not taken for the next event
    added = None if id_ in known else id_
    subject.review.judge(span, DISMISSED, findings.spans, rest=rest, example=added)


def _find(findings: Findings) -> None:
    subject, current = findings.subject, findings.current
    if isinstance(current, Label):
        similar.ask(subject, current.span, tuple(subject.choices.shown_channels))
    elif current is not None and current.kind != NO_DATA:
        columns = current.channels or findings.detection.explain(current).channels
        # A freeze may hold more channels than its event names, and the search finds those itself.
        names = tuple(findings.series.channels[at] for at in columns if current.kind != "stuck")
        span = subject.verdicts.reviewed(current.span, current.own_spans[0])
        zoom.select(subject, current)
        similar.ask(subject, span, names, _MARGIN * (current.kind not in ("stuck", "")))


def _undo(findings: Findings) -> None:
    """Go to what was taken back, so that nothing changes out of sight."""
    subject = findings.subject
    if (step := subject.review.undo()) is None:
        return
    similar.take_back(subject.visit, step.linked)
    if step.example is not None:
        example_list.remove(subject.visit, step.example)
    if step.baselines is not None:
        _unlearn(subject, *step.baselines)
    if (span := step.span) is None:
        return
    if step.example or step.baselines:
        zoom.to_event(subject, Label(span))
    elif (entry := findings.entry_over(span)) is not None and entry != findings.current:
        zoom.to_event(subject, entry)


def _unlearn(subject: Subject, before: str | None, after: str) -> None:
    """Undo a step of format 1, as one more version, so that a link to any of them keeps working."""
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


def _edges(findings: Findings) -> None:
    """Draw the fields with which all that a drag can do is done by keyboard."""
    subject, axis, current = findings.subject, findings.subject.axis, findings.current
    own = current.own_spans[0] if current else None
    start, end = subject.verdicts.edges(own) if own else subject.view
    keys = [f"{name}.{id(subject.review)}.{start}.{end}" for name in ("start", "end")]

    def submitted(action: partial[None]) -> None:
        typed = [st.session_state[key] for key in keys if key in st.session_state]
        if len(typed) < len(keys):  # a change of page has dropped the fields' state
            return
        try:
            first, last = map(axis.parsed, typed)
            if first > last:
                raise InputError("The start lies after the end. Swap them.")
            subject.visit.remark = None
            action((first, last + 1))
        except InputError as error:
            subject.visit.remark = f"Nothing was changed. {error}"

    actions = {"Move the edges": partial(move_edges, findings, own)} if own else {}
    actions["Label this stretch"] = partial(label, findings)
    channels = tuple(subject.choices.shown_channels)
    actions["Find its like"] = partial(similar.ask, subject, channels=channels)
    with st.form("edges of a stretch", border=False, width=440):
        with side_by_side():
            st.text_input("Start", axis.label(start), key=keys[0])
            st.text_input("End", axis.label(end - 1), key=keys[1], help="The last row within it.")
        with side_by_side(gap="xsmall", wrap=True):
            for name, action in actions.items():
                st.form_submit_button(name, on_click=submitted, args=(action,))
    if own and subject.verdicts.of(own):
        clear = partial(_judge, findings, None)
        st.button("Clear the verdict", key="key-x", on_click=clear, type="tertiary")


def _comment(findings: Findings, span: Span) -> None:
    review = findings.subject.review
    seen, said = dict(review.verdicts.comments), review.verdicts.comment_on(span)
    # A new box for each event and each change, so that text never lands on the event shown next.
    key = f"comment.{id(review)}.{span}.{hash(said)}"

    def written() -> None:
        if (typed := st.session_state.get(key, said)) != said:
            review.comment(span, typed, seen)

    st.text_input(
        "Comment",
        said,
        max(LONGEST_COMMENT, len(said)),
        key,
        on_change=written,
        placeholder="Comment",
        label_visibility="collapsed",
    )
