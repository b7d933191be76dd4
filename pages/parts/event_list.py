"""The ranked events, and how they fare against the labels."""

import streamlit as st

from mmpad_core.events.ranking import Event
from mmpad_core.plots.summary import event_row
from mmpad_core.tsb_ad.metrics import HINDSIGHT, MEANINGS, METRICS, match_events, why_undefined
from pages.parts import navigation, table, text, zoom
from pages.parts.findings import Findings

_PAGE = 8
_MISSES_OFFERED = 30


def events(findings: Findings) -> None:
    work, found = findings.work, findings.events
    if not found:
        nothing_flagged(findings)
        return
    title = f"{len(found):,} event{'s' * (len(found) > 1)}{' in the preview' * findings.preview}"
    text.section(title, "Most severe first. Choose a row to zoom to it.")
    place, pages = st.container(), -(-len(found) // _PAGE)
    first = (st.pagination(pages, key=f"event-page.{pages}") - 1) * _PAGE if pages > 1 else 0
    listed, selected = found[first : first + _PAGE], findings.selected
    with place:
        opened = table.show(
            [row(findings, rank, event) for rank, event in enumerate(listed, start=first + 1)],
            key="events",
            description="Events",
            selected=listed.index(selected) if selected in listed else None,
            on_choose=lambda index: zoom.to_event(work, listed[index]),
            action="Inspect",
        )
    if opened is not None and opened < len(listed):
        zoom.to_event(work, listed[opened])
        st.switch_page(navigation.page("inspect"))


def row(findings: Findings, rank: int, event: Event) -> dict[str, str]:
    work, method = findings.work, findings.request.settings.method
    needs_reason = method != "mmpad" or len(work.series.channels) > 1
    return event_row(
        work.series,
        work.axis,
        rank,
        event,
        findings.explain(event) if needs_reason else None,
        with_view=method != "mmpad",
        verdict=work.verdicts.of(event),
    )


def nothing_flagged(findings: Findings) -> None:
    if findings.scores().any():
        advice = "Nothing scores above the threshold. Lower it to see the most unusual stretches."
    else:
        advice = " ".join(findings.notes())
    text.notice(advice, title="No events.")


def metrics(findings: Findings) -> None:
    work, labels = findings.work, findings.work.series.labels
    if labels is None:
        return
    kind = " (preview)" * findings.preview + " (semi-supervised)" * (work.reference is not None)
    if reason := why_undefined(labels):
        text.section("Against the labels", reason)
        return
    text.section(f"Against the labels{kind}", "All nine run from 0 to 1, and higher is better.")
    outcome = match_events(findings.events, labels)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        text.tiles(
            f"At your threshold of {findings.threshold:.2f}",
            [
                ("Hits", f"{len(outcome.hits):,}", "Labelled anomalies that an event touches."),
                ("Misses", f"{len(outcome.misses):,}", "Labelled anomalies that no event touches."),
                ("False alarms", f"{len(outcome.false_alarms):,}", "Events on no labelled row."),
            ],
        )
        misses = {work.axis.describe(span): span for span in outcome.misses[:_MISSES_OFFERED]}
        st.menu_button(
            "Zoom to a miss",
            list(misses) or ["None"],
            format_func=text.plain,
            disabled=not misses,
            key="miss",
            on_click=lambda: zoom.around(work, misses[st.session_state["miss"]]),
        )
    values = findings.metrics()
    tiles = {name: (name, f"{values[name]:.3f}", MEANINGS[name]) for name in METRICS}
    left, right = st.columns([4, 6])
    with left:
        text.tiles("Over all thresholds", [tiles[name] for name in tiles if name not in HINDSIGHT])
    with right:
        text.tiles(
            "At the best threshold in hindsight, not at yours", [tiles[name] for name in HINDSIGHT]
        )
