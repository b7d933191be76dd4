"""This panel steps through the events and records verdicts and comments, by keyboard too."""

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
from pages.session.context import PageContext
from pages.session.findings import Findings, Label
from pages.session.store import BASELINE

_NORMAL_HELP = (
    "Keeps the event as an example. Events like it, in the same channels, then go from your files "
    "that {}. A confirmed event stays."
)
_GUEST_HELP = "Only the owner of a shared file or baseline can add examples to it. Use Dismiss."
_MARGIN = 0.25  # of an event's length: its way in and out is part of its shape


def draw_bar(findings: Findings) -> None:
    """Draw the buttons that step through, judge and comment on events, and bind their keys.

    The actions look up the current event when they run, since keys can come faster than the page.
    """
    context, entries, current = findings.context, findings.entries, findings.current
    place, last = entries.index(current) if current else None, len(entries) - 1
    verdict = current and context.verdicts.of(current.own_spans[0])
    can_be_example = isinstance(current, Event) and context.owns_examples
    every = f" all {current.count:,}" if isinstance(current, Event) and current.repeats else ""
    can_find = current and not (isinstance(current, Event) and current.kind == NO_DATA)
    buttons = {
        "k": ("Previous", "chevron_left", partial(_step, findings, -1), entries and place != 0),
        "j": ("Next", "chevron_right", partial(_step, findings, 1), entries and place != last),
        "y": (f"Confirm{every}", "check", partial(_judge, findings, CONFIRMED), current),
        "n": (f"Dismiss{every}", "close", partial(_judge, findings, DISMISSED), current),
        "b": ("This is normal", "", partial(_mark_as_normal, findings), can_be_example),
        "f": ("Find similar", "", partial(_find_similar, findings), can_find),
        "u": ("Undo", "undo", partial(_undo, findings), context.review.last),
    }
    if not context.is_check:
        del buttons["b"]  # only `check` has examples
    users = "use this baseline" if context.baseline else "have no baseline"
    tips = {key: buttons[key][0] for key in "kju"}  # the style sheet shows only their icons
    tips["b"] = _NORMAL_HELP.format(users) if context.owns_examples else _GUEST_HELP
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
            _draw_edge_form(findings)
        if current is not None:
            _draw_comment_box(findings, current.own_spans[0])
        elif entries:
            text.small("Choose an event to give it a verdict.")
        actions = {key: action for key, (_, _, action, _) in buttons.items()}
        browser.shortcuts(actions | {"x": partial(_judge, findings, None)}, context.item.id)


def add_label(findings: Findings, span: Span) -> None:
    """Record these rows as an anomaly that the visitor marked, and select them."""
    findings.context.review.label(span)
    _select(findings, span)


def move_edges(findings: Findings, event: Span, edges: Span) -> None:
    """Record new edges for an event, which also confirms it."""
    findings.context.review.judge(event, CONFIRMED, findings.spans, edges=edges)
    if findings.selected is None or not edges[0] <= findings.selected.peak < edges[1]:
        _select(findings, edges)


def _select(findings: Findings, span: Span) -> None:
    """Select the event or label that these rows belong to, and bring them into view."""
    if (entry := findings.entry_over(span)) is not None:
        zoom.select(findings.context, entry)
        start, end = findings.context.view
        if not (start < span[1] and span[0] < end):
            zoom.around(findings.context, span)


def _step(findings: Findings, by: int) -> None:
    """Move the selection `by` entries; without one, go to the first entry that has no verdict."""
    entries, verdicts = findings.entries, findings.context.verdicts
    if (current := findings.selected or findings.current) is not None:
        place = min(max(entries.index(current) + by, 0), len(entries) - 1)
        zoom.to_event(findings.context, entries[place])
    elif entries:
        open_ones = (one for one in entries if not verdicts.of(one.own_spans[0]))
        zoom.to_event(findings.context, next(open_ones, entries[0]))


def _judge(findings: Findings, verdict: str | None) -> None:
    """Give the current entry a verdict, or clear its verdict with None."""
    if (current := findings.current) is not None:
        span, *rest = current.judged_spans
        if findings.selected is None and isinstance(current, Label):
            zoom.select(findings.context, current)
        findings.context.review.judge(span, verdict, findings.spans, rest=rest)


