"""Start the dashboard on loopback, and use it in Chromium as a person would."""

import copy
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.tsb_ad.mirror import closed_port

REPOSITORY = Path(__file__).resolve().parents[2]
MMPAD = [sys.executable, "-c", "from mmpad_core.cli.main import main; raise SystemExit(main())"]
# Every wait ends as soon as its condition holds, so this only bounds a failure.
PATIENCE_SECONDS = int(os.environ.get("MMPAD_TEST_PATIENCE", 180))

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


def launch(playwright):
    return playwright.chromium.launch(executable_path=shutil.which("chromium"))


@contextmanager
def serve(folder, *, data=None, plain_streamlit=False, port=None, environment=None, flags=()):
    """Run `mmpad app` from `folder`, or `streamlit run app.py` from the checkout."""
    port = port or closed_port()
    command = [*MMPAD, "app", f"--port={port}", *flags]
    if plain_streamlit:
        command = [sys.executable, "-m", "streamlit", "run", "app.py", f"--server.port={port}"]
    settings = {
        "MMPAD_DATA": str(data or folder),
        "MMPAD_RESULTS": str(Path(folder) / "results"),
        "MMPAD_WORKSPACE": str(Path(folder) / "workspace"),
        "MMPAD_MIRROR": f"http://127.0.0.1:{closed_port()}",  # no download can leave the machine
        "no_proxy": "*",
        "STREAMLIT_SERVER_HEADLESS": "true",
    }
    log = Path(folder) / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            command,
            cwd=REPOSITORY if plain_streamlit else folder,
            env=os.environ | settings | (environment or {}),
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        wait_for_port(port, process, log)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


def wait_for_port(port, process, log):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        try:
            socket.create_connection(("127.0.0.1", port), timeout=1).close()
            return
        except OSError:
            time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{log.read_text()}")


class Dashboard:
    """One visitor. `page` is Playwright's."""

    def __init__(self, browser, url, *, width=1280, height=1100, **options):
        self._context = browser.new_context(viewport={"width": width, "height": height}, **options)
        self._context.set_default_timeout(PATIENCE_SECONDS * 1000)
        self._problems = []
        # Whatever is not for our own server is stopped before it leaves, and counts as a problem.
        ours = re.escape(urlsplit(url).netloc)
        self._context.route(re.compile(rf"^https?://(?!{ours}/)"), self._refuse)
        self._open(url)

    def another_tab(self, url):
        tab = copy.copy(self)
        tab._open(url)
        return tab

    def _open(self, url):
        self.page = self._context.new_page()
        self.page.on("pageerror", lambda error: self._problems.append(f"script error: {error}"))
        self.page.goto(url)
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")
        expect(self.heading).to_be_visible()

    def close(self):
        """Returns the problems that this visitor met."""
        problems = self._problems + self.page.get_by_test_id("stException").all_inner_texts()
        self._context.close()
        return problems

    @property
    def heading(self):
        return self.main.locator(".mm-heading h1")

    @property
    def answer(self):
        return self.main.locator(".st-key-answer")

    @property
    def events(self):
        return self.main.get_by_role("table", name="Events").locator("tbody tr")

    @property
    def files(self):
        return self.main.get_by_role("table", name="Files").locator("tbody tr")

    def drop(self, label, paths):
        self.settle()
        area = self.main.get_by_test_id("stFileUploader").filter(has_text=label)
        area.locator("input[type=file]").set_input_files(paths)

    def settle(self):
        """Wait until the page has run to its end and nothing is being computed."""
        self.page.wait_for_function(
            """() => document.querySelector('[data-test-script-state="notRunning"]')
                && !document.querySelector('[data-testid="stProgress"], [data-stale="true"]')
                && !document.querySelector('.st-key-unseen-keys:not(:has([data-listening]))')
                && [...document.querySelectorAll('.stBidiComponent')]
                    .filter((part) => !part.closest('[class*="st-key-unseen"]'))
                    .every((part) => part.querySelector('[data-draws], table'))""",
            polling=100,
        )

    def go_to(self, title):
        self.page.get_by_role("link", name=title, exact=True).first.click()
        expect(self.heading).to_contain_text(title)
        self.settle()

    def press(self, name):
        """Press a button, or one segment of a segmented control, by the end of its name."""
        ending = re.compile(rf"(^|\s){re.escape(name)}$")
        self.page.get_by_role("button", name=ending).or_(
            self.page.get_by_role("radio", name=ending)
        ).locator("visible=true").last.click()

    def close_dialog(self):
        self.page.get_by_role("dialog").get_by_role("button", name="Close").click()
        expect(self.page.get_by_role("dialog")).to_have_count(0)

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label)
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()

    def upload(self, path, detector=None):
        self.sidebar.get_by_role("radio", name="Upload").click()
        self.sidebar.locator("input[type=file]").first.set_input_files(path)
        expect(self.sidebar.get_by_role("combobox", name="Open file")).to_have_value(
            Path(path).name
        )
        if detector is not None:
            self.settle()
            self.press(detector)
            expect(self.slider("Threshold")).to_be_visible()

    def expand(self, label):
        """Open an expander. A click on its content is lost while it still unfolds."""
        summary = self.page.locator("summary", has_text=label)
        summary.click()
        self.page.wait_for_function(
            "box => box.open && !box.style.height && !box.getAnimations().length",
            arg=summary.locator("..").element_handle(),
        )

    def use_reference(self, path):
        self.expand("Known-normal reference")
        self.sidebar.get_by_text("A second file").click()
        self.sidebar.get_by_test_id("stExpander").locator("input[type=file]").set_input_files(path)
        expect(self.sidebar).to_contain_text(f"Reference: {Path(path).name}")

    def slider(self, label):
        return self.main.get_by_role("slider", name=label)

    def slide(self, label, key):
        """Press `key` on a slider, and wait for the main chart to follow."""
        self.settle()
        draws = self.chart("timeline").get_attribute("data-draws")
        self.slider(label).press(key)
        expect(self.chart("timeline")).not_to_have_attribute("data-draws", draws)
        self.settle()

    def x_range(self, key):
        return self.chart(key).evaluate("chart => chart.layout.xaxis.range")

    def download(self, name):
        with self.page.expect_download() as pending:
            self.press(name)
        return Path(pending.value.path()).read_bytes()

    def chart(self, key):
        return self.main.locator(f".st-key-{key} .mm-chart[data-draws]")

    def drag(self, key, first, last):
        """Drag across a chart, between two fractions of its time axis."""
        self.chart(key).scroll_into_view_if_needed()
        box = self.chart(key).locator('.nsewdrag[data-subplot="xy2"]').bounding_box()
        y = box["y"] + box["height"] / 2
        self.page.mouse.move(box["x"] + first * box["width"], y)
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + last * box["width"], y, steps=3)
        self.page.mouse.up()

    def _refuse(self, route):
        self._problems.append(f"outside request: {route.request.url}")
        route.abort()
