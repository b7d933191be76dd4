"""The main chart of Explore, with its toolbar and the pointers that go with it."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Span
from mmpad_core.detectors.settings import METHODS
from mmpad_core.plots.answer import event_lanes
from mmpad_core.plots.stack import Frame, Lane
from mmpad_core.plots.timeline import channels_that_fit, fitted, score_lane, severity_lane
from mmpad_core.results import advice
from mmpad_core.results.detection import input_notes
from mmpad_core.results.events import Event
from pages.components import text
from pages.components.widgets import bound, controlled, remembered, setter, side_by_side, slot
from pages.panels import reviewing, zoom
from pages.session import jobs, scoring, similar
from pages.session.choices import MOST_SHOWN
from pages.session.findings import Findings, frame
from pages.session.overrides import in_controls
from pages.session.subject import Subject

_AROUND_THE_CHART = 400  # pixels of the first screen, down to the first events
_DRAG = {"zoom": "Zoom", "label": "Label", "find": "Find"}
_UNSMOOTHED_HELP = "Also draw each window's own score, before it is averaged over the rows."
_OVERLAY_HELP = "Also draw the other detector's score, at its own sliders. Events stay this one's."


def overlay(subject: Subject) -> Findings | None:
    """The other detector's findings, if the visitor wants to see them too."""
    with slot("overlay"):
        if not subject.visit.overlay:
            return None
        other = subject.using(subject.other_method)
        what = f"the {METHODS[other.method]} overlay"
        try:
            request = other.request
        except InputError as error:
            text.notice(str(error), "error", "No overlay.")
            return None
        scored = scoring.score(other.input, request.plan, scoring.slot_of(other.method), what=what)
        return None if scored is None else Findings(other, scored)


def chart(
    subject: Subject,
    findings: Findings | None,
    other: Findings | None,
    channels: Sequence[int],
    alike: Sequence[Span],
) -> None:
    shared, top = frame(subject, findings, alike), []
    if findings is not None and (severity := findings.detection.judged_rows()) is not None:
        title = f"Severity{' (preview)' * findings.preview}, {_slice(findings)}"
        bar, selected = findings.detection.threshold, findings.selected_event
        top = [severity_lane(shared, severity, bar, findings.events, title, selected)]
        top += [_score_lane(shared, other, None)] if other else []
    elif findings is not None:
        top = [_score_lane(shared, findings, other)]
    # All bands at once would hide the curves, so only the selected event gets its own.
    banded = [event] if (event := findings and findings.selected_event) else []
    lanes = event_lanes((findings or subject).series, shared, channels, banded, 0, numbered=False)

    def select(row: int) -> None:
        if findings is not None and (event := findings.entry_over((row, row + 1))):
            zoom.to_event(subject, event)
            for span in (span for span in event.repeats if span[0] <= row < span[1]):
                zoom.around(subject, span)

    drags = {"find": partial(similar.ask, subject, channels=tuple(subject.choices.shown_channels))}
    drags |= {"label": partial(reviewing.label, findings)} if findings else {}
    zoom.show(
        shared.figure(fitted(top, lanes, _height(subject))),
        subject,
        key="timeline",
        description="The anomaly score above the channels",
        on_click=select,
        on_select=drags.get(subject.visit.ui.drag or ""),
    )


def shown_channels(subject: Subject, findings: Findings | None) -> Sequence[int]:
    names = subject.series.channels
    if chosen := [names.index(name) for name in subject.choices.shown_channels if name in names]:
        return chosen
    detection = findings.detection if findings else None
    event = (findings.selected_event or findings.detection.nearest_miss) if findings else None
    most = channels_that_fit(_height(subject))
    return advice.channels_that_matter(subject.series, detection, event, most)


def hidden_anomaly(findings: Findings) -> bool:
    """Point out the K-of-N trap. Returns whether it applies."""
    subject = findings.subject
    if (hint := findings.detection.hidden_hint(subject.axis, subject.names)) is None:
        return False

    def reveal(event: Event) -> None:
        subject.sliders.dims, subject.sliders.threshold = 1, None
        zoom.to_event(subject, event)

    with side_by_side():
        text.notice(hint, "hint", "This d* hides an anomaly.")
        st.button("Show it at d* = 1", on_click=reveal, args=(findings.evidence.hidden,))
    return True


def too_few_matches(subject: Subject) -> None:
    advised = None if subject.checks else advice.lower_k(subject.request.plan, subject.request.k)
    if advised is None:
        return
    better, reason = advised
    with side_by_side():
        text.notice(reason, "warning", "k may be too high.")
        setter(f"Set k = {better}", subject.sliders, "k", better)


def notes(subject: Subject, findings: Findings | None) -> None:
    planned = () if subject.baseline else subject.request.plan.notes
    lines = (*input_notes(subject.series, subject.reference), *planned)
    if findings is not None and not findings.preview:
        lines = findings.detection.notes
    # The reader's are folded into the heading.
    if lines := tuple(line for line in lines if line not in subject.dataset.series.notes):
        text.section("Notes")
        text.bullets(map(in_controls, lines))


def toolbar(subject: Subject, shown: int) -> None:
    def switch_overlay(on: bool) -> None:
        subject.visit.overlay = on
        if not on:
            jobs.cancel_unfinished(scoring.slot_of(subject.other_method))

    with side_by_side(key="chart-tools", width="content", wrap=True):
        zoom.buttons(subject)
        text.small("Drag to", width="content")
        look = {"options": _DRAG, "label_visibility": "collapsed"}
        remembered(st.segmented_control, "Drag to", subject.visit.ui, "drag", **look)
        with st.popover("Curves", type="tertiary"):
            if not subject.checks:
                bound(st.toggle, "Unsmoothed", subject.visit, "unsmoothed", help=_UNSMOOTHED_HELP)
            label = f"Overlay {METHODS[subject.other_method]}"
            controlled(st.toggle, label, subject.visit.overlay, switch_overlay, help=_OVERLAY_HELP)
        channel_picker(subject, shown)


def channel_picker(subject: Subject, shown: int) -> None:
    names, choices = subject.series.channels, subject.choices
    if len(names) == 1:
        return
    choices.shown_channels = [name for name in choices.shown_channels if name in names]
    with st.popover(f"{shown} of {len(names)} channels", type="tertiary", key="shown"):
        bound(
            st.multiselect,
            "Channels to draw",
            choices,
            "shown_channels",
            options=names,
            max_selections=MOST_SHOWN,
            placeholder="Those that matter most",
            help="This changes the picture only. The score covers the others too.",
            width=340,
        )


def _score_lane(shared: Frame, findings: Findings, other: Findings | None) -> Lane:
    detection = findings.detection
    return score_lane(
        shared,
        detection.scores,
        detection.threshold,
        findings.events,
        title=f"{_name(findings)} anomaly score, {_slice(findings)}",
        name=_name(findings),
        unsmoothed=findings.evidence.unsmoothed if findings.subject.visit.unsmoothed else None,
        other=None if other is None else (_name(other), other.detection.scores),
        selected=findings.selected_event,
    )


def _slice(findings: Findings) -> str:
    return f"k = {findings.k}, d* = {findings.dims}"


def _height(subject: Subject) -> int:
    """A taller window gives most of its extra room to the chart, and the rest to the events."""
    height = subject.visit.height
    return max(min(height, 720 + (height - 720) * 2 // 3) - _AROUND_THE_CHART, 280)


def _name(findings: Findings) -> str:
    return METHODS[findings.subject.method] + " (preview)" * findings.preview
