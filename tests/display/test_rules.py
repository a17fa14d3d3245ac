"""Rules on the map, in the charts and in the report."""

import numpy as np
import pandas as pd
import shapely

from engine import Apart, Bound, KeepWhole, StayClose, read_areas
from engine.display.charts import energy_by_term
from engine.display.maps.geometry import display_of
from engine.display.maps.picture import picture
from engine.display.maps.scene import region_scene
from engine.display.presentation import Presentation
from engine.display.report import report_html
from engine.display.rules import rule_sections
from engine.project import Run
from tests.rules.towns import drawn, towns_frame

LABELS = [0, 0, 1, 1] * 2
OFFICES = pd.DataFrame({"name": ["<b>Port", "Hill"], "x": [0.5, 3.25], "y": [0.5, 0.5]})


def test_groups_offices_and_broken_pairs_are_drawn():
    solution = drawn(LABELS, rules=[KeepWhole("county"), Apart("a", "b")], centres=OFFICES)
    scene = region_scene(solution)
    display = display_of(scene.areas)
    square = 250  # The map is four squares wide, and is drawn 1,000 wide.
    # The outline of 12, and 3 + 2 between the counties, each once.
    assert shapely.MultiLineString(display.borders(scene.groups[0])).length == 17 * square
    assert [(mark.kind, mark.at(display).tolist()) for mark in scene.marks] == [
        ("centre", [0.5 * square, 1.5 * square]),
        ("centre", [3.25 * square, 1.5 * square]),
    ]
    assert scene.lines[0].pairs.tolist() == [[0, 1]]
    assert picture("Towns", Presentation("", scene))[0].startswith(b"\x89PNG")


def test_badges_keep_the_plans_numbers():
    areas = read_areas(towns_frame().assign(plan=[7, 7, 12, 12] * 2))
    scene = region_scene(drawn(LABELS, areas, rules=[StayClose("plan")]))
    assert [mark.symbol for mark in scene.marks] == ["7", "12"]
    assert [(key.symbol, key.name) for key in scene.legend if key.is_region] == [("7", ""), ("12", "")]


def test_a_strong_rule_leaves_the_other_bars_visible():
    solution = drawn([1, 1, 1, 0, 1, 1, 0, 0], rules=[StayClose("plan", "people")])
    bars, energy = energy_by_term(solution).data[0], solution.energy
    assert energy["stay_close"] > 20 * energy["objective"] and max(bars.x) < 2 * energy["objective"]
    assert f"{energy['stay_close']:.4g}" in bars.text and bars.marker.pattern.shape.count("/") == 1


def test_the_report_has_each_outcome_as_text():
    rules, bound = [StayClose("plan", "people"), KeepWhole("county")], Bound("people", [100, 200], [160, 260])
    run = Run(drawn([0, 0, 0, 1, 0, 0, 1, 1], rules=rules, bounds=[bound], centres=OFFICES), "")
    plan, groups, offices = rule_sections(run)
    assert (plan.figure.value, groups.figure.value) == ("30 (8.3%)", "1")
    assert plan.tables[0].to_numpy().tolist()[0] == ["East", "30", "190"]
    assert offices.figure.value == f"{np.hypot(2, 0):g} map units"
    html = report_html("Towns", run)
    assert "<b>Port" not in html and "<td>&lt;b&gt;Port</td>" in html
    assert "<th>Target</th>" in html and "at least 100 / 200" in html and "What changed" in html
