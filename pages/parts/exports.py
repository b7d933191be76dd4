"""Saving what is on the page: tables, a report, and the lines that reproduce it."""

from collections.abc import Callable
from pathlib import PurePath

import streamlit as st

from mmpad_core.events.describe import explained
from mmpad_core.io import export
from pages.parts import report, state, text
from pages.parts.findings import Findings
from pages.parts.reproduce import Recipe
from pages.parts.work import Work


def offer(work: Work, findings: Findings | None) -> None:
    if work.visit.dialog == state.EXPORT:
        _dialog(work, None if findings is None or findings.preview else findings)


def recipe(findings: Findings) -> Recipe:
    work, settings = findings.work, findings.work.request.settings
    dataset, reference = work.dataset, work.reference
    reference_file = reference.upload.name if reference and reference.upload else None
    if reference_file == dataset.file_name:
        reference_file = f"reference/{reference_file}"
    return Recipe(
        file=dataset.file_name,
        method=settings.method,
        k=findings.k,
        dims=findings.dims,
        window=settings.window,
        whiten=settings.whiten,
        backend=settings.backend,
        threshold=work.sliders.threshold,
        overrides=work.overrides,
        reference_file=reference_file,
        by_position=bool(reference and reference.by_position),
        reference_rows=reference.rows if reference else None,
    )


@st.dialog("Export", width="large", on_dismiss=state.close_dialog)
def _dialog(work: Work, findings: Findings | None) -> None:
    """Each file is made when its button is pressed."""
    series, verdicts = work.dataset.series, work.verdicts.by_span
    stem = PurePath(work.dataset.file_name).stem
    if findings is None:
        text.notice("Scores, events and the report wait for the exact result.", "warning")
    with st.grid(4):
        _download(
            "Scores",
            f"{stem}-scores.csv",
            "The input's rows, each with its score and event.",
            (lambda: export.scores_csv(series, findings.scores(), findings.events))
            if findings
            else None,
        )
        _download(
            "Events",
            f"{stem}-events.csv",
            "One row for each event, with its channels and verdict.",
            (lambda: _events_csv(findings)) if findings else None,
        )
        _download(
            "Verdicts",
            f"{stem}-verdicts.csv",
            f"The input's rows, with your verdicts ({len(verdicts)}) as labels."
            if verdicts
            else "Confirm or dismiss events under Inspect, and save them here as labels.",
            (lambda: export.verdicts_csv(series, verdicts)) if verdicts else None,
        )
        _download(
            "Report",
            f"{stem}-report.html",
            "One web page with the charts and reasons. It works offline.",
            (lambda: report.build(findings, recipe(findings))) if findings else None,
        )
    if findings is None:
        return
    lines = recipe(findings)
    text.section("Reproduce this view", f"Run either in the folder that holds {lines.file}.")
    st.code(lines.python(), language="python", wrap_lines=True)
    st.code(lines.command(), language="bash", wrap_lines=True)
    if work.dataset.upload is None:
        st.download_button(
            "Save the input file",
            work.dataset.content,
            file_name=lines.file,
            mime="text/csv",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )


def _download(label: str, file_name: str, line: str, make: Callable[[], bytes] | None) -> None:
    kind = PurePath(file_name).suffix[1:]
    with st.container(gap="xsmall"):
        st.download_button(
            f"{label} ({kind.upper()})",
            make or b"",
            file_name=file_name,
            mime=f"text/{kind}",
            on_click="ignore",
            disabled=make is None,
            icon=":material/download:",
            width="stretch",
        )
        text.small(line)


def _events_csv(findings: Findings) -> bytes:
    work, events = findings.work, findings.events
    verdicts = {(event.start, event.end): work.verdicts.of(event) or "" for event in events}
    events = [explained(event, findings.explain(event)) for event in events]
    return export.events_csv(work.dataset.series, events, work.series.channels, verdicts)
