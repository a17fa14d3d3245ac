"""What the pages say of runs and studies that did not go as planned."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Settings, Solution
from engine.analysis.series import RegionCountSweep, stability_of
from engine.display.maps.picture import thumbnail_png
from engine.display.maps.scene import region_scene
from tests.maps import grid_frame
from tests.ui.views.test_pages import geojson
from ui.session import studies

EXPLAIN = "pages/explain.py"
MAPS = ([0, 0, 0, 1, 1, 1], [0, 1, 1, 1, 1, 2], [0, 1, 1, 2, 3, 3])


@pytest.fixture
def row(app, monkeypatch):
    """Six areas in a row, in two clear halves."""
    monkeypatch.setattr(studies, "AUTOSTART_SECONDS", -1.0)
    app.upload("Or upload", ("row.geojson", geojson(grid_frame([[0, 1, 2, 50, 51, 52.5]]))))
    app.work.choices.columns, app.work.choices.p = ["a"], 2
    app.work.keep(solution(app, MAPS[0]))
    return app


def solution(app, labels, **details):
    problem = replace(app.work.problem(), p=max(labels) + 1)
    return Solution.from_labels(problem, Settings(), np.array(labels), **details)


def test_a_scan_of_p_says_where_the_fit_falls_and_suggests_nothing_once_stopped(row):
    solutions = tuple(solution(row, labels) for labels in MAPS)
    pictures = (thumbnail_png(region_scene(solutions[0])),) * 3
    for untried in (), (5, 6):
        sweep = RegionCountSweep(solutions, (), untried)
        row.work.studies.region_counts = studies.RegionCountStudy(sweep, pictures, row.work.choices.copy())
        row.go(EXPLAIN, explain="How many regions?")
        assert "R² falls at p = 3." in row.said("info") and "always" not in row.said("markdown")
        assert ("Suggested: p = 2" in row.said("success")) == (not untried)
    assert "**Stopped** before p = 5" in row.said("warning")


def test_a_stopped_test_of_stability_says_what_it_rests_on(row):
    reference = row.work.run.solution
    row.work.studies.stability = replace(stability_of(reference, [reference] * 2), invalid=1, untried=47)
    row.go(EXPLAIN, explain="How sure is the map?")
    assert "after 3 of 50 solves. 1 solve gave no valid map." in row.said("warning") and not row.test.success
    assert row.test.metric[0].label == "Never moved in 2 solves"


def test_stopped_and_invalid_runs_are_marked_in_lists_whatever_they_are_called(row):
    row.work.keep(solution(row, [0, 1, 0, 1, 1, 1]))
    row.work.keep(solution(row, MAPS[0], origin="stopped"))
    for position, title in enumerate("ABC"):
        row.work.rename_run(position, title)
    row.go("pages/compare.py")
    for label in "Left", "Present result":
        assert row.find("selectbox", label).options[:3] == ["A", "B (not valid)", "C (stopped early)"]
    assert "stopped early" in row.go(EXPLAIN).said("warning")
    assert "C (stopped early)" in row.go("pages/share.py").said("markdown")
