"""An edit, from the clicks to Compare and Replay."""

from engine import Bound, KeepWhole, StayClose, stages
from tests.rules.towns import drawn, towns_frame
from tests.ui.views.test_pages import geojson


def test_several_areas_and_a_group_move_at_once_and_compare_and_replay_follow(app):
    work = app.upload("Or upload", ("towns.geojson", geojson(towns_frame()))).work
    bounds = [Bound.balanced(work.areas, "people", 2, 40)]
    rules = [StayClose("plan", "people"), KeepWhole("county")]
    work.keep(drawn([1, 1, 0, 0] * 2, work.areas, (), bounds=bounds, rules=rules))
    source = work.run

    app.go("pages/what_if.py").set("selectbox", "A click selects", "Several areas")
    app.set("selectbox", "Area", "b").set("selectbox", "Area", "f")
    assert "80 people, breaks a bound" in app.find("button", "Move to East").label.replace("\\", "")
    app.set("selectbox", "Area", "g").set("selectbox", "A click selects", "A whole county")
    assert work.studies.selection.ids == ["b", "a", "c"]
    app.press("Move to West")
    assert work.run.solution.labels.tolist() == [1, 1, 1, 0, 1, 1, 0, 0]
    assert "Saved**] as “Run 2: 2 territories, edited”" in app.said("caption")
    assert app.find("metric", "Splits").delta == "was 2"
    assert "170 <small>−5.6%" in " ".join(each.proto.body for each in app.test.get("html"))

    assert "1 of 8 areas changes region, with 30 of 360 people" in app.go("pages/compare.py").said("markdown")
    app.set("selectbox", "Left", "Your column: plan")
    assert app.find("metric", "Borders").value == "1 → 2" and "Join a table" in app.said("caption")

    work.studies.replay_steps[work.run.id] = 99
    app.go("pages/how_it_works.py", how_it_works="Replay the solve")
    assert source.title in app.said("caption") and app.test.subheader[0].value == stages.BY_HAND
