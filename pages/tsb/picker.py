"""This panel chooses among the TSB-AD series in the data folder."""

from dataclasses import dataclass, field

import streamlit as st

from mmpad_core.tsb_ad.agreement import COMPARABLE, first_to_open
from mmpad_core.tsb_ad.catalogue import CREDIT, Entry, scan, select
from mmpad_core.tsb_ad.published import published_mmpad
from mmpad_core.tsb_ad.splits import SPLITS, TRACKS, official_indices
from pages.components import text
from pages.components.widgets import bound, slot
from pages.session.ui_state import Filters
from pages.tsb import download

_MARK = "✓"
_SIZES: dict[str, tuple[int, int | None]] = {
    "Any": (0, None),
    "Up to about 10,000 rows": (0, 10_000),
    "Up to about 50,000 rows": (0, 50_000),
    "Over about 50,000 rows": (50_001, None),
}


@dataclass
class _Picker:
    """This holds the chosen track, and each track's filters."""

    track: str = "U"
    by_track: dict[str, Filters] = field(default_factory=dict)


def pick() -> Entry | None:
    """Draw the choice of a TSB-AD series, and return it, or None if there is none to choose."""
    picker = _picker()
    bound(
        st.radio,
        "Track",
        picker,
        "track",
        options=TRACKS,
        horizontal=True,
        label_visibility="collapsed",
    )
    with slot("tsb-data"):
        entries = available_entries(picker.track)
        download.offer(picker.track, needed=not entries)
    if not entries:
        return None
    chosen = picker.by_track.setdefault(picker.track, Filters())
    with st.expander("Filters"):
        bound(
            st.multiselect,
            "Split",
            chosen,
            "splits",
            options=SPLITS,
            placeholder="All",
            help="Published results are on the evaluation split. Choose settings on the others.",
        )
        shown = {entry.file: entry for entry in filtered(entries, chosen)}
    if not shown:
        text.small("No series passes these filters.")
        return None
    paper = published_mmpad(picker.track)
    marked = {
        file
        for file, entry in shown.items()
        if paper is not None and file in paper.index and entry.index in COMPARABLE[entry.track]
    }
    if chosen.file not in shown:
        listed = list(shown.values())
        chosen.file = (listed[0] if paper is None else first_to_open(listed)).file
    bound(
        st.selectbox,
        "Series",
        chosen,
        "file",
        options=list(shown),
        format_func=lambda file: f"{_MARK} " * (file in marked) + _describe(shown[file]),
        filter_mode="contains",
        help=f"Type any part of a name to search. Row counts are estimates. {CREDIT}",
    )
    entry, official = shown[chosen.file], len(official_indices(picker.track, "all"))
    text.small(
        f"{entry.domain}, {SPLITS[entry.split].lower()} split. "
        f"Listing {len(shown)} of the {official} official series."
        + f" {_MARK} marks those that are known to give the paper's figure."
        * bool(marked)
    )
    return entry


def choose_entry(entry: Entry) -> None:
    """Make the picker show this series, the next time that it is drawn."""
    picker = _picker()
    picker.track, picker.by_track[entry.track] = entry.track, Filters(file=entry.file)


def available_entries(track: str) -> list[Entry]:
    """Return the track's series on this machine, and say so if there are none or a file is bad."""
    with st.spinner("Listing the series"):
        catalogue = scan()
    for problem in catalogue.problems:
        text.notice(problem, "warning")
    entries = select(catalogue.entries, track=track)
    if not entries:
        text.small(f"The {TRACKS[track].lower()} series are not on this machine yet.")
    return entries


def filtered(entries: list[Entry], chosen: Filters) -> list[Entry]:
    """Draw the filters by source, domain and size, and return what passes all of `chosen`."""
    for label, name in (("Source data set", "dataset"), ("Domain", "domain")):
        options = {*getattr(chosen, f"{name}s"), *(getattr(entry, name) for entry in entries)}
        bound(st.multiselect, label, chosen, f"{name}s", options=sorted(options), placeholder="All")
    bound(st.selectbox, "Size", chosen, "size", options=list(_SIZES))
    least, most = _SIZES[chosen.size]
    return select(
        entries,
        splits=chosen.splits,
        datasets=chosen.datasets,
        domains=chosen.domains,
        min_rows=least,
        max_rows=most,
    )


def _picker() -> _Picker:
    """Return this session's state of the picker."""
    return st.session_state.setdefault("tsb.picker", _Picker())


def _describe(entry: Entry) -> str:
    """Return a series' title, rough size and file name, for the select box."""
    rows = f"{float(f'{entry.rows:.2g}'):,.0f}"
    shape = f"{rows} rows" if entry.channels == 1 else f"{rows} × {entry.channels}"
    return f"{entry.title} · {shape} · {entry.file}"
