"""Cold starts, long jobs and several visitors, in Chromium."""

from urllib.parse import urlsplit

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.driver import serve
from tests.pages.files import csv, waves


@pytest.mark.parametrize("plain_streamlit", [False, True])
def test_a_deep_link_works_on_a_cold_server_on_loopback(visit, tmp_path, plain_streamlit):
    with serve(tmp_path, plain_streamlit=plain_streamlit) as url:
        dashboard = visit(f"{url}/inspect")
        expect(dashboard.main).to_contain_text("Event 1 of 2")
        expect(dashboard.page.get_by_test_id("stTopNavLink")).to_have_count(7)
        expect(visit(f"{url}/explore").events).to_have_count(2)
        listening = {
            connection.laddr.ip
            for child in psutil.Process().children()
            for connection in child.net_connections()
            if connection.status == psutil.CONN_LISTEN
            and connection.laddr.port == urlsplit(url).port
        }
        assert listening == {"127.0.0.1"}


def test_a_long_job_shows_a_preview_and_can_be_cancelled(server, visit, tmp_path):
    # So long that even fast cores estimate more than the 4 s from which a preview is made.
    waves(1_600_000, 2, [(300_000, 0)], time=False).to_parquet(tmp_path / "long.parquet")
    dashboard = visit(server)
    dashboard.upload(tmp_path / "long.parquet")
    expect(dashboard.main).to_contain_text("Preview.")
    if dashboard.main.get_by_role("button", name="Compute it").count():  # on a slow machine
        dashboard.press("Compute it")
    expect(dashboard.main.get_by_test_id("stProgress")).to_contain_text("left")
    expect(dashboard.chart("timeline")).to_contain_text("(preview)")

    dashboard.press("Cancel")
    expect(dashboard.main).to_contain_text("Cancelled.")
    expect(dashboard.main.get_by_test_id("stProgress")).to_have_count(0)
    expect(dashboard.main).to_contain_text("Preview.")
    dashboard.press("Samples")
    expect(dashboard.main).not_to_contain_text("review")
    expect(dashboard.events).to_have_count(2)


def test_two_visitors_get_their_own_results(server, visit, tmp_path):
    """Their files have one name and one size, and differ only in where the glitch is."""
    visitors = {300: visit(server), 1100: visit(server)}
    for row, dashboard in visitors.items():
        (tmp_path / str(row)).mkdir()
        path = tmp_path / str(row) / "plant.csv"
        path.write_bytes(csv(waves(channels=1, glitches=[(row, 0)], time=False)))
        dashboard.upload(path, "MMPAD")
    for row, dashboard in visitors.items():
        expect(dashboard.events).to_have_count(1)
        dashboard.settle()
        peaks = "chart => chart._fullData.find(trace => trace.name === 'Events').x[0]"
        assert row <= dashboard.chart("timeline").evaluate(peaks) < row + 50
    visitors[300].slide("k:", "End")
    expect(visitors[1100].slider("k:")).to_have_value("5")

    newcomer = visit(server)
    newcomer.press("Upload")
    expect(newcomer.main).to_contain_text("Upload a file to begin")
    expect(newcomer.page.locator("body")).not_to_contain_text("plant.csv")


def test_real_series_are_scored(visit, tmp_path, tsb_ad_dir):
    with serve(tmp_path, data=tsb_ad_dir) as url:
        dashboard = visit(url)
        dashboard.press("TSB-AD")
        expect(dashboard.heading).to_contain_text("U 001")
        expect(dashboard.events.first).to_contain_text("on a label")
        published = pd.read_csv(tsb_ad_dir / "published" / "MMPAD-U.csv").iloc[0]
        assert published["file"].startswith("001_")
        expect(dashboard.main).to_contain_text(f"VUS-PR{published['VUS-PR']:.3f}")
