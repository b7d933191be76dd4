"""The whole round, in Chromium: open, understand, judge, keep, share."""

import io
from urllib.parse import parse_qs, urlsplit

import pandas as pd
from playwright.sync_api import expect

from mmpad_core import check
from mmpad_core.cli.main import main
from tests.browser.driver import serve
from tests.pages.files import csv, faulty, waves
from tests.tsb_ad.mirror import closed_port

COMMENT = "=1+1 <b>valve</b> *stuck* ![x](http://127.0.0.1:9/a.png) ') --"
LAPTOP = {"height": 720}


def upload(dashboard, folder, name="plant.csv", seed=0):
    (folder / name).write_bytes(csv(faulty(seed)))
    dashboard.upload(folder / name)
    expect(dashboard.heading).to_contain_text(name)
    expect(dashboard.events).to_have_count(2)
    dashboard.settle()


def address(dashboard):
    return parse_qs(urlsplit(dashboard.page.evaluate("location.href")).query)


def comment(dashboard, words):
    dashboard.settle()
    box = dashboard.main.get_by_role("textbox", name="Comment")
    box.fill(words)
    box.press("Enter")
    expect(dashboard.main.get_by_role("table", name="Events")).to_contain_text(words)
    dashboard.settle()


def test_the_work_outlives_a_reload_and_a_kill_and_opens_by_its_link_only(visit, tmp_path):
    port = closed_port()
    with serve(tmp_path, port=port) as url:
        owner = visit(url, **LAPTOP)
        upload(owner, tmp_path, "private.csv", seed=1)
        upload(owner, tmp_path)
        expect(owner.answer).to_contain_text((found := check(csv(faulty()))).summary)
        expect(owner.events.first).to_contain_text(found.events[0].reason)
        sliders = owner.main.locator(".st-key-sliders")
        for part in (owner.answer, owner.chart("timeline"), sliders, owner.events.last):
            expect(part).to_be_in_viewport(ratio=0.95)

        expect(owner.page.locator('[aria-label*="\\\\"]')).to_have_count(0)

        owner.slide("k:", "ArrowLeft")
        owner.press("Label")
        expect(owner.chart("timeline").locator(".cursor-ew-resize.nsewdrag")).not_to_have_count(0)
        owner.drag("timeline", 0.1, 0.2)
        expect(owner.events.last).to_contain_text("your label")
        owner.settle()
        owner.page.keyboard.type("kkynuj")  # faster than the page: the first is confirmed
        expect(owner.events.nth(1)).to_have_attribute("aria-selected", "true")
        comment(owner, COMMENT)  # its letters are no shortcuts
        expect(owner.events.first).to_contain_text("confirmed")
        table, view = owner.events.all_inner_texts(), owner.x_range("timeline")
        link = owner.page.evaluate("location.href")
        assert address(owner).keys() == {"series", "detector", "check.k", "range", "event"}

        def shows_it_all(dashboard):
            expect(dashboard.events).to_have_text(table, use_inner_text=True)
            dashboard.settle()
            expect(dashboard.heading).to_contain_text("plant.csv")
            expect(dashboard.slider("k:")).to_have_value("4")
            expect(dashboard.events.nth(1)).to_have_attribute("aria-selected", "true")
            expect(dashboard.main.locator("td b, td img, td em")).to_have_count(0)
            assert dashboard.x_range("timeline") == view

        owner.page.reload()
        shows_it_all(owner)
        owner.slide("k:", "ArrowLeft")
        owner.slide("k:", "ArrowRight")

    with serve(tmp_path, port=port) as url:  # the last one was ended by SIGKILL
        owner.page.goto(url)
        shows_it_all(owner)
        guest, stranger = visit(link), visit(f"{url}/files")
        shows_it_all(guest)
        guest.press("Dismiss")
        expect(guest.events.nth(1)).to_contain_text("dismissed")
        guest.go_to("Files")
        for other in (guest, stranger):
            expect(other.main).to_contain_text("No files yet")
            expect(other.page.locator("body")).not_to_contain_text(".csv")

        owner.press("Export")
        saved = pd.read_csv(io.BytesIO(owner.download("Comments (CSV)")), keep_default_na=False)
        assert sorted(saved.verdict) == ["confirmed", "confirmed", "dismissed"]
        assert saved.comment.tolist().count(f"'{COMMENT}") == 1
        assert abs(saved.start[0] - 150) < 10 and abs(saved.end[0] - 300) < 10
        owner.close_dialog()
        owner.press("Share")
        expect(owner.page.get_by_role("dialog")).to_contain_text("cannot see your other files")
        expect(owner.page.get_by_role("dialog").locator("code")).to_have_text(link)
        owner.close_dialog()

        owner.go_to("Files")
        owner.main.get_by_test_id("stPopoverButton").filter(has_text="Delete").click()
        owner.page.get_by_text("I mean it").click()
        owner.press("Delete everything")
        expect(owner.main).to_contain_text("No files yet")
        guest.page.goto(link)
        expect(guest.main).to_contain_text("The file that this link names is not here")
    assert not [path for path in (tmp_path / "workspace" / "files").rglob("*") if path.is_file()]


