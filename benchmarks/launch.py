"""How soon the dashboard draws its map, beside a bare Streamlit page. It prints a Markdown table."""

import argparse
import socket
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, sync_playwright

from benchmarks.tables import table
from tests.browser.dashboard import Dashboard, launch_chromium, running_server

BARE_PAGE = Path(__file__).with_name("bare_page.py")
QUIET = {"STREAMLIT_LOGGER_HIDE_WELCOME_MESSAGE": "true", "STREAMLIT_LOGGER_LEVEL": "warning"}
PAUSE_SECONDS = 2.0
"""Between tabs, so that each meets a server at rest."""
# The browser notes the times itself, so that watching costs neither page anything.
WATCHER = """
if (window === top) {
  const signs = {
    map: ".leaflet-control-zoom",
    areas: "[data-classes]",
    regions: "[data-classes]:not([data-classes='0'], [data-classes='1'])",
  };
  window.drawn = {};
  setInterval(() => {
    const frame = document.querySelector("iframe[title*=st_folium]")?.contentDocument;
    for (const [name, sign] of Object.entries(signs)) {
      if (frame?.querySelector(sign)) window.drawn[name] ??= Date.now() / 1000;
    }
    const solve = document.querySelector(".st-key-controls button[kind=primary]");
    if (solve) window.drawn.controls ??= Date.now() / 1000;
  }, 20);
}
"""
ROWS = {
    "launch": ("From launch to the regions", "launch"),
    "tab": ("A new tab on a warm server, to the regions", "tab"),
    "controls": ("The same tab, to its controls", "tab"),
    "fresh areas": ("The first launch after an install, to the areas", "launch"),
    "fresh regions": ("The first launch after an install, to the regions", "launch"),
}
"""Each row's title, and the bare page's time that stands beside it."""

Times = dict[str, list[float]]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.launch", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="how many launches of each kind (default: 5)")
    parser.add_argument("--no-fresh", action="store_true", help="leave out the launches that compile")
    options = parser.parse_args(arguments)
    if options.rounds < 1:
        parser.error("--rounds must be above 0")
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        _measure(browser, 1, fresh=False)  # Fills numba's cache and the system's.
        print(report(*_measure(browser, options.rounds, fresh=not options.no_fresh)))


def report(ours: Times, bare: Times) -> str:
    rows = [
        [title, spread(ours[key]), spread(bare[beside]), f"{median(ours[key]) / median(bare[beside]):.2f}"]
        for key, (title, beside) in ROWS.items()
        if key in ours
    ]
    return table(["seconds: median (range)", "regionflow", "bare page", "ratio"], rows)


def _measure(browser: Browser, rounds: int, fresh: bool) -> tuple[Times, Times]:
    ours: Times = defaultdict(list)
    bare: Times = defaultdict(list)
    for _ in range(rounds):
        for times, server, goal in ((bare, _bare_server, "map"), (ours, _our_server, "regions")):
            started = time.time()
            with server() as url:
                times["launch"].append(_visit(browser, url, goal)[goal] - started)
                for _ in range(2):
                    time.sleep(PAUSE_SECONDS)
                    drawn = _visit(browser, url, goal, *["controls"] * (times is ours))
                    times["tab"].append(drawn[goal] - drawn["opened"])
                    if times is ours:
                        times["controls"].append(drawn["controls"] - drawn["opened"])
        if fresh:
            started = time.time()
            with tempfile.TemporaryDirectory() as empty, _our_server(NUMBA_CACHE_DIR=empty) as url:
                drawn = _visit(browser, url, "regions")
            for name in ("areas", "regions"):
                ours[f"fresh {name}"].append(drawn[name] - started)
    return ours, bare


def _visit(browser: Browser, url: str, *goals: str) -> dict[str, float]:
    """Open the page as a new visitor, and return when each thing happened, by the wall clock."""
    visitor = Dashboard(browser, url, animated=True)
    visitor.context.add_init_script(WATCHER)
    opened = time.time()
    visitor.page.goto(url, wait_until="commit")
    for goal in goals:
        visitor.page.wait_for_function(f"window.drawn?.{goal}", polling=100)
    drawn = visitor.page.evaluate("window.drawn")
    visitor.context.close()
    return drawn | {"opened": opened}


@contextmanager
def _our_server(**environment: str) -> Iterator[str]:
    command = [Path(sys.executable).with_name("regionflow")]
    with running_server(command, REGIONFLOW_NO_PROOF="", **QUIET, **environment) as url:
        yield url


@contextmanager
def _bare_server() -> Iterator[str]:
    """It runs in the checkout, and so with the dashboard's own Streamlit settings."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "streamlit", "run", BARE_PAGE, f"--server.port={port}", "--"]
    with running_server(command, port=port, **QUIET) as url:
        yield url


def spread(seconds: Sequence[float]) -> str:
    return f"{median(seconds):.2f} ({min(seconds):.2f}–{max(seconds):.2f})"


if __name__ == "__main__":
    main()
