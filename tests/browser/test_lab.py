import io
import zipfile

import dimod
from playwright.sync_api import expect

from tests.maps import random_frame

BORDER_WEIGHT = "λ2 no flow over a border"


def slider(app, label):
    return app.page.get_by_role("slider", name=label)


def move(app, label, key):
    slider(app, label).press(key)
    return app.settle()


def weights(app):
    return app.page.get_by_test_id("stSliderThumbValue").all_inner_texts()[-4:]


def test_a_low_weight_breaks_the_map_and_a_high_one_mends_it(sample):
    app = sample
    violations = app.go("Penalty lab").map().locator(".rf-violation")
    expect(app.page.get_by_text("Valid reads: 20 of 20")).to_be_visible()
    expect(violations).to_have_count(0)
    for part in (app.page.locator("iframe[title*=st_folium]"), slider(app, "λ4")):
        box = part.bounding_box()
        assert box["y"] + box["height"] <= 768

    move(app, BORDER_WEIGHT, "Home")
    expect(violations.first).to_be_attached()
    expect(app.page.locator(".rf-legend").get_by_text("Flow over a border")).to_be_visible()
    expect(app.page.get_by_test_id("stAlertContentWarning")).to_contain_text(
        f"Raise the weight '{BORDER_WEIGHT}'"
    )

    move(app, BORDER_WEIGHT, "End")
    expect(violations).to_have_count(0)
    expect(app.map().locator("path.rf-arrow")).to_have_count(32 - 4)


def test_found_weights_stay_put_and_reach_the_map_page(sample):
    app = sample
    too_low = weights(app.go("Penalty lab").press("Too low"))
    found = weights(app.press("Find weights"))
    assert found != too_low
    expect(app.map().locator(".rf-violation")).to_have_count(0)

    app.tab("Anatomy")
    assert weights(app) == found
    archive = zipfile.ZipFile(io.BytesIO(app.download("Download the model").read_bytes()))
    variables = dimod.BQM.from_file(archive.read("model.bqm")).num_variables
    expect(app.page.get_by_test_id("stMetricValue").first).to_have_text(f"{variables:,}")

    app.press("Use on the Map page")
    expect(app.page.get_by_text("Valid: 4 regions")).to_be_visible()
    expect(app.page.locator(".st-key-figures")).to_contain_text("Valid reads")
    assert weights(app) == found


def test_a_large_map_is_drawn_in_blocks_and_its_rounds_are_tuned(sample, tmp_path):
    app = sample
    (path := tmp_path / "cells.geojson").write_text(random_frame(700, 1).to_json(drop_id=True))
    drawn = app.upload(path).go("Penalty lab").type("Blocks", 30).map().locator(".leaflet-container")
    expect(drawn).to_have_attribute("data-classes", "30")
    assert drawn.evaluate(
        "() => [regionflow.view.scene.dissolved.length, regionflow.view.polygons.length]"
    ) == [30, 0]

    move(app.tab("Rounds"), "Bits", "Home")
    move(app, "Round shown", "End")
    expect(app.page.get_by_text("Round 30 had 4 bits")).to_be_visible()
    expect(app.map().locator(".rf-mark")).to_have_count(4)
    box = slider(app, "Round shown").bounding_box()
    assert box["y"] + box["height"] <= 768

    move(app.tab("Chains").press("Automatic"), "Chain strength", "Home")
    expect(app.page.get_by_text("Broke in some read")).to_be_visible()
