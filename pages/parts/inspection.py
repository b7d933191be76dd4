"""The parts of the Inspect page."""

import streamlit as st

from mmpad_core.detectors.analysis import Explanation
from mmpad_core.events.describe import describe
from mmpad_core.events.ranking import Event
from mmpad_core.io.export import CONFIRMED, DISMISSED
from mmpad_core.plots import neighbours
from mmpad_core.plots.stack import Frame
from mmpad_core.plots.summary import view_and_scale
from mmpad_core.plots.timeline import channel_lanes
from pages.parts import chart, text, zoom
from pages.parts.findings import Findings, frame
from pages.parts.widgets import controlled
from pages.parts.work import Work

_VERDICTS = {CONFIRMED: ":material/check: Confirm", DISMISSED: ":material/close: Dismiss"}
_SCALES = {
    "shape": "Each curve is scaled to mean 0 and spread 1, as the detector sees it.",
    "amplitude": "In the channel's own units, since level and size count in this view.",
    "spike": "With the rows on either side, each curve shifted to its own median.",
}
_CHANNELS_IN_CONTEXT = 3


def current_event(findings: Findings) -> Event:
    return findings.selected or findings.events[0]


def stepper(findings: Findings, event: Event) -> None:
    work, events = findings.work, findings.events
    place = events.index(event)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        text.section(f"Event {place + 1:,} of {len(events):,}", _facts(findings, event))
        for label, icon, step in (("Previous", "chevron_left", -1), ("Next", "chevron_right", 1)):
            exists = 0 <= place + step < len(events)
            st.button(
                label,
                icon=f":material/{icon}:",
                disabled=not exists,
                on_click=zoom.to_event,
                args=(work, events[place + step * exists]),
            )
        verdict = work.verdicts.of(event)
        st.segmented_control(
            "Verdict",
            list(_VERDICTS),
            default=verdict,
            format_func=_VERDICTS.__getitem__,
            label_visibility="collapsed",
            # A key of its own for each event: a click can never land on the one shown next.
            key=(key := f"verdict.{work.dataset.digest}.{event.start}.{event.end}"),
            on_change=lambda: work.verdicts.record(event, st.session_state[key]),
            wrap=False,
        )


def reason(findings: Findings, event: Event) -> None:
    text.notice(describe(findings.explain(event), findings.work.names), "hint", "Why:")


def comparison(findings: Findings, event: Event) -> None:
    work, explanation = findings.work, findings.explain(event)
    names, analysis = work.names, findings.analysis
    left, right = st.columns([7, 3], gap="medium") if names[1:] else (st.container(), None)
    with left:
        line = f"By row of the window. {_SCALES[explanation.view]}"
        if work.choices.whiten:
            line = "By row of the window. The detector compared combinations of these channels."
        text.section("Against its closest matches", line)
        picture = st.container()
        starts = neighbours.matches(explanation, _own_matches(findings, explanation))
        with picture:
            chart.show(
                neighbours.overlay(analysis, explanation, names, starts),
                key="overlay",
                description="The event's window over its nearest neighbours",
            )
        if (more := len(explanation.channels) - len(starts)) > 0:
            text.small(f"{more} more channel{'s' * (more > 1)} had a large share too.")
    if right is not None:
        with right:
            text.section("Each channel's share", "Of what is unusual here.")
            figure = neighbours.shares(explanation, names)
            chart.show(figure, key="shares", description="Each channel's share")
    _locations(work, explanation, *next(iter(starts.items())))


def surroundings(findings: Findings, event: Event) -> None:
    work = findings.work
    text.section("In its surroundings", "The raw values before and after.")
    view = work.choices.view
    if view is None or not view[0] <= event.peak < view[1]:
        view = zoom.surrounding(work, (event.start, event.end))
    around = Frame(work.axis, view, frame(work, findings).shadings)
    channels = findings.explain(event).channels[:_CHANNELS_IN_CONTEXT]
    figure = around.figure(channel_lanes(work.series, around, channels, total=170), with_map=False)
    zoom.show(figure, work, key="surroundings", description="The channels around the event")


def _facts(findings: Findings, event: Event) -> str:
    work = findings.work
    facts = [work.axis.describe((event.start, event.end))]
    facts.append(f"peak {event.score:.2f} at {work.axis.label(event.peak)}")
    facts.append(view_and_scale(findings.explain(event)))
    if (labels := work.series.labels) is not None:
        facts.append(
            "labelled anomalous" if labels[event.start : event.end].any() else "labelled normal"
        )
    if verdict := work.verdicts.of(event):
        facts.append(verdict)
    return " · ".join(facts)


def _own_matches(findings: Findings, explanation: Explanation) -> bool:
    if findings.work.method != "mmpad":
        return True  # MultiView compares each channel on its own
    if len(findings.work.series.channels) == 1 or not explanation.own_neighbours:
        return False
    # Above level 1, the shared neighbours were chosen without regard to the worst channels.
    memory, key = findings.work.visit.memory, f"own matches above level 1: {findings.dims > 1}"
    own = memory.get(key, findings.dims > 1)
    controlled(
        st.toggle,
        "Match each channel on its own",
        own,
        lambda new: memory.update({key: new}),
        help="On: the best matches anywhere for that channel alone. Off: the matches that the "
        "score used, the same moments for every channel. A channel that fits well alone but "
        "badly here is out of step with the others.",
    )
    return own


def _locations(work: Work, explanation: Explanation, channel: int, starts: tuple[int, ...]) -> None:
    reference, length = work.reference, explanation.length
    series, offset = work.series, 0
    window: tuple[int, int] | None = (explanation.start, explanation.start + length)
    where = "elsewhere in the series"
    if reference is not None and reference.upload is not None:
        series, window, where = reference.series, None, f"the reference, {reference.upload.name}"
    elif reference is not None and reference.rows is not None:
        offset, where = reference.rows[0], "the known-normal stretch"
    spans = [(offset + start, offset + start + length) for start in starts]
    text.section("Where the matches lie", f"{len(spans)} from {where}.")
    chart.show(
        neighbours.locations(series, channel, spans, window),
        key="locations",
        description="Where the nearest neighbours lie",
    )
