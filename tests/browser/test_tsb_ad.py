"""The picker, Tuning and Benchmark, on generated series that come from a mirror on loopback."""

import re
from itertools import combinations
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

from mmpad_core.tsb_ad.runs.results import read_run
from mmpad_core.tsb_ad.splits import official_indices
from tests.browser.driver import serve
from tests.tsb_ad import made_up
from tests.tsb_ad.mirror import serving

ZIP, TABLE = "TSB-AD-M.zip", "multi_mergedTable_VUS-PR.csv"
FILES = {
    made_up.series_name(index): made_up.series_csv(index, channels=4) for index in (1, 2, 4, 11)
} | {made_up.series_name(3): "not,a\nseries,at all"}
SERVED = {ZIP: made_up.archive("M", FILES), TABLE: made_up.baseline_csv("M")}


@pytest.fixture(scope="module")
def site(chromium, tmp_path_factory):
    """A dashboard that has the multivariate track, and whose mirror has the univariate one."""
    folder = tmp_path_factory.mktemp("tsb-ad")
    for name, content in SERVED.items():
        (folder / name).write_bytes(content)
    series = {
        made_up.series_name(1, "NAB", "Facility"): made_up.series_csv(1),
        made_up.series_name(304, "UCR", "Medical"): made_up.series_csv(2),
    }
    univariate = {
        "TSB-AD-U.zip": made_up.archive("U", series),
        "uni_mergedTable_VUS-PR.csv": made_up.baseline_csv("U"),
    }
    with serving(univariate) as mirror:
        results = folder / "results"
        environment = {"MMPAD_MIRROR": mirror.url, "no_proxy": "*", "MMPAD_RESULTS": str(results)}
        with serve(folder, environment=environment) as url:
            yield url, mirror, results


def tile(dashboard, label):
    return dashboard.main.locator(".mm-tiles div").filter(has_text=label)


def test_download_then_filter_and_open_a_series(site, visit):
    url, mirror, _ = site
    dashboard = visit(url)
    dashboard.press("TSB-AD")
    expect(dashboard.sidebar).to_contain_text("not on this machine yet")
    assert not mirror.requests

    mirror.faults["TSB-AD-U.zip"] = [404]
    dashboard.press("Download (73 MB)")
    expect(dashboard.sidebar.get_by_role("alert")).to_contain_text("by hand into")
    dashboard.press("Download (73 MB)")
    expect(dashboard.heading).to_contain_text("U 001 NAB")

    dashboard.settle()
    for typed in ("Facility", "001_NAB_id_1"):
        (box := dashboard.page.get_by_role("combobox", name="Series")).click()
        box.fill(typed)
        expect(dashboard.page.get_by_role("option")).to_contain_text(["U 001 NAB"])
        expect(dashboard.page.get_by_role("option")).to_have_count(1)
        box.press("Escape")
    dashboard.expand("Filters")
    dashboard.choose("Domain", "Medical")
    expect(dashboard.heading).to_contain_text("U 304 UCR")
    expect(dashboard.sidebar).to_contain_text("Listing 1 of the 870 official series")


def test_run_a_benchmark_open_a_result_and_tune_it(site, visit):
    url, _, results = site
    dashboard = visit(url)
    dashboard.go_to("Benchmark")
    dashboard.press("Multivariate")
    dashboard.settle()
    dashboard.expand("Run a detector")
    expect(dashboard.main).to_contain_text("3 of the 180 multivariate evaluation series here")
    dashboard.main.get_by_text("Semi-supervised", exact=True).click()
    dashboard.settle()
    dashboard.press("Run 3 series")
    expect(dashboard.main).to_contain_text("1 series failed")
    expect(dashboard.main).to_contain_text("same files: 2 of the 180 multivariate evaluation")
    table = read_run(results / "mmpad-M-semi-supervised").table
    expect(tile(dashboard, "VUS-PR")).to_contain_text(f"{table['VUS-PR'].mean():.4f}")
    expect(dashboard.chart("leaderboard")).to_contain_text("1. MMPAD (semi-supervised)")
    expect(dashboard.chart("leaderboard")).to_contain_text("2. Strong")

    dashboard.press("Breakdown")
    gap = f"{table['VUS-PR'].mean() - 0.3:+.4f}"
    expect(dashboard.chart("By-characteristic")).to_contain_text(gap)
    expect(dashboard.chart("By-channel-count")).to_contain_text("wins 2 of 2")

    dashboard.press("Series")
    dashboard.main.get_by_role("row").filter(has_text="002").click()
    expect(dashboard.heading).to_contain_text(re.compile("Explore.*M 002 Made"))
    dashboard.settle()
    dashboard.go_to("Tuning")
    # The same figure as in the run, so its settings and its reference came along.
    expect(tile(dashboard, "At the sliders")).to_contain_text(f"{table['VUS-PR'].iloc[1]:.4f}")

    cells = dashboard.chart("surface").locator(".nsewdrag").bounding_box()
    x, y = cells["x"] + cells["width"] * 2.5 / 15, cells["y"] + cells["height"] * 3.5 / 4
    dashboard.page.mouse.click(x, y, delay=50)
    expect(tile(dashboard, "At the sliders")).to_contain_text("k = 3, d* = 1")
    expect(dashboard.slider("matches needed")).to_have_value("3")

    dashboard.press("Run 2 series")
    expect(dashboard.main).to_contain_text("On 2 of the 20 multivariate tuning series")
    selected = re.search(r"Best mean rank: k = (\d+)", dashboard.main.inner_text())[1]
    dashboard.settle()
    dashboard.press("Set the sliders to this")
    expect(tile(dashboard, "At the sliders")).to_contain_text(f"k = {selected},")


