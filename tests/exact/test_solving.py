import numpy as np
import pytest

from engine import Bound, Problem, Settings, Solution, solve
from engine.exact import proving, solve_and_prove
from engine.hybrid import BOUNDS_MISSED
from engine.progress import Monitor
from tests.cli.running import run
from tests.exact.truth import contiguous_maps
from tests.maps import SAMPLES, grid_problem, random_problem


def poor_search(limits):
    """A search that notes its time limit and spends it all, on a map with area 0 alone."""

    def solver(problem, settings, monitor):
        limits.append(settings.time_limit)
        labels = (np.arange(problem.n) > 0).astype(int)
        return Solution.from_labels(problem, settings, labels, seconds=settings.time_limit or 0.0)

    return solver


def test_a_solve_is_proven_with_progress_that_only_rises():
    problem, steps = random_problem(10, 3, 5, compactness=0.4), []
    settings = Settings(prove=True, time_limit=60)
    solution = solve(problem, settings, on_progress=steps.append)
    assert solution.optimal
    assert solution.settings == settings
    assert solution.stages[-1].energy == pytest.approx(min(contiguous_maps(problem, {}))[0])
    fractions = [step.fraction for step in steps]
    assert fractions == sorted(fractions)
    assert (steps[-1].stage, fractions[-1]) == ("Proof", 1)


@pytest.mark.parametrize("asked", [False, True])
def test_the_search_leaves_time_for_the_proof(asked):
    problem, limits = grid_problem([[1, 1, 1, 3]], 2, bounds=[Bound("a", 3, 3)]), []
    settings = Settings(prove=asked, time_limit=20)
    solution = solve_and_prove(poor_search(limits), problem, settings, Monitor())
    assert 0 < limits[0] < 20
    assert (solution.optimal, solution.settings) == (True, settings)


def test_the_search_has_all_the_time_when_no_proof_can_follow():
    problem, limits = grid_problem(np.eye(13), 2), []
    solution = solve_and_prove(poor_search(limits), problem, Settings(prove=True, time_limit=20), Monitor())
    assert (limits, solution.remarks) == ([20], (proving.TOO_LARGE,))


@pytest.mark.parametrize(
    ("settings", "remark"),
    [
        (Settings(), proving.IMPOSSIBLE),
        (Settings(anneal=False), BOUNDS_MISSED),
        (Settings(anneal=False, prove=True), proving.IMPOSSIBLE),
    ],
)
def test_missed_bounds_start_a_proof_except_in_a_run_of_the_sampler_alone(settings, remark):
    solution = solve(grid_problem([[1, 5, 3, 1]], 2, bounds=[Bound("a", 5, 5)]), settings)
    assert solution.remarks == (remark,)
    assert solution.infeasible == (remark == proving.IMPOSSIBLE) == (solution.stages[-1].name == "Proof")


def test_bounds_that_are_met_start_no_proof():
    solution = solve(grid_problem([[1, 1, 1, 3]], 2, bounds=[Bound("a", 1)]))
    assert (solution.valid, solution.optimal) == (True, False)
    assert "Proof" not in [stage.name for stage in solution.stages]


def test_a_direct_method_says_that_it_proves_nothing():
    solution = solve(grid_problem([[1, 2, 9]], 2), Settings(method="qubo", reads=2, prove=True))
    assert not solution.optimal and "no use of 'prove'" in solution.remarks[-1]


def test_mexico_is_proven():
    problem = Problem(SAMPLES / "mexico.gpkg", 4, ["income_1940", "income_1970", "income_2000"])
    solution = solve(problem, Settings(prove=True))
    assert solution.optimal
    assert solution.objective == pytest.approx(248.81, abs=0.005)


def test_the_command_line_reports_the_verdict(capsys):
    words = ("solve", SAMPLES / "grid.gpkg", "-p", 2, "--columns", "height")
    plain, proven = run(capsys, *words, "--json").json, run(capsys, *words, "--prove", "--json").json
    assert (plain["optimal"], plain["infeasible"], proven["optimal"]) == (False, False, True)
    assert "Proven best" in run(capsys, *words, "--prove").out
