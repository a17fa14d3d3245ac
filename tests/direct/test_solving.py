import threading

import dimod
import numpy as np
import pytest
from dwave.samplers import SteepestDescentSolver

from engine import Bound, InputError, Problem, SamplerError, Settings, read_areas, solve
from engine.direct import repair
from engine.models import Blocks
from engine.solution import TERM_NAMES
from tests.maps import (
    grid_frame,
    grid_problem,
    is_contiguous,
    network,
    random_problem,
    true_energy,
    valid_maps,
)
from tests.models.states import ALL_FORMS, FORMS

LOW = (0.001,) * 4


@pytest.fixture(scope="module")
def problem():
    return random_problem(24, 3, 1)


def direct(problem, name="flow", form="qubo", **options):
    return solve(problem, Settings(method=form, model=name, **{"reads": 6} | options))


@pytest.mark.parametrize(("name", "form"), FORMS)
@pytest.mark.parametrize("sampler", [None, "annealing", "tabu", "path-integral", "exact"])
def test_every_local_sampler_solves_a_tiny_map(name, form, sampler):
    tiny = grid_problem([[0, 1, 3]], 2, seeds=["1", "3"], compactness=0.2)
    solution = direct(tiny, name, form, sampler=sampler, reads=20)
    assert solution.valid
    assert sum(solution.energy.values()) == pytest.approx(min(true_energy(tiny, m) for m in valid_maps(tiny)))
    assert set(solution.energy) <= set(TERM_NAMES)
    assert "classical" in solution.sampling.sampler


def test_stock_tabu_solves_the_tree_model():
    sampling = direct(random_problem(49, 5, 3), "tree", reads=5).sampling
    assert sampling.valid_reads >= 4


@pytest.mark.parametrize(("name", "form"), FORMS)
def test_the_same_random_seed_gives_the_same_read(problem, name, form):
    first, second = (direct(problem, name, form, weights=(3, 3, 3, 3), random_seed=0) for _ in range(2))
    assert np.array_equal(first.labels, second.labels)
    assert np.array_equal(first.flows, second.flows)


@pytest.mark.parametrize(("name", "form"), FORMS)
@pytest.mark.parametrize(
    ("rows", "p", "options"),
    [
        ([[4]], 1, {}),
        ([[0, 1], [2, 3]], 1, {}),
        ([[0, 1], [2, 3]], 4, {}),
        ([[0, 1, 5], [2, 3, 9]], 3, {"seeds": ["1", "2"]}),
        ([[7, 7, 7], [7, 7, 7]], 2, {}),
    ],
    ids=["one area", "p = 1", "p = n", "adjacent seeds", "constant column"],
)
def test_edge_cases(name, form, rows, p, options):
    edge_case = grid_problem(rows, p, **options)
    solution = direct(edge_case, name, form)
    assert solution.valid
    assert is_contiguous(network(edge_case), solution.labels, p)
    assert solution.seeds[: len(edge_case.seeds)] == edge_case.seed_areas


@pytest.mark.parametrize(("name", "form"), FORMS)
def test_a_map_in_components(name, form):
    frame = grid_frame([[0, 1, 5, 0, 3, 4, 0, 9]]).drop([3, 6])
    components = Problem(read_areas(frame, islands="apart"), 4, ["a"])
    assert components.graph.component_count == 3
    assert direct(components, name, form).valid
    assert repair(direct(components, name, form, weights=LOW)).valid


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"weights": LOW}, "Raise the weight 'λ1 one region each'"),
        ({"weights": (900, 0.001, 90, 90)}, "Raise the weight 'λ2 no flow over a border'"),
        ({"weights": (900, 0.001, 0, 0), "name": "tree"}, "Raise the weight 'λ2 no flow over a border'"),
        ({"sampler": "annealing"}, "Use the flow-aware sampler"),
        ({"name": "published"}, "in the published model"),
        ({"flow_bound": 1}, "flow bound M"),
    ],
)
def test_with_no_valid_read_the_cause_is_named(problem, options, cause):
    solution = direct(problem, **options)
    assert (solution.valid, solution.sampling.valid_reads, solution.origin) == (False, 0, "solved")
    assert "No read was valid" in solution.remarks[-1]
    assert cause in solution.remarks[-1]


@pytest.mark.parametrize(("name", "form"), ALL_FORMS)
def test_repair_is_a_step_of_its_own(problem, name, form):
    broken = direct(problem, name, form, weights=(0.3,) * 4)
    repaired = repair(broken)
    assert not broken.valid
    assert (repaired.valid, repaired.origin) == (True, "repaired")
    assert sum(repaired.energy.values()) == pytest.approx(true_energy(problem, repaired.labels))
    moved = np.count_nonzero((broken.labels >= 0) & (broken.labels != repaired.labels))
    assert f"moved to another region: {moved}." in repaired.remarks[-1]
    assert repair(repaired) is repaired


