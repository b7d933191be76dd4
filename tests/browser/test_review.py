"""Keys, focus, links and narrow windows, in Chromium."""

import pytest
from playwright.sync_api import expect

from mmpad_core import Baseline
from tests.browser.driver import serve
from tests.browser.test_round import LAPTOP, upload
from tests.pages.files import csv, waves
from tests.tsb_ad.mirror import closed_port


def test_a_key_pressed_while_the_server_is_down_never_fires(visit, tmp_path):
    with serve(tmp_path, port=(port := closed_port())) as url:
        dashboard = visit(url)
        upload(dashboard, tmp_path)
    dashboard.page.keyboard.press("n")
    state = dashboard.page.get_by_test_id("stApp")
    expect(state).not_to_have_attribute("data-test-connection-state", "CONNECTED")
    dashboard.page.keyboard.press("n")
    with serve(tmp_path, port=port):
        expect(state).to_have_attribute("data-test-connection-state", "CONNECTED")
        expect(dashboard.events.nth(1)).not_to_have_attribute("aria-selected", "true")

        def arrives():  # a key is lost until the new session has drawn the page
            dashboard.settle()
            dashboard.page.keyboard.press("j")
            dashboard.page.wait_for_timeout(300)
            return dashboard.events.nth(1).get_attribute("aria-selected") == "true"

        assert any(arrives() for _ in range(300))
        dashboard.page.keyboard.press("y")
        expect(dashboard.events.nth(1)).to_contain_text("confirmed")
        expect(dashboard.events.first).not_to_contain_text("dismissed")


def test_a_review_by_keyboard_alone(server, visit, tmp_path):
    dashboard = visit(server, **LAPTOP)
    upload(dashboard, tmp_path)
    keyboard, focused = dashboard.page.keyboard, dashboard.page.locator(":focus")
    dashboard.main.get_by_role("textbox", name="Comment").focus()
    for stop in dashboard.main.locator(".mm-choosable :is(tbody tr, button)").all():
        keyboard.press("Tab")
        expect(stop).to_be_focused()
    keyboard.press("Tab")
    expect(dashboard.main.locator(".mm-choosable :focus")).to_have_count(0)

    dashboard.main.get_by_role("button", name="Edges").press("Enter")
    dashboard.page.get_by_role("textbox", name="Start").fill("2025-03-01 02:00")
    dashboard.page.get_by_role("textbox", name="End").fill("2025-03-01 02:29")
    dashboard.page.get_by_role("button", name="Label this stretch").press("Enter")
    expect(dashboard.events.last).to_contain_text("02:00 to 02:29your label")
    keyboard.press("Escape")
    expect(focused).not_to_have_role("textbox")
    dashboard.settle()
    keyboard.type("nnyy" * 5 + "kknnu", delay=15)  # each run is overtaken by the next
    expect(dashboard.events.first).to_have_attribute("aria-selected", "false")
    expect(dashboard.events.last).to_have_attribute("aria-selected", "true")
    dashboard.settle()
    expect(dashboard.events.first).not_to_contain_text("dismissed")


def test_a_double_click_on_confirm_leaves_the_verdict(server, visit, tmp_path):
    dashboard = visit(server)
    upload(dashboard, tmp_path)
    dashboard.main.get_by_role("button", name="Confirm").dblclick(delay=150)
    dashboard.press("Next")
    expect(dashboard.events.last).to_have_attribute("aria-selected", "true")
    expect(dashboard.events.first).to_contain_text("confirmed")


def test_inspect_has_a_way_back_from_a_zoom_beside_the_event(server, visit, tmp_path):
    dashboard = visit(server, **LAPTOP)
    upload(dashboard, tmp_path)
    dashboard.go_to("Inspect")
    before = dashboard.x_range("surroundings")
    dashboard.drag("surroundings", 0.03, 0.2)
    dashboard.press("Back to the event")
    expect(dashboard.main.get_by_role("button", name="Back to the event")).to_have_count(0)
    dashboard.page.wait_for_function(
        "([chart, range]) => String(chart.layout.xaxis.range) === String(range)",
        arg=[dashboard.chart("surroundings").element_handle(), before],
    )


