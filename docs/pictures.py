"""Follow the walk-throughs in Chromium, and retake the manual's pictures: `make pictures`.

In a walk-through, bold text is a label of the dashboard, and a quotation is something that it says.
This script fails if one of them was never on the page. Name some walk-throughs to follow only those.
"""

import io
import re
import sys
from pathlib import Path
from typing import Self

from PIL import Image
from playwright.sync_api import Browser, sync_playwright

from tests.browser.dashboard import WINDOW, Dashboard, launch_chromium, running_server
from tests.maps import SAMPLES

DOCS = Path(__file__).parent
WALKTHROUGHS = DOCS / "walkthroughs"
QUOTED = re.compile(r"\*\*(.+?)\*\*|“(.+?)”|((?:^> [^\n]+\n)+)", re.DOTALL | re.MULTILINE)


def one_line(text: str) -> str:
    return " ".join(text.split())


class Reader(Dashboard):
    """A new visitor, who remembers all the text that was on the page."""

    def __init__(self, browser: Browser, url: str, name: str) -> None:
        super().__init__(browser, url)
        self.name, self.seen = name, ""
        self.seen_for: dict[str, str] = {}
        """For each picture, the text that was seen since the picture before."""

    def settle(self) -> Self:
        super().settle()
        fields = self.page.locator("input").evaluate_all("fields => fields.map(field => field.value)")
        self.seen += "\n".join(["", one_line(self.page.locator("body").inner_text()), *fields])
        return self

    def click(self, text: str) -> Self:
        """For a switch or a folded section, which is no button."""
        self.page.get_by_text(text, exact=True).locator("visible=true").first.click()
        return self.settle()

    def pick(self, label: str, option: str) -> Self:
        """Unlike `choose`, it presses no Escape, which would empty a box that may be empty."""
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.press("ControlOrMeta+a")
        box.press_sequentially(option)
        self.page.get_by_role("option", name=option, exact=True).click()
        box.blur()
        self.seen += f"\n{option}"
        return self.settle()

    def picture(self, step: str, height: int = WINDOW["height"], scroll_to: str = "") -> Self:
        path = f"pictures/{self.name}-{step}.png"
        self.page.set_viewport_size(WINDOW | {"height": height})
        self.page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
        if scroll_to:
            self.page.get_by_text(scroll_to).evaluate("part => part.scrollIntoView({block: 'center'})")
        self.save(WALKTHROUGHS / path).page.set_viewport_size(WINDOW)
        self.seen_for[path], self.seen = self.seen, ""
        return self.settle()

    def save(self, path: Path) -> Self:
        # No tooltip and no focus ring.
        self.page.mouse.move(0, 0)
        self.page.evaluate("document.activeElement.blur()")
        self.page.wait_for_timeout(1000)
        self.settle()
        if self.page.locator("iframe[title*=st_folium] >> visible=true").count():
            self.map()
        shot = Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")
        path.parent.mkdir(exist_ok=True)
        # Of Pillow's ways to choose a palette, this one keeps both the pale backgrounds and the small marks.
        shot.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)
        print(f"{path.relative_to(DOCS.parent)}: {path.stat().st_size // 1000} KB", flush=True)
        return self

    def unseen(self) -> list[str]:
        """What the walk-through quotes, and the dashboard did not show in that step."""
        text = (WALKTHROUGHS / f"{self.name}.md").read_text("utf-8")
        missing = [path for path in re.findall(r"pictures/.+\.png", text) if path not in self.seen_for]
        for section in text.split("\n## "):
            own = [seen for path, seen in self.seen_for.items() if path in section]
            seen = "\n".join(own or [*self.seen_for.values(), self.seen])
            quotes = (one_line("".join(parts).replace("> ", "")) for parts in QUOTED.findall(section))
            missing += [quote for quote in quotes if quote not in seen]
        return missing


def published_table(app: Reader) -> None:
    app.upload(SAMPLES / "us_states.gpkg")
    app.go("Data").tab("Join a table").upload(SAMPLES / "state_income.csv").picture("join")
    app.tab("Rates").pick("Divide", "2008").pick("By", "1969").type("Name of the rate", "growth")
    app.press("Add rate").picture("rate")
    app.go("Map")
    for year in (1929, 1939, 1949):
        app.press(f"Remove income_{year}")
    app.pick("Alike in", "2008").type("Regions (p)", 5)
    app.press("Solve").picture("regions")
    app.go("Explain").pick("Rename region", "5").type("New name", "South").picture("explain")
    app.go("Share").picture("share")


def redraw(app: Reader) -> None:
    app.pick("Map", "North Carolina: redraw a plan").picture("solved")
    app.go("Present").click("Before").picture("plan")
    app.click("After").save(DOCS / "screenshot.png").press("Close")
    app.pick("Add a rule", "Keep two areas together")
    app.pick("First area", "Iredell").pick("Second area", "Mecklenburg").press("Solve")
    app.picture("pair", height=1240)
    app.go("Compare").picture("compare")
    app.go("Share").picture("share")


def qubo(app: Reader) -> None:
    app.go("Penalty lab").picture("valid")
    app.page.get_by_role("slider", name="λ2 no flow over a border").press("Home")
    app.settle().picture("broken")
    app.press("Automatic").tab("Sweeps").press("Run the sweep").picture("sweep")
    app.tab("Reads").press("Find weights").picture("found")
    app.tab("Anatomy").picture("anatomy")
    app.press("Use on the Map page").press("Refine").picture("refined")


def corridor(app: Reader) -> None:
    app.pick("Map", "Georgia: a wildlife corridor").click("Least cost").press("Solve").picture("cheapest")
    app.click("Most benefit").press("Solve").picture("budget")
    app.pick("Exclude", "Emanuel").press("Solve").picture("detour")
    app.press("Draw the curve").picture("curve", scroll_to="What would another budget buy?")
    app.type("Budget", 300_000).press("Solve").go("Present").picture("present")


STEPS = {"published-table": published_table, "redraw": redraw, "qubo": qubo, "corridor": corridor}


def main(names: list[str]) -> int:
    if unknown := [name for name in names if name not in STEPS]:
        sys.exit(f"There is no walk-through '{unknown[0]}'. Choose from: {', '.join(STEPS)}.")
    faults = []
    with running_server() as url, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        for name in names or STEPS:
            app = Reader(browser, url, name).open()
            app.click("Base map, placed by WGS 84")  # This switches the tiles off, for every map.
            STEPS[name](app)
            faults += [f"{name}.md quotes what was not on the page: {quote}" for quote in app.unseen()]
            faults += app.script_errors
            app.context.close()
    print("\n".join(faults) or "All that the text quotes was on the page.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