def test_hybrid_seeds_reach_the_hybrid_result(problem):
    hybrid, solution = solve(problem), direct(problem, seed_source="hybrid")
    assert solution.seeds == hybrid.seeds
    assert solution.objective <= 1.02 * hybrid.objective


@pytest.mark.parametrize("name", ["flow", "tree"])
def test_stop_keeps_the_reads_so_far(problem, name):
    stop = threading.Event()
    stop.set()
    solution = solve(problem, Settings(method="qubo", model=name, reads=500), stop=stop)
    assert (solution.origin, solution.sampling.reads) == ("stopped", 1)


@pytest.mark.parametrize("name", ["flow", "tree"])
def test_a_time_limit_cuts_the_reads_and_says_so(problem, name):
    solution = direct(problem, name, reads=500, time_limit=1e-6)
    assert solution.sampling.reads == 1
    assert "room for 1 of the 500 reads" in solution.remarks[0]


def test_progress_comes_on_the_calling_thread(problem):
    seen = []
    solve(
        problem,
        Settings(method="qubo"),
        on_progress=lambda step: seen.append((threading.get_ident(), step.fraction)),
    )
    threads, fractions = zip(*seen, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert list(fractions) == sorted(fractions)
    assert fractions[-1] == 1


@pytest.mark.parametrize(("name", "form"), ALL_FORMS)
def test_a_large_model_is_refused_before_any_work(name, form, monkeypatch):
    monkeypatch.setattr("engine.direct.solving.choose_seeds", None)
    monkeypatch.setattr(Blocks, "distances", None)
    with pytest.raises(InputError, match=r"variables and about .* couplings.*of memory.*hybrid method"):
        direct(grid_problem(np.arange(3600).reshape(60, 60), 30), name, form)


@pytest.mark.parametrize(
    ("problem_options", "options", "message"),
    [
        ({"objective": "variance"}, {}, "variance objective works with the hybrid method only"),
        ({"bounds": [Bound("people", minimum=1)]}, {}, "bound .* hybrid, CQM and nonlinear methods only"),
        ({}, {"start": [0] * 24}, "warm start works with the hybrid method only"),
        ({}, {"start": [0] * 24, "locked": ["1"]}, "Locking areas"),
        ({}, {"name": "published", "form": "dqm"}, "QUBO only"),
        ({}, {"name": "tree", "sampler": "flow"}, "takes only the flow model"),
        ({}, {"sampler": "exact"}, "takes at most 22"),
        ({}, {"sampler": "exact", "form": "dqm"}, "states"),
        ({}, {"sampler": "magic"}, "Unknown sampler"),
        ({}, {"sampler": dimod.ExactSolver}, "Give an instance"),
        ({}, {"weights": (1e300,) * 4}, "rounding would hide"),
        ({}, {"flow_bound": 10**30}, "flow bound M"),
        ({}, {"reads": 10**9}, "too many"),
    ],
)
def test_refusals(problem_options, options, message):
    with pytest.raises(InputError, match=message):
        direct(random_problem(24, 3, 1, **problem_options), **options)


class SpinsBackwards(dimod.ExactSolver):
    def sample(self, bqm):
        reads = super().sample(bqm.spin).truncate(1)
        backwards = reads.record.sample[:, ::-1], list(reads.variables)[::-1]
        return dimod.SampleSet.from_samples(backwards, "SPIN", energy=0, sort_labels=False)


class Failing(dimod.ExactSolver):
    def sample(self, bqm):
        raise RuntimeError("out of coolant")


@pytest.mark.parametrize(
    ("form", "sampler"),
    [("qubo", SpinsBackwards()), ("dqm", dimod.ExactDQMSolver()), ("dqm", SteepestDescentSolver())],
)
def test_any_dimod_sampler_will_do(form, sampler):
    solution = direct(grid_problem([[0, 1, 3]], 2, seeds=["1", "3"]), "tree", form, sampler=sampler)
    assert solution.labels.tolist() == [0, 0, 1]
    assert type(sampler).__name__ in solution.sampling.sampler


@pytest.mark.parametrize(
    ("sampler", "message"), [(Failing(), "out of coolant"), (dimod.NullSampler(), "no complete read")]
)
def test_a_sampler_that_fails_is_named(problem, sampler, message):
    with pytest.raises(SamplerError, match=message):
        direct(problem, sampler=sampler)
