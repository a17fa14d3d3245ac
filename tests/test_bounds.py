import math
import re

import numpy as np
import pytest

from engine import Bound, InputError, Problem, Settings, read_areas, solve
from engine.feasibility import refuse_impossible
from tests.hybrid.parts import islands_problem
from tests.maps import grid_problem, random_frame, random_problem, true_energy, valid_maps


def meets(problem, labels):
    return all(
        bound.limits[0] <= total <= bound.limits[1]
        for bound, amounts in zip(problem.bounds, problem.amounts.T, strict=True)
        for total in np.bincount(labels, amounts)
    )


@pytest.mark.parametrize(
    ("row", "bounds", "message"),
    [
        ([1, 2, 3, 4], [Bound("a", 6)], "2 regions of at least 6 need 12, and the map has 10"),
        ([1, 2, 3, 4], [Bound("a", None, 4)], "2 regions of at most 4 hold 8, and the map has 10"),
        ([1, 1, 1, 9], [Bound("a", None, 7)], "alone has 9, above the maximum of 7"),
        ([1, 1, 1, 9], [Bound("a", 4)], "That leaves 7, and 2 regions of at least 4 need 8"),
        ([1, 2, 3], [Bound("areas", 1.2, 1.8)], "whole numbers, and none lies from 1.2 to 1.8"),
        ([1, 2, 3], [Bound("areas", 1.1)], "2 regions of at least 2 need 4, and the map has 3"),
        ([1, 2, 3, 4], [Bound("a", 5), Bound("a", None, 4)], "5, is above its maximum, 4"),
    ],
)
def test_impossible_bounds_are_refused_with_the_arithmetic(row, bounds, message):
    with pytest.raises(InputError, match=message):
        solve(grid_problem([row], 2, bounds=bounds))


@pytest.mark.parametrize("limits", [(3, 2), (math.nan, None), (None, math.nan), (math.inf, None)])
def test_senseless_limits_are_refused(limits):
    with pytest.raises(InputError, match="'a'"):
        Bound("a", *limits)


@pytest.mark.parametrize(
    ("sizes", "p", "bound", "message"),
    [
        ([12, 3], 3, Bound("areas", 4), "has 3, which no whole number of regions"),
        ([7, 7], 3, Bound("areas", None, 5), "from 4 to 14 regions, and p is 3"),
    ],
)
def test_components_must_each_fit_the_bounds(sizes, p, bound, message):
    with pytest.raises(InputError, match=message):
        solve(islands_problem(sizes, p, bounds=[bound]))


def test_bounds_that_some_map_meets_are_never_refused():
    rng = np.random.default_rng(0)
    for row in [*rng.integers(0, 9, (15, 6)), *rng.normal(size=(15, 6)), *rng.random((15, 6)), [0.1] * 6]:
        totals = np.add.reduceat(row, [0, 2, 4])
        assert (
            refuse_impossible(grid_problem([row], 3, bounds=[Bound("a", totals.min(), totals.max())])) is None
        )


@pytest.mark.parametrize("random_seed", range(6))
def test_tiny_bounded_maps_reach_the_brute_force_optimum(random_seed):
    areas, objective = read_areas(random_frame(8, random_seed)), ["pairwise", "variance"][random_seed % 2]
    bounds = [Bound.balanced(areas, "people", 3, 22)]
    problem = Problem(areas, 3, ["a", "b"], objective=objective, bounds=bounds)
    best = min(true_energy(problem, labels) for labels in valid_maps(problem) if meets(problem, labels))
    solution = solve(problem)
    assert solution.valid
    assert solution.objective == pytest.approx(best)


@pytest.mark.parametrize("objective", ["pairwise", "variance"])
def test_a_tight_balance_and_a_second_bound_are_met(objective):
    areas = read_areas(random_frame(90, 1))
    bounds = [Bound.balanced(areas, "people", 5, 1), Bound("areas", 17)]
    problem = Problem(areas, 5, ["a", "b"], objective=objective, bounds=bounds)
    solution = solve(problem)
    assert solution.valid
    assert meets(problem, solution.labels)


@pytest.mark.parametrize("anneal", [False, True])
def test_equal_limits_are_met_exactly(anneal):
    solution = solve(random_problem(24, 3, 2, bounds=[Bound("areas", 8, 8)]), Settings(anneal=anneal))
    assert np.bincount(solution.labels).tolist() == [8, 8, 8]


def test_a_search_that_misses_returns_its_nearest_map_and_says_so():
    solution = solve(grid_problem([[1, 5, 3, 1]], 2, bounds=[Bound("a", 5, 5)]))
    assert solution.labels.tolist() == [0, 0, 1, 1]
    assert [(violation.kind, violation.region) for violation in solution.violations] == [
        ("bound", 0),
        ("bound", 1),
    ]
    assert "came nearest" in solution.remarks[-1]


@pytest.mark.parametrize("amounts", [[67, 67, 66], [0.7, 0.7, 0.6]])
@pytest.mark.parametrize("side", ["minimum", "maximum"])
def test_the_limit_that_a_refusal_advises_is_not_refused_in_the_same_words(amounts, side):
    def refusal(limit):
        try:
            refuse_impossible(grid_problem([amounts], 3, bounds=[Bound("a", **{side: limit})]))
        except InputError as error:
            return re.search(rf"{side} to ([\d.]+)", error.text)

    assert refusal(float(refusal(1000 if side == "minimum" else 0.01)[1])) is None
