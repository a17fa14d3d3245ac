"""The CQM on HiGHS, and the nonlinear method on a stand-in for Leap."""

import io
import threading
import zipfile

import dimod
import pytest
from dwave.optimization import Model
from scipy.optimize import LinearConstraint

from engine import Bound, InputError, SamplerError, Settings, solve
from engine.direct import build_model_zip, map_energy
from engine.samplers import SAMPLERS, sampler_choices
from engine.samplers.base import Answer
from engine.samplers.highs.running import run_highs
from engine.solution import Solution
from tests.maps import grid_problem, random_problem, true_energy, valid_maps

ROWS = [[0, 9, 1, 3], [8, 2, 7, 9], [1, 1, 6, 2]]


@pytest.mark.parametrize(("least", "unit"), [(1, 1), (6, 1e-9)])
def test_highs_proves_the_optimum_around_its_seeds(least, unit):
    rows = [[unit * value for value in row] for row in ROWS]
    problem = grid_problem(rows, 2, seeds=["1", "2"], compactness=0.9, bounds=[Bound("areas", least)])
    solution = solve(problem, Settings(method="cqm"))
    maps = [labels for labels in valid_maps(problem) if least <= labels.sum() <= 12 - least]
    assert solution.valid
    assert map_energy(solution) / min(true_energy(problem, labels) for labels in maps) == pytest.approx(1)
    assert "proved this the best map around these seeds" in solution.remarks[0]
    assert "classical" in solution.sampling.sampler


def test_the_cqm_meets_bounds_on_blocks():
    problem = random_problem(120, 3, 1, bounds=[Bound("people", minimum=3200)])
    solution = solve(problem, Settings(method="cqm", blocks=11))
    assert solution.valid
    assert solution.stages[-1].energy == pytest.approx(true_energy(problem, solution.labels))


def test_a_cqm_with_no_feasible_state_says_so():
    problem = grid_problem([[0, 1, 2, 3]], 2, seeds=["1", "2"], bounds=[Bound("areas", 2)])
    solution = solve(problem, Settings(method="cqm", refine=True))
    assert (solution.valid, solution.sampling.reads) == (False, 0)
    assert solution.labels.tolist() == [0, 1, -1, -1]
    assert "there is no valid map around these seeds" in solution.remarks[0]


@pytest.mark.parametrize(("time_limit", "remark"), [(None, "was stopped"), (1e-6, "reached its time limit")])
def test_highs_ends_on_a_stop_and_on_time(time_limit, remark):
    stop = threading.Event()
    solution = solve(
        random_problem(60, 5, 1),
        Settings(method="cqm", time_limit=time_limit),
        on_progress=lambda step: not time_limit and step.stage.startswith("Sampling") and stop.set(),
        stop=stop,
    )
    assert not solution.valid
    assert solution.remarks[0] == f"HiGHS {remark} before it found a valid map."


def test_a_stop_while_the_cqm_is_built_starts_no_solver():
    stop = threading.Event()
    solution = solve(
        random_problem(12, 3, 1),
        Settings(method="cqm"),
        on_progress=lambda step: step.stage.startswith("Building") and stop.set(),
        stop=stop,
    )
    assert (solution.valid, solution.origin) == (False, "stopped") and "before HiGHS" in solution.remarks[0]


@pytest.mark.parametrize(
    ("method", "sampler", "message"),
    [
        ("cqm", "annealing", "takes no constraints.*highs"),
        ("cqm", "qpu", "takes no constraints"),
        ("cqm", dimod.ExactSolver(), "given in code"),
        ("qubo", "highs", "only the CQM"),
        ("hybrid", "highs", "only the CQM"),
        ("nonlinear", "highs", "no local solver"),
        ("nonlinear", None, "no local solver.*token"),
    ],
)
def test_samplers_refuse_what_they_cannot_take(method, sampler, message, monkeypatch):
    monkeypatch.setattr("engine.direct.dispatch.has_token", lambda: False)
    with pytest.raises(InputError, match=message):
        solve(grid_problem(ROWS, 2), Settings(method=method, sampler=sampler))
    assert sampler_choices("cqm", "flow")[0] == "highs"


