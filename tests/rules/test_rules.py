import numpy as np
import pytest

from engine import (
    Apart,
    Bound,
    InputError,
    KeepWhole,
    Problem,
    Settings,
    Solution,
    StayClose,
    Together,
    read_areas,
    solve,
)
from tests.hybrid.parts import grown_map, islands_problem
from tests.maps import grid_frame, random_frame

QUICK = Settings(effort="quick")


def row(p, *rules, **columns):
    """Areas in a row, with ids from 1."""
    options = {name: columns.pop(name) for name in ("seeds", "bounds") if name in columns}
    n = len(next(iter(columns.values()), range(6)))
    return Problem(read_areas(grid_frame([range(n)]).assign(**columns)), p, ["a"], rules=rules, **options)


@pytest.mark.parametrize("method", ["hybrid", "rounds"])
def test_nothing_moves_from_a_plan_that_meets_its_bounds(method):
    frame = random_frame(150, 1)
    frame.loc[::3, "people"] = 0
    plan = grown_map(Problem(read_areas(frame), 5, ["people"]), 1)
    areas = read_areas(frame.assign(plan=np.array(list("ABCDE"))[plan]))
    problem = Problem(areas, 5, ["a", "b"], bounds=[Bound("people", 1)], rules=[StayClose("plan", "people")])
    solution = solve(
        problem, Settings(method=method, **{"hybrid": {"effort": "quick"}, "rounds": {"rounds": 30}}[method])
    )
    assert solution.labels.tolist() == plan.tolist()
    assert (solution.energy["stay_close"], problem.region_names) == (0, tuple("ABCDE"))


@pytest.mark.parametrize(
    ("plan", "p", "seeds", "names"),
    [
        ([2, 2, 10, 10, 5, 5], 3, [], ["2", "2", "10", "10", "5", "5"]),
        ([1, 1, 2, 2, 3, 3], 3, ["5"], ["1", "1", "2", "2", "3", "3"]),
        (list("nnnsss"), 3, ["1", "3"], ["n", "n", "Region 3", "s", "s", "s"]),
        ([1, 1, 1, 1, 2, None], 3, [], ["1", "1", "1", "1", "2", "3"]),
        (list("aabccc"), 2, [], ["a", "a", "a", "c", "c", "c"]),
        (list("abbbaa"), 2, [], ["b", "b", "b", "b", "a", "a"]),
    ],
)
def test_regions_keep_the_plans_names_whatever_p_and_the_seeds_are(plan, p, seeds, names):
    problem = row(p, StayClose("plan"), plan=plan, seeds=seeds)
    solution = solve(problem)
    assert [problem.region_names[label] for label in solution.labels] == names


def test_a_plan_is_mended_where_an_island_has_no_region_of_its_own():
    problem = islands_problem([6, 3], 2)
    problem.areas.table["plan"] = [1, 1, 1, 1, 2, 2, 1, 1, 1]
    solution = solve(Problem(problem.areas, 2, ["a"], rules=[StayClose("plan")]))
    assert solution.labels.tolist() == [1] * 6 + [0] * 3


@pytest.mark.parametrize("settings", [QUICK, Settings(method="rounds", rounds=20)])
def test_far_corners_are_brought_together_and_neighbours_apart(settings):
    areas = read_areas(grid_frame(np.add.outer(range(15), range(15))))
    solution = solve(
        Problem(areas, 5, ["a"], rules=[Together(1, 225), Apart(113, 114), Apart(1, 2)]), settings
    )
    labels = solution.labels
    assert solution.valid
    assert (labels[0] == labels[224], labels[112] == labels[113], labels[0] == labels[1]) == (
        True,
        False,
        False,
    )