def test_two_tabs_that_write_at_once_lose_nothing(server, visit, tmp_path):
    first = visit(server)
    upload(first, tmp_path)
    second = first.another_tab(server)
    expect(second.heading).to_contain_text("plant.csv")
    expect(second.events).to_have_count(2)
    second.settle()
    for tab, keys in ((first, "y"), (second, "jn")):
        tab.page.keyboard.type(keys)
    expect(first.events.first).to_contain_text("confirmed")
    expect(second.events.last).to_contain_text("dismissed")
    comment(first, "from one")
    comment(second, "from two")
    first.slide("k:", "ArrowLeft")
    second.page.goto(server)
    expect(second.slider("k:")).to_have_value("4")
    # By their channels, since another k may rank the two events the other way round.
    channels = [event.channels[0] for event in check(csv(faulty())).events]
    one, two = (second.events.filter(has_text=f"s{channel} ") for channel in channels)
    expect(one).to_contain_text("confirmed: from one")
    expect(two).to_contain_text("dismissed: from two")
    expect(two).to_have_attribute("aria-selected", "true")


def test_many_files_against_a_baseline_that_the_command_takes_too(server, visit, tmp_path):
    tables = {"healthy": waves(glitches=[], seed=5), "quiet": waves(glitches=[]), "odd": faulty()}
    paths = {name: tmp_path / f"<i>{name}.csv" for name in tables}
    for name, path in paths.items():
        path.write_bytes(csv(tables[name]))
    dashboard = visit(f"{server}/files", **LAPTOP)
    chosen = dashboard.main.get_by_role("combobox", name="Baseline")
    dashboard.drop("Healthy files", [paths["healthy"]])
    expect(chosen).to_have_value("<i>healthy.csv")
    dashboard.drop("Files to check", [paths["quiet"], paths["odd"]])
    expect(dashboard.files).to_contain_text(["<i>odd.csv", "<i>quiet.csv"])
    (saved := tmp_path / "saved.baseline").write_bytes(dashboard.download("Download"))
    assert [main(["check", str(paths[n]), f"--baseline={saved}"]) for n in ("quiet", "odd")] == [
        0,
        1,
    ]

    saved.write_bytes(saved.read_bytes()[:500])
    dashboard.drop("Healthy files", [saved])
    expect(dashboard.main).to_contain_text("saved.baseline was not added. The file is a damaged")
    assert main(["baseline", str(paths["quiet"]), f"--out={tmp_path / 'made.baseline'}"]) == 0
    dashboard.drop("Healthy files", [tmp_path / "made.baseline"])
    expect(chosen).to_have_value("made")
    dashboard.settle()  # until then, the last baseline's answer is still on the page
    expect(dashboard.main).to_contain_text("The worst is <i>odd.csv")
    dashboard.settle()
    dashboard.files.first.click()
    expect(dashboard.heading).to_contain_text("<i>odd.csv against made")
    expect(dashboard.events.first).to_have_attribute("aria-selected", "true")
    dashboard.settle()
    dashboard.page.keyboard.press("b")
    expect(dashboard.main).to_contain_text("1 event went, as like an example of normal")


def test_an_edge_is_dragged_on_inspect(server, visit, tmp_path):
    dashboard = visit(server, **LAPTOP)
    upload(dashboard, tmp_path)
    dashboard.go_to("Inspect")
    chart = dashboard.chart("surroundings")
    expect(chart).to_contain_text("Expected")
    expect(chart).to_be_in_viewport(ratio=0.95)
    edges = "chart => chart.layout.shapes.map(shape => shape.x0)"
    before, box = chart.evaluate(edges), chart.locator(".shapelayer path").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    dashboard.page.mouse.move(x, y)
    dashboard.page.mouse.down()
    dashboard.page.mouse.move(x - 100, y, steps=3)
    dashboard.page.mouse.up()
    expect(dashboard.main).to_contain_text("confirmed for")
    dashboard.settle()
    after = chart.evaluate(edges)
    assert after[0] < before[0] and after[1] == before[1]
    dashboard.page.keyboard.press("u")
    expect(dashboard.main).not_to_contain_text("confirmed for")
