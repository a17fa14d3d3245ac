from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from engine import Problem, Settings, Solution, read_areas
from engine.analysis.compare import adjusted_rand, compare_maps, label_columns, run_from_column, score
from tests.maps import grid_frame, grid_problem, true_energy


def given(problem, labels):
    return Solution.from_labels(replace(problem, p=max(labels) + 1), Settings(), np.array(labels))


@pytest.mark.parametrize("random_seed", range(20))
def test_adjusted_rand_agrees_with_scikit_learn(random_seed):
    rng = np.random.default_rng(random_seed)
    first, second = (rng.integers(rng.integers(1, 7), size=40) for _ in range(2))
    for a, b in ((first, second), (first, first), (np.arange(40), second), (np.arange(40), np.arange(40))):
        assert adjusted_rand(a, b) == pytest.approx(adjusted_rand_score(a, b))


def test_regions_are_paired_by_overlap_whatever_their_numbers():
    problem = grid_problem([[1, 2, 3, 4, 5, 6]], 2)
    comparison = compare_maps(given(problem, [0, 0, 0, 1, 1, 1]), given(problem, [2, 2, 2, 0, 0, 1]))
    assert comparison.partners.tolist() == [1, -1, 0]
    assert comparison.differing.tolist() == [5]


def test_runs_that_set_other_rows_aside_are_compared_by_row():
    areas = read_areas(grid_frame([[np.nan, 2, 3, 4]]))
    whole = given(Problem(areas, 2, ["a"]), [0, 0, 1, 1])
    fewer = given(Problem(areas.with_options(require=("a",)), 2, ["a"]), [1, 0, 0])
    assert compare_maps(whole, fewer).differing.tolist() == [0]
    assert compare_maps(fewer, whole).differing.tolist() == []
    assert score(fewer, whole.problem) is None


def test_a_column_of_regions_is_scored_on_the_same_terms():
    frame = grid_frame([[1, 2, 7, 9, 4]]).assign(zone=["z10", "z10", "z2", "z2", "z3"])
    problem = Problem(frame, 2, ["a"])
    run = run_from_column(problem, "ZONE")
    assert label_columns(problem.areas) == ["zone"]
    assert run.names == ("z2", "z3", "z10")
    assert run.solution.valid
    assert score(run.solution, problem).objective == pytest.approx(true_energy(problem, [0, 0, 1, 1, 2]))


def test_existing_regions_in_pieces_are_not_called_valid():
    problem = Problem(grid_frame([[1, 2, 3]]).assign(zone=[1, 2, 1]), 2, ["a"])
    assert not run_from_column(problem, "zone").solution.valid
