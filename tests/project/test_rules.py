import io
import json

import numpy as np
import pandas as pd
import pytest

from engine import (
    Apart,
    Bound,
    InputError,
    KeepWhole,
    StayClose,
    Together,
    read_centres,
    read_project,
    rule_report,
)
from engine.export import export_bytes
from engine.project import (
    DAMAGED,
    Project,
    Run,
    problem_values,
    project_bytes,
    remapped,
    remapped_rules,
    rule_from_json,
    rule_to_json,
    single_run_bytes,
)
from tests.maps import ROOT
from tests.project.manifests import rewritten
from tests.rules.towns import differences, drawn, offices, towns

RULES = (KeepWhole("county", 0.4), StayClose("plan", "people"), Together("a", "c"), Apart("a", "h"))
LABELS = [1, 1, 1, 0, 1, 1, 1, 0]


def planned(areas=None):
    return drawn(LABELS, areas, rules=RULES, bounds=[Bound("people", [100, None], [130, 300])])


def reopened(solution):
    return read_project(single_run_bytes(solution)).runs[0]


def test_rules_and_limits_for_each_region_open_whole():
    solution = planned()
    run = reopened(solution)
    problem = run.solution.problem
    assert (problem.rules, problem.bounds) == (RULES, solution.problem.bounds)
    assert run.names == ("East", "West") and run.own_names is None
    assert run.solution.valid and run.solution.energy == solution.energy


@pytest.mark.parametrize("edit", ["changed", "dropped"])
def test_a_run_keeps_the_plan_groups_and_amounts_that_it_was_solved_on(edit):
    areas = towns()
    solution = drawn(LABELS, areas, rules=RULES)
    for column in ("plan", "county", "people"):
        if edit == "changed":
            areas.table[column] = range(1, 9)
        else:
            del areas.table[column]
    again = reopened(reopened(solution).solution).solution
    report = rule_report(again)
    assert (report.change.moved, report.splits["county"].groups, report.names) == (100, {}, ("East", "West"))
    assert again.energy == solution.energy


def test_another_reading_keeps_the_rules_under_the_new_ids():
    solution = planned()
    by_name = solution.problem.areas.with_options(id_column="name")
    moved = remapped(solution, by_name)
    assert moved.problem.areas is by_name and moved.energy == solution.energy
    assert moved.problem.rules == (*RULES[:2], Together("Ash", "Cedar, East"), Apart("Ash", "Holly"))


def test_a_reading_with_another_plan_leaves_the_run_on_its_own():
    solution = planned()
    other = towns()
    other.table["plan"] = list("WWWEWWWE")
    assert remapped(solution, other) is solution


def test_rules_whose_areas_are_set_aside_are_dropped():
    areas = towns()
    assert remapped_rules(RULES, areas, areas.with_options(where={"county": ["x", "z"]})) == list(RULES[:3])


def test_a_rule_survives_json():
    assert tuple(rule_from_json(json.loads(json.dumps(rule_to_json(rule)))) for rule in RULES) == RULES


@pytest.mark.parametrize(
    "rule", [{}, {"rule": "later"}, {"rule": "apart", "first": "a"}, {"rule": "keep_whole", "column": 3}]
)
def test_a_garbled_rule_is_damage(rule):
    data = rewritten(single_run_bytes(planned()), lambda m: m["runs"][0]["problem"]["rules"].append(rule))
    with pytest.raises(InputError, match=DAMAGED):
        read_project(data)


@pytest.mark.skipif(pd.Series(["a"]).dtype == object, reason="before version 3, pandas holds any text")
def test_half_a_character_in_a_saved_column_is_damage():
    def cut(manifest):
        manifest["runs"][0]["groupings"]["county"]["names"][0] = "\ud800"

    with pytest.raises(InputError, match=DAMAGED):
        read_project(rewritten(single_run_bytes(planned()), cut))


def test_a_rule_of_the_users_own_class_is_refused_and_not_lost():
    class Mine(KeepWhole):
        pass

    with pytest.raises(InputError, match="your own class"):
        single_run_bytes(drawn(LABELS, rules=[Mine("county")]))


def test_an_export_carries_the_plans_names():
    table = pd.read_csv(io.BytesIO(export_bytes(planned(), "csv").data))
    assert table["region_name"].tolist() == [("East", "West")[region] for region in LABELS]


@pytest.fixture
def with_files(tmp_path):
    areas, ids = towns(), list("abcdefgh")
    offices().to_csv(tmp_path / "offices.csv", index=False)
    pd.DataFrame(differences() + np.eye(8), ids, ids).to_csv(tmp_path / "w.csv")
    return drawn(
        [0, 0, 1, 1] * 2,
        areas,
        columns=(),
        centres=read_centres(tmp_path / "offices.csv", areas, "staff"),
        dissimilarity=tmp_path / "w.csv",
        area_weights="people",
        bounds=[Bound.balanced(areas, "people", 2, 20)],
    )


def test_centres_and_a_matrix_open_whole(with_files):
    problem = with_files.problem
    runs = read_project(project_bytes(Project("Towns", problem.areas, (Run(with_files, "One"),) * 2))).runs
    again = runs[0].solution.problem
    assert problem_values(again) == problem_values(problem) and runs[0].names == ("Mill", "Port")
    assert (again.centres.files, again.centres.share_column) == (problem.centres.files, "staff")
    assert again.centres.numbers == {"staff": (1, 2)} and again.dissimilarity.file.name == "w.csv"
    assert runs[0].solution.energy == with_files.energy
    assert again.dissimilarity.notices == problem.dissimilarity.notices != ()
    assert again.dissimilarity is runs[1].solution.problem.dissimilarity


def test_centres_and_a_matrix_follow_the_areas_to_other_ids(with_files):
    by_name = with_files.problem.areas.with_options(id_column="name")
    moved = remapped(with_files, by_name)
    assert moved.problem.areas is by_name and moved.energy == with_files.energy


def test_territories_around_centres_keep_their_energy():
    solution = drawn([0, 0, 1, 1] * 2, columns=(), centres=offices(), rules=[Apart("b", "c")])
    assert reopened(solution).solution.energy == solution.energy and solution.energy["centres"] > 0


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_run_keeps_its_categories_and_area_weights(is_edited):
    areas = towns()
    solution = drawn(LABELS, areas, ["plan", "a", "county"], categorical=["a"], area_weights="people")
    for column in ("plan", "a", "county", "people") * is_edited:
        areas.table[column] = [5, 5, 5, 6, 6, 7, 7, 7]
    again = reopened(solution).solution
    assert again.objective == pytest.approx(solution.objective, rel=1e-12)
    shares = [rule_report(each).categories["plan"].sort_index(axis=1) for each in (solution, again)]
    pd.testing.assert_frame_equal(*shares)


def test_the_stored_example_with_every_rule_opens_whole():
    """Keys are derived from the rules' fields, so this is what a renamed field would break."""
    redraw, around = (run.solution for run in read_project(ROOT / "tests/projects/rules_3.regionflow").runs)
    assert redraw.problem.rules == RULES and redraw.problem.bounds == planned().problem.bounds
    assert (
        redraw.problem.categories == {"county": ("x", "y", "z")} and rule_report(redraw).change.moved == 100
    )
    assert around.problem.centres.shares == (1, 2) and around.problem.area_weights == "people"
    assert np.array_equal(around.problem.dissimilarity.matrix, differences())
