import threading
from dataclasses import replace

import numpy as np
import pytest

from engine import InputError, SamplerError, Settings, solve
from engine.direct import can_refine, map_energy, refine, repair
from engine.project import read_project, single_run_bytes
from engine.samplers import SAMPLERS
from tests.maps import random_problem, true_energy

SETTINGS = Settings(method="qubo", blocks=10, reads=3, rounds=12)


@pytest.fixture(scope="module")
def problem():
    return random_problem(90, 3, 1, compactness=0.2, seeds=["7"])


@pytest.fixture(scope="module")
def read(problem):
    return solve(problem, SETTINGS)


def test_the_rounds_are_credited_with_their_gain_and_the_settings_repeat_it(problem, read):
    refined = refine(read, Settings(rounds=15))
    assert refined.valid
    assert (refined.sampling, refined.stages[: len(read.stages)]) == (read.sampling, read.stages)
    assert map_energy(refined) == pytest.approx(true_energy(problem, refined.labels))
    gains = [stage for stage in refined.stages if stage.gain > 0]
    assert {stage.worker for stage in gains} == {SAMPLERS["annealing"].label}
    assert sum(stage.gain for stage in gains) == pytest.approx(map_energy(read) - map_energy(refined))
    assert "cannot do border rounds" in refined.remarks[0]

    fractions = []
    again = solve(problem, refined.settings, on_progress=lambda step: fractions.append(step.fraction))
    assert (again.labels.tolist(), again.settings) == (refined.labels.tolist(), refined.settings)
    assert fractions == sorted(fractions)
    assert (can_refine(read), can_refine(refined)) == (True, False)
    with pytest.raises(InputError, match="only once"):
        refine(refined)


def test_a_sampler_that_can_do_rounds_does_them(problem):
    solution = solve(problem, replace(SETTINGS, model="tree", refine=True))
    assert {stage.worker for stage in solution.stages} == {"CPU", SAMPLERS["tabu"].label}


def test_an_invalid_read_is_refined_only_after_a_repair(problem):
    broken = solve(problem, replace(SETTINGS, weights=(0.01,) * 4, refine=True))
    assert not broken.valid
    assert broken.remarks[-1].startswith("Nothing was refined")
    with pytest.raises(InputError, match="Repair"):
        refine(broken)
    refined = refine(repair(broken))
    assert (refined.valid, refined.origin) == (True, "repaired")


def test_when_the_rounds_fail_the_read_is_kept_and_the_limits_cover_both_parts(problem, read, monkeypatch):
    given = []

    def fail(problem, settings, monitor):
        given.append(settings)
        raise SamplerError("The line went dead.")

    monkeypatch.setattr("engine.direct.refining.solve_hybrid", fail)
    monkeypatch.setattr(SAMPLERS["flow"], "remote", True)
    solution = solve(problem, replace(SETTINGS, refine=True, max_calls=5, time_limit=600))
    assert np.array_equal(solution.labels, read.labels)
    assert "The line went dead." in solution.remarks[-1]
    assert (given[0].max_calls, given[0].time_limit) == (4, pytest.approx(600 - solution.seconds))
    assert "one billed call" in solve(problem, replace(SETTINGS, refine=True, max_calls=1)).remarks[-1]
    assert len(given) == 1


def test_a_stop_keeps_the_read(read):
    stop = threading.Event()
    stop.set()
    stopped = refine(read, stop=stop)
    assert (stopped.origin, stopped.labels.tolist()) == ("stopped", read.labels.tolist())


def test_a_project_keeps_the_blocks(read):
    saved = single_run_bytes(read)
    assert np.array_equal(read_project(saved).runs[0].solution.blocks, read.blocks)
    with pytest.raises(InputError, match="damaged"):
        read_project(single_run_bytes(replace(read, blocks=[0, 2] * 45)))
