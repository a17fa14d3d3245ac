"""The demo from start to end, offline."""

import pandas as pd
from playwright.sync_api import expect

from tests.browser.dashboard import Dashboard
from tests.browser.files import mexico, zipped_shapefile

NAME = "Far <north> & {{ co }}"


def move_some_area(app):
    for area in (23, 26, 27, 28, 30, 31, 19):
        app.click_area(area)
        if app.page.get_by_role("button", name="Move to").count():
            app.press("Move to")
            return area
    raise AssertionError("no area could move")


def test_the_whole_story(opened, browser, tmp_path):
    app = opened.upload(zipped_shapefile(mexico(), tmp_path))

    app.go("Explain").tab("How many regions?").type("To", 5).press("Solve the range")
    expect(app.page.get_by_text("Suggested: p =")).to_be_visible()
    app.press("Use p = 3").go("Map")
    expect(app.page.get_by_label("Regions (p)", exact=True)).to_have_value("3")
    solved = app.press("Solve").fills()

    app.go("Explain").tab("What sets each region apart?").type("New name", NAME)
    expect(app.page.locator(".rf-legend")).to_contain_text(NAME)

    moved = move_some_area(app.go("What if"))
    edited = app.fills()
    assert [area for area in range(32) if edited[area] != solved[area]] == [moved]
    assert app.press("Undo").fills() == solved
    assert app.press("Move to").fills() == edited

    app.go("Compare")
    expect(app.page.get_by_text("1 of 32")).to_be_visible()
    assert (app.fills(0), app.fills(1)) == (solved, edited)

    app.go("Share")
    assert NAME in set(pd.read_csv(app.download("CSV"))["region_name"])
    assert app.download("Picture").read_bytes().startswith(b"\x89PNG")
    report, project = tmp_path / "report.html", tmp_path / "states.regionflow"
    report.write_bytes(app.download("Report").read_bytes())
    project.write_bytes(app.download("Project").read_bytes())

    reader = Dashboard(browser, app.url, offline=True)
    reader.page.goto(report.as_uri())
    drawn = reader.page.frame_locator("iframe[title='The map']")
    expect(drawn.locator("path.rf-area")).to_have_count(32)
    expect(reader.page.locator(".rf-legend")).to_contain_text(NAME)
    expect(reader.page.locator(".js-plotly-plot .cartesianlayer")).to_have_count(5)
    expect(reader.page.get_by_role("cell", name=NAME)).to_be_visible()
    assert reader.blocked == reader.script_errors == []
    reader.context.close()

    fresh = Dashboard(browser, app.url).open().upload(project)
    assert fresh.fills() == edited
    expect(fresh.page.locator(".rf-legend")).to_contain_text(NAME)
    expect(fresh.map().locator(".rf-banner")).to_be_hidden()

    (tmp_path / "cut.regionflow").write_bytes(project.read_bytes()[:-200])
    fresh.upload(tmp_path / "cut.regionflow")
    expect(fresh.page.get_by_test_id("stAlertContentError")).to_contain_text("damaged")
    assert fresh.fills() == edited
    fresh.context.close()


def test_cutting_a_region_makes_its_flow_fail(opened):
    app = opened.go("How it works")
    expect(app.map().locator(".rf-violation")).to_have_count(0)
    app.press("Cut region 1 in two")
    expect(app.page.get_by_text("No path reaches 3 squares")).to_be_visible()
    app.click_area(10)
    expect(app.page.get_by_text("Every square is fed")).to_be_visible()
