import pytest
from playwright.sync_api import sync_playwright

from tests.browser.dashboard import Dashboard, launch_chromium, running_server


@pytest.fixture(scope="session")
def server():
    with running_server() as url:
        yield url


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        yield chromium
        chromium.close()


@pytest.fixture
def app(browser, server):
    dashboard = Dashboard(browser, server)
    yield dashboard
    dashboard.context.close()
    assert dashboard.script_errors == []
    assert all(address.startswith("https://tile.openstreetmap.org/") for address in dashboard.blocked)
