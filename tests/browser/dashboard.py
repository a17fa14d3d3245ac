"""The real dashboard in a real Chromium, cut off from everything but its own server."""

import copy
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.maps import ROOT

PATIENCE_MS = int(os.environ.get("PATIENCE_MS", 90_000))
WINDOW = {"width": 1366, "height": 768}
NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))
# The headless shell is the same engine without the browser's own windows, and takes less CPU time.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser")
FLAGS = (
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-gpu",
)
# With no GPU, drawing Streamlit's pulsing placeholders and fades takes more CPU time than the server does.
NO_ANIMATION = """
if (window === top) {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync("*, ::before, ::after { animation: none !important; transition: none !important }");
  document.adoptedStyleSheets.push(sheet);
}
"""
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def running_server(command=(sys.executable, "-m", "engine"), cwd=ROOT, port=0, **environment):
    """Its work is saved in a folder that goes with it, unless REGIONFLOW_DATA_DIR is given."""
    with socket.create_server(("127.0.0.1", port)) as probe:
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    own = {name: value for name, value in os.environ.items() if not name.startswith("DWAVE_")}
    quiet = {"STREAMLIT_SERVER_HEADLESS": "true", "DWAVE_CONFIG_FILE": os.devnull, "REGIONFLOW_NO_PROOF": "1"}
    data = tempfile.TemporaryDirectory()
    quiet["REGIONFLOW_DATA_DIR"] = data.name
    process = subprocess.Popen([*command, "--port", str(port)], cwd=cwd, env=own | quiet | environment)
    try:
        for _ in range(600):
            assert process.poll() is None, "the server ended"
            try:
                NO_PROXY.open(f"{url}/_stcore/health", timeout=1).close()
                break
            except OSError:
                time.sleep(0.1)
        yield url
    finally:
        process.kill()
        process.wait()
        data.cleanup()


def launch_chromium(playwright, *flags):
    """CHROMIUM names a browser; otherwise one on PATH is used, or else Playwright's own."""
    found = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    return playwright.chromium.launch(executable_path=found, args=[*FLAGS, *flags])


def widget(name):
    """The selector of a widget that is tied to the workspace under this name."""
    return f'[class*="st-key-{name}--"]'


class Dashboard:
    """One browser context on the dashboard."""

    def __init__(
        self, browser, url, width=WINDOW["width"], height=WINDOW["height"], animated=False, **options
    ):
        self.url = url
        self.blocked = []
        self.script_errors = []
        self.context = browser.new_context(viewport={"width": width, "height": height}, **options)
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.route(re.compile(f"^(?!{re.escape(url)}/|file:)"), self._block)
        if not animated:
            self.context.add_init_script(NO_ANIMATION)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.script_errors.append(str(error)))

    def new_tab(self):
        """Another tab of the same browser."""
        other = copy.copy(self)
        other.page = self.context.new_page()
        other.page.on("pageerror", lambda error: self.script_errors.append(str(error)))
        return other

    def reload(self):
        self.page.reload()
        expect(self.page.locator(".brand")).to_be_visible()
        return self.settle()

    def _block(self, route):
        self.blocked.append(route.request.url)
        route.abort()

    def open(self, path=""):
        self.page.goto(f"{self.url}/{path}")
        expect(self.page.locator(".brand")).to_be_visible()
        return self.settle()

    def go(self, title):
        """Follow the navigation, which keeps the tab's state."""
        self.page.locator(".st-key-navigation").get_by_role("link", name=title).click()
        expect(self.page.locator(".st-key-current_page")).to_contain_text(title)
        return self.settle()

    def settle(self):
        """Wait until no script and no job has run for a moment."""
        self.page.evaluate("window.idleSince = null")
        self.page.wait_for_function(
            """() => {
                const busy = document.querySelector(
                    '[data-test-script-state=running], [data-testid^=stSkeleton], .st-key-job'
                );
                window.idleSince = busy ? null : window.idleSince || Date.now();
                return !busy && Date.now() - window.idleSince > 600;
            }""",
            polling=50,
        )
        expect(self.page.get_by_test_id("stException")).to_have_count(0)
        return self

    def press(self, label):
        self.page.get_by_role("button", name=label).locator("visible=true").first.click()
        return self.settle()

    def tab(self, label):
        self.page.get_by_role("tab", name=label).click()
        return self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.press("ControlOrMeta+a")
        box.press_sequentially(option)
        self.page.get_by_role("option", name=option).first.click()
        self.page.keyboard.press("Escape")
        return self.settle()

    def type(self, label, text):
        field = self.page.locator(f'input[aria-label="{label}"]')
        field.fill(str(text))
        field.press("Enter")
        return self.settle()

    def upload(self, *paths, position=0):
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            self.page.locator("input[type=file]").nth(position).set_input_files(paths)
        self.page.wait_for_timeout(500)
        return self.settle()

    def download(self, label):
        # A table's toolbar has a download button too.
        button = self.page.get_by_test_id("stDownloadButton").get_by_role("button", name=label)
        with self.page.expect_download() as started:
            button.locator("visible=true").first.click()
        return started.value.path()

    def map(self, position=0):
        frame = self.page.frame_locator("iframe[title*=st_folium] >> visible=true >> nth=" + str(position))
        expect(frame.locator(".leaflet-container[data-classes]")).to_be_visible()
        return frame

    def fills(self, position=0):
        """Each area's colour."""
        return (
            self.map(position)
            .locator("body")
            .evaluate("() => regionflow.view.polygons.map(p => p.options.fillColor)")
        )

    def click_area(self, area):
        self.map().locator("path.rf-area").nth(area).click()
        return self.settle()
