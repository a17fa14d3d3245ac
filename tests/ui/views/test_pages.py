"""Every page and tab, in each state that a user can leave the app in."""

from unittest.mock import patch

import pytest

from tests.maps import grid_frame
from ui.shell import PAGES


@patch("ui.session.studies.AUTOSTART_SECONDS", 1.0)  # The smallest maps' studies start, and Mexico's wait.
def visit_everything(app, expected_errors=()):
    """Each page and tab must draw, and exactly the expected (page, tab) pairs may show an error."""
    errors = {}
    for title, (script, _) in PAGES.items():
        if app.go(script).test.error:
            errors[title, None] = app.said("error")
        for key in {"data", "explain", "how_it_works"} & {script.removeprefix("pages/").removesuffix(".py")}:
            for label in [tab.label for tab in app.test.tabs]:
                if app.go(script, **{key: label}).test.error:
                    errors[title, label] = app.said("error")
        assert len(app.test.main.children) > 2, script
    assert set(errors) == set(expected_errors), errors


def geojson(frame):
    return frame.to_json(drop_id=True).encode()


def test_with_the_first_sample(app):
    assert app.work.run.solution.valid and not app.work.stale
    visit_everything(app)
    assert len(app.work.runs) == 1


@pytest.mark.parametrize("columns", [["a", "geometry"], ["geometry"]])
def test_with_an_unsolved_upload(app, columns):
    app.upload("Or upload", ("squares.geojson", geojson(grid_frame([[1, 2], [3, 4]])[columns])))
    assert app.work.title == "squares.geojson" and app.work.run is None
    visit_everything(app)


def test_with_one_area(app):
    app.upload("Or upload", ("one.geojson", geojson(grid_frame([[1]])))).set("multiselect", "Alike in", ["a"])
    assert app.press("Solve").work.run.solution.valid
    visit_everything(app)


def test_with_settings_that_cannot_be_solved(app):
    app.set("multiselect", "Alike in", []).set("number_input", "Regions", 0).press("Solve")
    assert "from 1 to 32" in app.said("error") and app.work.stale
    visit_everything(app, expected_errors=[("Map", None)])


def test_with_an_invalid_read(app):
    app.work.choices.method, app.work.choices.weights = "qubo", (0.001,) * 4
    app.run().press("Solve")
    assert not app.work.run.solution.valid and "λ" in app.said("warning")
    visit_everything(app)
    app.go("app.py").press("Repair this read")
    assert [run.solution.valid for run in app.work.runs] == [True, False, True]
