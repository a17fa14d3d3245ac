"""The recipes in docs/architecture.md, followed to the letter: one class, and one row in a table."""

import itertools
import json
import shutil
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from engine import InputError, Settings, Solution, solve
from engine.cli import main
from engine.methods import METHODS, Method
from engine.objectives import OBJECTIVES, Features, SumOverPairs
from engine.rules import Limits, Parts, Rule
from engine.samplers import SAMPLERS, Sampler
from engine.solving import SOLVERS
from tests.maps import (
    ROOT,
    SAMPLES,
    grid_problem,
    is_contiguous,
    network,
    random_problem,
    true_energy,
    valid_maps,
)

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


@dataclass(frozen=True)
class Toward(Rule):
    """A wish: areas pay for their distance from the west in one region, and from the east elsewhere."""

    name = "toward"
    west: int
    strength: float = 0.6

    def parts(self, problem):
        x = problem.areas.points[:, :1]
        return Parts(costs=np.where(np.arange(problem.p) == self.west, x - x.min(), x.max() - x))

    def cost(self, problem, labels):
        x = problem.areas.points[:, 0]
        return (x - x.min())[labels == self.west].sum() + (x.max() - x)[labels != self.west].sum()


@dataclass(frozen=True)
class NotIn(Rule):
    """A demand: an area stays out of a region."""

    name = "not_in"
    area: int
    region: int

    def __str__(self):
        return f"Keep area {self.area + 1} out of region {self.region + 1}"

    def parts(self, problem):
        highest = np.where(np.arange(problem.p) == self.region, 0, np.inf)
        amounts = 1.0 * (np.arange(problem.n) == self.area)
        return Parts(limits=[Limits(amounts, np.full(problem.p, -np.inf), highest, unit=1)])

    def violations(self, problem, labels):
        return [f"Area {self.area + 1} is in region {self.region + 1}."] * int(
            labels[self.area] == self.region
        )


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


def least_energy(problem, seeds=()):
    """Over all numbered maps, since a rule may tell the regions apart."""
    graph, energies = network(problem), []
    for labels in map(np.array, itertools.product(range(problem.p), repeat=problem.n)):
        broken = any(rule.violations(problem, labels) for rule in problem.rules)
        seeded = labels[list(seeds)].tolist() == list(range(len(seeds)))
        if seeded and not broken and is_contiguous(graph, labels, problem.p):
            energies.append(
                true_energy(problem, labels)
                + problem.rule_weights[0] * problem.rules[0].cost(problem, labels)
            )
    return min(energies)


@pytest.mark.parametrize("method", ["hybrid", "rounds", "cqm"])
def test_new_rules_are_met_by_the_searches_and_the_cqm(method):
    rules = [Toward(west=2), NotIn(area=0, region=2)]
    problem = grid_problem([[0, 1, 7, 3], [2, 9, 8, 4]], 3, rules=rules)
    solution = solve(problem, Settings(method=method))
    assert solution.valid
    assert solution.labels[0] != 2
    assert solution.energy["toward"] == pytest.approx(
        problem.rule_weights[0] * rules[0].cost(problem, solution.labels)
    )
    fixed = solution.seeds if method == "cqm" else ()
    assert sum(solution.energy.values()) == pytest.approx(least_energy(problem, fixed))


@pytest.mark.parametrize("method", ["qubo", "dqm"])
def test_a_new_wish_is_a_term_of_a_model_and_a_new_demand_is_refused_by_name(method):
    rows, seeds = [[0, 1, 7, 3], [2, 9, 8, 4]], ["8", "1"]
    problem = grid_problem(rows, 2, seeds=seeds, rules=[Toward(west=1)])
    solution = solve(problem, Settings(method=method))
    assert solution.energy["toward"] == pytest.approx(
        problem.rule_weights[0] * problem.rules[0].cost(problem, solution.labels)
    )
    assert sum(solution.energy.values()) == pytest.approx(least_energy(problem, problem.seed_areas))
    with pytest.raises(InputError, match="Keep area 3 out of region 1"):
        solve(grid_problem(rows, 2, rules=[NotIn(2, 0)]), Settings(method=method))


def test_the_checker_reports_a_broken_rule():
    problem = grid_problem([[1, 2, 3]], 2, rules=[NotIn(area=1, region=0)])
    broken = Solution.from_labels(problem, Settings(), np.array([0, 0, 1]))
    assert [violation.text for violation in broken.violations] == ["Area 2 is in region 1."]
