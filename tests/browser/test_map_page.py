import numpy as np
import pandas as pd
from playwright.sync_api import expect

from engine import Problem
from tests.browser.dashboard import widget
from tests.browser.files import mexico, zipped_shapefile
from tests.maps import grid_frame, is_contiguous, network, random_frame

CHIHUAHUA = 23
MARKUP = "<img src=x onerror=alert(1)> {{ 7*7 }} {# `a` **b** :smile: $x$"


def assert_on_screen(app, *selectors):
    for selector in selectors:
        box = app.page.locator(selector).locator("visible=true").first.bounding_box()
        assert box["y"] + box["height"] <= 768 and box["x"] + box["width"] <= 1366, selector


def assert_panning_and_zooming_rerun_nothing(app, sent):
    app.map().locator(".leaflet-container").hover()
    sent.clear()
    app.page.mouse.wheel(0, -300)
    app.page.mouse.down()
    app.page.mouse.move(700, 300, steps=5)
    app.page.mouse.up()
    app.settle()
    assert app.map().locator("body").evaluate("() => regionflow.view.touched") and sent == []


def test_the_first_screen_is_a_solved_map_that_fits_the_window_and_pans_with_no_rerun(app):
    sent = []
    app.page.on("websocket", lambda connection: connection.on("framesent", lambda frame: sent.append(frame)))
    app.open()
    assert len(set(app.fills())) == 4
    expect(app.map().locator(".rf-seed")).to_have_count(4)
    expect(app.page.get_by_role("switch", name="Base map")).to_be_checked()
    expect(app.page.locator(widget("compactness"))).to_contain_text("0.50")
    assert_on_screen(app, "iframe[title*=st_folium]", "button:has-text('Solve')", ".energy")
    assert_panning_and_zooming_rerun_nothing(app, sent)
    app.page.locator(widget("method")).get_by_text("QUBO").click()
    app.settle().press("Solve")
    assert_on_screen(app, "iframe[title*=st_folium]", widget("arrows"), ".energy", widget("lambda4"))


def test_a_result_outlives_bad_input_and_a_change_of_page(sample, tmp_path):
    app, before = sample, sample.fills()
    (tmp_path / "broken.zip").write_bytes(b"PK but no zip")
    app.upload(tmp_path / "broken.zip")
    expect(app.page.get_by_test_id("stAlertContentError")).to_contain_text("broken.zip")
    app.type("Regions (p)", 99).press("Solve")
    expect(app.page.get_by_test_id("stAlertContentError")).to_contain_text("from 1 to 32")
    app.go("Data").go("Map")
    assert app.fills() == before
    expect(app.map().locator(".rf-banner")).to_contain_text("Stale")
    app.type("Regions (p)", 4)
    expect(app.map().locator(".rf-banner")).to_be_hidden()


def test_controls_that_two_pages_share_keep_their_values(sample):
    app = sample.go("Penalty lab").press("Too low").press("Use on the Map page")
    expect(app.page.get_by_role("switch", name="Flow arrows")).to_be_checked()
    expect(app.map().locator(".rf-banner")).to_have_text("Not a valid map")
    assert_on_screen(app, "iframe[title*=st_folium]", ".rf-legend", ".energy", widget("lambda4"))
    shown = app.page.locator(widget("lambda4")).inner_text()
    app.type("Regions (p)", 5).type("Regions (p)", 4)
    assert app.page.locator(widget("lambda4")).inner_text() == shown
    expect(app.map().locator(".rf-banner")).to_have_text("Not a valid map")


def test_a_map_too_large_for_polygons_is_shaded_and_takes_clicks(opened, tmp_path):
    grid_frame(np.arange(91 * 91).reshape(91, 91)).set_crs(3857).to_file(tmp_path / "grid.gpkg")
    opened.upload(tmp_path / "grid.gpkg").page.get_by_text("Shade by a column").click()
    expect(opened.map().locator(".rf-shades")).to_be_visible()
    # During a rerun, the old field may linger under the new one.
    seeds = opened.settle().page.locator('input[aria-label="Seeds"]').first
    for expected in (str(45 * 91 + 46), ""):
        opened.map().locator(".leaflet-container").click()
        expect(seeds).to_have_value(expected)
        opened.settle()


def test_a_qubo_is_sampled_on_blocks_and_refined(opened, tmp_path):
    random_frame(400, 1).set_crs(3857).to_file(tmp_path / "large.gpkg")
    opened.upload(tmp_path / "large.gpkg")
    opened.page.locator(widget("method")).get_by_text("QUBO").click()
    expect(opened.page.get_by_text("so they are merged into")).to_be_visible()
    read = opened.settle().type("Blocks", 25).press("Solve").fills()
    expect(opened.map().locator("path.rf-block")).to_have_count(25)
    expect(opened.page.locator(".rf-legend")).to_contain_text("25 blocks")

    opened.page.get_by_text("Refinement").click()
    opened.type("Rounds", 20).page.locator(".st-key-refine_result button").first.click()
    expect(opened.page.locator(".energy")).to_contain_text("Border rounds · Simulated annealing (classical)")
    assert opened.settle().fills() != read
    expect(opened.page.get_by_text("Valid: 5 regions")).to_be_visible()
    expect(opened.map().locator(".rf-banner")).to_be_hidden()


def test_upload_click_a_seed_solve_and_download(opened, tmp_path):
    opened.upload(zipped_shapefile(mexico(), tmp_path))
    expect(opened.page.get_by_text("states.zip has 32 areas")).to_be_visible()
    opened.click_area(CHIHUAHUA)
    expect(opened.page.locator(widget("seeds"))).to_contain_text("Chihuahua")
    opened.type("Regions (p)", 3).press("Solve")

    expect(opened.page.get_by_text("Valid: 3 regions")).to_be_visible()
    expect(opened.map().locator("path.rf-area")).to_have_count(32)
    expect(opened.map().locator("path.rf-arrow")).to_have_count(32 - 3)
    table = pd.read_csv(opened.press("Download").download("CSV"))
    opened.page.locator(".brand").click()
    assert table["name"].tolist() == mexico()["name"].tolist()
    assert table["region"][CHIHUAHUA] == 1
    assert is_contiguous(network(Problem(mexico(), 3, ["gdp1940"])), table["region"] - 1, 3)
    assert len(set(zip(table["region"], opened.fills(), strict=True))) == 3

    expect(opened.page.get_by_role("switch", name="Flow arrows")).to_be_checked()
    opened.page.get_by_text("Flow arrows").click()
    expect(opened.map().locator("path.rf-arrow")).to_have_count(0)


def test_names_and_headers_stay_text(opened, tmp_path):
    frame = mexico().rename(columns={"gdp1940": "<i>gdp</i> {{ 1+1 }}"})
    frame.loc[CHIHUAHUA, "name"] = MARKUP
    frame.to_file(tmp_path / "markup.geojson")
    opened.upload(tmp_path / "markup.geojson").click_area(CHIHUAHUA).press("Solve")
    opened.map().locator("path.rf-area").nth(CHIHUAHUA).hover()
    expect(opened.map().locator(".rf-tip")).to_contain_text(MARKUP)
    expect(opened.map().locator(".rf-tip")).to_contain_text("<i>gdp</i> {{ 1+1 }}")
    opened.go("What if").click_area(CHIHUAHUA)
    assert MARKUP in opened.page.get_by_test_id("stAlertContentWarning").inner_text().replace("\u2060", "")
    opened.go("Explain")
    expect(opened.page.locator(".st-key-profile_0 .xtick text").first).to_have_text("<i>gdp</i> {{ 1+1 }}")
