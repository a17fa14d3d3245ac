"""Five solves at once in the dashboard, and how its pages answer meanwhile. It prints a Markdown table."""

import argparse
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.cases import CASES, read_cases
from benchmarks.launch import QUIET, spread
from benchmarks.maps import with_maps
from benchmarks.tables import table
from engine import RegionflowError, read_areas
from tests.browser.dashboard import Dashboard, launch_chromium, running_server
from ui.session.choices import Choices
from ui.session.opening import saved_project
from ui.session.workspace import Workspace

USERS = 5
PAGES = ("Data", "What if", "Share", "Map")
SLIDER = "λ2 no flow over a border"
MOVES = ("ArrowLeft", "ArrowRight") * 3
LONGEST_WAIT = 900.0
# The browser notes the time itself, so that watching costs the solves nothing.
SOLVE = """() => {
  window.solved = null;
  let hasBegun = false;
  const timer = setInterval(() => {
    if (document.querySelector(".st-key-job")) hasBegun = true;
    else if (hasBegun) {
      window.solved = Date.now() / 1000;
      clearInterval(timer);
    }
  }, 100);
  document.querySelector(".st-key-controls button[kind=primary]").click();
}"""


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--case", default="us_counties", help="a slow case (default: us_counties)")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="the maps (default: as for make bench)")
    options = parser.parse_args(arguments)
    try:
        cases = with_maps(read_cases(CASES, [options.case], options.data))
    except RegionflowError as error:
        parser.exit(2, f"{error}\n")
    if not cases:
        parser.exit(2, "The case has no map.\n")
    (case,) = cases
    work = Workspace(case.name, read_areas(case.file), Choices(case.p, list(case.columns)))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        project = Path(folder, "case.regionflow")
        project.write_bytes(saved_project(work))
        with running_server(**QUIET) as url:
            print(_measure(launch_chromium(playwright), url, project))


def _measure(browser: Browser, url: str, project: Path) -> str:
    visitor = Dashboard(browser, url).open()
    _browse(visitor)  # The first visit to a page loads its code.
    idle = _browse(visitor)
    users = [Dashboard(browser, url).open().upload(project) for _ in range(USERS)]
    # Twice, since the first solve may meet a worker that is still starting.
    alone = min(_await_solves(users[:1], _press_solve(users[:1]))[0] for _ in range(2))
    together = sorted(_await_solves(users, _press_solve(users)))
    # In a round of its own, since the visitor's browser takes the same cores as the solves.
    _press_solve(users)
    busy = _browse(visitor)
    if all(user.page.evaluate("window.solved") for user in users):
        raise SystemExit("The solves ended before the pages had been timed. Choose a larger case.")
    rows = [
        [f"A solve: the {which} of five to end", f"{alone:.1f}", f"{seconds:.1f}", f"{seconds / alone:.2f}"]
        for which, seconds in (("first", together[0]), ("last", together[-1]))
    ]
    rows += [
        [name, spread(idle[name]), spread(busy[name]), f"{sum(busy[name]) / sum(idle[name]):.2f}"]
        for name in idle
    ]
    return table(["seconds: median (range)", "alone", "with five solves at once", "ratio"], rows)


def _press_solve(users: Sequence[Dashboard]) -> float:
    started = time.time()
    for user in users:
        user.page.evaluate(SOLVE)
    return started


def _await_solves(users: Sequence[Dashboard], started: float) -> list[float]:
    for user in users:
        user.page.wait_for_function("window.solved", polling=500, timeout=1000 * LONGEST_WAIT)
    for user in users:
        if user.settle().page.get_by_test_id("stAlertContentError").count():
            raise SystemExit(user.page.get_by_test_id("stAlertContentError").first.inner_text())
    return [user.page.evaluate("window.solved") - started for user in users]


def _browse(visitor: Dashboard) -> dict[str, list[float]]:
    """The seconds until each page and each move of a slider has been drawn, on the first sample."""

    def move(key: str) -> None:
        visitor.page.get_by_role("slider", name=SLIDER).press(key)
        visitor.settle()

    def timed(action: Callable[[], object]) -> float:
        started = time.time()
        action()
        return visitor.page.evaluate("window.idleSince") / 1000 - started

    visitor.go("Penalty lab")
    moves = [timed(partial(move, key)) for key in MOVES]
    return {"A change of page": [timed(partial(visitor.go, title)) for title in PAGES], "A lab slider": moves}


if __name__ == "__main__":
    main()
