"""The recipes in docs/architecture.md, followed to the letter: one class, and one row in a table."""

import json

import numpy as np
import pytest

from engine import Settings, Solution, solve
from engine.cli import main
from engine.methods import METHODS, Method
from engine.objectives import OBJECTIVES, Features, SumOverPairs
from engine.samplers import SAMPLERS, Sampler
from tests.maps import SAMPLES, grid_problem, random_problem, true_energy, valid_maps

MEXICO = ["solve", str(SAMPLES / "mexico.gpkg"), "-p", "3", "--columns", "income_1940", "--json"]


class Descent(Sampler):
    name = "descent"
    label = "Steepest descent (classical)"
    help = "Flips the best bit until none helps."

    def sample(self, qubo, random_seed, reads, sweeps):
        from dwave.samplers import SteepestDescentSolver

        return SteepestDescentSolver().sample(qubo, num_reads=reads, seed=random_seed)


class Mismatch(SumOverPairs):
    name = "mismatch"
    label = "Mismatches"
    help = "Counts the columns in which two areas lie on opposite sides of zero."

    def distances(self, rows, others):
        return ((rows > 0)[:, None] != (others > 0)).sum(axis=2).astype(float)

    def features(self, values, p):
        return Features.from_points((values > 0).astype(float))


def solve_by_halving(problem, settings, monitor):
    return Solution.from_labels(problem, settings, np.arange(problem.n) * 2 // problem.n)


def printed(capsys, *flags):
    assert main([*MEXICO, *flags]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_new_sampler_serves_every_method(monkeypatch, capsys):
    monkeypatch.setitem(SAMPLERS, Descent.name, Descent())
    problem = grid_problem([[0, 1, 7], [2, 9, 8]], 2, seeds=["1", "6"])
    best = min(true_energy(problem, labels) for labels in valid_maps(problem))
    for method in ("qubo", "dqm"):
        solution = solve(problem, Settings(method=method, model="tree", sampler="descent", reads=100))
        assert (solution.valid, solution.objective, solution.sampling.sampler) == (True, best, Descent.label)
    stages = printed(capsys, "--sampler", "descent", "--no-anneal")["stages"]
    assert any(stage["worker"] == Descent.label and stage["gain"] > 0 for stage in stages)


@pytest.mark.parametrize(
    "settings", [Settings(), Settings(anneal=False), Settings(method="qubo"), Settings(method="dqm")]
)
def test_a_new_objective_is_minimised_by_every_method(monkeypatch, settings):
    monkeypatch.setitem(OBJECTIVES, Mismatch.name, Mismatch())
    problem = random_problem(9, 2, 4, objective="mismatch", seeds=["1", "2"])
    table = problem.areas.table[["a", "b"]]
    above = (table > table.mean()).to_numpy()

    def mismatches(labels):
        return sum((above[labels == k].sum(axis=0) * (~above[labels == k]).sum(axis=0)).sum() for k in (0, 1))

    solution = solve(problem, settings)
    assert solution.valid
    assert solution.objective == mismatches(solution.labels) == min(map(mismatches, valid_maps(problem)))


def test_a_new_objective_has_its_flag(monkeypatch, capsys):
    monkeypatch.setitem(OBJECTIVES, Mismatch.name, Mismatch())
    assert printed(capsys, "--objective", "mismatch")["objective"].is_integer()


def test_a_new_method_is_solved_by_name(monkeypatch):
    method = Method("halving", "Halving", "Cuts the table in two.", f"{__name__}:solve_by_halving")
    monkeypatch.setitem(METHODS, method.name, method)
    solution = solve(grid_problem([[5, 1, 1, 1]], 2), Settings(method="halving"))
    assert solution.labels.tolist() == [0, 0, 1, 1]
