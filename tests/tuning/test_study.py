"""Samplers on equal terms, and the statistics against SciPy's."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine import InputError, Settings, solve
from engine.progress import Monitor
from engine.samplers.dwave.simulated import SimulatedSubproblemSampler
from engine.tuning import compare_samplers, matched_settings, record_with_controls
from engine.tuning.study import median_estimate, success_rate, time_to_solution
from tests.maps import random_problem, true_energy

NAMES = ("simulated-qpu", "exact", "random")


@pytest.fixture(scope="module")
def problem():
    return random_problem(60, 3, 1)


@pytest.fixture(scope="module")
def compared(problem):
    return compare_samplers(problem, Settings(rounds=6, random_seed=4), NAMES, 2, best_known=100.0)


def test_all_samplers_get_the_same_bits_reads_calls_and_start(problem, compared):
    assert (compared.settings.round_bits, compared.settings.round_reads) == (12, 20)
    assert {(trial.calls, trial.mean_reads) for trial in compared.trials} == {(6, 20)}
    assert all(trial.mean_bits <= 12 for trial in compared.trials)
    starts = {(trial.random_seed, trial.energies[0]) for trial in compared.trials}
    assert sorted(seed for seed, _ in starts) == [4, 5]
    for row in compared.rows():
        alone = solve(
            problem, replace(compared.settings, sampler=row["sampler"], random_seed=row["random_seed"])
        )
        assert row["gap"] == pytest.approx(true_energy(problem, alone.labels) / 100 - 1)


def test_the_controls_get_only_as_many_cliques_as_the_chip_holds(problem, monkeypatch):
    reserve = SimulatedSubproblemSampler.reserve_cliques
    monkeypatch.setattr(
        SimulatedSubproblemSampler, "reserve_cliques", lambda self, bits, wanted: reserve(self, bits, 2)
    )
    settings = Settings(rounds=2, round_bits=8, cliques=5)
    compared = compare_samplers(problem, settings, ["random", "simulated-qpu"], 1, best_known=1.0)
    assert {(row["cliques"], row["mean_reads"]) for row in compared.rows()} == {(2, 20)}
    assert len({trial.energies[0] for trial in compared.trials}) == 1


def test_a_map_that_is_not_valid_is_no_success_and_no_reference(compared):
    good, other = compared.by_sampler["exact"]
    bad = replace(other, valid=False, energies=(1.0,))
    mixed = replace(compared, trials=(good, bad), best_known=None)
    assert mixed.reference == good.energy and mixed.summary("exact").success.value == 0.5
    assert [(row["gap"], row["success"]) for row in mixed.rows()] == [(0, True), (None, False)]


def test_a_stop_keeps_the_finished_runs(problem):
    stop = threading.Event()
    monitor = Monitor(lambda step: step.stage.startswith("Run 2") and stop.set(), stop)
    stopped = compare_samplers(problem, Settings(rounds=4), ["random"], 3, monitor, best_known=1.0)
    assert [trial.random_seed for trial in stopped.trials] == [1]


def test_what_cannot_be_matched_or_is_billed_is_refused(problem):
    with pytest.raises(InputError, match="at most 12 bits"):
        matched_settings(problem, Settings(round_bits=32), NAMES)
    with pytest.raises(InputError, match="billed"):
        compare_samplers(problem, Settings(), ["leap"], 1)


def test_a_single_run_has_controls_with_its_bits_and_reads(problem):
    run = record_with_controls(problem, Settings(sampler="simulated-qpu", rounds=3), Monitor())
    firsts = {(one.start, one.calls[0].bits, one.calls[0].reads) for one in (run, *run.controls.values())}
    assert set(run.controls) == {"random", "steepest-descent"} and len(firsts) == 1


@pytest.mark.parametrize("runs", [6, 9, 10, 25, 100])
def test_the_intervals_are_scipys(runs):
    values = np.random.default_rng(runs).random(runs)
    expected = np.median(values), *stats.quantile_test(values).confidence_interval()
    assert median_estimate(values) == pytest.approx(expected)
    for successes in (0, 1, runs // 2, runs):
        interval = stats.binomtest(successes, runs).proportion_ci(method="wilson")
        assert success_rate(successes, runs) == pytest.approx((successes / runs, *interval), abs=1e-6)


def test_the_time_to_solution_gives_a_99_percent_chance():
    assert 1 - 0.7 ** (time_to_solution(2.0, 0.3) / 2.0) == pytest.approx(0.99)
    assert (time_to_solution(2.0, 1.0), time_to_solution(2.0, 0.0)) == (2.0, math.inf)
