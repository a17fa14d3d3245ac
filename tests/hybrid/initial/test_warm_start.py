import numpy as np
import pytest

from engine import Bound, InputError, Settings, Solution, solve
from engine.hybrid.initial.warm_start import strayed_remarks
from tests.hybrid.parts import grown_map, islands_problem
from tests.maps import grid_problem, random_problem, true_energy

pytestmark = pytest.mark.usefixtures("brief")

HALVES = [[0, 0, 9, 9]] * 3


@pytest.mark.parametrize("objective", ["pairwise", "variance"])
@pytest.mark.parametrize("anneal", [False, True])
def test_a_warm_start_is_never_made_worse(objective, anneal):
    problem = random_problem(150, 5, 1, objective=objective, compactness=0.3)
    good = solve(problem).labels
    again = solve(problem, Settings(start=good, anneal=anneal, random_seed=2))
    assert true_energy(problem, again.labels) <= true_energy(problem, good) + 1e-9
    assert (again.stages[0].name, again.remarks) == ("Warm start", ())


def test_region_numbers_are_kept():
    solution = solve(grid_problem(HALVES, 2), Settings(start=[1, 1, 1, 0] * 3))
    assert solution.labels.tolist() == [1, 1, 0, 0] * 3


@pytest.mark.parametrize("random_seed", range(8))
def test_locked_areas_keep_their_region(random_seed):
    problem = random_problem(
        160, 3 + random_seed, random_seed, objective=["pairwise", "variance"][random_seed % 2]
    )
    start = grown_map(problem, random_seed)
    locked = np.random.default_rng(random_seed).choice(160, [3, 12, 60][random_seed % 3], replace=False)
    solution = solve(problem, Settings(start=start, locked=locked + 1, anneal=random_seed > 1))
    assert solution.valid
    assert solution.labels[locked].tolist() == start[locked].tolist()
    assert solution.objective < true_energy(problem, start)


@pytest.mark.parametrize("options", [{}, {"method": "rounds"}, {"prove": True}])
@pytest.mark.parametrize("p", [2, 3])
def test_an_area_that_is_moved_and_locked_stays_with_the_region_that_it_was_put_in(p, options):
    values = np.repeat(np.arange(p), 3) * 5 + np.random.default_rng(p).normal(0, 0.1, (3, 3 * p))
    best = np.tile(np.repeat(np.arange(p), 3), 3)
    start = np.where(np.arange(9 * p) == 2, 1, best)
    solution = solve(grid_problem(values, p), Settings(start=start, locked=[3], **options))
    assert solution.valid
    assert solution.labels[2] == 1
    assert [np.bincount(solution.labels[best == k]).argmax() for k in range(p)] == list(range(p))
    assert not any("lost most" in remark for remark in solution.remarks)


def test_a_region_with_a_lock_can_shrink_to_meet_its_bounds():
    problem = grid_problem(np.ones((4, 6)), 3, bounds=[Bound("areas", 8, 8)])
    solution = solve(problem, Settings(start=[0] * 22 + [1, 2], locked=[1]))
    assert (solution.valid, solution.labels[0], solution.remarks) == (True, 0, ())


def test_a_region_that_has_left_its_place_gets_a_notice():
    problem = grid_problem([[2, 1, 1, 4]], 2)
    strayed = Solution.from_labels(problem, Settings(start=[0, 1, 1, 1], locked=[2]), np.array([1, 1, 0, 0]))
    assert "Region 2 kept its locked areas, but lost most" in strayed_remarks(strayed)[0]


def test_with_every_area_locked_nothing_moves():
    start = [1, 1, 1, 0] * 3
    assert solve(grid_problem(HALVES, 2), Settings(start=start, locked=range(1, 13))).labels.tolist() == start


@pytest.mark.parametrize("start", [[0, -1, -1, 1] * 3, [1, 0, 0, 1, *[0, 0, 1, 1] * 2]])
def test_a_broken_start_is_mended(start):
    solution = solve(grid_problem(HALVES, 2), Settings(start=start))
    assert solution.labels.tolist() == [0, 0, 1, 1] * 3
    assert "mended" in solution.remarks[0]


def test_locked_areas_that_are_cut_off_are_joined_to_their_region():
    solution = solve(grid_problem(HALVES, 2), Settings(start=[1, 0, 0, 1, *[0, 0, 1, 1] * 2], locked=[1, 12]))
    assert solution.valid
    assert solution.labels[[0, 11]].tolist() == [1, 1]


def test_the_start_is_renumbered_to_suit_the_seeds():
    solution = solve(grid_problem(HALVES, 2, seeds=["4"]), Settings(start=[0, 0, 1, 1] * 3, locked=[1]))
    assert solution.labels.tolist() == [1, 1, 0, 0] * 3
    assert "renumbered" in solution.remarks[0]


@pytest.mark.parametrize(
    ("seeds", "start", "locked", "message"),
    [
        ([], [0, 1], [], "has 2 labels, and the map has 4 areas"),
        ([], [0, 1, 2, 2], [], "has 3 regions, and p is 2"),
        ([], [1, 1, 2, 2], [], "has the label 2"),
        (["1", "2"], [0, 0, 1, 1], [], "lie in one region"),
        ([], [0, -1, 1, 1], [2], "gives it no region"),
        ([], [0, 1, 0, 0], [1, 2, 3], "no path of free areas"),
        ([], [0, 0, 1, 1], ["nowhere"], "nowhere"),
    ],
)
def test_an_unusable_start_is_refused(seeds, start, locked, message):
    with pytest.raises(InputError, match=message):
        solve(grid_problem([[1, 2, 3, 4]], 2, seeds=seeds), Settings(start=start, locked=locked))


def test_a_connected_component_needs_a_region_of_its_own():
    with pytest.raises(InputError, match="connected component"):
        solve(islands_problem([6, 3], 2), Settings(start=[0, 0, 0, 0, 0, 1, -1, -1, -1]))
