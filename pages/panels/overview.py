"""This panel draws Explore's main chart, with its toolbar, hints and notes."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Span
from mmpad_core.detectors.settings import METHODS
from mmpad_core.plots.answer import event_lanes
from mmpad_core.plots.lanes import Frame, Lane
from mmpad_core.plots.timeline import channels_that_fit, fit_to_height, score_lane, severity_lane
from mmpad_core.results import advice
from mmpad_core.results.detection import input_notes
from mmpad_core.results.events import Event
from pages.components import text
from pages.components.widgets import bound, bound_choice, controlled, set_button, side_by_side, slot
from pages.panels import reviewing, zoom
from pages.session import jobs, scoring, similar
from pages.session.choices import MOST_SHOWN
from pages.session.context import PageContext
from pages.session.findings import Findings, frame
from pages.session.reader_labels import with_control_names

_AROUND_THE_CHART = 400  # pixels of the first screen, down to the first events
_DRAG = {"zoom": "Zoom", "label": "Label", "find": "Find"}
_UNSMOOTHED_HELP = "Also draw each window's own score, before it is averaged over the rows."
_OVERLAY_HELP = "Also draw the other detector's score, at its own sliders. Events stay this one's."


def overlay_findings(context: PageContext) -> Findings | None:
    """Return the other detector's findings, if its overlay is switched on and computed."""
    with slot("overlay"):
        if not context.session.overlay:
            return None
        other = context.with_detector(context.other_method)
        what = f"the {METHODS[other.method]} overlay"
        try:
            request = other.request
        except InputError as error:
            text.notice(str(error), "error", "No overlay.")
            return None
        scored = scoring.score(other.input, request.plan, scoring.slot_of(other.method), what=what)
        return None if scored is None else Findings(other, scored)


def draw_chart(
    context: PageContext,
    findings: Findings | None,
    other: Findings | None,
    channels: Sequence[int],
    alike: Sequence[Span],
) -> None:
    """Draw the score or severity above the channels, with the `alike` spans shaded."""
    shared, top = frame(context, findings, alike), []
    if findings is not None and (severity := findings.result.judged_rows()) is not None:
        title = f"Severity{' (preview)' * findings.preview}, {_k_and_dims_text(findings)}"
        bar, selected = findings.result.threshold, findings.selected_event
        top = [severity_lane(shared, severity, bar, findings.events, title, selected)]
        top += [_score_lane(shared, other, None)] if other else []
    elif findings is not None:
        top = [_score_lane(shared, findings, other)]
    # All bands at once would hide the curves, so only the selected event gets its own.
    banded = [event] if (event := findings and findings.selected_event) else []
    lanes = event_lanes((findings or context).series, shared, channels, banded, 0, numbered=False)

    def select(row: int) -> None:
        if findings is not None and (event := findings.entry_over((row, row + 1))):
            zoom.to_event(context, event)
            for span in (span for span in event.repeats if span[0] <= row < span[1]):
                zoom.around(context, span)

    drags = {
        "find": partial(
            similar.start_search, context, channels=tuple(context.choices.shown_channels)
        )
    }
    drags |= {"label": partial(reviewing.add_label, findings)} if findings else {}
    zoom.show(
        shared.figure(fit_to_height(top, lanes, _chart_height(context))),
        context,
        key="timeline",
        description="The anomaly score above the channels",
        on_click=select,
        on_select=drags.get(context.session.ui.drag or ""),
    )


def shown_channels(context: PageContext, findings: Findings | None) -> Sequence[int]:
    """Return the indices of the channels to draw: those chosen, or else those that matter most."""
    names = context.series.channels
    if chosen := [names.index(name) for name in context.choices.shown_channels if name in names]:
        return chosen
    result = findings.result if findings else None
    event = (findings.selected_event or findings.result.nearest_miss) if findings else None
    most = channels_that_fit(_chart_height(context))
    return advice.channels_that_matter(context.series, result, event, most)


def hint_at_hidden_anomaly(findings: Findings) -> bool:
    """Draw a hint if the present d* hides an anomaly in fewer channels; return whether it does."""
    context = findings.context
    if (hint := findings.result.hidden_hint(context.axis, context.names)) is None:
        return False

    def reveal(event: Event) -> None:
        context.sliders.dims, context.sliders.threshold = 1, None
        zoom.to_event(context, event)

    with side_by_side():
        text.notice(hint, "hint", "This d* hides an anomaly.")
        st.button("Show it at d* = 1", on_click=reveal, args=(findings.evidence.hidden,))
    return True


def warn_of_high_k(context: PageContext) -> None:
    """Warn, and offer a lower k, if the series is too short to hold k matches of a stretch."""
    advised = None if context.is_check else advice.lower_k(context.request.plan, context.request.k)
    if advised is None:
        return
    better, reason = advised
    with side_by_side():
        text.notice(reason, "warning", "k may be too high.")
        set_button(f"Set k = {better}", context.sliders, "k", better)


def draw_notes(context: PageContext, findings: Findings | None) -> None:
    """List the notes on how the series was scored."""
    planned = () if context.baseline else context.request.plan.notes
    lines = (*input_notes(context.series, context.reference), *planned)
    if findings is not None and not findings.preview:
        lines = findings.result.notes
    # The reader's are folded into the heading.
    if lines := tuple(line for line in lines if line not in context.dataset.series.notes):
        text.section("Notes")
        text.bullets(map(with_control_names, lines))


def draw_toolbar(context: PageContext, shown: int) -> None:
    """Draw the chart's controls for zooming, dragging, extra curves and channels."""

    def switch_overlay(on: bool) -> None:
        context.session.overlay = on
        if not on:
            jobs.cancel_unfinished(scoring.slot_of(context.other_method))

    with side_by_side(key="chart-tools", width="content", wrap=True):
        zoom.draw_buttons(context)
        text.small("Drag to", width="content")
        look = {"options": _DRAG, "label_visibility": "collapsed"}
        bound_choice(st.segmented_control, "Drag to", context.session.ui, "drag", **look)
        with st.popover("Curves", type="tertiary"):
            if not context.is_check:
                bound(st.toggle, "Unsmoothed", context.session, "unsmoothed", help=_UNSMOOTHED_HELP)
            label = f"Overlay {METHODS[context.other_method]}"
            controlled(
                st.toggle, label, context.session.overlay, switch_overlay, help=_OVERLAY_HELP
            )
        channel_picker(context, shown)


def channel_picker(context: PageContext, shown: int) -> None:
    """Draw a popover for choosing which channels are drawn."""
    names, choices = context.series.channels, context.choices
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
    """Return the chart's lane with the anomaly score, the threshold and any overlay."""
    result = findings.result
    return score_lane(
        shared,
        result.scores,
        result.threshold,
        findings.events,
        title=f"{_score_name(findings)} anomaly score, {_k_and_dims_text(findings)}",
        name=_score_name(findings),
        unsmoothed=findings.evidence.unsmoothed if findings.context.session.unsmoothed else None,
        other=None if other is None else (_score_name(other), other.result.scores),
        selected=findings.selected_event,
    )


def _k_and_dims_text(findings: Findings) -> str:
    return f"k = {findings.k}, d* = {findings.dims}"


def _chart_height(context: PageContext) -> int:
    """Return the chart's height in pixels, which takes most of a taller window's extra room."""
    height = context.session.height
    return max(min(height, 720 + (height - 720) * 2 // 3) - _AROUND_THE_CHART, 280)


def _score_name(findings: Findings) -> str:
    """Return the detector's name for its curve, marked if the curve is a preview."""
    return METHODS[findings.context.method] + " (preview)" * findings.preview
