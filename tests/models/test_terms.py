"""Random states, valid or not, against dimod's energies and the formulas written out in loops."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from engine import Settings
from engine.direct.download import variable_key
from engine.direct.reads import decode
from engine.models import automatic_weights, weight_unit
from tests.maps import grid_problem, network, random_problem
from tests.models.states import ALL_FORMS, dimod_energies, model_of, random_states

WEIGHTS = (7.0, 3.5, 1.25, 0.5)


@pytest.mark.parametrize(("name", "form"), ALL_FORMS)
@pytest.mark.parametrize("options", [{}, {"distance": "squared", "compactness": 0.4}])
def test_terms_add_up_to_dimods_energy(name, form, options):
    model = model_of(random_problem(14, 3, 1, **options), name, form)
    states, bits = random_states(model, 30, np.random.default_rng(1))
    reads = decode(model, bits, WEIGHTS, Settings())
    totals = [sum(read.energy.values()) for read in reads]
    assert totals == pytest.approx(dimod_energies(model.to_dimod(WEIGHTS), states))
    assert totals == pytest.approx(dimod_energies(model.to_bqm(WEIGHTS), bits))
    if name != "published":
        assert min(min(read.energy.values()) for read in reads) >= -1e-9
    if (name, form) != ("tree", "qubo"):  # There an area can be in one region twice over.
        assert [read.energy["objective"] for read in reads] == pytest.approx(
            [read.objective for read in reads]
        )


@pytest.mark.parametrize("name", ["flow", "published"])
def test_each_penalty_is_its_formula(name):
    problem = random_problem(9, 3, 2)
    model = model_of(problem, name, "qubo", flow_bound=5)
    key, position = variable_key(model), {area: i for i, area in enumerate(problem.areas.ids)}
    graph, regions = network(problem), ["1", "2", "3"]
    for bits in random_states(model, 10, np.random.default_rng(2))[1]:
        x, u, f = Counter(), Counter(), Counter()
        if name == "flow":
            x.update(zip(model.seeds, regions, strict=True))
        for row in key[bits == 1].itertuples():
            i, j = position[row.area_id], position.get(row.neighbour_id)
            if row.kind == "flow":
                f[i, j] += int(row.amount)
            else:
                (x if row.kind == "region" else u)[(i, row.region) if j is None else (i, j, row.region)] = 1
        border = 0
        for i, j in problem.graph.pairs.tolist():
            inside = sum(u[i, j, k] for k in regions)
            if name == "published":
                border += (f[i, j] + f[j, i]) * (1 - inside)
                for k in regions:
                    border += 2 * (x[i, k] * x[j, k] + u[i, j, k] * (3 - 2 * x[i, k] - 2 * x[j, k]))
            elif not {i, j} <= set(model.seeds):
                border += (inside + u[i, j, "cut"] - 1) ** 2 + u[i, j, "cut"] * (f[i, j] + f[j, i])
                border += sum(u[i, j, k] * (2 - x[i, k] - x[j, k]) for k in regions)
        kept = {i: sum(f[j, i] - f[i, j] for j in graph[i]) for i in graph}
        expected = {
            "lambda1": sum((sum(x[i, k] for k in regions) - 1) ** 2 for i in graph),
            "lambda2": border,
            "lambda3": sum((kept[i] - 1) ** 2 for i in graph if i not in model.seeds),
            "lambda4": sum(
                (-kept[seed] - (sum(x[i, k] for i in graph) - 1)) ** 2
                for seed, k in zip(model.seeds, regions, strict=True)
            ),
        }
        terms = model.energy_by_term(bits[None], (1, 1, 1, 1))
        assert {term: terms[term][0] for term in expected} == expected
        assert {(i, j): amount for i, j, amount in model.flows(bits).tolist()} == +f


@pytest.mark.parametrize(("name", "form"), ALL_FORMS)
@pytest.mark.parametrize(("n", "p"), [(12, 1), (25, 4), (12, 9)])
def test_the_size_is_known_before_building(name, form, n, p):
    model = model_of(random_problem(n, p, 3), name, form)
    size = model.size
    assert "terms" not in vars(model)
    one_hot = model.to_bqm(WEIGHTS)
    assert (size.variables, size.bits) == (len(model.to_dimod(WEIGHTS).variables), one_hot.num_variables)
    assert one_hot.num_interactions <= size.couplings <= 2.5 * one_hot.num_interactions + 10


@pytest.mark.parametrize("flow_bound", range(1, 10))
def test_flow_bits_reach_every_amount_up_to_the_bound_and_no_more(flow_bound):
    model = model_of(grid_problem([[0, 1]], 1, seeds=["1"]), "flow", "qubo", flow_bound=flow_bound)
    patterns = np.array(list(itertools.product((0, 1), repeat=len(model.place_values))))
    assert set(patterns @ model.place_values) == set(range(flow_bound + 1))
    for amount in range(1, flow_bound + 1):
        assert model.flows(model.encode(np.array([0, 0]), np.array([amount]))).tolist() == [[0, 1, amount]]


@pytest.mark.parametrize(("distance", "metric"), [("manhattan", "cityblock"), ("squared", "sqeuclidean")])
def test_the_weight_unit_is_the_largest_row_sum_over_p(distance, metric):
    problem = random_problem(30, 4, 4, distance=distance)
    unit = cdist(problem.values, problem.values, metric).sum(axis=1).max() / 4
    assert weight_unit(problem) == pytest.approx(unit)
    assert automatic_weights(problem) == pytest.approx((10 * unit, 3 * unit, unit, unit))