def _mark_as_normal(findings: Findings) -> None:
    """Store the current event as an example of normal, and dismiss it."""
    context, event = findings.context, findings.current
    if not (isinstance(event, Event) and context.owns_examples):
        return
    span, *rest = event.own_spans
    known = examples.stored(context.session.store, context.choices.baseline)
    id_ = examples.add(
        context.session.store, Example.of(findings.series, event), context.choices.baseline
    )
    zoom.select(context, event)  # so that the next key is not taken for the next event
    added = None if id_ in known else id_
    context.review.judge(span, DISMISSED, findings.spans, rest=rest, example=added)


def _find_similar(findings: Findings) -> None:
    """Start a search for stretches like the current event or label."""
    context, current = findings.context, findings.current
    if isinstance(current, Label):
        similar.start_search(context, current.span, tuple(context.choices.shown_channels))
    elif current is not None and current.kind != NO_DATA:
        columns = current.channels or findings.result.explain(current).channels
        # A freeze may hold more channels than its event names, and the search finds those itself.
        names = tuple(findings.series.channels[at] for at in columns if current.kind != "stuck")
        span = context.verdicts.reviewed(current.span, current.own_spans[0])
        zoom.select(context, current)
        similar.start_search(context, span, names, _MARGIN * (current.kind not in ("stuck", "")))


def _undo(findings: Findings) -> None:
    """Undo the last review step, and zoom to it so that nothing changes out of sight."""
    context = findings.context
    if (step := context.review.undo()) is None:
        return
    similar.undo_linked(context.session, step.linked)
    if step.example is not None:
        example_list.remove(context.session, step.example)
    if step.baselines is not None:
        _undo_baseline_update(context, *step.baselines)
    if (span := step.span) is None:
        return
    if step.example or step.baselines:
        zoom.to_event(context, Label(span))
    elif (entry := findings.entry_over(span)) is not None and entry != findings.current:
        zoom.to_event(context, entry)


def _undo_baseline_update(context: PageContext, before: str | None, after: str) -> None:
    """Undo a step of workspace format 1 that added a stretch to a baseline.

    The earlier content is stored as one more version, so that a link to any of them keeps working.
    """
    store, choices = context.session.store, context.choices
    now, made = store.open(store.latest(choices.baseline) or ""), store.open(after)
    if now is None or made is None or now.content != made.content:
        context.session.warning = (
            "The verdict is taken back. The baseline keeps the stretch, because it has changed "
            "since or is no longer in use here."
        )
    elif (earlier := store.open(before or "")) and earlier.damage:
        context.session.warning = (
            f"The verdict is taken back, but the baseline keeps the stretch. {earlier.damage}"
        )
    elif earlier:
        choices.baseline = store.add(BASELINE, now.name, earlier.content, now.id).id
    else:
        choices.baseline = None


def _draw_edge_form(findings: Findings) -> None:
    """Draw start and end fields that move an event's edges, label a stretch or search for it."""
    context, axis, current = findings.context, findings.context.axis, findings.current
    own = current.own_spans[0] if current else None
    start, end = context.verdicts.edges(own) if own else context.view
    keys = [f"{name}.{id(context.review)}.{start}.{end}" for name in ("start", "end")]

    def submitted(action: partial[None]) -> None:
        typed = [st.session_state[key] for key in keys if key in st.session_state]
        if len(typed) < len(keys):  # a change of page has dropped the fields' state
            return
        try:
            first, last = map(axis.parsed, typed)
            if first > last:
                raise InputError("The start lies after the end. Swap them.")
            context.session.warning = None
            action((first, last + 1))
        except InputError as error:
            context.session.warning = f"Nothing was changed. {error}"

    actions = {"Move the edges": partial(move_edges, findings, own)} if own else {}
    actions["Label this stretch"] = partial(add_label, findings)
    channels = tuple(context.choices.shown_channels)
    actions["Find its like"] = partial(similar.start_search, context, channels=channels)
    with st.form("edges of a stretch", border=False, width=440):
        with side_by_side():
            st.text_input("Start", axis.label(start), key=keys[0])
            st.text_input("End", axis.label(end - 1), key=keys[1], help="The last row within it.")
        with side_by_side(gap="xsmall", wrap=True):
            for name, action in actions.items():
                st.form_submit_button(name, on_click=submitted, args=(action,))
    if own and context.verdicts.of(own):
        clear = partial(_judge, findings, None)
        st.button("Clear the verdict", key="key-x", on_click=clear, type="tertiary")


def _draw_comment_box(findings: Findings, span: Span) -> None:
    """Draw the text box for the comment on this span."""
    review = findings.context.review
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
