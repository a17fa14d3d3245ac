"""What Present, the report and the picture show, and the files that `save` makes of them."""

import io
import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from PIL import Image

from engine import Bound, InputError, KeepWhole, Settings, StayClose, read_areas, save
from engine.analysis import result_sentence
from engine.display.maps.captions import placed_captions
from engine.display.maps.geometry import display_of
from engine.display.maps.picture import draw_map
from engine.display.maps.scene import layers_of, without
from engine.display.presentation import presentation
from engine.display.targets import Total, Totals, totals_html
from engine.export import export_bytes
from engine.project import Run
from tests.maps import grid_frame
from tests.rules.towns import drawn, offices

LABELS = [1, 1, 1, 0, 1, 1, 0, 0]


def redrawn(**terms):
    rules = [StayClose("plan", "people"), KeepWhole("county")]
    return drawn(LABELS, columns=(), rules=rules, bounds=[Bound("people", 160, 200)], **terms)


def fills(scene):
    return [scene.colours[k] if k >= 0 else None for k in scene.classes]


def test_before_is_the_plan_in_the_same_colours_whatever_the_names():
    shown = presentation(Run(redrawn(), "", ("Hill", "Dale")))
    before = shown.before
    changed = [
        area
        for area, pair in enumerate(zip(fills(before.scene), fills(shown.scene), strict=True))
        if len({*pair}) > 1
    ]
    assert changed == [2, 5]  # One moved, and the other was blank.
    assert [(row.name, row.value, row.is_within) for row in before.totals[0].rows] == [
        ("East", 220, False),
        ("West", 80, False),
    ]
    assert before.sentence.startswith("Before, in the plan: two territories, each up to 55.6% from an equal")
    assert [caption.text for caption in shown.scene.captions.values()] == ["Hill", "Dale"]


def test_with_no_plan_before_is_the_warm_start():
    solution = drawn([0, 0, 1, 1] * 2)
    assert presentation(Run(solution, "")).before is None
    started = presentation(Run(replace(solution, settings=Settings(start=LABELS)), ""))
    assert started.before.scene.classes.tolist() == [1 - label for label in LABELS]
    assert [mark.area for mark in started.shown.marks if mark.symbol == "Δ"] == [2]


def test_each_layer_goes_with_its_key():
    shown = presentation(Run(redrawn(centres=offices()[::-1]), ""))
    assert layers_of(shown.scene) == ["Group borders", "Offices", "Flow arrows"]
    assert not shown.shown.arrows and shown.with_arrows(True).shown.arrows
    bare = without(shown.scene, layers_of(shown.scene))
    assert not (bare.groups or bare.arrows or layers_of(bare)) and {m.symbol for m in bare.marks} == {"Δ"}
    assert presentation(Run(drawn(LABELS), "")).shown.arrows


@pytest.mark.parametrize("most_areas", [25, 0])
def test_a_name_stands_in_its_own_region_and_not_in_its_enclave(monkeypatch, most_areas):
    monkeypatch.setattr("engine.display.maps.geometry.MOST_AREAS", most_areas)
    labels = np.pad(np.ones((3, 3), int), 1).ravel()
    scene = presentation(Run(drawn(labels, read_areas(grid_frame(np.arange(25).reshape(5, 5)))), "")).shown
    at = {
        caption.text: labels[display_of(scene.areas).area_at(*xy)] for caption, xy in placed_captions(scene)
    }
    assert at == {"Region 1": 0, "Region 2": 1}


def test_the_targets_form_one_line_and_a_miss_is_marked():
    rows = [Total("<b>", 50, 100, minimum=90, maximum=110), Total("B", 210, 200, minimum=180, maximum=220)]
    html = totals_html([Totals("People", rows)])
    first, second = map(float, re.findall(r'<i style="width: ([\d.]+)%', html))
    (line,) = set(map(float, re.findall(r'<s style="left: ([\d.]+)%', html)))
    assert (first / line, second / line) == pytest.approx((0.5, 1.05), abs=0.01)
    assert html.count("Out of bounds") == 1 and "&lt;b&gt;" in html and "210 of 200" in html


def test_the_saved_report_leads_with_what_was_found(tmp_path):
    solution = redrawn()
    assert save(solution, tmp_path / "report.HTML", ["<i>Hill", "Dale"]) == ()
    body = (tmp_path / "report.HTML").read_text("utf-8").split("</head>")[1]
    parts = [result_sentence(solution), "<iframe", ">The territories", ">What changed", "Appendix", ">Energy"]
    places = [body.index(part) for part in [*parts, ">Settings"]]
    assert places == sorted(places) and "<i>Hill" not in body and "Flow from each seed" not in body
    with pytest.raises(InputError, match="Give 2"):
        save(solution, tmp_path / "map.png", ["One"])


def test_excel_has_a_sheet_of_regions():
    sheets = pd.read_excel(io.BytesIO(export_bytes(redrawn(), "xlsx", ["=1+1", "Dale"]).data), None)
    regions = sheets["regions"].set_index("region")
    assert regions["total people"].to_dict() == sheets["areas"].groupby("region")["people"].sum().to_dict()
    assert regions["name"].tolist() == ["=1+1", "Dale"] and set(regions["target people"]) == {180}


def test_the_picture_shows_each_point():
    points = gpd.GeoDataFrame({"a": range(4)}, geometry=shapely.points([0, 9, 1, 8], [0, 1, 7, 9]), crs=3857)
    scene, axes = presentation(Run(drawn([0, 0, 1, 1], read_areas(points)), "")).shown, Figure().add_subplot()
    draw_map(axes, scene, "")
    assert np.allclose(axes.collections[-1].get_offsets(), points.to_crs(4326).get_coordinates())


def font_of_squares(path, text):
    pen, names = TTGlyphPen(None), [".notdef", "square"]
    pen.moveTo((0, 0))
    for corner in (0, 900), (900, 900), (900, 0):
        pen.lineTo(corner)
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder(names)
    font.setupCharacterMap({ord(char): "square" for char in text})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    font.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": "Squares", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


def test_the_picture_finds_a_font_for_a_name_or_says_that_there_is_none(tmp_path, monkeypatch):
    (tmp_path / "damaged.ttf").write_bytes(b"no font")
    installed, path, names = [str(tmp_path / "damaged.ttf")], tmp_path / "map.png", ["東京ไทย", "Київ"]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])

    def ink():
        return (np.asarray(Image.open(path).convert("L")) < 60).sum()

    (notice,) = save(drawn(LABELS), path, names)
    assert "'東'" in notice and "К" not in notice
    boxes = ink()
    installed.append(font_of_squares(tmp_path / "squares.ttf", names[0]))
    assert save(drawn(LABELS), path, names) == () and ink() > boxes + 1000
