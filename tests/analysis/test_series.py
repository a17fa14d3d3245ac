import threading
from dataclasses import replace

import numpy as np
import pytest

from engine import InputError, Settings, Solution, solve
from engine.analysis.series import RegionCountSweep, repeat_settings, stability_of, study_stability, sweep_p
from engine.direct import repair
from tests.maps import grid_problem

THREE_BANDS = [[0, 1, 50, 51, 100, 101], [1, 0, 51, 50, 101, 100]]


def bands(p):
    return grid_problem(THREE_BANDS, p, objective="variance")


def test_a_sweep_suggests_the_number_of_planted_regions():
    seen = []
    sweep = sweep_p(bands, [1, 2, 3, 4, 5, 6, 13], Settings(), on_progress=seen.append)
    assert [solution.problem.p for solution in sweep.solutions] == [1, 2, 3, 4, 5, 6]
    assert sweep.suggested.problem.p == 3
    assert len(sweep.skipped) == 1 and "p = 13" in sweep.skipped[0]
    assert seen[0].fraction < 0.2 < 0.7 < seen[-1].fraction


def test_a_stopped_sweep_keeps_the_maps_that_it_finished():
    stop = threading.Event()

    def problem_for(p):
        if p == 4:
            stop.set()
        return bands(p)

    sweep = sweep_p(problem_for, [2, 3, 4, 5], Settings(), stop=stop)
    assert [solution.problem.p for solution in sweep.solutions] == [2, 3] and sweep.untried == (4, 5)


def test_firmness_is_the_share_of_solves_that_keep_an_area_with_its_region():
    problem = grid_problem([[1, 2, 3, 4, 5]], 2)
    maps = ([0, 0, 0, 1, 1], [1, 1, 1, 0, 0], [0, 0, 1, 1, 1], [1, 1, 0, 0, 0], [0, 0, 0, 0, 1])
    reference, *others = (Solution.from_labels(problem, Settings(), np.array(labels)) for labels in maps)
    assert stability_of(reference, others).stay_share.tolist() == [1, 1, 0.5, 0.75, 1]


def test_clear_regions_are_firm_under_other_random_seeds():
    study = study_stability(solve(bands(3)), 3)
    assert [solution.settings.random_seed for solution in study.solutions] == [2, 3, 4]
    assert study.stay_share.min() == 1 and study.adjusted_rand == (1, 1, 1)


def test_a_sweep_knows_where_its_fit_falls_and_claims_no_elbow_in_a_dip():
    maps = ([0, 0, 0, 1, 1, 1], [0, 1, 1, 1, 1, 2], [0, 1, 1, 2, 3, 3])
    problems = [grid_problem([[0, 1, 2, 50, 51, 52]], p) for p in (2, 3, 4)]
    solutions = map(Solution.from_labels, problems, [Settings()] * 3, map(np.array, maps))
    sweep = RegionCountSweep(tuple(solutions), ())
    assert sweep.falls == [3] and sweep.elbow is None


def test_a_stopped_test_says_how_many_solves_it_left_out():
    stop, reference = threading.Event(), solve(bands(3))
    study = study_stability(
        reference, 50, on_progress=lambda p: "Solve 3 " in p.stage and stop.set(), stop=stop
    )
    assert (len(study.solutions), study.invalid, study.untried) == (2, 0, 48)
    with pytest.raises(InputError, match="stopped before"):
        study_stability(reference, 50, stop=stop)


def test_a_result_is_tested_with_its_own_method():
    settings = Settings(method="qubo", model="tree", reads=2)
    study = study_stability(solve(grid_problem(THREE_BANDS, 3), settings), 2)
    assert [again.settings for again in study.solutions] == [replace(settings, random_seed=k) for k in (2, 3)]
    assert all(again.sampling for again in study.solutions)


def test_invalid_reads_are_repaired_only_if_the_result_was():
    read = solve(grid_problem(THREE_BANDS, 3), Settings(method="qubo", weights=(1e-6,) * 4, reads=2))
    assert [again.origin for again in study_stability(repair(read), 2).solutions] == ["repaired"] * 2
    with pytest.raises(InputError, match="None of the 2"):
        study_stability(read, 2)


@pytest.mark.parametrize("method", ["hybrid", "qubo"])
def test_a_billed_sampler_is_not_used_again(method):
    billed = replace(solve(bands(3)), settings=Settings(method=method, sampler="qpu", random_seed=7))
    assert repeat_settings(billed) == Settings(random_seed=7)
