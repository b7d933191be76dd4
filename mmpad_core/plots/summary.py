"""An event as a row of plain text, for the dashboard's table and for the report."""

from collections.abc import Sequence

from mmpad_core.detectors.analysis import Explanation
from mmpad_core.events.describe import list_names
from mmpad_core.events.ranking import Event
from mmpad_core.plots.axis import TimeAxis
from mmpad_core.series import Series

_NAMES_LISTED = 2


def event_row(
    series: Series,
    axis: TimeAxis,
    rank: int,
    event: Event,
    explanation: Explanation | None,
    *,
    with_view: bool,
    verdict: str | None,
) -> dict[str, str]:
    row = {
        "#": str(rank),
        "When": axis.describe((event.start, event.end)),
        "Rows": f"{event.end - event.start:,}",
        "Score": f"{event.score:.2f}",
    }
    if explanation is not None and len(series.channels) > 1:
        names = display_names([series.channels[channel] for channel in explanation.channels])
        row["Channels"] = list_names(names, _NAMES_LISTED)
    if explanation is not None and with_view:
        row["Raised by"] = view_and_scale(explanation)
    if series.labels is not None:
        row["Labels"] = "hit" if series.labels[event.start : event.end].any() else "false alarm"
    return row | {"Verdict": verdict or ""}


def display_names(channels: Sequence[str]) -> tuple[str, ...]:
    """A name that is a bare number would read as a value, in a sentence or beside an axis."""
    return tuple(f"channel {name}" if name.isdecimal() else name for name in channels)


def view_and_scale(explanation: Explanation) -> str:
    rows = explanation.length
    return f"{explanation.view}, {rows:,} row{'s' * (rows > 1)}"
