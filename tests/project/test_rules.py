import io
import json

import pandas as pd
import pytest

from engine import Apart, Bound, InputError, KeepWhole, StayClose, Together, read_project, rule_report
from engine.export import export_bytes
from engine.project import DAMAGED, remapped, remapped_rules, rule_from_json, rule_to_json, single_run_bytes
from tests.project.manifests import rewritten
from tests.rules.towns import drawn, towns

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


def test_a_rule_of_the_users_own_class_is_refused_and_not_lost():
    class Mine(KeepWhole):
        pass

    with pytest.raises(InputError, match="your own class"):
        single_run_bytes(drawn(LABELS, rules=[Mine("county")]))


def test_an_export_carries_the_plans_names():
    table = pd.read_csv(io.BytesIO(export_bytes(planned(), "csv").data))
    assert table["region_name"].tolist() == [("East", "West")[region] for region in LABELS]
