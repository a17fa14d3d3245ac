"""Nothing is lost to a reload, a dropped connection or a killed server."""

import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.dashboard import Dashboard, running_server
from tests.browser.files import mexico, zipped_shapefile

MAP, RUN, REGION = "States <b>", "The *best* one", "Far north"
# Keeps the page's sockets within reach, so that a test can cut them.
SOCKETS = """
window.sockets = [];
window.WebSocket = class extends WebSocket { constructor(...a) { super(...a); sockets.push(this); } };
"""


@pytest.fixture
def upload(tmp_path):
    return zipped_shapefile(mexico(), tmp_path)


def close_panel(app):
    app.page.keyboard.press("Escape")
    return app.settle()


def expect_the_work(app, fills):
    expect(app.page.get_by_label("Regions (p)", exact=True)).to_have_value("3")
    assert app.fills() == fills
    expect(app.page.locator(".rf-legend")).to_contain_text(REGION)
    app.press("Your work")
    expect(app.page.get_by_label("Map name")).to_have_value(MAP)
    expect(app.page.get_by_label("Name of run 1")).to_have_value(RUN)
    close_panel(app).go("What if")
    expect(app.page.get_by_role("button", name="Unlock 1 area")).to_be_visible()
    app.page.go_back()
    expect(app.page.locator(".st-key-current_page")).to_contain_text("Map")
    assert app.settle().fills() == fills


def test_work_outlives_a_reload_and_a_killed_server(browser, upload, tmp_path):
    data = {"REGIONFLOW_DATA_DIR": str(tmp_path / "data")}
    with running_server(**data) as url:
        app = Dashboard(browser, url).open().upload(upload)
        fills = app.type("Regions (p)", 3).press("Solve").fills()
        close_panel(app.press("Your work").type("Map name", MAP).type("Name of run 1", RUN))
        app.go("Explain").type("New name", REGION).go("What if").click_area(5)
        app.page.get_by_text("Lock", exact=True).click()
        expect_the_work(app.settle().go("Map").reload(), fills)

    with running_server(port=urlsplit(url).port, **data):
        expect_the_work(app.reload(), fills)

        stranger = Dashboard(browser, url).open().press("Your work")
        expect(stranger.page.get_by_label("Map name")).to_have_value("Mexico: income by state")
        expect(stranger.page.get_by_text("Your other maps")).to_have_count(0)
        stranger.context.close()

        app.press("Your work").press("Start afresh").press("Delete all").reload()
        expect(app.page.get_by_label("Regions (p)", exact=True)).to_have_value("4")
        assert list((tmp_path / "data").rglob("*.*")) == []
    assert app.script_errors == []
    app.context.close()


def test_the_first_map_is_proven_best_and_with_no_autosave_nothing_is_written(browser, upload, tmp_path):
    """Each needs a server that is started otherwise, and one server does for both."""
    command = (sys.executable, "-m", "engine", "--no-autosave")
    with running_server(command, REGIONFLOW_DATA_DIR=str(tmp_path / "data"), REGIONFLOW_NO_PROOF="") as url:
        app = Dashboard(browser, url)
        app.page.goto(url)
        expect(app.page.get_by_text("Checking whether this map is the best")).to_be_visible()
        app.page.locator('input[aria-label="Regions (p)"]').fill("7")
        expect(app.page.locator(".st-key-figures")).to_contain_text("Proven best")
        expect(app.settle().page.locator('input[aria-label="Regions (p)"]')).to_have_value("7")

        app.upload(upload).press("Your work")
        expect(app.page.get_by_text("Autosave is off")).to_be_visible()
        assert not any("regionflow" in cookie["name"] for cookie in app.context.cookies())
        app.context.close()
    assert not (tmp_path / "data").exists()


def test_a_solve_outlives_a_dropped_connection_and_a_reload_and_stop_keeps_its_map(app, browser, upload):
    app.context.add_init_script(SOCKETS)
    app.open().upload(upload).page.get_by_text("Sampler and effort").click()
    app.type("Time limit in seconds", 600)
    app.page.get_by_role("button", name="Solve").first.click()
    job = app.page.locator(".st-key-job")
    expect(job.locator("img")).to_be_visible()

    app.page.evaluate("sockets.at(-1).close()")
    app.page.wait_for_function("sockets.length > 1 && sockets.at(-1).readyState === WebSocket.OPEN")
    app.page.wait_for_timeout(1500)
    expect(job).to_contain_text("Solving")
    app.page.reload()
    expect(job).to_contain_text("Solving")

    other = Dashboard(browser, app.url).open()
    assert len(set(other.fills())) == 4
    other.context.close()

    expect(job).not_to_contain_text("Stopping")
    app.press("Stop")
    expect(app.page.get_by_text("Valid: 5 regions")).to_be_visible()
