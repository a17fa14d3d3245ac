"""The registry, and the local samplers as the hybrid pipeline sees them."""

import subprocess
import sys

import dimod
import pytest

from engine import InputError, Settings, solve
from engine.progress import Monitor
from engine.samplers import SAMPLERS, chosen_sampler, sampler_choices
from tests.maps import ROOT, random_problem

LOCAL = ["annealing", "tabu", "path-integral", "exact", dimod.ExactSolver()]


@pytest.mark.parametrize("choice", LOCAL)
def test_each_finds_the_ground_state_of_a_small_qubo(choice):
    qubo = dimod.generators.gnp_random_bqm(8, 0.8, "BINARY", random_state=1)
    qubo.add_linear_from((variable, -1.5) for variable in range(8))
    settings = Settings(sampler=choice)
    with chosen_sampler(settings).open(settings, Monitor()) as sampler:
        first, second = (sampler.sample(qubo, 0, 10, 200) for _ in range(2))
    assert first.first.energy == pytest.approx(dimod.ExactSolver().sample(qubo).first.energy)
    assert (first.record.sample == second.record.sample).all()


@pytest.mark.parametrize("choice", LOCAL)
def test_each_serves_the_hybrid_method(choice):
    solution = solve(random_problem(30, 3, 1), Settings(sampler=choice, anneal=False, rounds=20))
    label = SAMPLERS[choice].label if isinstance(choice, str) else "ExactSolver (your own sampler)"
    assert solution.valid
    assert label in {stage.worker for stage in solution.stages}


def test_only_remote_samplers_are_called_quantum():
    for info in SAMPLERS.values():
        assert ("quantum" in info.label) == info.remote


def test_the_default_suits_the_model():
    assert sampler_choices("dqm", "flow")[0] == "flow"
    assert sampler_choices("qubo", "tree")[0] == "tabu"
    assert sampler_choices("hybrid", "flow")[0] == "annealing"
    with pytest.raises(InputError, match="takes only the flow model"):
        solve(random_problem(9, 2, 1), Settings(sampler="flow"))


def test_the_registry_is_light_to_import():
    code = "import sys, engine.samplers; print({'numba', 'dimod', 'dwave.cloud'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


def drawn(name, qubo, reads):
    settings = Settings(sampler=name, round_reads=reads)
    with chosen_sampler(settings).open(settings, Monitor()) as sampler:
        return sampler.sample(qubo, 0, 4, 60)


def test_random_reads_ignore_the_model_and_steepest_descent_ends_in_local_minima():
    qubo = dimod.generators.gnp_random_bqm(12, 0.8, "BINARY", random_state=1)
    qubo.add_linear_from((variable, -2.5) for variable in range(12))
    tosses = drawn("random", qubo, 400).record.sample
    assert tosses.shape == (400, 12) and abs(tosses.mean() - 0.5) < 0.03
    assert sorted(tosses.tolist()) == sorted(drawn("random", -qubo, 400).record.sample.tolist())
    for read, energy in drawn("steepest-descent", qubo, 7).data(["sample", "energy"]):
        assert all(qubo.energy({**read, bit: 1 - read[bit]}) >= energy for bit in read)


@pytest.mark.parametrize("name", ["annealing", "tabu", "simulated-qpu", "steepest-descent"])
def test_a_round_draws_the_reads_that_are_set(name):
    qubo = dimod.generators.gnp_random_bqm(5, 1, "BINARY", random_state=1)
    assert drawn(name, qubo, 7).record.num_occurrences.sum() == 7
