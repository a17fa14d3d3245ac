"""The recipes in docs/architecture.md, followed to the letter: one class, and one row in a table."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from engine import Settings, Solution, solve
from engine.cli import main
from engine.methods import METHODS, Method
from engine.objectives import OBJECTIVES, Features, SumOverPairs
from engine.samplers import SAMPLERS, Sampler
from engine.solving import SOLVERS
from tests.maps import ROOT, SAMPLES, grid_problem, random_problem, true_energy, valid_maps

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
    method = Method("halving", "Halving", "Cuts the table in two.", solver="halving")
    monkeypatch.setitem(SOLVERS, "halving", solve_by_halving)
    monkeypatch.setitem(METHODS, method.name, method)
    solution = solve(grid_problem([[5, 1, 1, 1]], 2), Settings(method="halving"))
    assert solution.labels.tolist() == [0, 0, 1, 1]


USES_PATIENCE = """
import shlex, numpy
from engine import Problem, Settings, Solution, read_project
from engine.cli import command_line, python_script
from engine.cli.arguments import build_parser
from engine.project import single_run_bytes
from ui.session.choices import Choices

given = Solution.from_labels(Problem({path!r}, 1, ["height"]), Settings(patience=7), numpy.zeros(20, int))
saved = read_project(single_run_bytes(given)).runs[0].solution
print(saved.settings.patience, Choices.from_saved(Choices.of(saved).to_saved()).settings().patience)
print(build_parser().parse_args(shlex.split(command_line(saved))[1:]).patience)
print("patience=7" in python_script(saved))
build_parser().parse_args(["solve", "--help"])
"""


def test_a_new_setting_is_saved_has_a_flag_and_is_in_the_printed_command(tmp_path):
    for package in ("engine", "ui"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    file = tmp_path / "engine/settings.py"
    source = file.read_text("utf-8").replace("    token: str", "    patience: int = 3\n    token: str")
    file.write_text(source.replace("  token: D", "  patience: Idle rounds.\n        token: D"), "utf-8")
    command = [sys.executable, "-c", USES_PATIENCE.format(path=str(SAMPLES / "grid.gpkg"))]
    words = " ".join(subprocess.check_output(command, cwd=tmp_path, encoding="utf-8").split())
    assert words.startswith("7 7 7 True") and "--patience N idle rounds (3)" in words
