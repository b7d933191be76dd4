"""This module draws the three views of the Benchmark page."""

from collections.abc import Iterable
from functools import partial

import pandas as pd
import streamlit as st

from mmpad_core.metrics.evaluation import HINDSIGHT, MEANINGS, METRICS
from mmpad_core.plots.benchmark import gaps_figure, leaderboard_figure, series_figure
from mmpad_core.tsb_ad import leaderboard
from mmpad_core.tsb_ad.comparison import Comparison
from pages.components import chart, table, text
from pages.components.widgets import bound, bound_choice, controlled, slot
from pages.session import state
from pages.tsb.results import open_in_explore

_PAGE_ROWS = 10
_LEAST_WIDTH = 640  # pixels, below which the labels would run into each other
_ORDERS = {
    "File number": ("file", True),
    "Best first": ("ours", False),
    "Worst first": ("ours", True),
    "Furthest ahead": ("gap", False),
    "Furthest behind": ("gap", True),
}


def draw_leaderboard(comparison: Comparison) -> None:
    """Draw the chosen result's mean metrics, and the leaderboard of all detectors."""
    own = comparison.means()
    title = f"{comparison.ours.name}: means over {comparison.coverage}."
    if own.index.isin(HINDSIGHT).any():
        title += " Those with * use the best threshold in hindsight."
    text.tiles(
        title,
        (
            (f"{name}{' *' * (name in HINDSIGHT)}", f"{own[name]:.4f}", MEANINGS[name])
            for name in METRICS
            if name in own
        ),
    )
    if comparison.table.shape[1] == 1:
        return
    line = f"Every detector on the same files: {comparison.coverage}."
    if comparison.is_partial:
        line += " These means cannot be compared with published ones, which cover them all."
    text.section("Leaderboard", line)
    summary = leaderboard.standings(comparison.table)
    figure = leaderboard_figure(summary, comparison.table.columns[: comparison.chosen].tolist())
    chart.show(figure, key="leaderboard", description="Leaderboard", least_width=_LEAST_WIDTH)


def draw_breakdown(comparison: Comparison) -> None:
    """Chart the gap to a rival detector by characteristic, channel count and source data set."""
    if comparison.baselines is None:
        text.notice("The kinds of series come with the baselines' table. Download it above.")
        return
    rival = _choose_rival(comparison)
    gaps = leaderboard.gaps_between(comparison.ours, comparison.table[rival])

    def draw(title: str, groups: pd.DataFrame, files: Iterable[str], note: str = "") -> None:
        text.section(title, f"On {leaderboard.coverage(files, comparison.track)}. {note}")
        figure, key = gaps_figure(groups, rival), title.replace(" ", "-")
        chart.show(figure, key=key, description=title, least_width=_LEAST_WIDTH)

    draw(
        "By characteristic",
        leaderboard.by_characteristic(gaps, comparison.baselines.traits),
        gaps.index,
        "Groups overlap. Short, long, low and high are judged by the whole track's median.",
    )
    if comparison.track == "M":
        counted = comparison.channel_counts()
        note = "The others' channels can be counted once they are on this machine."
        groups = leaderboard.by_channel_count(gaps, counted)
        draw("By channel count", groups, counted, note if len(counted) < len(gaps) else "")
    draw("By source data set", leaderboard.by_dataset(gaps), gaps.index)


def draw_series(comparison: Comparison) -> None:
    """Draw each series' VUS-PR against a rival's, as a table and a chart that open the series."""
    ours, has_rival = comparison.ours, comparison.table.shape[1] > 1
    kept = state.session().ui.benchmark
    with st.container(horizontal=True, vertical_alignment="bottom"):
        rival = comparison.table[_choose_rival(comparison)] if has_rival else ours
        orders = [name for name, (by, _) in _ORDERS.items() if has_rival or by != "gap"]
        order = bound_choice(st.selectbox, "Order", kept, "series_order", options=orders, width=180)
        by, ascending = _ORDERS[order]
        bound(st.text_input, "File name contains", kept, "series_search", width=180)
        gaps = leaderboard.gaps_between(ours, rival)
        rows = pd.DataFrame({"ours": ours, "rival": rival, "gap": gaps}).rename_axis("file")
        rows = rows[rows.index.str.contains(kept.series_search, case=False, regex=False)]
        rows = rows.sort_values(by, ascending=ascending, kind="stable")
        pages = max(-(-len(rows) // _PAGE_ROWS), 1)
        page, keep = min(kept.series_page, pages), partial(setattr, kept, "series_page")
        look = {"min_value": 1, "max_value": pages, "width": 140}
        controlled(st.number_input, f"Page (of {pages})", page, keep, **look)
    text.small(
        f"{len(rows)} listed; the results cover {comparison.coverage}. "
        "A row or a dot opens its series in Explore."
    )
    if rows.empty:
        return

    def choose(file: str) -> None:
        kept.to_open = file

    file, kept.to_open = kept.to_open, None
    if file is not None and file in comparison.entries:
        open_in_explore(comparison.entries[file], comparison.subject)
    with slot("absent"):
        if file is not None:
            text.notice(f"{file} is not on this machine, so it cannot be opened.", "warning")

    left, right = st.columns([3, 2] if has_rival else [99, 1], gap="medium")
    shown = rows.iloc[(page - 1) * _PAGE_ROWS :][:_PAGE_ROWS]
    cells = [
        {"": name.partition("_")[0], "Series": _short_name(name), "VUS-PR": f"{own:.4f}"}
        | ({str(rival.name): f"{theirs:.4f}", "Gap": f"{gap:+.4f}"} if has_rival else {})
        for name, own, theirs, gap in shown.itertuples()
    ]
    with left:
        pressed = table.show(
            cells,
            key="series-table",
            description="Results by series",
            on_choose=lambda row: choose(shown.index[row]),
            action="Explore",
        )
    if pressed is not None:
        choose(shown.index[pressed])
        st.rerun()
    if has_rival:
        with right:
            chart.show(
                series_figure(ours[rows.index], rival[rows.index]),
                key="series-dots",
                description="Each series against the rival",
                on_click=lambda point: choose(rows.index[point["customdata"]]),
            )


def _choose_rival(comparison: Comparison) -> str:
    """Draw the choice of a detector to compare with, and return its name."""
    return bound_choice(
        st.selectbox,
        "Compared with",
        state.session().ui.benchmark.tracks[comparison.track],
        "rival",
        options=comparison.rivals(),
        help="The paper compares with the baseline that has the best mean over the whole track.",
        width=260,
    )


def _short_name(file: str) -> str:
    """Return "NAB 1 Facility" for 001_NAB_id_1_Facility_tr_1007_1st_2014.csv, and so on."""
    name = file.partition("_")[2].partition("_tr_")[0]
    return name.replace("_id_", " ").replace("_", " ") or file
