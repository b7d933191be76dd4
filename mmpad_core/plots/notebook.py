"""This module shows a result's summary, chart and events in a notebook."""

from collections.abc import Callable
from html import escape

import plotly.graph_objects as go

from mmpad_core.data.axis import TimeAxis
from mmpad_core.plots import markup
from mmpad_core.plots.event_table import event_row
from mmpad_core.results.result import Result
from mmpad_core.review.verdicts import Verdicts

_EVENTS_LISTED = 20
_STYLE = "<style>.mm-notebook .mm-table :is(th, td) { text-align: left; }</style>"


def heading_html(found: Result) -> str:
    """Return a notebook's heading for a result: the series' name and the summary, as HTML."""
    return _without_mathjax(f"<p><b>{escape(found.series.name)}: {escape(found.summary)}</b></p>")


def events_html(found: Result) -> str:
    """Return the table of events and the notes, which are unfolded if reading raised doubts."""
    axis, parts = TimeAxis.of(found.series), [_STYLE]
    rows = [
        event_row(found, axis, rank, event, Verdicts())
        for rank, event in enumerate(found.ranked[:_EVENTS_LISTED], start=1)
    ]
    if rows:
        header = [title for title in rows[0] if title != "Verdict"]
        parts.append(markup.table(header, ([row[title] for title in header] for row in rows)))
    if (more := len(found.ranked) - len(rows)) > 0:
        parts.append(f"<p>and {more:,} more; to_frame() lists them all</p>")
    if found.notes:
        opening = "<details open>" if found.series.doubts else "<details>"
        parts.append(f"{opening}<summary>Notes</summary>{markup.bullets(found.notes)}</details>")
    return _without_mathjax("".join(parts))


def show(found: Result, plot: Callable[[], go.Figure]) -> None:
    """Display the summary, the chart and the events, or print the result in a terminal.

    They are three outputs, so that Plotly draws the chart in the way that this notebook needs.
    """
    from IPython import get_ipython
    from IPython.display import display

    if not hasattr(get_ipython(), "kernel"):  # a terminal
        return print(repr(found))
    display({"text/html": heading_html(found), "text/plain": repr(found)}, raw=True)
    figure = plot().update_layout(title_text="", paper_bgcolor="white")  # legible in a dark theme
    # `show` would insist on nbformat, which a kernel need not have.
    if chart := figure._repr_mimebundle_():
        display(chart, raw=True)
    display({"text/html": events_html(found)}, raw=True)


def _without_mathjax(html: str) -> str:
    """Wrap HTML so that a notebook does not typeset text between two dollar signs as maths."""
    return f'<div class="mm-notebook tex2jax_ignore mathjax_ignore">{html}</div>'