def test_a_dragged_stretch_finds_its_like_and_inspect_leads_to_the_matches(server, visit, tmp_path):
    (path := tmp_path / "glitches.csv").write_bytes(csv(waves(glitches=[(300, 1), (900, 1)])))
    dashboard = visit(server, **LAPTOP)
    dashboard.upload(path)
    expect(dashboard.events).to_have_count(2)
    dashboard.press("Find")
    expect(dashboard.chart("timeline").locator(".cursor-ew-resize.nsewdrag")).not_to_have_count(0)
    dashboard.drag("timeline", 0.2, 0.235)
    expect(dashboard.main).to_contain_text("1 stretch like")
    expect(dashboard.chart("timeline")).to_contain_text("Similar")
    expect(dashboard.chart("similar")).to_contain_text("Your stretch")
    dashboard.press("Close")
    dashboard.go_to("Inspect")
    dashboard.page.keyboard.press("f")
    expect(dashboard.heading).to_contain_text("Explore")
    dashboard.settle()
    dashboard.press("Confirm them all")
    expect(dashboard.events).to_contain_text(["confirmed", "confirmed"])


def test_a_link_stays_in_the_address_while_it_loads(server, visit, tmp_path):
    owner = visit(server)
    upload(owner, tmp_path)
    link, guest = owner.page.evaluate("location.href"), visit(f"{server}/files")
    guest.page.add_init_script(
        """window.addresses = [];
        navigation.addEventListener("currententrychange", () => addresses.push(location.search));"""
    )
    guest.page.goto(link)
    expect(guest.events).to_have_count(2)
    guest.slide("k:", "ArrowLeft")
    addresses = guest.page.evaluate("addresses")
    assert addresses and all("series=" in one for one in addresses)


def test_a_baseline_among_the_files_to_check_is_taken_as_one(server, visit, tmp_path):
    Baseline(csv(waves(glitches=[]))).save(saved := tmp_path / "pump.baseline")
    dashboard = visit(f"{server}/files")
    dashboard.drop("Files to check", [saved])
    expect(dashboard.main.get_by_role("combobox", name="Baseline")).to_have_value("pump")
    expect(dashboard.main).to_contain_text("pump.baseline is a saved baseline")
    expect(dashboard.main).to_contain_text("No files yet")


@pytest.mark.parametrize("width", [1024, 390])
def test_no_control_lies_off_a_narrow_screen(server, visit, tmp_path, width):
    dashboard = visit(server, **LAPTOP)
    upload(dashboard, tmp_path)
    dashboard.go_to("Files")
    Baseline(csv(waves(glitches=[]))).save(saved := tmp_path / "pump.baseline")
    dashboard.drop("Healthy files", [saved])
    expect(dashboard.main.get_by_role("button", name="Download")).to_be_visible()
    dashboard.page.set_viewport_size({"width": width, "height": 720})
    for address, last in (("files", "Make one from these files"), ("", "Edges")):
        dashboard.page.goto(f"{server}/{address}")
        expect(dashboard.main.get_by_role("button", name=last)).to_be_attached()
        expect(dashboard.main.get_by_role("table")).to_be_attached()
        dashboard.settle()
        controls = dashboard.main.locator(":is(button, input):visible:not(table *, [type=file])")
        expect(controls.nth(6)).to_be_visible()
        boxes = controls.evaluate_all("all => all.map(one => one.getBoundingClientRect().toJSON())")
        assert len(boxes) > 6
        assert all(box["left"] >= 0 and box["right"] <= width for box in boxes)
    assert dashboard.main.get_by_role("textbox", name="Comment").bounding_box()["width"] > 90
