"""This panel lists the ranked events, and shows how they fare against the labels."""

import re

import streamlit as st

from mmpad_core.data.words import counted
from mmpad_core.metrics.evaluation import HINDSIGHT, MEANINGS, METRICS, why_undefined
from mmpad_core.metrics.events import match_events
from mmpad_core.plots.event_table import event_row, label_row, with_all_columns
from mmpad_core.results.advice import threshold_for_peaks
from pages.components import routes, table, text
from pages.components.streamlit_internals import stop_if_superseded
from pages.components.widgets import set_button, side_by_side
from pages.panels import zoom
from pages.session.choices import CHECK
from pages.session.findings import Entry, Findings, Label

_PAGE = 8
_MISSES_OFFERED = 30


def draw_table(findings: Findings) -> None:
    """Draw a paged table of the events and the visitor's labels, whose rows zoom to them."""
    context, found, current = findings.context, findings.entries, findings.current
    if not found:
        return
    place, pages = st.container(), -(-len(found) // _PAGE)
    page = found.index(findings.selected or current or found[0]) // _PAGE + 1
    if pages > 1:  # it turns by itself when the current event leaves it
        page = st.pagination(pages, default=page, key=f"event-page.{pages}.{page}")
    listed = found[(page - 1) * _PAGE : page * _PAGE]
    rows = []
    for rank, entry in enumerate(listed, start=(page - 1) * _PAGE + 1):
        stop_if_superseded()  # on a long series, each explanation takes a while
        rows.append(_row(findings, rank, entry))
    with place:
        opened = table.show(
            with_all_columns(rows),
            key="events",
            description="Events",
            selected=listed.index(current) if current in listed else None,
            on_choose=lambda index: zoom.to_event(context, listed[index]),
            action="Inspect",
            reveals="timeline",
        )
    if opened is not None and opened < len(listed):
        zoom.to_event(context, listed[opened])
        st.switch_page(routes.page("inspect"))


def _row(findings: Findings, rank: int, entry: Entry) -> dict[str, str]:
    """Return the table's cells for an event or a label, by column."""
    axis, verdicts = findings.context.axis, findings.context.verdicts
    if not isinstance(entry, Label):
        return event_row(findings.result, axis, rank, entry, verdicts)
    return label_row(axis, entry.span, verdicts)


def draw_summary(findings: Findings) -> None:
    """Draw one line that says what was found."""
    if not findings.events:
        return nothing_flagged(findings)
    if findings.result.is_graded:
        return _draw_check_summary(findings.result.summary, "hint")
    count, worst = counted(len(findings.events), "event"), findings.events[0]
    where = findings.context.axis.describe(worst.span)
    title = f"{count}{' in the preview' * findings.preview}."
    text.notice(f"The highest score is at {where}.", "hint", title)


def _draw_check_summary(line: str, tone: text.Tone) -> None:
    """Draw `check`'s summary as a notice, with its opening words in bold."""
    *_, lead, rest = re.split(r"^([\d,]+ events?[,;]?|Nothing stands out|)", line, maxsplit=1)
    text.notice(f"{rest.strip()}.", tone, lead)


def nothing_flagged(findings: Findings, *, has_chart: bool = True) -> None:
    """Say why there is no event, and offer the next things to try."""
    context = findings.context
    with side_by_side():
        if (found := findings.result).is_graded:
            _draw_check_summary(found.summary, "success")
            if miss := found.nearest_miss:
                pressed = st.button(
                    "Show it",
                    on_click=zoom.around,
                    args=(context, miss.span),
                    help=text.escape_markdown(miss.reason),
                    type="tertiary",
                )
                if pressed and not has_chart:
                    st.switch_page(routes.page("explore"))
        elif (evidence := findings.evidence).scores.any():
            text.notice("No stretch scores above the threshold.", title="No events.")
            lower = threshold_for_peaks(evidence)
            set_button("Show the highest peaks", context.sliders, "threshold", lower)
        else:
            text.notice(" ".join(evidence.notes), title="No events.")
            if findings.dims > 1:
                set_button("Try d* = 1", context.sliders, "dims", 1)
        if context.method == "mmpad":
            set_button("Try Check", context.choices, "detector", CHECK)


def draw_metrics(findings: Findings) -> None:
    """Draw how the events and scores match the series' labels, if it has any."""
    context, labels = findings.context, findings.context.series.labels
    if labels is None:
        return
    supervised = findings.result.reference is not None
    kind = " (preview)" * findings.preview + " (semi-supervised)" * supervised
    if reason := why_undefined(labels):
        text.section("Against the labels", reason)
        return
    text.section(f"Against the labels{kind}")
    outcome = match_events((event.span for event in findings.events), labels)
    with side_by_side():
        text.notice(outcome.in_words())
        misses = {context.axis.describe(span): span for span in outcome.misses[:_MISSES_OFFERED]}

        def zoom_to_miss() -> None:
            # A change of page may have dropped the button's state by now.
            if span := misses.get(st.session_state.get("miss", "")):
                zoom.around(context, span)

        st.menu_button(
            "Zoom to a miss",
            list(misses) or ["None"],
            format_func=text.escape_markdown,
            disabled=not misses,
            key="miss",
            on_click=zoom_to_miss,
        )
    values = findings.metrics()
    tiles = {name: (name, f"{values[name]:.3f}", MEANINGS[name]) for name in METRICS}
    left, right = st.columns([4, 6])
    with left:
        overall = [tiles[name] for name in tiles if name not in HINDSIGHT]
        text.tiles("The rows' scores, not the events: over all thresholds", overall)
    with right:
        text.tiles(
            "At the best threshold in hindsight, not at yours", [tiles[name] for name in HINDSIGHT]
        )
