"""What only a browser shows of a tab's state: late polls, notices that come unasked, and proxies."""

import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from engine.common.cores import core_count
from engine.jobs.queue import CORES_PER_JOB
from tests.browser.dashboard import Dashboard, widget
from tests.maps import SAMPLES
from ui.shell import POLL_SECONDS

# Keeps the last request, so that a test can have it arrive once more, as a poll does that crosses a redraw.
REQUESTS = """
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) {
  const copy = data.slice();
  window.sendAgain = () => send.call(this, copy);
  send.call(this, data);
};
"""


@contextmanager
def proxy(url, strips):
    """A proxy on loopback. Yields its address."""

    def relay(source, target, change):
        with suppress(OSError):
            while data := source.recv(65536):
                target.sendall(data.replace(b"regionflow_key=", b"some_other_key=") if change else data)
            target.shutdown(socket.SHUT_WR)

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", urlsplit(url).port)) as server:
                threading.Thread(target=relay, args=(server, self.request, False), daemon=True).start()
                relay(self.request, server, strips)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as listener:
        listener.daemon_threads = True
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{listener.server_address[1]}"
        listener.shutdown()


@pytest.mark.parametrize("strips", [False, True])
def test_behind_a_proxy_work_is_called_saved_only_if_the_key_arrives(browser, server, strips):
    with proxy(server, strips) as url:
        app = Dashboard(browser, url)
        page, loads = app.page, []
        page.on("load", loads.append)
        page.goto(url)
        regions = page.get_by_label("Regions (p)", exact=True)
        expect(regions).to_have_value("4")
        page.get_by_role("button", name="Your work").click()
        expect(
            page.get_by_text("does not reach the server" if strips else "Your work is saved")
        ).to_be_visible()
        assert (len(loads), page.locator("body.no-key").count()) == (2, int(strips))
        app.context.close()


def test_not_saved_comes_and_goes_with_no_click(sample, data_folder):
    data_folder.mkdir(exist_ok=True)
    data_folder.rename(data_folder.with_name("earlier"))
    data_folder.write_text("a file is in the way")
    try:
        sample.type("Regions (p)", 3)
        expect(sample.page.get_by_text("Not saved.")).to_be_visible()
    finally:
        data_folder.unlink()
    expect(sample.page.get_by_text("Not saved.")).to_have_count(0)
    assert list(data_folder.rglob("mexico.json"))


def test_solve_its_refusal_and_a_confirmation_are_seen_in_a_low_window(sample):
    app, page = sample, sample.page
    page.set_viewport_size({"width": 1280, "height": 620})
    solve = app.settle().page.get_by_role("button", name="Solve").first
    expect(solve).to_be_in_viewport(ratio=1)
    page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 300)")
    expect(page.locator(".sentence")).not_to_be_in_viewport()
    expect(app.press("Solve").page.locator(".sentence")).to_be_in_viewport(ratio=1)
    app.type("Regions (p)", 99)
    page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 300)")
    solve.click()
    expect(page.locator(".st-key-refusal")).to_be_in_viewport(ratio=1)

    page.set_viewport_size({"width": 1280, "height": 420})
    app.settle().press("Your work").press("Start afresh")
    expect(page.get_by_role("button", name="Delete all")).to_be_in_viewport(ratio=1)


def test_a_poll_that_crosses_a_change_of_map_carries_nothing_over(sample):
    app = sample
    app.page.evaluate(f"() => {{ {REQUESTS} }}")
    page = app.choose("Seeds", "Durango").page
    page.get_by_text("Sampler and effort").click()
    app.type("Time limit in seconds", 600)
    page.get_by_role("button", name="Solve").first.click()
    expect(page.locator(".st-key-job")).to_be_visible()
    page.wait_for_timeout(1000)
    page.evaluate("() => { window.latePoll = sendAgain }")

    app.upload(SAMPLES / "grid.gpkg")
    page.evaluate("latePoll()")
    app.settle().reload()
    expect(page.get_by_role("combobox", name="Map")).to_have_value("grid.gpkg")
    expect(page.locator(widget("seeds"))).not_to_contain_text("Durango")
    expect(page.get_by_label("Time limit in seconds", exact=True)).to_have_value("")
    app.press("Your work")
    expect(page.get_by_role("button", name="Open", exact=True).locator("visible=true").last).to_be_visible()
    expect(page.get_by_role("button", name="Delete map")).to_have_count(1)
    app.press("Start afresh").press("Delete all")


@pytest.mark.skipif(core_count() >= 2 * CORES_PER_JOB, reason="One solve does not fill this computer.")
def test_a_waiting_solve_is_followed_closely_once_its_turn_comes(sample, app):
    for each in (sample, app.open()):
        each.page.get_by_text("Sampler and effort").click()
        each.type("Time limit in seconds", 600)
    app.page.evaluate("""() => {
      const setTimer = window.setInterval;
      window.delays = [];
      window.setInterval = (call, delay) => (delays.push(delay), setTimer(call, delay));
      window.heights = new Set();
      const note = ([{ contentRect }]) => heights.add(contentRect.height);
      new ResizeObserver(note).observe(document.querySelector("iframe[title*=st_folium]"));
    }""")
    first, second = (each.page.locator(".st-key-job") for each in (sample, app))
    for each, panel in ((sample, first), (app, second)):
        each.page.get_by_role("button", name="Solve").first.click()
        expect(panel).to_be_visible()
    expect(second).to_contain_text("place 1 in the queue")
    assert 1000 * POLL_SECONDS not in app.page.evaluate("delays")

    sample.press("Stop")
    expect(second.locator("img")).to_be_visible()
    assert 1000 * POLL_SECONDS in app.page.evaluate("delays")
    assert app.page.evaluate("heights.size") == 1
    expect(app.press("Stop").page.locator(".figures")).to_contain_text("topped")
