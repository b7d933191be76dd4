"""This module draws the parts of the Inspect page."""

from functools import partial

import streamlit as st

from mmpad_core.data.axis import widened
from mmpad_core.detectors.analysis import Explanation
from mmpad_core.plots import neighbours, theme
from mmpad_core.plots.answer import event_lanes
from mmpad_core.plots.event_table import grade_cell, verdict_cell
from mmpad_core.plots.lanes import Frame
from mmpad_core.plots.timeline import edge_handles
from mmpad_core.results.events import NO_DATA, Event
from mmpad_core.results.reasons import view_and_scale
from pages.components import chart, routes, text
from pages.components.widgets import controlled, side_by_side
from pages.panels import overview, reviewing, zoom
from pages.session import jobs, similar
from pages.session.context import PageContext
from pages.session.datasets import Upload
from pages.session.findings import Entry, Findings, Label, frame

_CHANNELS_IN_CONTEXT = 3
_AROUND_THE_CHART = 450  # pixels of the first screen


def select_entry(findings: Findings) -> Entry | None:
    """Return the event or label to inspect, and select it if none is selected yet."""
    chosen = findings.selected or findings.current or next(iter(findings.entries), None)
    if chosen is not None and findings.selected is None:
        zoom.select(findings.context, chosen)
    findings.is_inspected = True
    return chosen


def leave_for_new_search(context: PageContext) -> None:
    """Go to Explore, where the matches are shown, if a search has just been asked for here."""
    search, job = context.session.search, jobs.current(similar.SLOT)
    if search is not None and (job is None or job.key[0] != search):  # type: ignore[index]
        st.switch_page(routes.page("explore"))


def draw_title(findings: Findings, entry: Entry) -> None:
    """Draw the heading of the inspected event or label, with its rank and facts."""
    place, events = findings.entries.index(entry) + 1, len(findings.events)
    name = "Your label" if isinstance(entry, Label) else f"Event {place:,} of {events:,}"
    text.section(name, _facts(findings, entry))


def draw_reason(findings: Findings, event: Event) -> None:
    """Draw the sentence that says why the event was flagged."""
    text.notice(findings.result.reason(event).removesuffix(".") + ".", "hint", "Why:")


def draw_matches(findings: Findings, event: Event) -> None:
    """Chart the event over its closest matches, each channel's share, and where the matches lie."""
    context, result = findings.context, findings.result
    if event.kind == NO_DATA:
        return
    explanation = result.explain(event)
    if result.is_graded and not any(explanation.own_neighbours.values()):
        text.section("Against its closest matches", "Too few normal rows are left to hold one.")
        return
    names = context.names
    left, right = st.columns([7, 3], gap="medium") if names[1:] else (st.container(), None)
    with left:
        line = explanation.view.caption
        if context.wanted.whiten:
            line = "The detector compared combinations of these channels."
        text.section("Against its closest matches", f"Rows count from each stretch's start. {line}")
        picture = st.container()
        own = _toggle_own_matches(findings, explanation)
        with picture:
            chart.show(
                neighbours.overlay(*result.compared, explanation, names, own),
                key="overlay",
                description="The event's window over its nearest neighbours",
            )
        if (more := len(explanation.channels) - neighbours.MOST_PANELS) > 0:
            text.small(f"{more} more channel{'s' * (more > 1)} had a large share too.")
    if right is not None:
        with right:
            text.section("Each channel's share", "Of what is unusual here.")
            figure = neighbours.shares(explanation, names)
            chart.show(figure, key="shares", description="Each channel's share")
    _draw_match_locations(findings, explanation, *next(iter(explanation.matches(own).items())))


