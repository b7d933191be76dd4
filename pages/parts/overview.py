"""The main chart of Explore, with its toolbar and the pointers that go with it."""

from collections.abc import Sequence

import numpy as np
import streamlit as st

from mmpad_core.errors import InputError
from mmpad_core.events.ranking import Event
from mmpad_core.plots.timeline import score_lane, timeline
from pages.parts import jobs, scoring, state, text, zoom
from pages.parts.findings import Findings, frame
from pages.parts.widgets import bound, controlled, slot
from pages.parts.work import Work

_ALL_SHOWN_UP_TO = 8
_SHOWN_OF_MANY = 6
_MOST_SHOWN = 24
_UNSMOOTHED_HELP = "Also draw each window's own score, before it is averaged over the rows."
_OVERLAY_HELP = "Also draw the other detector's score, at its own sliders. Events stay this one's."


def overlay(work: Work) -> Findings | None:
    """The other detector's findings, if the visitor wants to see them too."""
    with slot("overlay"):
        if not work.visit.overlay:
            return None
        other = work.using(work.other_method)
        subject = f"the {state.METHOD_TITLES[other.method]} overlay"
        try:
            request = other.request
        except InputError as error:
            text.notice(str(error), "error", "No overlay.")
            return None
        scored = scoring.score(request, scoring.slot_of(other.method), subject=subject)
        return None if scored is None else Findings(other, scored)


def chart(
    work: Work, findings: Findings | None, other: Findings | None, channels: Sequence[int]
) -> None:
    shared, score = frame(work, findings), None
    if findings is not None:
        score = score_lane(
            shared,
            findings.scores(),
            findings.threshold,
            findings.events,
            title=f"{_name(findings)} anomaly score, k = {findings.k}, d* = {findings.dims}",
            name=_name(findings),
            unsmoothed=findings.scores(smooth=False) if work.visit.unsmoothed else None,
            other=None if other is None else (_name(other), other.scores()),
            selected=findings.selected,
        )

    def select(row: int) -> None:
        if findings is not None and (event := findings.event_at(row)):
            zoom.to_event(work, event)

    zoom.show(
        timeline(work.series, shared, channels, score),
        work,
        key="timeline",
        description="The anomaly score above the channels",
        on_click=select,
    )


def shown_channels(work: Work, findings: Findings | None) -> Sequence[int]:
    names = work.series.channels
    if chosen := [names.index(name) for name in work.choices.shown_channels if name in names]:
        return chosen
    if len(names) <= _ALL_SHOWN_UP_TO:
        return range(len(names))
    weights = findings.channel_weights() if findings else np.zeros(len(names))
    # Where the events leave room, a channel that varies is worth more than a constant one.
    return np.lexsort((work.constant_channels, -weights.round(6)))[:_SHOWN_OF_MANY].tolist()


def hidden_anomaly(findings: Findings) -> bool:
    """Point out the K-of-N trap. Returns whether it applies."""
    if (hidden := findings.hidden()) is None:
        return False
    work = findings.work

    def reveal(event: Event) -> None:
        work.sliders.dims, work.sliders.threshold = 1, None
        zoom.to_event(work, event)

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        text.notice(findings.describe_hidden(hidden), "hint", "This d* hides an anomaly.")
        st.button(r"Show it at d\* = 1", on_click=reveal, args=(hidden,))
    return True


def too_few_matches(work: Work) -> None:
    """With fewer cycles to compare with than k, even a normal stretch runs out of matches."""
    request = work.request
    rows = len(request.values if request.reference is None else request.reference)
    room = rows // request.plan.window
    if request.k < max(room, 2):
        return
    # A reference holds no anomaly, so one match is proof enough.
    source, better = (
        ("series", max(room // 4, 1)) if request.reference is None else ("reference", 1)
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        text.notice(
            f"The {source} is only {room} window{'s' * (room > 1)} long, so even a normal stretch "
            f"may lack {request.k} good matches.",
            "warning",
            "k may be too high.",
        )
        st.button(f"Set k = {better}", on_click=setattr, args=(work.sliders, "k", better))


def notes(work: Work, findings: Findings | None) -> None:
    lines = list(findings.notes() if findings and not findings.preview else work.request.plan.notes)
    lines += work.dataset.channel_notes
    if work.dataset.upload is None or work.choices.notes_read:
        lines += work.dataset.series.notes
    if work.reference is not None and work.reference.upload is not None:
        lines += [f"In the reference: {note}" for note in work.reference.series.notes]
    if lines:
        text.section("Notes")
        text.bullets(lines)


def toolbar(work: Work, shown: int) -> None:
    def switch_overlay(on: bool) -> None:
        work.visit.overlay = on
        if not on:
            jobs.cancel_unfinished(scoring.slot_of(work.other_method))

    with st.container(horizontal=True, vertical_alignment="center", key="toolbar"):
        zoom.buttons(work)
        st.space("stretch")
        bound(st.toggle, "Unsmoothed", work.visit, "unsmoothed", help=_UNSMOOTHED_HELP)
        overlay_label = f"Overlay {state.METHOD_TITLES[work.other_method]}"
        controlled(st.toggle, overlay_label, work.visit.overlay, switch_overlay, help=_OVERLAY_HELP)
        channel_picker(work, shown)


def channel_picker(work: Work, shown: int) -> None:
    names, choices = work.series.channels, work.choices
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
            max_selections=_MOST_SHOWN,
            placeholder="Those that matter most",
            help="This changes the picture only. The score covers the others too.",
            width=340,
        )


def _name(findings: Findings) -> str:
    return state.METHOD_TITLES[findings.work.method] + " (preview)" * findings.preview
