import threading
from dataclasses import replace

import dimod
import numpy as np
import pytest
from dwave.embedding import is_valid_embedding

from engine import InputError, Settings, Site, build_model, solve
from engine.models import automatic_weights, weight_unit
from engine.progress import Monitor
from engine.samplers.dwave.embedding import find_embedding
from engine.tuning import seeded_model
from engine.tuning.comparison import side_by_side
from engine.tuning.structure import anatomy, chip_fit, chip_graph, try_embedding
from engine.tuning.weights import find_weights, idle_weights, sweep, why_low_is_enough
from tests.maps import grid_problem, random_problem, reserve_frame
from tests.models.states import ALL_FORMS, model_of

SETTINGS = Settings(method="qubo", reads=4)


@pytest.fixture(scope="module")
def model():
    return seeded_model(random_problem(16, 3, 1), SETTINGS, Monitor())


def stopping_after(reports):
    seen, stop = [], threading.Event()
    return Monitor(lambda step: stop.set() if len(seen) >= reports else seen.append(step), stop)


@pytest.mark.parametrize("axis", ["all", "lambda2", "lambda3"])
def test_a_sweep_spans_the_change_from_invalid_to_valid(model, axis):
    swept = sweep(model, SETTINGS, [axis], points=3)
    assert swept.values / weight_unit(model.problem) == pytest.approx([0.001, 0.1**0.5, 100])
    assert swept.valid_share[[0, -1]].tolist() == [0, 1]
    assert np.isnan(swept.best_objective[0])


def test_each_cell_of_a_heat_map_is_what_a_solve_gives(model):
    swept = sweep(model, SETTINGS, ["lambda1", "lambda2"], points=2)
    for first, second in np.ndindex(2, 2):
        weights = (swept.values[first], swept.values[second], *automatic_weights(model.problem)[2:])
        solution = solve(model.problem, replace(SETTINGS, weights=weights))
        assert swept.valid_share[first, second] == solution.sampling.valid_reads / 4
    assert swept.best_objective[1, 1] == solution.objective


@pytest.mark.parametrize(
    ("choice", "idle"),
    [
        ({}, {"lambda4"}),
        ({"method": "dqm"}, {"lambda1", "lambda4"}),
        ({"method": "dqm", "model": "tree"}, {"lambda3", "lambda4"}),
        ({"sampler": "random"}, {"lambda1", "lambda2", "lambda3", "lambda4"}),
    ],
)
def test_a_weight_is_called_idle_only_if_the_valid_reads_do_not_follow_it(choice, idle):
    settings = replace(SETTINGS, **choice)
    model = seeded_model(random_problem(9, 2, 1), settings, Monitor())
    assert set(idle_weights(model, settings)) == idle
    for name in idle.intersection(model.penalty_names):
        lowest, highest = sweep(model, settings, [name], points=2).valid_share
        assert lowest == highest


def test_a_low_weight_that_the_other_rules_back_up_is_explained():
    model = seeded_model(random_problem(9, 2, 1), SETTINGS, Monitor())
    low = replace(SETTINGS, weights=(0.001, *automatic_weights(model.problem)[1:]))
    assert solve(model.problem, low).sampling.valid_reads == 4
    assert why_low_is_enough(model, low).startswith("A very low λ1 does no harm")
    assert not why_low_is_enough(model, SETTINGS)


@pytest.mark.parametrize("terms", [{"include": "park"}, {"benefit": "birds", "budget": 5}])
def test_a_sites_weight_is_called_idle_only_if_it_is_not_in_the_qubo(terms):
    site = Site(reserve_frame().iloc[[0, 1, 4, 5]], cost="price", **terms)

    def qubo(doubled):
        weights = [1 + (k == doubled) for k in range(1, 5)]
        return build_model(site, replace(SETTINGS, weights=weights)).to_bqm()

    absent = {f"lambda{k}" for k in range(1, 5) if qubo(k) == qubo(None)}
    assert set(idle_weights(build_model(site, SETTINGS), SETTINGS)) == absent
    assert bool(absent) == ("include" in terms)


def test_a_stopped_sweep_keeps_its_finished_points(model):
    swept = sweep(model, SETTINGS, ["all"], 5, stopping_after(2))
    assert np.isnan(swept.valid_share).tolist() == [False, False, True, True, True]


def test_the_weights_found_are_low_and_valid(model):
    found = find_weights(model, SETTINGS)
    weights = np.array(found.trial.weights)
    assert found.confirmed
    assert (weights < automatic_weights(model.problem)).all()
    assert solve(model.problem, replace(SETTINGS, weights=weights)).sampling.valid_reads == 4
    assert solve(model.problem, replace(SETTINGS, weights=weights / 4)).sampling.valid_reads < 4


def test_a_stopped_search_returns_weights_that_work(model):
    found = find_weights(model, SETTINGS, stopping_after(3))
    assert (found.trials, found.trial.valid_share, found.confirmed) == (3, 1, False)


def test_the_search_says_when_no_weight_can_help(model):
    published = model_of(model.problem, "published", "qubo")
    with pytest.raises(InputError, match="in the published model"):
        find_weights(published, replace(SETTINGS, model="published"))


def test_a_series_is_never_billed(model):
    billed = replace(SETTINGS, sampler="leap")
    with pytest.raises(InputError, match="local sampler"):
        find_weights(model, billed)
    with pytest.raises(InputError, match="local sampler"):
        sweep(model, billed, ["all"])


@pytest.mark.parametrize(("name", "form"), ALL_FORMS)
def test_anatomy_agrees_with_dimod(name, form):
    model, weights = model_of(random_problem(9, 2, 1), name, form), (5, 4, 3, 2)
    built, parts = model.to_dimod(weights), anatomy(model, weights)
    vectors = built.to_numpy_vectors(return_offset=True) if form == "dqm" else built.to_numpy_vectors()
    sizes = np.abs(np.concatenate([vectors.linear_biases, vectors.quadratic.biases]))
    assert sum(kind.variables for kind in parts.kinds) == len(built.variables)
    assert parts.couplings == len(vectors.quadratic.biases)
    assert (parts.smallest, parts.largest) == pytest.approx((sizes[sizes > 1e-9].min(), sizes.max()))
    assert parts.picture.max() == parts.largest


def test_chips_hold_a_small_model_and_not_a_large_one():
    small, large = (
        model_of(random_problem(n, 3, 1), name, "qubo") for n, name in ((8, "tree"), (50, "flow"))
    )
    assert [chip_fit(model, (1, 1, 1, 1), "zephyr").fits for model in (small, large)] == [True, False]
    assert "chains of up to" in try_embedding(small, (1, 1, 1, 1), "pegasus", 0.1).reason


def test_an_embedding_is_a_true_minor():
    qubo = model_of(grid_problem([[0, 1, 3]], 2), "flow", "qubo").to_bqm((1, 1, 1, 1))
    qubo.add_variable(len(qubo))
    embedding = find_embedding(len(qubo), qubo.quadratic, chip_graph("pegasus"), 60, 1)
    assert is_valid_embedding(embedding, dimod.to_networkx_graph(qubo), chip_graph("pegasus"))


def test_side_by_side(model):
    compared = side_by_side(
        model.problem, replace(SETTINGS, method="dqm", seed_source="hybrid", sampler="leap")
    )
    assert {name: result.valid for name, result in compared.results.items()} == {
        "published": False,
        "flow": True,
        "tree": True,
    }
    assert all(result.seeds == compared.hybrid.seeds for result in compared.results.values())
    assert compared.gap("published") is None
    assert compared.gap("flow") <= min(0.02, compared.gap("tree") + 1e-9)
