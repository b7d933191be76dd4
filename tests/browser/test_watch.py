from playwright.sync_api import expect

from mmpad_core import Monitor
from tests.browser.driver import serve
from tests.live.feeds import feed


def test_the_page_follows_a_watch_by_itself(chromium, visit, tmp_path):
    table = feed(900, spikes=[700]).rename(columns={"flow": "<b>flow</b>"})
    monitor, state = Monitor(sensitivity="low"), tmp_path / "pump.state"
    with serve(tmp_path, flags=["--watch", str(state)]) as url:
        dashboard = visit(f"{url}/watch?watch=/etc/hostname")
        expect(dashboard.main).to_contain_text("may not have been started")
        expect(dashboard.page.get_by_role("link", name="Watch", exact=True)).to_be_visible()
        for rows, words in ((slice(705), "1 open incident"), (slice(705, None), "closed")):
            monitor.update(table[rows])
            monitor.save(state)
            expect(dashboard.main).to_contain_text(words)
        expect(dashboard.chart("band-0")).to_contain_text("Expected")
        expect(dashboard.main.get_by_role("table")).to_contain_text("<b>flow</b> spiked")
        expect(dashboard.main).not_to_contain_text(str(tmp_path))
        expect(dashboard.main.locator("input")).to_have_count(0)
