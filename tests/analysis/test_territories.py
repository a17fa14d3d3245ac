import math
from dataclasses import replace

import numpy as np
import pytest

from engine import Bound, InputError, Problem, Settings, Solution, read_areas, solve
from engine.analysis import (
    move_areas,
    pseudo_f,
    region_profiles,
    run_from_column,
    score,
    territories,
    total_energy,
)
from tests.maps import grid_frame, random_frame, true_energy, valid_maps


@pytest.mark.parametrize("border", ["pairs", "length"])
@pytest.mark.parametrize("columns", [[], ["a"]])
def test_the_least_energy_within_the_bounds_is_found(columns, border):
    areas = read_areas(random_frame(10, 4))
    problem = Problem(areas, 2, columns, compactness=0.8, border=border, bounds=[Bound("areas", 4)])
    best = min(true_energy(problem, each) for each in valid_maps(problem) if np.bincount(each).min() >= 4)
    solution = solve(problem)
    assert solution.valid
    assert [total_energy(solution), solution.stages[-1].energy] == pytest.approx([best, best])
    assert score(solution, problem).border_energy == pytest.approx(solution.energy["compactness"])


def test_length_cuts_across_the_short_sides():
    frame = grid_frame([[0] * 4] * 2)
    frame.geometry = frame.scale(1, 10, origin=(0, 0))
    problem = Problem(frame, 2, bounds=[Bound("areas", 4)])
    assert solve(problem).labels.tolist() == [0, 0, 1, 1] * 2
    by_length = solve(replace(problem, border="length"))
    assert by_length.labels.tolist() == [0] * 4 + [1] * 4
    assert territories(by_length).border_length == pytest.approx(4)
    moved = move_areas(by_length, [0], 1)
    assert total_energy(moved) == pytest.approx(true_energy(moved.problem, moved.labels))


def test_totals_deviations_and_scores():
    problem = Problem(grid_frame([[1, 2, 3], [4, 5, 5]]), 2, bounds=[Bound("a", 1)])
    solution = Solution.from_labels(problem, Settings(), np.array([0, 0, 1, 0, 0, 1]))
    found = territories(solution)
    assert found.totals["a"].tolist() == [12, 8]
    assert found.deviations["a"] == pytest.approx([0.2, -0.2])
    assert found.polsby_popper == pytest.approx([math.pi / 4, 8 * math.pi / 36])
    assert math.isnan(solution.r_squared) and math.isnan(pseudo_f(solution))
    assert region_profiles(solution).descriptions == ("", "")


def test_existing_territories_are_judged_whatever_their_number():
    problem = Problem(grid_frame([[1, 1, 2, 3]]), 2, bounds=[Bound("areas", 2)])
    given = run_from_column(problem, "a").solution
    assert given.valid and territories(given).totals["areas"].tolist() == [2, 1, 1]


@pytest.mark.parametrize("bounds", [[], [Bound("a")]])
def test_with_no_column_and_no_limit_one_is_asked_for(bounds):
    with pytest.raises(InputError, match="no column and no bound"):
        solve(Problem(grid_frame([[1, 2, 3]]), 2, bounds=bounds))


def test_lengths_that_weigh_nothing_are_pointed_out():
    problem = Problem(grid_frame([[1, 2, 3]]), 2, ["a"], border="length")
    assert "compactness" in [notice.option for notice in problem.notices]
