import numpy as np
import pytest

from engine import Bound, InputError, Settings, Solution, solve
from engine.analysis.what_if import WouldSplit, has_regions, move_area, neighbouring_regions, total_energy
from tests.maps import grid_problem, is_contiguous, network, random_problem, true_energy


def two_rows(**options):
    problem = grid_problem([[1, 2, 3, 4], [5, 6, 7, 8]], 2, **options)
    return Solution.from_labels(problem, Settings(), np.array([0, 0, 0, 0, 1, 1, 1, 1]))


@pytest.mark.parametrize("random_seed", range(3))
def test_a_move_is_allowed_exactly_when_the_map_stays_contiguous(random_seed):
    problem = random_problem(25, 4, random_seed, compactness=0.2)
    solution, graph = solve(problem, Settings(anneal=False)), network(problem)
    for area in range(problem.n):
        for region in set(range(4)) - {solution.labels[area]}:
            labels = np.where(np.arange(problem.n) == area, region, solution.labels)
            if is_contiguous(graph, labels, 4):
                moved = move_area(solution, area, region)
                assert region in neighbouring_regions(solution, area)
                assert moved.valid and moved.origin == "edited"
                assert total_energy(moved) == pytest.approx(true_energy(problem, labels))
            else:
                with pytest.raises(InputError):
                    move_area(solution, area, region)


def test_a_split_names_the_stranded_areas():
    with pytest.raises(WouldSplit) as refusal:
        move_area(two_rows(), 1, 1)
    assert refusal.value.stranded == (0,)


def test_a_picked_seed_stays():
    with pytest.raises(InputError, match="seed"):
        move_area(two_rows(seeds=["1"]), 0, 1)


def test_a_move_that_breaks_a_bound_is_shown_as_not_valid():
    moved = move_area(two_rows(bounds=[Bound("areas", minimum=4)]), 0, 1)
    assert has_regions(moved) and not moved.valid


def test_moves_are_credited_to_one_stage():
    start = two_rows()
    moved = move_area(move_area(start, 0, 1), 1, 1)
    assert [stage.gain for stage in moved.stages] == [total_energy(start) - total_energy(moved)]
