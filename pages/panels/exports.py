"""Saving what is on the page: tables, a report, and the lines that reproduce it."""

from collections.abc import Callable
from pathlib import PurePath

import streamlit as st

from mmpad_core.data.types import Span
from mmpad_core.plots.report import report_html
from mmpad_core.results import export
from mmpad_core.results.reproduce import Reproduction
from mmpad_core.review.verdicts import CONFIRMED
from mmpad_core.tsb_ad.catalogue import CREDIT
from pages.components import text
from pages.panels import baselines, overview
from pages.session import state
from pages.session.datasets import Upload
from pages.session.findings import Findings, frame
from pages.session.subject import Subject


def offer(subject: Subject, findings: Findings | None) -> None:
    if subject.visit.dialog == state.EXPORT:
        _dialog(subject, None if findings is None or findings.preview else findings)


def reproduction(subject: Subject) -> Reproduction:
    source, file = subject.reference_source, subject.dataset.file_name
    if isinstance(source, Upload):
        reference: str | Span | None = "reference/" * (source.name == file) + source.name
    else:
        reference = source
    needs_baseline = subject.baseline or subject.examples
    return Reproduction(
        file=file,
        settings=subject.wanted,
        threshold=subject.sliders.threshold,
        overrides=subject.overrides,
        reference=reference,
        sensitivity=subject.choices.sensitivity if subject.checks else None,
        baseline=baselines.file_name(subject.baseline) if needs_baseline else None,
    )


@st.dialog("Export", width="large", on_dismiss=state.close_dialog)
def _dialog(subject: Subject, findings: Findings | None) -> None:
    """Each file is made when its button is pressed."""
    series, verdicts = subject.dataset.series, subject.verdicts
    stem = PurePath(subject.dataset.file_name).stem
    if findings is None:
        text.notice("Scores, events and the report wait for the exact result.", "warning")
    with st.grid(3):
        _download(
            "Scores",
            f"{stem}-scores.csv",
            "The input's rows, each with its score and event.",
            (lambda: export.scores_csv(series, findings.detection.scores, findings.events))
            if findings
            else None,
        )
        _download(
            "Events",
            f"{stem}-events.csv",
            "One row for each event and label, with your edges, verdicts and comments.",
            (lambda: _events_csv(findings)) if findings else None,
        )
        _download(
            "Verdicts",
            f"{stem}-verdicts.csv",
            f"The input's rows, with your verdicts ({len(verdicts.by_span)}) as labels."
            if verdicts.by_span
            else "Confirm or dismiss events, and save them here as labels.",
            (lambda: export.verdicts_csv(series, verdicts)) if verdicts.by_span else None,
        )
        _download(
            "Comments",
            f"{stem}-comments.csv",
            "One row for each stretch that has a verdict or a comment.",
            (lambda: export.review_csv(series, verdicts))
            if verdicts.by_span or verdicts.comments
            else None,
        )
        _download(
            "Report",
            f"{stem}-report.html",
            "One web page with the charts and reasons. It works offline.",
            (lambda: _report(findings)) if findings else None,
        )
    if findings is None:
        return
    lines = reproduction(subject)
    text.section("Reproduce this view", f"Run either in the folder that holds {lines.file}.")
    st.code(lines.python(), language="python", wrap_lines=True)
    st.code(lines.command(), language="bash", wrap_lines=True)
    if subject.baseline is not None or (subject.examples and subject.owns_examples):
        label = "Save the baseline" if subject.baseline else "Save the examples"
        baselines.download(subject.baseline, subject.examples, label)
    elif subject.examples:
        text.small("These lines need the owner's examples of normal, which a link does not share.")
    if subject.examples and subject.verdicts.spans(CONFIRMED):
        text.small(
            "They know no verdicts, so they also leave out a confirmed event like an example."
        )
    if subject.dataset.upload is None:
        st.download_button(
            "Save the input file",
            subject.dataset.content,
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
    subject, events = findings.subject, findings.detection.explained()
    return export.events_csv(
        subject.dataset.series, events, subject.series.channels, subject.verdicts
    )


def _report(findings: Findings) -> bytes:
    subject, dataset = findings.subject, findings.subject.dataset
    return report_html(
        findings.detection,
        frame(subject, findings),
        overview.shown_channels(subject, findings),
        subject.verdicts,
        reproduction(subject),
        title=dataset.title,
        facts=dataset.facts(),
        choices=subject.modifications(),
        credit=None if dataset.upload else dataset.sample.credit if dataset.sample else CREDIT,
    )