def test_loaded_results_are_ranked_and_stay_private(site, visit, tmp_path):
    url = site[0]
    dashboard = visit(f"{url}/benchmark")
    dashboard.press("Multivariate")
    dashboard.settle()
    path = tmp_path / "<b>mine.csv"
    dashboard.expand("Load results")
    for content, shown in (("file\na", "no column VUS-PR"), (None, "means over 1 of the 180")):
        path.write_text(content or f"file,VUS-PR\n{made_up.series_name(5)},0.2")
        dashboard.settle()  # until then, the field that took the last file is still there
        dashboard.main.locator("input[type=file]").set_input_files(path)
        expect(dashboard.main).to_contain_text(shown)
    expect(dashboard.chart("leaderboard")).to_contain_text("2. <b>mine.csv")
    path.write_text(f"file,note,VUS-PR\n{made_up.series_name(5)},tuned,0.9")
    dashboard.settle()
    dashboard.main.locator("input[type=file]").set_input_files(path)
    expect(dashboard.chart("leaderboard")).to_contain_text("1. <b>mine.csv (2)")
    dashboard.page.reload()
    dashboard.press("Multivariate")
    expect(dashboard.chart("leaderboard")).to_contain_text("1. <b>mine.csv (2)")
    dashboard.settle()
    dashboard.press("Series")
    dashboard.press("Explore")
    expect(dashboard.main).to_contain_text("is not on this machine")

    other = visit(f"{url}/benchmark")
    other.press("Multivariate")
    expect(other.main).to_contain_text("of the 180 multivariate evaluation series here")
    other.settle()
    expect(other.main).not_to_contain_text("mine.csv")


def test_a_run_is_taken_over_after_a_reload(visit, tmp_path):
    long = {made_up.series_name(at): made_up.series_csv(at, 60_000, 4) for at in (1, 2)}
    (tmp_path / "TSB-AD-M").mkdir()
    for at in sorted(official_indices("M", "eva"))[:60]:  # minutes of work, in two files' bytes
        (tmp_path / "TSB-AD-M" / made_up.series_name(at)).write_bytes([*long.values()][at % 2])
    with serve(tmp_path) as url:
        dashboard = visit(f"{url}/benchmark")
        dashboard.press("Multivariate")
        dashboard.settle()
        dashboard.expand("Run a detector")
        (k := dashboard.main.get_by_role("spinbutton", name="k", exact=True)).fill("3")
        k.press("Enter")
        expect(dashboard.main.get_by_role("button", name="Its own k")).to_be_visible()
        dashboard.settle()
        dashboard.press("Run 60 series")
        expect(dashboard.main.get_by_role("button", name="Cancel")).to_be_visible()
        dashboard.page.reload()
        dashboard.press("Cancel")
        expect(dashboard.main).to_contain_text("The finished series of MMPAD (k 3) are kept")
        dashboard.go_to("Files")
        dashboard.go_to("Benchmark")
        dashboard.expand("Run a detector")
        expect(k).to_have_value("3")
        dashboard.press("Univariate")
        expect(dashboard.main).not_to_contain_text("Cancelled")


def test_the_papers_figure_stands_beside_ours_and_no_label_overprints_on_a_phone(
    visit, tsb_ad_dir, tmp_path
):
    with serve(tmp_path, data=tsb_ad_dir) as url:
        dashboard = visit(
            f"{url}/?tsb-ad=114_SVDB_id_31_Medical_tr_25000_1st_63090.csv", height=720
        )
        figure = published_figure(tsb_ad_dir, "114_")
        expect(dashboard.main).to_contain_text(
            f"VUS-PR of {figure:.3f}, and ours of {figure:.3f} agrees"
        )
        dashboard.settle()
        dashboard.choose("Series", "016_MSL")
        expect(dashboard.heading).to_contain_text("M 016")
        dashboard.go_to("Profiles")
        for title in ("Level × time", "at the sliders"):
            expect(dashboard.chart("profiles").get_by_text(title)).to_be_in_viewport()

        dashboard.page.set_viewport_size({"width": 390, "height": 720})
        link = urlsplit(dashboard.page.evaluate("location.href")).query
        dashboard.page.goto(f"{url}/tuning?{link}")
        assert not overprinted(dashboard.chart("surface").locator(".heatmap-label text"))
        dashboard.page.goto(f"{url}/benchmark")
        dashboard.press("Breakdown")
        assert not overprinted(dashboard.chart("By-characteristic").locator("text"))


def published_figure(folder, number):
    table = pd.read_csv(folder / "published" / "MMPAD-M.csv")
    return table.loc[table["file"].str.startswith(number), "VUS-PR"].item()


def overprinted(texts):
    expect(texts.nth(20)).to_be_attached()
    boxes = texts.evaluate_all("all => all.map(one => one.getBoundingClientRect().toJSON())")
    return any(
        min(a["right"], b["right"]) > max(a["left"], b["left"]) + 1
        and min(a["bottom"], b["bottom"]) > max(a["top"], b["top"]) + 3
        for a, b in combinations(boxes, 2)
    )