def draw_surroundings(findings: Findings, entry: Entry) -> None:
    """Chart the channels around an event or label, with handles that drag its edges."""
    context = findings.context
    view, wide, ui = context.view, zoom.surrounding(context, entry.span), context.session.ui
    is_zoomed_here = ui.inspect_zoom == (entry.span, view)
    is_near = context.choices.view not in (None, wide) and view[0] <= entry.peak < view[1]
    if not (is_zoomed_here or is_near):
        # Closer than on Explore: the band shows what is normal.
        view = entry.expected[0].span if isinstance(entry, Event) and entry.expected else wide
        edges = widened(context.verdicts.edges(entry.own_spans[0]), 2, context.axis.rows)
        view = min(view[0], edges[0]), max(view[1], edges[1])
    shaded = [one for one in frame(context, findings).shadings if one.colour != theme.LABELLED]
    around = Frame(context.axis, view, shaded)
    if isinstance(entry, Label):
        channels = overview.shown_channels(context, findings)
    else:
        channels = entry.channels or findings.result.explain(entry).channels
    banded, shown = [] if isinstance(entry, Label) else [entry], channels[:_CHANNELS_IN_CONTEXT]
    room = min(context.session.height - _AROUND_THE_CHART, 150 + 110 * len(shown))
    lanes = event_lanes(findings.series, around, shown, banded, max(room, 180), numbered=False)
    figure = around.figure(lanes, with_map=False)
    figure.layout.shapes = edge_handles(around, context.verdicts.edges(entry.own_spans[0]))
    zoom.show(
        figure,
        context,
        key="surroundings",
        description="The channels around the event",
        on_move=partial(reviewing.move_edges, findings, entry.own_spans[0]),
        after_zoom=lambda: setattr(ui, "inspect_zoom", (entry.span, context.view)),
    )

    def back() -> None:
        ui.inspect_zoom = None
        zoom.to_event(context, entry)

    with side_by_side(wrap=True):
        text.small("Drag either orange line to move that edge, which also confirms the event.")
        if is_zoomed_here or is_near:
            st.button(
                "Back to the event", on_click=back, type="tertiary", icon=":material/zoom_out:"
            )


def _facts(findings: Findings, entry: Entry) -> str:
    """Return one line with an entry's time, its grade or score, its label and its verdict."""
    context = findings.context
    facts = [context.axis.describe(entry.span)]
    if isinstance(entry, Event) and entry.severity is not None:
        facts.append(grade_cell(entry.severity))
    elif isinstance(entry, Event):
        facts.append(f"peak {entry.score:.2f} at {context.axis.label(entry.peak)}")
        facts.append(view_and_scale(findings.result.explain(entry)))
    if (labels := context.series.labels) is not None:
        facts.append(f"labelled {'anomalous' if labels[slice(*entry.span)].any() else 'normal'}")
    verdict = verdict_cell(context.verdicts, context.axis, entry.own_spans[0], entry.repeats)
    return " · ".join(filter(None, [*facts, verdict]))


def _toggle_own_matches(findings: Findings, explanation: Explanation) -> bool:
    """Draw the toggle for matching each channel on its own, and return whether it is on."""
    if not (explanation.shared and explanation.own_neighbours):
        return False
    # Above level 1, the shared neighbours were chosen without regard to the worst channels.
    chosen, is_above = findings.context.session.ui.own_matches, findings.dims > 1
    own = chosen.get(is_above, is_above)
    controlled(
        st.toggle,
        "Match each channel on its own",
        own,
        lambda new: chosen.update({is_above: new}),
        help="On: the best matches anywhere for that channel alone. Off: the matches that the "
        "score used, the same moments for every channel. A channel that fits well alone but "
        "badly here is out of step with the others.",
    )
    return own


def _draw_match_locations(
    findings: Findings, explanation: Explanation, channel: int, starts: tuple[int, ...]
) -> None:
    """Chart where in the series, the reference or the baseline an event's matches lie."""
    context, reference = findings.context, findings.result.reference
    source, length = context.reference_source, explanation.length
    series, offset = context.series, 0
    window: tuple[int, int] | None = (explanation.start, explanation.start + length)
    where = "elsewhere in the series"
    if reference and context.baseline:
        series, window, where = reference.series, None, "the baseline's samples"
    elif reference and isinstance(source, Upload):
        series, window, where = reference.series, None, f"the reference, {source.name}"
    elif isinstance(source, tuple):
        offset, where = source[0], "the known-normal stretch"
    spans = [(offset + start, offset + start + length) for start in starts]
    text.section("Where the matches lie", f"{len(spans)} from {where}.")
    chart.show(
        neighbours.locations(series, channel, spans, window),
        key="locations",
        description="Where the nearest neighbours lie",
    )
