import pytest
from playwright.sync_api import sync_playwright

from tests.browser.dashboard import WINDOW, Dashboard, launch_chromium, running_server
from tests.samplers.fake_service import running_service

# A test's page closes before optimised code pays off, and a larger heap needs fewer collections.
SHORT_LIVED_PAGES = "--js-flags=--no-turbofan --min-semi-space-size=64 --no-flush-bytecode"


@pytest.fixture(scope="session")
def service():
    """In D-Wave's place. The server has no token for it until a test types one."""
    with running_service(poll_seconds=0.5) as fake:
        yield fake


@pytest.fixture(scope="session")
def data_folder(tmp_path_factory):
    """Where the shared server saves its visitors' work."""
    return tmp_path_factory.mktemp("server") / "data"


@pytest.fixture(scope="session")
def server(service, data_folder):
    with running_server(REGIONFLOW_DATA_DIR=str(data_folder), **service.environment) as url:
        yield url


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright, SHORT_LIVED_PAGES)
        yield chromium
        chromium.close()


def assert_no_faults(dashboard):
    errors, blocked = dashboard.script_errors.copy(), dashboard.blocked.copy()
    dashboard.script_errors.clear()
    dashboard.blocked.clear()
    assert errors == []
    assert all(address.startswith("https://tile.openstreetmap.org/") for address in blocked)


@pytest.fixture
def app(browser, server):
    """A new visitor, who has yet to open a page."""
    dashboard = Dashboard(browser, server)
    yield dashboard
    dashboard.context.close()
    assert_no_faults(dashboard)


@pytest.fixture(scope="module")
def shared_tab(browser, server):
    dashboard = Dashboard(browser, server).open()
    dashboard.is_used = False
    return dashboard


@pytest.fixture
def opened(shared_tab):
    """The Map page in a tab that other tests use too, for a test that starts by uploading its own map.

    Loading the dashboard takes the browser as long as several clicks do.
    """
    if shared_tab.is_used:
        shared_tab.page.keyboard.press("Escape")
        shared_tab.page.set_viewport_size(WINDOW)
        if "Map" not in shared_tab.page.locator(".st-key-current_page").inner_text():
            shared_tab.go("Map")
    yield shared_tab
    shared_tab.is_used = True
    assert_no_faults(shared_tab)


@pytest.fixture
def sample(opened):
    """The shared tab as a new visitor finds it: on the first sample, with no work and no settings."""
    if opened.is_used:
        opened.press("Your work").press("Start afresh").press("Delete all").page.keyboard.press("Escape")
        opened.settle()
    return opened
