"""A visitor's way through the dashboard, in Chromium."""

import io

import pandas as pd
from playwright.sync_api import expect

from mmpad_core import MMPAD, read_series
from tests.pages.files import MARKUP_NAMES, csv, waves


def saved(folder, name, table):
    (folder / name).write_bytes(csv(table))
    return folder / name


def test_upload_sliders_event_export(server, visit, tmp_path):
    table = waves(glitches=[(700, 1)])
    dashboard = visit(server, timezone_id="America/New_York")
    expect(dashboard.events).to_have_count(2)  # it opens on a sample, scored

    dashboard.upload(saved(tmp_path, "plant.csv", table), "MMPAD")
    expect(dashboard.main).to_contain_text("This d* hides an anomaly")
    preset = dashboard.sidebar.get_by_role("combobox", name="Preset")
    expect(preset).to_have_value("Paper: best mean VUS-PR")
    dashboard.slide("d*: channels affected", "Home")
    expect(preset).to_have_value("")
    dashboard.slide("k:", "ArrowLeft")
    expect(dashboard.events).to_have_count(1)
    expect(dashboard.events).to_contain_text("s1")
    assert dashboard.x_range("timeline")[0].startswith("2025-03-01")

    dashboard.events.click()
    expect(dashboard.events).to_have_attribute("aria-selected", "true")
    expect(dashboard.page.get_by_role("button", name="Show all")).to_be_enabled()
    dashboard.settle()
    first, last = map(pd.Timestamp, dashboard.x_range("timeline"))
    assert table.time[0] < first < table.time[700] < table.time[750] < last < table.time[1499]

    dashboard.events.get_by_role("button", name="Inspect").click()
    expect(dashboard.main).to_contain_text("Event 1 of 1")
    expect(dashboard.chart("overlay")).to_contain_text("s1")
    dashboard.settle()
    dashboard.press("Confirm")
    expect(dashboard.main).to_contain_text("· confirmed")
    dashboard.go_to("Explore")
    expect(dashboard.events).to_contain_text("confirmed")

    dashboard.press("Export")
    model = MMPAD(k=14, dims=1).fit(table[["s0", "s1", "s2"]])
    (event,) = model.events()
    scores = pd.read_csv(io.BytesIO(dashboard.download("Scores (CSV)")), parse_dates=["time"])
    assert scores.time.tolist() == table.time.tolist()
    assert abs(scores.score - model.decision_scores_).max() < 1e-5
    events = pd.read_csv(io.BytesIO(dashboard.download("Events (CSV)")))
    assert events[["start", "end", "channels", "verdict"]].values.tolist() == [
        [event.start, event.end, "s1", "confirmed"]
    ]
    again = read_series(dashboard.download("Verdicts (CSV)"))
    assert again.channels == ("s0", "s1", "s2")
    assert again.labels.nonzero()[0].tolist() == list(range(event.start, event.end))
    expect(dashboard.page.get_by_role("dialog")).to_contain_text("MMPAD(k=14, dims=1)")


def test_zoom_and_settings_carry_across_sliders_and_pages(server, visit, tmp_path):
    dashboard = visit(server)
    dashboard.upload(saved(tmp_path, "long.csv", waves(8000, 2, [(4000, 0)], time=False)), "MMPAD")
    expect(dashboard.main).to_contain_text("This d* hides an anomaly")
    dashboard.settle()
    points = "chart => chart._fullData.find(trace => trace.name === 's0').x.length"
    assert dashboard.chart("timeline").evaluate(points) < 2100

    dashboard.drag("timeline", 0.45, 0.55)
    expect(dashboard.page.get_by_role("button", name="Show all")).to_be_enabled()
    dashboard.slide("channels affected", "Home")
    view = dashboard.x_range("timeline")
    assert abs(view[0] - 3600) < 20 and abs(view[1] - 4400) < 20
    assert dashboard.chart("timeline").evaluate(points) == view[1] - view[0] + 1
    dashboard.slide("Threshold", "ArrowRight")
    threshold = dashboard.slider("Threshold").input_value()

    for title, key in (
        ("Profiles", "profiles"),
        ("Inspect", "surroundings"),
        ("Explore", "timeline"),
    ):
        dashboard.go_to(title)
        expect(dashboard.heading).to_contain_text("long.csv")
        assert dashboard.x_range(key) == view
    expect(dashboard.slider("channels affected")).to_have_value("1")
    expect(dashboard.slider("Threshold")).to_have_value(threshold)

    dashboard.press("Show all")
    expect(dashboard.page.get_by_role("button", name="Show all")).to_be_disabled()
    dashboard.settle()
    assert dashboard.x_range("timeline") == [0, 7999]


