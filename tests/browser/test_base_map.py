"""The base map, against a tile server on loopback. No request reaches OpenStreetMap."""

import io
import math
import re
import threading
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser.dashboard import NO_PROXY
from tests.browser.files import mexico


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers["Referer"]))
        self.send_response(200)
        self.end_headers()
        Image.new("RGB", (256, 256), "#aad3df").save(picture := io.BytesIO(), "png")
        self.wfile.write(picture.getvalue())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def asked(app):
    """The path and the Referer of each tile that the page asks for."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        server.asked = []
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def from_loopback(route):
            address = f"http://127.0.0.1:{server.server_port}{urlsplit(route.request.url).path}"
            with NO_PROXY.open(urllib.request.Request(address, headers=route.request.headers)) as answer:
                route.fulfill(body=answer.read(), content_type="image/png")

        app.context.route("https://tile.openstreetmap.org/**", from_loopback)
        yield server.asked
        server.shutdown()


def test_the_tiles_lie_under_the_right_places_and_stay_off_once_switched_off(app, asked):
    # Some proxies add this policy, and OpenStreetMap refuses a request with no Referer.
    app.context.add_init_script(
        """addEventListener("DOMContentLoaded", () => document.head.insertAdjacentHTML(
            "beforeend", '<meta name="referrer" content="no-referrer">'))"""
    )
    frame = app.open().map()
    tile = frame.locator("img.leaflet-tile-loaded").first
    expect(tile).to_be_visible()
    expect(frame.get_by_role("link", name="OpenStreetMap")).to_be_visible()
    assert asked and all(referer == f"{app.url}/" for _, referer in asked)

    # Where the tiles' own formula puts each state, from the place of one tile.
    zoom, column, row = map(int, re.findall(r"\d+", urlsplit(tile.get_attribute("src")).path))
    origin, states = tile.bounding_box(), mexico().to_crs(4326)
    for area in (0, 9, 30):
        west, _, _, north = states.geometry[area].bounds
        x = (west + 180) / 360 * 2**zoom - column
        y = (1 - math.asinh(math.tan(math.radians(north))) / math.pi) / 2 * 2**zoom - row
        drawn = frame.locator("path.rf-area").nth(area).bounding_box()
        expected = origin["x"] + x * origin["width"], origin["y"] + y * origin["height"]
        assert (drawn["x"], drawn["y"]) == pytest.approx(expected, abs=5)

    app.page.get_by_text("Base map").click()
    expect(frame.locator("img.leaflet-tile")).to_have_count(0)
    asked.clear()
    other = app.settle().new_tab().open()
    assert len(set(other.fills())) == 4 and asked == []