def solve_on_stand_in(monkeypatch, problem, answer, **options):
    """`answer` turns the request into a state."""

    def sample_model(request):
        assert request.built.is_locked()
        assert request.built.feasible(0)
        return Answer(dimod.SampleSet.from_samples([answer(request)], "INTEGER", energy=0))

    monkeypatch.setattr(SAMPLERS["leap"], "sample_model", sample_model)
    return solve(problem, Settings(method="nonlinear", token="none", time_limit=0.6, **options))


@pytest.mark.parametrize(("cost", "amount"), [(1e25, 1), (1, 1e16)])
def test_an_error_of_highs_is_neither_a_time_limit_nor_a_proof(cost, amount):
    both = LinearConstraint([[amount, amount]], 2 * amount)
    program = {"c": [cost, 1], "constraints": both, "integrality": [1, 1], "bounds": (0, 1)}
    with pytest.raises(SamplerError, match=r"HiGHS failed.*HiGHS Status"):
        run_highs(program, 60, threading.Event(), lambda share: None)


def initial_state(request):
    return next(request.built.iter_decisions()).state(0)


@pytest.mark.parametrize(
    ("answer", "valid_reads"), [(initial_state, 1), (lambda request: 0 * initial_state(request), 0)]
)
def test_leap_is_not_credited_with_its_start(monkeypatch, answer, valid_reads):
    problem = random_problem(40, 3, 1, bounds=[Bound("areas", 10)], seeds=["5"], compactness=0.2)
    solution = solve_on_stand_in(monkeypatch, problem, answer, blocks=12)
    assert solution.valid
    assert (solution.sampling.valid_reads, solution.stages[-1].gain) == (valid_reads, 0)
    assert "this map is the CPU's" in solution.remarks[-1]
    assert len(set(zip(solution.blocks, solution.labels, strict=True))) == 12


def test_leap_is_credited_with_what_it_gains(monkeypatch):
    problem = grid_problem(ROWS[:2], 2, seeds=["1"])
    best, *_, worst = sorted(valid_maps(problem), key=lambda labels: true_energy(problem, labels))
    start = Solution.from_labels(problem, Settings(), worst)
    monkeypatch.setattr("engine.direct.solving.hybrid_map", lambda *_: start)
    solution = solve_on_stand_in(monkeypatch, problem, lambda request: request.model.encode(best))
    assert (solution.valid, solution.labels.tolist()) == (True, best.tolist())
    assert solution.stages[-1].gain == pytest.approx(true_energy(problem, worst) - true_energy(problem, best))


def test_a_stop_while_leap_works_keeps_the_start(monkeypatch):
    def stop(request):
        request.monitor.stop.set()
        raise SamplerError("The job was cancelled.")

    solution = solve_on_stand_in(monkeypatch, grid_problem(ROWS, 2), stop)
    assert (solution.valid, solution.origin, solution.remarks[0]) == (
        True,
        "stopped",
        "The job was cancelled.",
    )


def test_both_models_load_in_plain_ocean():
    problem = grid_problem([[0, 1, 5]], 2, seeds=["1", "3"], bounds=[Bound("a", minimum=1)])

    def saved(method, name):
        data = build_model_zip(problem, Settings(method=method, time_limit=0.3))
        return io.BytesIO(zipfile.ZipFile(io.BytesIO(data)).read(name))

    reads = dimod.ExactCQMSolver().sample_cqm(dimod.CQM.from_file(saved("cqm", "model.cqm")))
    assert set(reads.record.energy[reads.record.is_feasible]) == {1}
    nonlinear = Model.from_file(saved("nonlinear", "model.nl"))
    with nonlinear.lock():
        assert (nonlinear.feasible(0), nonlinear.objective.state(0)) == (True, 1)
