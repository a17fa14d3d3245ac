import dimod
import numpy as np
import pytest

from engine import Settings
from engine.direct.solving import sample_model
from engine.models import automatic_weights, weight_unit
from engine.progress import Monitor
from engine.samplers import parallel
from engine.samplers.flow import annealer
from engine.samplers.flow.annealer import FlowAwareSampler
from engine.samplers.flow.routing import route
from tests.maps import grid_problem, random_problem, true_energy, valid_maps
from tests.models.states import dimod_energies, every_state, model_of


def reads_of(problem, form, multiples=None, **options):
    weights = multiples and [multiple * weight_unit(problem) for multiple in multiples]
    settings = Settings(method=form, weights=weights, reads=6, **options)
    return sample_model(model_of(problem, "flow", form, **options), settings, Monitor())


def test_it_keeps_dimods_contract():
    problem = random_problem(12, 3, 1)
    model, weights = model_of(problem, "flow", "qubo"), (0.1, 0.1, 0.1, 0.1)
    sampler = FlowAwareSampler(model, weights)
    dimod.testing.assert_sampler_api(sampler)
    for bqm in (model.to_bqm(weights), model.to_bqm(weights).spin):
        sampleset = sampler.sample(bqm, num_reads=3, seed=1)
        assert len(sampleset) == 3
        dimod.testing.assert_sampleset_energies(sampleset, bqm)
    with pytest.raises(ValueError, match="another model"):
        sampler.sample(dimod.BQM(3, "BINARY"))


@pytest.mark.parametrize("form", ["qubo", "dqm"])
@pytest.mark.parametrize("options", [{}, {"distance": "squared", "compactness": 0.5}])
def test_it_finds_the_brute_force_optimum(form, options):
    problem = random_problem(10, 3, 5, seeds=["1", "2", "3"], **options)
    reads = reads_of(problem, form)
    assert reads.valid.all()
    assert reads.energies[0] == pytest.approx(
        min(true_energy(problem, labels) for labels in valid_maps(problem))
    )


@pytest.mark.parametrize("form", ["qubo", "dqm"])
@pytest.mark.parametrize(
    "weights",
    [(0.1, 0.1, 0.1, 0.1), (50, 0.1, 50, 50), (50, 50, 0.1, 0.1), (50, 0.1, 50, 0), (0.1, 50, 0.1, 50)],
)
def test_at_low_weights_it_comes_near_the_broken_ground_state(form, weights):
    problem = grid_problem([[0, 9, 1, 10]], 2, seeds=["1", "4"])
    model = model_of(problem, "flow", form)
    ground = dimod_energies(model.to_dimod(weights), every_state(model)[0]).min()
    reads = sample_model(model, Settings(method=form, weights=weights, reads=4), Monitor())
    # Its flows follow simple rules, which may cost one penalty more than the very best flows.
    assert ground - 1e-9 <= reads.energies[0] <= ground + 0.1 + 1e-9


@pytest.mark.parametrize("form", ["qubo", "dqm"])
def test_the_penalty_that_steers_it_is_the_models_own_or_a_little_above(form, monkeypatch):
    """Two detours that share a crossing are charged twice, and are the only source of a gap."""
    problem, rng = random_problem(20, 3, 2), np.random.default_rng(1)
    model, exact = model_of(problem, "flow", form), 0
    bqm, steered = model.to_bqm((1, 1, 1, 1)), []

    def end_on_the_labels(context, walk, routes, *_):
        walk.best_labels[:] = labels
        steered.append(route(context, labels, routes)[0])

    monkeypatch.setattr(annealer, "anneal_at", end_on_the_labels)
    for _ in range(100):
        weights = tuple(10 ** rng.uniform(-1, 1, 4))
        sampler = FlowAwareSampler(model, weights)
        labels = np.where(
            model.seed_region < 0, rng.integers(-(form == "qubo"), 3, problem.n), model.seed_region
        )
        terms = model.energy_by_term(sampler.sample(bqm, num_sweeps=1).record.sample, weights)
        steering = steered[-1]
        penalty = sum(terms[name][0] for name in model.penalty_names)
        assert penalty <= steering + 1e-9
        exact += penalty == pytest.approx(steering)
    assert exact >= 40


@pytest.mark.parametrize(
    ("multiples", "broken", "kept"),
    [
        ((0.001, 0.001, 0.001, 0.001), "no_region", "several_regions"),
        ((10, 0.001, 1, 1), "border_flow", "balance"),
        ((10, 3, 0.001, 1), "balance", "border_flow"),
    ],
)
def test_each_low_weight_breaks_its_own_rule(multiples, broken, kept):
    kinds = {
        violation.kind for violation in reads_of(random_problem(30, 4, 1), "qubo", multiples).best.violations
    }
    assert broken in kinds
    assert kept not in kinds


@pytest.mark.parametrize(("form", "n", "p"), [("qubo", 160, 8), ("dqm", 49, 5)])
def test_automatic_weights_keep_reads_valid(form, n, p):
    assert reads_of(random_problem(n, p, 7), form).valid.all()


def test_flows_keep_to_a_low_bound():
    reads = reads_of(grid_problem(np.arange(25).reshape(5, 5), 2, seeds=["7", "19"]), "qubo", flow_bound=5)
    assert reads.valid.any()
    assert max(read.flows[:, 2].max() for read in reads.solutions) <= 5


def test_the_number_of_cores_changes_nothing(monkeypatch):
    problem = random_problem(40, 4, 3)
    model, weights = model_of(problem, "flow", "qubo"), automatic_weights(problem)

    def reads(cores, seed):
        monkeypatch.setattr(parallel, "core_count", lambda: cores)
        sampler = FlowAwareSampler(model, weights)
        return sampler.sample(model.to_bqm(weights), num_reads=5, num_sweeps=5, seed=seed).record.sample

    assert np.array_equal(reads(1, 1), reads(4, 1))
    assert not np.array_equal(reads(1, 1), reads(1, 2))
