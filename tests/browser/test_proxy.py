"""The recipe of docs/serving.md through a real nginx, in Chromium."""

import http.client
import re
import shutil
import subprocess
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.driver import serve, wait_for_port
from tests.conftest import REPOSITORY, skip_or_fail
from tests.pages.files import csv, waves
from tests.tsb_ad.mirror import closed_port

# Chromium takes every name under .localhost for this machine, without asking anyone.
OURS, FOREIGN = "team.localhost", "other.localhost"
LOGIN = {"username": "visitor", "password": "for this test"}
NGINX = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("proxied")


@pytest.fixture(scope="module")
def dashboard_address(chromium, folder):
    with serve(folder, flags=["--allow-host", OURS, "--base-path", "/mmpad"]) as url:
        yield url


@pytest.fixture
def proxy(dashboard_address, tmp_path):
    """`with proxy(*without) as port` runs the recipe, less the lines that hold those words."""
    if (nginx := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")) is None:
        skip_or_fail("the proxy tests need nginx: apt-get install nginx-light")
    page = (REPOSITORY / "docs" / "serving.md").read_text("utf-8")
    recipe = re.search(r"```nginx\n(.*?)```", page, re.DOTALL)[1]
    recipe = recipe.replace("http://127.0.0.1:8501", dashboard_address)
    recipe = recipe.replace("/etc/nginx/", f"{tmp_path}/")
    (tmp_path / "mmpad.passwords").write_text("{username}:{{PLAIN}}{password}\n".format(**LOGIN))

    @contextmanager
    def running(*without):
        lines = [line for line in recipe.splitlines() if not any(word in line for word in without)]
        port, log = closed_port(), tmp_path / "nginx.log"
        (tmp_path / "nginx.conf").write_text(NGINX.format(port=port, location="\n".join(lines)))
        process = subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", log])
        try:
            wait_for_port(port, process, log)
            yield port
        finally:
            process.kill()
            process.wait()

    return running


def ask(port, path, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status


def connect(port, host):
    """The status of the page's WebSocket: 101 if it is accepted."""
    handshake = {"Sec-WebSocket-Key": "A" * 22 + "==", "Sec-WebSocket-Version": "13"}
    handshake |= {"Upgrade": "websocket", "Connection": "Upgrade"}
    name = f"{host}:{port}"
    return ask(port, "/mmpad/_stcore/stream", Host=name, Origin=f"http://{name}", **handshake)


def test_a_visit_under_a_base_path(proxy, visit, tmp_path):
    (tmp_path / "plant.csv").write_bytes(
        csv(waves(channels=1, glitches=[(900, 0)]).assign(remark="x" * 800))
    )
    assert (tmp_path / "plant.csv").stat().st_size > 2**20  # nginx's own limit
    with proxy() as port:
        assert ask(port, "/mmpad/", Host=OURS) == 401
        dashboard = visit(f"http://{OURS}:{port}/mmpad", http_credentials=LOGIN)
        dashboard.settle()
        dashboard.slide("k:", "Home")
        dashboard.upload(tmp_path / "plant.csv")
        expect(dashboard.heading).to_contain_text("plant.csv")
        expect(dashboard.events).to_have_count(1)

        dashboard.go_to("Inspect")
        assert urlsplit(dashboard.page.url).path == "/mmpad/inspect"
        dashboard.go_to("Explore")
        dashboard.page.reload()
        expect(dashboard.heading).to_contain_text("plant.csv")
        expect(dashboard.chart("timeline")).to_be_visible()
        dashboard.press("Export")
        assert dashboard.download("Events (CSV)").startswith(b"mmpad_event,")
        # Other tools on the same host do not get the visitor's key.
        cookies = {cookie["name"]: cookie["path"] for cookie in dashboard.page.context.cookies()}
        assert cookies["mmpad_key"] == "/mmpad"


def test_another_name_is_refused_with_the_remedy(proxy, chromium, folder):
    with proxy() as port, chromium.new_context(http_credentials=LOGIN) as context:
        page = context.new_page()
        assert page.goto(f"http://{FOREIGN}:{port}/mmpad/").status == 403
        expect(page.locator("body")).to_contain_text("--allow-host")
        page.reload()
    log = (folder / "server.log").read_text()
    assert len(re.findall(f"the host '{FOREIGN}'.*--allow-host", log)) == 1
    with proxy("auth_basic") as port:
        assert (connect(port, OURS), connect(port, FOREIGN)) == (101, 403)


def test_a_proxy_that_sends_its_own_host_admits_the_same_names(proxy, folder):
    with proxy("auth_basic", "header Host") as port:
        assert (connect(port, OURS), connect(port, FOREIGN)) == (101, 403)
    assert re.search(f"a page at '{FOREIGN}'.*--allow-host", (folder / "server.log").read_text())


def test_a_proxy_that_drops_the_upgrade_is_named(proxy, folder):
    with proxy("auth_basic", "Upgrade") as port:
        assert connect(port, OURS) == 403
    assert "pass on the Upgrade" in (folder / "server.log").read_text()


@pytest.mark.parametrize("path", ["/_stcore/health", "/mmpad/_stcore/health"])
def test_health_is_told_under_any_name(dashboard_address, path):
    assert ask(urlsplit(dashboard_address).port, path, Host=FOREIGN) == 200
