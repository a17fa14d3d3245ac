"""The Rules section, and what every page makes of a run with rules."""

import numpy as np
import pytest

from engine import Apart, KeepWhole, StayClose
from tests.rules.towns import towns_frame
from tests.ui.views.test_lab import LAB
from tests.ui.views.test_pages import geojson, visit_everything
from ui.session import opening
from ui.session.rules import RuleChoice

OFFICES = b"name,x,y,staff\n*Port*,500,500,1\nHill,3500,500,2\n"
IDS = "abcdefgh"


@pytest.fixture
def town(app):
    frame = towns_frame().set_crs(3857).assign(zone=[1, 1, 2, 2, 1, 1, 2, 2])
    frame.geometry = frame.scale(1000, 1000, origin=(0, 0))
    app.upload("Or upload", ("towns.geojson", geojson(frame)))
    choices = app.work.choices
    choices.columns, choices.p, choices.effort = ["a"], 2, "quick"
    return app.run()


def add(app, kind):
    return app.set("selectbox", "Add a rule", kind)


def tables(app):
    return {frame.value.columns[0]: frame.value.to_numpy().tolist() for frame in app.test.dataframe}


def test_a_redraw_from_the_controls_to_every_page(town):
    add(town, "stay_close").press("Solve")
    assert "not finished" in town.said("warning") and "not finished" in town.said("error")
    town.set("selectbox", "Plan", "plan").set("selectbox", "Count moves", "people")
    add(town, "keep_whole").set("selectbox", "Groups", "county")
    add(town, "apart").set("selectbox", "First area", "c").set("selectbox", "Second area", "d")
    assert "Keep Cedar, East and Dale apart" in town.said("markdown") and not town.test.warning

    run = town.press("Solve").work.run
    rules = StayClose("plan", "people"), KeepWhole("county"), Apart("c", "d")
    assert run.solution.problem.rules == rules and run.names == ("East", "West") and not town.work.stale
    assert tables(town)["Area that moved"] == [["Cedar, East", "East", "West", "30"]]
    assert tables(town)["Split group"] == [["z", "East, West"]]
    assert "30 of 360 people (8.3%)" in town.said("caption") and "striped bar" in town.said("caption")
    visit_everything(town)
    assert "is set aside" in town.go(LAB).said("caption")

    town.go("pages/what_if.py").set("selectbox", "Area", "c")
    assert "breaks a rule" in town.find("button", "Move to East").label
    assert "must be apart" in town.press("Move to East").said("warning")
    assert "remove the rule" in town.go("app.py").said("warning")

    assert "cannot express the rule “Keep each group" in town.set("pills", "Method", "qubo").said("warning")
    town.press("Remove")
    assert [rule.kind for rule in town.work.choices.rules] == ["keep_whole", "apart"] and town.work.stale


def test_offices_weights_and_categories_on_every_page(town):
    add(town, "centres").upload("Upload the offices", ("offices.csv", b"name,staff\nPort,1\n"))
    assert "no coordinates" in town.said("error") and town.work.choices.rules == [RuleChoice("centres")]
    town.work.choices.p = 3
    town.upload("Upload the offices", ("offices.csv", OFFICES))
    assert town.work.choices.p == 2 and "the 2 offices" in town.said("markdown")
    town.set("selectbox", "Shares from", "staff").set("multiselect", "Keep totals", ["people"])
    add(town, "area_weights").set("selectbox", "Area weights", "people")
    town.set("multiselect", "Alike in", ["a", "county"])
    add(town, "categorical").set("multiselect", "Categories", ["zone"])

    run = town.press("Solve").work.run
    assert run.solution.valid and run.names == ("*Port*", "Hill") and not town.work.stale
    assert list(run.solution.problem.categories) == ["county", "zone"]
    assert list(town.test.dataframe[0].value["Target"]) == ["120", "240"]
    assert [row[0] for row in tables(town)["Office"]] == ["*Port*", "Hill"]
    charts = " ".join(each.proto.spec for each in town.go("pages/explain.py").test.get("plotly_chart"))
    assert "means, weighted by people" in charts and "shares of county" in charts
    visit_everything(town)
    reopened = opening.open_project(opening.saved_project(town.work))
    assert reopened.choices == town.work.choices and not reopened.stale

    assert town.go("app.py").set("multiselect", "Alike in", []).press("Solve").work.run.solution.valid
    assert "centres" in town.work.run.solution.energy
    visit_everything(town)


def test_a_dissimilarity_and_shares_on_every_page(town):
    rows = "".join(
        f"{a},{b},{1 if (a in 'abef') == (b in 'abef') else 9}\n" for a in IDS for b in IDS if a < b
    )
    add(town, "dissimilarity").upload("Upload the diss", ("w.csv", f"from,to,value\n{rows}".encode()))
    assert "none" in add(town, "shares").set("text_input", "Shares", "7, 11").said("warning")
    town.set("multiselect", "Keep totals", ["people"]).set("text_input", "Shares", "7, x")
    assert "not all numbers" in town.said("warning") and town.find("text_input", "Shares").value == "7, x"

    solution = town.set("text_input", "Shares", "7, 11").press("Solve").work.run.solution
    assert np.array_equal(solution.labels, [0, 0, 1, 1] * 2) and solution.objective == 12
    assert town.work.choices.columns == ["a"] and not town.work.stale
    assert any("Heterogeneity <b>" in each.proto.body for each in town.test.get("html"))
    visit_everything(town)


def test_the_sample_of_a_redraw(app):
    run = app.set("selectbox", "Map", "health_districts").work.run
    table = run.solution.problem.areas.table
    births = table.groupby(np.array(run.names)[run.solution.labels])["births"].sum()
    assert (abs(births / births.mean() - 1) <= 0.05).all() and set(births.index) == set(table["district"])
    assert "made-up" in app.said("caption") and not app.work.stale
