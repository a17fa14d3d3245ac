import threading

import numpy as np

from engine import Settings, Solution, solve
from engine.analysis.series import stability_of, study_stability, sweep_p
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

    assert [s.problem.p for s in sweep_p(problem_for, [2, 3, 4, 5], Settings(), stop=stop).solutions] == [
        2,
        3,
    ]


def test_firmness_is_the_share_of_solves_that_keep_an_area_with_its_region():
    problem = grid_problem([[1, 2, 3, 4, 5]], 2)
    maps = ([0, 0, 0, 1, 1], [1, 1, 1, 0, 0], [0, 0, 1, 1, 1], [1, 1, 0, 0, 0], [0, 0, 0, 0, 1])
    reference, *others = (Solution.from_labels(problem, Settings(), np.array(labels)) for labels in maps)
    assert stability_of(reference, others).stay_share.tolist() == [1, 1, 0.5, 0.75, 1]


def test_clear_regions_are_firm_under_other_random_seeds():
    study = study_stability(solve(bands(3)), 3)
    assert [solution.settings.random_seed for solution in study.solutions] == [2, 3, 4]
    assert study.stay_share.min() == 1 and study.adjusted_rand == (1, 1, 1)
