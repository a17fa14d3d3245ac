"""Territories, max-p and the rank scale, from the controls to the report and the printed command."""

import math
import re

import pandas as pd
import pytest
import shapely

from engine import solve
from engine.cli import command_line
from engine.display.report import report_html
from tests.maps import grid_frame
from tests.ui.controls.test_controls import select_movable_area
from tests.ui.views.test_pages import geojson, visit_everything
from ui.session import opening

MEANINGLESS = re.compile(r"R²|heterogeneity|\bnan\b", re.IGNORECASE)


@pytest.fixture
def town(app):
    frame = grid_frame([[1, 2, 3, 4], [2, 3, 5, 6], [7, 8, 8, 9]]).set_crs(3857)
    frame["population"] = [10, 12, 9, 11, 10, 8, 13, 10, 9, 11, 10, 7]
    frame["ward"] = list("AABBAABBAABB")
    frame.geometry = frame.scale(1000, 1000, origin=(0, 0))
    app.upload("Or upload", ("town.geojson", geojson(frame)))
    return app.set("multiselect", "Alike in", ["a"]).set("number_input", "Regions", 3)


def figures(app):
    line = " ".join(each.proto.body for each in app.test.get("html"))
    shown = re.findall(r'<span title="[^"]*">([^<]*) <b>([^<]*)</b>', line)
    return dict(shown) | {metric.label: metric.value for metric in app.test.metric}


def page_text(app):
    texts = [app.said(kind) for kind in ("markdown", "caption", "info", "success")]
    texts += [frame.value.to_string() for frame in app.test.dataframe]
    texts += [element.proto.spec for element in app.test.get("plotly_chart")]
    return " ".join([*texts, *figures(app), *figures(app).values()])


def test_territories_show_totals_and_shapes_and_no_fit(town):
    town.set("button_group", "Make", "territories").set("selectbox", "Measure borders", "length").press(
        "Solve"
    )
    run = town.work.run
    problem, table = run.solution.problem, town.test.dataframe[0].value
    assert run.solution.valid and problem.columns == () and not town.work.stale
    for region, row in enumerate(table.to_dict("records")):
        own = problem.areas.table[run.solution.labels == region]
        shape, total = shapely.union_all(own.geometry), own["population"].sum()
        assert float(row["Total population"]) == total
        assert float(row["Deviation"].strip("%").replace("−", "-")) == pytest.approx(100 * (total / 40 - 1))
        assert float(row["Polsby–Popper"]) == pytest.approx(
            4 * math.pi * shape.area / shape.length**2, abs=0.01
        )
    assert figures(town)["Borders"] == f"{run.solution.cut_pairs} km"
    assert "--border length" in command_line(run.solution) and "--columns" not in command_line(run.solution)

    report = report_html("town", run, []).split("</head>")[1]
    assert "Polsby–Popper" in report and not MEANINGLESS.search(re.sub('srcdoc="[^"]*"', "", report))
    assert not MEANINGLESS.search(page_text(town))
    visit_everything(town)
    select_movable_area(town)
    town.press("Move to")
    for page in ("what_if", "compare", "explain", "share"):
        assert not MEANINGLESS.search(page_text(town.go(f"pages/{page}.py"))), page
    assert not town.go("pages/compare.py").set("selectbox", "Right", "Your column: ward").test.error
    assert (
        not town.set("selectbox", "Left", "Your column: ward")
        .set("selectbox", "Right", town.work.runs[0].title)
        .test.error
    )
    assert (
        town.set("selectbox", "Present result", town.work.runs[0].id).work.choices.goal == "territories"
        and not town.work.stale
    )


def test_a_change_of_goal_loses_nothing(town):
    before = town.press("Solve").work.choices.terms()
    town.set("button_group", "Make", "territories")
    assert town.work.stale and "QUBO" not in town.find("button_group", "Method").options
    town.set("button_group", "Make", "max_p").set("button_group", "Make", "alike")
    assert town.work.choices.terms() == before and not town.work.stale


def test_max_p_shows_its_ceiling_and_every_page_takes_it(town):
    town.set("button_group", "Make", "max_p").set("multiselect", "With a minimum", ["areas"])
    assert "minimum" in town.press("Solve").said("error")
    town.set("number_input", "Minimum", 3.0).set("button_group", "Effort", "quick").press("Solve")
    assert "12 in all, so at most 4 regions" in town.said("caption")
    solution = town.work.run.solution
    assert (figures(town)["Result"], figures(town)["Ceiling"]) == ("Valid: 4 regions", "4, reached")
    assert pd.Series(solution.labels).value_counts().tolist() == [3] * 4 and not town.work.stale
    assert "-p max" in command_line(solution) and "--effort quick" in command_line(solution)
    assert solve(solution.asked, solution.settings).labels.tolist() == solution.labels.tolist()
    restored = opening.open_project(opening.saved_project(town.work))
    assert restored.choices == town.work.choices and not restored.stale

    visit_everything(town)
    town.go("pages/explain.py", explain="How many regions?").press("Solve the range")
    assert [found.problem.p for found in town.work.studies.region_counts.sweep.solutions] == [2, 3, 4]
    town.go("pages/what_if.py").press("Solve again")
    assert town.work.run.solution.problem.p == 4 and not town.work.stale


def test_an_outlier_is_answered_by_ranks_in_one_click(app):
    frame = grid_frame([[1, 2, 3, 4], [2, 3, 5, 6], [7, 8, 8, 9999]])
    app.upload("Or upload", ("odd.geojson", geojson(frame))).set("multiselect", "Alike in", ["a"]).press(
        "Solve"
    )
    assert "extreme values" in app.said("warning")
    solution = app.press("Scale by rank").work.run.solution
    assert solution.problem.scale == "rank" == app.find("selectbox", "Scaling").value
    assert "--scale rank" in command_line(solution) and not app.said("warning")
