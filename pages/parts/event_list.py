"""The ranked events, and how they fare against the labels."""

import math

import numpy as np
import streamlit as st

from mmpad_core.events.ranking import Event
from mmpad_core.plots.summary import event_row
from mmpad_core.tsb_ad.metrics import HINDSIGHT, MEANINGS, METRICS, match_events, why_undefined
from pages.parts import navigation, state, table, text, zoom
from pages.parts.findings import Findings

_PAGE = 8
_MISSES_OFFERED = 30
_NEAR_THE_TOP = 0.6  # of the way from the median score to the highest


def events(findings: Findings) -> None:
    work, found = findings.work, findings.events
    if not found:
        return
    title = f"{len(found):,} event{'s' * (len(found) > 1)}{' in the preview' * findings.preview}"
    text.section(title, "Most severe first. Choose a row to zoom to it.")
    place, pages = st.container(), -(-len(found) // _PAGE)
    first = (st.pagination(pages, key=f"event-page.{pages}") - 1) * _PAGE if pages > 1 else 0
    listed, selected = found[first : first + _PAGE], findings.selected
    rows = []
    for rank, event in enumerate(listed, start=first + 1):
        state.give_way()  # on a long series, each explanation takes a while
        rows.append(row(findings, rank, event))
    with place:
        opened = table.show(
            rows,
            key="events",
            description="Events",
            selected=listed.index(selected) if selected in listed else None,
            on_choose=lambda index: zoom.to_event(work, listed[index]),
            action="Inspect",
            reveals="timeline",
        )
    if opened is not None and opened < len(listed):
        zoom.to_event(work, listed[opened])
        st.switch_page(navigation.page("inspect"))


def row(findings: Findings, rank: int, event: Event) -> dict[str, str]:
    work, method = findings.work, findings.work.method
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
    """Say why there is no event, and offer the next things to try."""
    work, scores = findings.work, findings.scores()
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if scores.any():
            text.notice("No stretch scores above the threshold.", title="No events.")
            middle = float(np.median(scores[findings.analysis.scored]))
            lower = math.ceil(100 * (middle + _NEAR_THE_TOP * (scores.max() - middle)) - 1) / 100
            _offer("Show the highest peaks", work.sliders, "threshold", max(lower, 0.0))
        else:
            text.notice(" ".join(findings.notes()), title="No events.")
            if findings.dims > 1:
                _offer(r"Try d\* = 1", work.sliders, "dims", 1)
        if work.method == "mmpad":
            _offer("Try MultiView", work.visit, "method", "multiview")


def _offer(label: str, owner: object, name: str, value: object) -> None:
    st.button(label, on_click=setattr, args=(owner, name, value))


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