def test_counties_stay_whole_where_the_bounds_allow_it():
    rows, columns = np.indices((12, 12)).reshape(2, -1)
    frame = grid_frame((rows + columns).reshape(12, 12)).assign(county=rows // 3 * 4 + columns // 3)
    problem = Problem(
        read_areas(frame), 4, ["a"], bounds=[Bound("areas", 35, 37)], rules=[KeepWhole("county")]
    )
    solution = solve(problem, QUICK)
    assert solution.valid
    assert frame.assign(region=solution.labels).groupby("county").region.nunique().max() == 1


def test_max_p_takes_pairs_and_groups():
    rules = Together(3, 4), KeepWhole("county")
    solution = solve(row("max", *rules, county=[1, 1, 2, 2, 2, 3, 3], bounds=[Bound("areas", 2)]))
    assert (solution.valid, solution.labels.tolist()) == (True, [0, 0, 1, 1, 1, 2, 2])


def test_the_checker_names_each_broken_rule_and_each_regions_own_limit():
    problem = row(2, Together(1, 6), Apart(1, 2), bounds=[Bound("areas", [None, 4], [2, None])])
    solution = Solution.from_labels(problem, Settings(), np.array([0, 0, 0, 1, 1, 1]))
    assert [violation.text for violation in solution.violations] == [
        "Region 1 has 3 in 'areas': 1 above the maximum of 2.",
        "Region 2 has 3 in 'areas': 1 below the minimum of 4.",
        "1 and 6 are in two regions, and must be together.",
        "1 and 2 are in one region, and must be apart.",
    ]


def test_a_rule_that_no_map_meets_is_named():
    solution = solve(row(2, Together(1, 6), KeepWhole("a", 0.5)))
    assert not solution.valid
    assert "“Keep 1 and 6 together”" in solution.remarks[-1]
    assert "Proven impossible" in solve(row(2, Together(1, 6))).remarks[-1]


@pytest.mark.parametrize(
    ("p", "rules", "options", "message"),
    [
        (2, [Together(1, 2), Together(2, 3), Apart(1, 3)], {}, "both together and apart.*2 and 3 together"),
        (2, [Apart(1, 2), Apart(2, 3), Apart(1, 3)], {}, "at least 3 regions"),
        (2, [Together(1, 2)], {"seeds": ["1", "2"]}, "each start a region.*1 and 2 together"),
        (3, [Together(5, 6)], {"bounds": [Bound("a", maximum=8)]}, "have 9 in 'a'"),
        (6, [Together(1, 2)], {}, "too few areas"),
        (2, [Together(1, 1)], {}, "twice"),
        (2, [Apart(1, "nowhere")], {}, "nowhere"),
        (2, ["county"], {}, "is no rule"),
        (2, [StayClose("a"), StayClose("a", strength=0.5)], {}, "one plan only"),
        (2, [StayClose("a", "loss")], {"loss": [-1] * 6}, "negative"),
        ("max", [StayClose("a")], {"bounds": [Bound("areas", 2)]}, "Max-p.*Stay close"),
        (2, [], {"bounds": [Bound("areas", [5, 2])]}, "minimums total 7, and the map has 6"),
        (3, [], {"bounds": [Bound("areas", [1, 2])]}, "for 2 regions, and p is 3"),
    ],
)
def test_rules_that_cannot_be_met_are_refused_before_the_search(p, rules, options, message):
    with pytest.raises(InputError, match=message):
        solve(row(p, *rules, **options))


@pytest.mark.parametrize(
    "make",
    [
        lambda: KeepWhole("a", 2),
        lambda: StayClose("a", strength=float("nan")),
        lambda: Bound("a", [1, 2], [3]),
        lambda: Bound("a", [1, 5], [3, 4]),
        lambda: Bound.balanced(row(2).areas, "a", 2, 5, shares=[1, 0]),
        lambda: Bound.balanced(row(2).areas, "a", 2, 5, shares=[1, 2, 3]),
    ],
)
def test_values_out_of_range_are_refused(make):
    with pytest.raises(InputError):
        make()


@pytest.mark.parametrize(
    ("method", "rule"), [("qubo", KeepWhole("a")), ("dqm", KeepWhole("a")), ("nonlinear", StayClose("a"))]
)
def test_a_model_refuses_by_name_what_it_cannot_hold(method, rule):
    with pytest.raises(InputError, match=f"cannot express the rule “{rule}”"):
        solve(row(2, rule), Settings(method=method))


def test_the_proof_says_what_it_cannot_take():
    solution = solve(row(2, StayClose("plan"), plan=list("aaabbb")), Settings(prove=True))
    assert not solution.optimal
    assert "cannot take the rule “Stay close to the plan 'plan'”" in solution.remarks[-1]