def test_a_click_goes_to_an_event_and_a_double_click_back(server, visit):
    dashboard = visit(server)
    expect(dashboard.events).to_have_count(2)
    dashboard.settle()
    whole = dashboard.x_range("timeline")
    peak = dashboard.chart("timeline").locator(".textpoint").last.bounding_box()
    x, y = peak["x"] + peak["width"] / 2, peak["y"] + 60
    dashboard.page.mouse.move(x, y)
    expect(dashboard.chart("timeline").locator(".hovertext").first).to_be_visible()
    dashboard.page.mouse.click(x, y)
    expect(dashboard.events.last).to_have_attribute("aria-selected", "true")
    dashboard.settle()
    assert dashboard.x_range("timeline") != whole

    dashboard.chart("timeline").evaluate(
        "chart => { chart.on('plotly_doubleclick', () => { window.doubleClicked = true }) }"
    )
    for _ in range(10):  # on a busy machine, two clicks can arrive too far apart to be one
        dashboard.page.mouse.dblclick(x - 200, y)
        if dashboard.page.evaluate("window.doubleClicked"):
            break
        dashboard.page.wait_for_timeout(500)
    expect(dashboard.page.get_by_role("button", name="Show all")).to_be_disabled()
    dashboard.settle()
    assert dashboard.x_range("timeline") == whole


def test_the_reader_is_shown_and_overruled(server, visit, tmp_path):
    table = waves(channels=2)
    table["time"] = pd.date_range("2025-03-04", periods=1500, freq="30s").strftime("%d/%m/%Y %X")
    dashboard = visit(server)
    dashboard.upload(saved(tmp_path, "dates.csv", table.assign(shift="night")))
    expect(dashboard.main).to_contain_text("ambiguous")
    expect(dashboard.main).to_contain_text("2 channels · 2025-04-03 ")
    dashboard.settle()

    dashboard.press("Columns and format")
    dialog = dashboard.page.get_by_role("dialog")
    expect(dialog.get_by_role("table")).to_contain_text("left out: text")
    expect(dialog.get_by_role("table")).to_contain_text("04/03/2025 00:00:30")
    dashboard.settle()
    dialog.get_by_role("tab", name="Time").click()
    dashboard.choose("Dates", "Day first")
    dashboard.press("Apply")
    expect(dashboard.main).to_contain_text("2 channels · 2025-03-04 ")
    expect(dialog).to_have_count(0)
    dashboard.settle()
    dashboard.press("Export")
    expect(dialog).to_contain_text("--day-first")


def test_names_stay_text_in_the_page_the_charts_and_the_report(server, visit, tmp_path):
    names = [*MARKUP_NAMES, "</script><b>d</b>"]
    table = waves(channels=4, glitches=[(700, channel) for channel in range(4)], names=names)
    dashboard = visit(server)
    dashboard.upload(saved(tmp_path, "<i>a_b_c :smile:.csv", table), "MMPAD")

    def check(page_part, chart):
        for name in names:
            expect(chart.locator(".annotation-text").filter(has_text=name)).to_have_count(1)
        expect(page_part.locator("h1")).to_contain_text("<i>a_b_c :smile:.csv")
        expect(page_part.locator("img, b, i, em")).to_have_count(0)

    check(dashboard.main, dashboard.chart("timeline"))
    dashboard.go_to("Inspect")
    check(dashboard.main, dashboard.chart("shares"))

    dashboard.press("Export")
    (tmp_path / "report.html").write_bytes(dashboard.download("Report (HTML)"))
    dashboard.page.goto((tmp_path / "report.html").as_uri())
    check(dashboard.page.locator("body"), dashboard.page.locator(".js-plotly-plot").first)
    expect(dashboard.page.locator("body")).to_contain_text("Event 1: 2025-03-01 11:")
