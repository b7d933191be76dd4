"""This panel exports what is on the page: tables, a report, and code that reproduces it."""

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
from pages.session.context import PageContext
from pages.session.datasets import Upload
from pages.session.findings import Findings, frame


def show_if_open(context: PageContext, findings: Findings | None) -> None:
    """Show the export dialog if the visitor has opened it."""
    if context.session.dialog == state.EXPORT:
        _dialog(context, None if findings is None or findings.preview else findings)


def reproduction(context: PageContext) -> Reproduction:
    """Return the recipe that reproduces the present view in Python or on the command line."""
    source, file = context.reference_source, context.dataset.file_name
    if isinstance(source, Upload):
        reference: str | Span | None = "reference/" * (source.name == file) + source.name
    else:
        reference = source
    needs_baseline = context.baseline or context.examples
    return Reproduction(
        file=file,
        settings=context.wanted,
        threshold=context.sliders.threshold,
        overrides=context.overrides,
        reference=reference,
        sensitivity=context.choices.sensitivity if context.is_check else None,
        baseline=baselines.file_name(context.baseline) if needs_baseline else None,
    )


@st.dialog("Export", width="large", on_dismiss=state.close_dialog)
def _dialog(context: PageContext, findings: Findings | None) -> None:
    """Show the dialog of downloads, each of which is made only when its button is pressed."""
    series, verdicts = context.dataset.series, context.verdicts
    stem = PurePath(context.dataset.file_name).stem
    if findings is None:
        text.notice("Scores, events and the report wait for the exact result.", "warning")
    with st.grid(3):
        _download(
            "Scores",
            f"{stem}-scores.csv",
            "The input's rows, each with its score and event.",
            (lambda: export.scores_csv(series, findings.result.scores, findings.events))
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
    lines = reproduction(context)
    text.section("Reproduce this view", f"Run either in the folder that holds {lines.file}.")
    st.code(lines.python(), language="python", wrap_lines=True)
    st.code(lines.command(), language="bash", wrap_lines=True)
    if context.baseline is not None or (context.examples and context.owns_examples):
        label = "Save the baseline" if context.baseline else "Save the examples"
        baselines.download(context.baseline, context.examples, label)
    elif context.examples:
        text.small("These lines need the owner's examples of normal, which a link does not share.")
    if context.examples and context.verdicts.spans(CONFIRMED):
        text.small(
            "They know no verdicts, so they also leave out a confirmed event like an example."
        )
    if context.dataset.upload is None:
        st.download_button(
            "Save the input file",
            context.dataset.content,
            file_name=lines.file,
            mime="text/csv",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )


def _download(label: str, file_name: str, line: str, make: Callable[[], bytes] | None) -> None:
    """Draw a download button with a caption. It is disabled if `make` is None."""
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
    context, events = findings.context, findings.result.explained()
    return export.events_csv(
        context.dataset.series, events, context.series.channels, context.verdicts
    )


def _report(findings: Findings) -> bytes:
    """Return the HTML report of the findings."""
    context, dataset = findings.context, findings.context.dataset
    return report_html(
        findings.result,
        frame(context, findings),
        overview.shown_channels(context, findings),
        context.verdicts,
        reproduction(context),
        title=dataset.title,
        facts=dataset.facts(),
        choices=context.modifications(),
        credit=None if dataset.upload else dataset.sample.credit if dataset.sample else CREDIT,
    )
