import itertools
import threading
from dataclasses import replace

import numpy as np
import pytest

from engine import Bound, InputError, Problem, Settings, Solution, read_areas
from engine.analysis.what_if import move_areas
from engine.exact import prove, proving, search, worth_proving
from engine.hybrid import BOUNDS_MISSED
from engine.objectives import DISTANCES, SumOverPairs
from engine.progress import Monitor
from engine.project import Project, Run, project_bytes, read_project
from tests.exact.truth import check_against_brute_force, contiguous_maps
from tests.maps import SAMPLES, grid_frame, grid_problem, is_contiguous, network, random_problem, true_energy


def given(problem, labels, settings=None, **details):
    return Solution.from_labels(problem, settings or Settings(), np.array(labels), **details)


def stripes(side, p):
    """A poor map of a grid that no proof finishes soon."""
    problem = grid_problem(np.random.default_rng(0).normal(size=(side, side)), p)
    return given(problem, np.arange(side * side) % side * p // side)


@pytest.mark.parametrize(("first", "slice_steps"), [(0, search.SLICE_STEPS), (1000, 100)])
def test_it_agrees_with_brute_force_however_it_is_sliced(monkeypatch, first, slice_steps):
    monkeypatch.setattr(search, "SLICE_STEPS", slice_steps)
    feasible = [check_against_brute_force(first + k, 9) for k in range(60)]
    assert 5 <= feasible.count(False) <= 40


@pytest.mark.parametrize(("n", "objective"), [(64, "pairwise"), (65, "variance"), (130, "pairwise")])
def test_masks_of_several_words_find_the_best_cuts_of_a_row(n, objective):
    values = np.random.default_rng(n).normal(size=n) + 4 * np.searchsorted([n // 4, n - 9], np.arange(n))
    problem = grid_problem([values], 3, objective=objective)
    cost = {
        ends: problem.measure.heterogeneity(problem.values[slice(*ends)])
        for ends in itertools.combinations(range(n + 1), 2)
    }
    best = min(cost[0, i] + cost[i, j] + cost[j, n] for i, j in itertools.combinations(range(1, n), 2))
    result = prove(given(problem, np.minimum(np.arange(n), 2)), Monitor())
    assert result.optimal
    assert result.objective == pytest.approx(best)


def test_a_large_map_is_proven_when_most_of_it_is_locked():
    poor = stripes(14, 2)
    problem, free = poor.problem, [14 * row + column for row in (0, 4, 5, 13) for column in (6, 7)]
    settings = Settings(start=poor.labels, locked=np.delete(problem.areas.ids, free))
    energies = []
    for choice in itertools.product((0, 1), repeat=len(free)):
        labels = poor.labels.copy()
        labels[free] = choice
        if is_contiguous(network(problem), labels, 2):
            energies.append(true_energy(problem, labels))
    result = prove(replace(poor, settings=settings), Monitor())
    assert result.remarks == (proving.BEST_WITH_PINS,)
    assert result.objective == pytest.approx(min(energies))
    assert np.array_equal(np.delete(result.labels, free), np.delete(poor.labels, free))


def test_any_sum_over_pairs_is_proven_by_its_own_distances(monkeypatch):
    class Roots(SumOverPairs):
        def distances(self, rows, others):
            return np.sqrt(np.abs(rows - others.T))

        def features(self, values, p):
            raise AssertionError("Features may approximate.")

    monkeypatch.setitem(DISTANCES, "manhattan", Roots())
    values = np.random.default_rng(3).normal(size=8)
    problem = grid_problem(values.reshape(2, 4), 3)
    best = min(
        sum(abs(values[i] - values[j]) ** 0.5 for r in regions for i, j in itertools.combinations(r, 2))
        for _, _, regions in contiguous_maps(problem, {})
    )
    assert prove(given(problem, [0, 1, 2, 2] * 2), Monitor()).objective == pytest.approx(best)


@pytest.mark.parametrize(("excess", "feasible"), [(0.999e-9, True), (1.001e-9, False)])
def test_a_limit_is_as_strict_as_the_checker(excess, feasible):
    problem = grid_problem([[0.5, 0.5 + excess, 0.5, 0.25]], 2, bounds=[Bound("a", maximum=1)])
    result = prove(given(problem, [0, 1, 1, 1]), Monitor())
    assert (result.optimal, result.valid, result.infeasible) == (feasible, feasible, not feasible)


def test_a_valid_map_replaces_the_remark_that_none_was_found():
    problem = grid_problem([[1, 1, 1, 3]], 2, bounds=[Bound("a", 3, 3)])
    result = prove(given(problem, [1, 0, 0, 0], remarks=("Other.", BOUNDS_MISSED)), Monitor())
    assert result.valid
    assert result.remarks == ("Other.", proving.BEST)


def test_a_spent_budget_claims_nothing_and_repeats():
    poor = given(stripes(5, 5).problem, np.minimum(np.arange(25), 4))
    first, second = (prove(poor, Monitor(), steps=5e6) for _ in range(2))
    assert (first.optimal, first.infeasible, first.origin) == (False, False, "solved")
    assert np.array_equal(first.labels, second.labels)
    (stage,) = first.stages
    assert (stage.name, stage.worker) == ("Proof", "CPU")
    assert stage.gain == pytest.approx(poor.objective - first.objective)
    assert stage.gain > 0
    assert prove(first, Monitor(), 0.0).remarks == (proving.UNFINISHED,)


def test_an_unfinished_search_does_not_call_the_bounds_impossible():
    problem = grid_problem([[1, 5, 3, 1]], 2, bounds=[Bound("a", 5, 5)])
    result = prove(given(problem, [0, 0, 1, 1], remarks=(BOUNDS_MISSED,)), Monitor(), 0.0)
    assert not result.infeasible
    assert result.remarks == (BOUNDS_MISSED, proving.UNFINISHED)


def test_a_stop_ends_it_with_a_valid_map():
    stop = threading.Event()
    result = prove(stripes(9, 5), Monitor(lambda step: step.compiling or stop.set(), stop))
    assert (result.valid, result.optimal, result.origin) == (True, False, "stopped")


def test_a_large_map_gets_only_a_remark_unless_it_has_one_map():
    poor = stripes(13, 3)
    result = prove(poor, Monitor())
    assert (result.optimal, result.stages, result.remarks) == (False, (), (proving.TOO_LARGE,))
    assert not worth_proving(poor.problem)
    assert prove(stripes(13, 1), Monitor()).optimal
    assert worth_proving(random_problem(20, 4, 0))


def test_a_map_in_pieces_is_refused():
    with pytest.raises(InputError, match="contiguous"):
        prove(given(grid_problem([[1, 2, 3]], 2), [0, 1, 0]), Monitor())


def test_an_edit_drops_the_proof():
    problem = Problem(read_areas(grid_frame([[1, 1, 9, 9]])), 2, ["a"])
    edited = move_areas(prove(given(problem, [0, 0, 1, 1]), Monitor()), [1], 1)
    assert (edited.optimal, edited.remarks) == (False, ())


def test_a_project_keeps_the_verdicts():
    problem = Problem(SAMPLES / "grid.gpkg", 2, ["height"])
    unproven = given(problem, np.minimum(np.arange(problem.n), 1))
    impossible = replace(unproven, problem=replace(problem, bounds=[Bound("areas", 11)]))
    runs = [Run(s, "Run") for s in (unproven, prove(unproven, Monitor()), prove(impossible, Monitor()))]
    opened = read_project(project_bytes(Project("Grid", problem.areas, tuple(runs), 0, {})))
    verdicts = [(run.solution.optimal, run.solution.infeasible) for run in opened.runs]
    assert verdicts == [(False, False), (True, False), (False, True)]
