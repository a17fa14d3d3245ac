import pytest

from engine import Apart, Bound, InputError, KeepWhole, StayClose, Together, rule_report
from engine.analysis import move_areas, run_from_column, territories
from tests.rules.towns import drawn, offices, towns

# Region 0 is East, and 1 is West. Cedar and Gum have moved, and Fir was blank.
WIDE_WEST = [1, 1, 1, 0, 1, 1, 1, 0]


def test_what_moved_is_counted_by_hand():
    change = rule_report(drawn(WIDE_WEST, rules=[StayClose("plan", "people")])).change
    assert (change.moved, change.total) == (100, 360)
    assert change.table.to_dict("index") == {
        "East": {"East": 120, "West": 100},
        "West": {"East": 0, "West": 80},
        "(none)": {"East": 0, "West": 60},
    }
    assert change.areas.reset_index().to_numpy().tolist() == [
        [2, "c", "Cedar, East", "East", "West", 30],
        [6, "g", "Gum", "East", "West", 70],
    ]


def test_a_closed_region_keeps_its_row_and_an_area_in_no_region_has_not_moved():
    change = rule_report(drawn([0] * 7 + [-1], rules=[StayClose("plan")])).change
    assert change.table.loc[["East", "West"]].to_numpy().tolist() == [[3, 1], [3, 0]]
    assert list(change.table) == ["East", "(none)"] and change.moved == 3


def test_splits_and_broken_pairs_are_named():
    rules = [KeepWhole("county"), Together("Ash", "Dale"), Apart("a", "h")]
    solution = drawn([0, 1, 2, 2, 0, 0, 2, 2], rules=rules)
    report = rule_report(solution, names=["A", "B", "C"])
    splits = report.splits["county"]
    assert (splits.count, splits.group_count) == (3, 3)
    assert splits.groups == {"x": ("A", "B", "C"), "z": ("A", "C")}
    assert [len(texts) for texts in report.demands.values()] == [1, 0]
    assert report.violations == ("Ash and Dale are in two regions, and must be together.",)
    assert report.change is None and report.totals == {}
    with pytest.raises(InputError, match="Give 3"):
        rule_report(solution, names=["A"])


@pytest.mark.parametrize(
    ("bounds", "targets"),
    [
        ([Bound.balanced(towns(), "people", 2, 50, [1, 3])], [90, 270]),
        ([Bound.balanced(towns(), "people", 2, 50, [1, 3]), Bound("people", 5)], [90, 270]),
        ([Bound("people", [20, 100])], [60, 300]),
        ([Bound("people", [20, None])], [180, 180]),
        ([Bound("people", 20)], [180, 180]),
    ],
)
def test_each_total_is_measured_against_its_own_target(bounds, targets):
    solution = drawn(WIDE_WEST, bounds=bounds)
    table, deviations = rule_report(solution).totals["people"], [120 / targets[0] - 1, 240 / targets[1] - 1]
    assert table["total"].to_dict() == {"1": 120, "2": 240}
    assert table["target"].tolist() == pytest.approx(targets)
    assert table["deviation"].tolist() == pytest.approx(deviations)
    assert territories(solution).deviations["people"] == pytest.approx(deviations)


@pytest.mark.parametrize(
    ("shares", "found"), [(None, None), ([0.5, 0.3, 0.2], (5, 3, 2)), ([14, 7, 91], (2, 1, 13))]
)
def test_a_balance_is_recognised_from_its_limits(shares, found):
    areas = towns()
    assert Bound.balanced(areas, "people", 3, 2.5, shares).as_balance(areas, 3) == (2.5, found)
    assert Bound("people", [1, 2, 3], [200, 100, 300]).as_balance(areas, 3) is None
    assert Bound("people", 5).as_balance(areas, 3) is None


def test_a_column_is_judged_against_the_plan_whatever_its_regions_are_called():
    areas = towns()
    areas.table["other"] = list("AAABAAAB")
    problem = drawn([0, 1, 2, 2, 0, 0, 2, 2], areas, rules=[StayClose("plan", "people")]).problem
    run = run_from_column(problem, "other")
    assert run.names == ("B", "A") and run.solution.labels.tolist() == WIDE_WEST
    assert rule_report(run_from_column(problem, "plan").solution).change.moved == 0


def test_a_column_keeps_the_centres_only_if_each_has_a_region_of_its_own():
    areas = towns()
    areas.table["ends"] = list("ABBAAAAA")
    problem = drawn([0, 0, 1, 1] * 2, areas, columns=(), centres=offices()).problem
    run = run_from_column(problem, "county")
    assert run.names[:2] == ("x", "y") and run.solution.problem.centres == problem.centres
    assert run_from_column(problem, "plan").names == ("West", "East")
    assert run_from_column(problem, "ends").solution.problem.centres is None


def test_distances_and_category_shares_are_counted_by_hand():
    report = rule_report(drawn([0, 0, 1, 1] * 2, columns=["county"], centres=offices()))
    assert report.distances.loc["Mill"].tolist() == pytest.approx([(2 + 2**0.5) / 4, 2**0.5])
    assert report.categories["county"].loc["Port"].to_dict() == {"x": 0.25, "y": 0.5, "z": 0.25}


def test_the_area_of_a_centre_cannot_be_moved_by_hand():
    with pytest.raises(InputError, match="Holly holds the centre 'Port'"):
        move_areas(drawn([0, 0, 1, 1] * 2, centres=offices()), [7], 0)
