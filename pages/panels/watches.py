"""This panel shows one live watch from its state file: status, latest rows and incidents."""

import time
from pathlib import Path

import streamlit as st

from mmpad_core.checking.events.words import duration_words
from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted
from mmpad_core.live.incidents import OPEN
from mmpad_core.live.monitor import Monitor
from mmpad_core.plots.band import band_figure
from pages.components import chart, text

_ROWS, _LANES, _LISTED = 1000, 4, 50


def panel(path: Path, key: str) -> None:
    """Draw the status, chart and incidents of the watch whose state is saved at `path`."""
    try:
        status = path.stat()
        monitor = _loaded(path, status.st_mtime_ns, status.st_size)
    except (OSError, InputError):  # their words would show the path
        text.section(path.stem)
        text.notice("Its state cannot be read. The watch may not have been started yet.", "warning")
        return
    heard, latest = monitor.state.heard, monitor.incidents[::-1]
    facts = [counted(monitor.rows, "row"), f"last heard from {_ago(status.st_mtime)}"]
    text.section(path.stem, " · ".join(facts + [f"last row {_ago(one)}" for one in heard[-1:]]))
    if open_ones := [one for one in latest if one.state == OPEN]:
        reasons = [one.event.reason for one in open_ones]
        text.notice("", "warning", f"{counted(len(open_ones), 'open incident')}", reasons)
    elif monitor.learning:
        text.notice("It has too few rows to know what is normal.", "info", "Learning.")
    else:
        text.notice("", "success", "No open incident.")
    _chart(monitor, key)
    if latest:
        rows = (
            [str(one.id), one.state, one.when, one.event.grade or "", one.event.reason]
            for one in latest[:_LISTED]
        )
        text.table(["#", "State", "Since", "Grade", "What happened"], rows, "incidents")


@st.cache_resource(max_entries=16, show_spinner=False)
def _loaded(path: Path, changed: int, size: int) -> Monitor:
    """Return the monitor saved at `path`, cached until the file's time or size changes."""
    return Monitor.load(path)


def _chart(monitor: Monitor, key: str) -> None:
    """Chart the latest rows over their expected band, the latest incidents' channels first."""
    if (band := monitor.band(_ROWS)) is None or not band.channels:
        return
    history, first, lanes = monitor.state.history, band.first, []
    incidents = [one for one in monitor.state.incidents[::-1] if one.end > first]
    named = dict.fromkeys([*(name for one in incidents for name in one.channels), *band.channels])
    for name in [name for name in named if name in band.channels][:_LANES]:
        at, own = band.channels.index(name), (one for one in incidents if name in one.channels)
        spans = [(max(one.start - first, 0), one.end - first) for one in own]
        lanes.append((name, band.values[:, at], band.low[:, at], band.high[:, at], spans))
    x: list[int] | list[str] = list(range(first, monitor.rows))
    if history.dated:
        times = history.times(history.seconds[first - history.first :]).tz_localize(None)
        x = [one.isoformat() for one in times]
    chart.show(
        band_figure(x, lanes), key=key, description="The latest rows over their expected band"
    )
    if len(band.channels) > _LANES:
        text.small(
            f"{_LANES} of {len(band.channels):,} channels, those of the latest incidents first."
        )


def _ago(moment: float) -> str:
    """Return how long ago a Unix time was, in words."""
    return f"{duration_words(max(round(time.time() - moment), 1))} ago"
