import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import Dashboard, launch, serve
from tests.conftest import skip_or_fail


@pytest.fixture(scope="session")
def chromium():
    if shutil.which("chromium") is None:
        skip_or_fail("the browser tests need Chromium: apt-get install chromium")
    with sync_playwright() as playwright:
        browser = launch(playwright)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server(chromium, tmp_path_factory):
    """The address of one dashboard for all tests. Its TSB-AD folder is empty."""
    with serve(tmp_path_factory.mktemp("server")) as url:
        yield url


@pytest.fixture
def visit(chromium):
    """`visit(url)` opens the dashboard as a new visitor, who must see no error in it."""
    visitors = []

    def open_dashboard(url, **options):
        visitors.append(Dashboard(chromium, url, **options))
        return visitors[-1]

    yield open_dashboard
    problems = [problem for visitor in visitors for problem in visitor.close()]
    assert not problems
