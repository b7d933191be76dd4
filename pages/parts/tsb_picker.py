"""Choosing a TSB-AD series: filters over what is in the data folder."""

import streamlit as st

from mmpad_core.tsb_ad.catalogue import CREDIT, Entry, scan, select
from mmpad_core.tsb_ad.splits import SPLITS, TRACKS

_SIZES: dict[str, tuple[int, int | None]] = {
    "Any": (0, None),
    "Under 10,000 rows": (0, 9_999),
    "10,000 to 100,000 rows": (10_000, 100_000),
    "Over 100,000 rows": (100_001, None),
}
_FILTERS = ("tsb_datasets", "tsb_domains", "tsb_splits")


def pick() -> Entry | None:
    """Draw the picker in the current container. None while there is nothing to choose."""
    catalogue = scan()
    for problem in catalogue.problems:
        st.text(problem)
    track = st.radio(
        "Track",
        list(TRACKS),
        format_func=TRACKS.__getitem__,
        horizontal=True,
        key="tsb_track",
        persist_state="session",
    )
    entries = select(catalogue.entries, track=track)
    if not entries:
        st.info(f"No series yet. Get them with `mmpad fetch {track}`.")
        return None
    shown = {entry.file: entry for entry in _filter(entries)}
    if not shown:
        st.info("No series passes these filters.")
        return None
    file = st.selectbox(
        "Series",
        list(shown),
        format_func=lambda file: _describe(shown[file]),
        help=f"Row counts are estimated from the file's size. {CREDIT}",
        key="tsb_file",
        persist_state="session",
    )
    entry = shown[file]
    st.caption(f"{entry.domain}, {SPLITS[entry.split].lower()} split. {len(shown)} series listed.")
    return entry


def choose_entry(entry: Entry) -> None:
    """Make the picker show this series. Call it before the picker is drawn, as in a callback."""
    st.session_state.update({key: [] for key in _FILTERS})
    st.session_state.update(tsb_track=entry.track, tsb_size="Any", tsb_file=entry.file)


def _filter(entries: list[Entry]) -> list[Entry]:
    with st.expander("Filters"):
        datasets = st.multiselect(
            "Source data set",
            sorted({entry.dataset for entry in entries}),
            placeholder="All",
            key="tsb_datasets",
            persist_state="session",
        )
        domains = st.multiselect(
            "Domain",
            sorted({entry.domain for entry in entries}),
            placeholder="All",
            key="tsb_domains",
            persist_state="session",
        )
        splits = st.multiselect(
            "Split",
            list(SPLITS),
            format_func=SPLITS.__getitem__,
            placeholder="All",
            help="Published results are on the evaluation split. Choose settings on the others.",
            key="tsb_splits",
            persist_state="session",
        )
        size = st.selectbox("Size", list(_SIZES), key="tsb_size", persist_state="session")
    least, most = _SIZES[size]
    return select(
        entries, datasets=datasets, domains=domains, splits=splits, min_rows=least, max_rows=most
    )


def _describe(entry: Entry) -> str:
    rows = f"{float(f'{entry.rows:.2g}'):,.0f}"
    shape = f"{rows} rows" if entry.channels == 1 else f"{rows} × {entry.channels}"
    return f"{entry.title} · {shape}"
