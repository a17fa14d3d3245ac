"""Every state of tiny models, against brute force over maps."""

import dimod
import networkx as nx
import numpy as np
import pytest

from engine import Settings
from engine.direct.reads import decode
from tests.maps import grid_problem, is_contiguous, network, true_energy, valid_maps
from tests.models.states import FORMS, dimod_energies, every_state, model_of

# Rows of values, p, seeds, M, compactness. The flow QUBO has 6 to 20 bits on each.
MAPS = {
    "three in a row": ([[0, 1, 3]], 2, "13", None, 0),
    "four in a row, where the best split is not contiguous": ([[0, 9, 1, 10]], 2, "14", None, 0),
    "adjacent seeds": ([[0, 9, 1, 8]], 2, "12", None, 0.5),
    "a square": ([[0, 5], [1, 7]], 2, "14", None, 0.3),
    "one region": ([[0, 5, 2]], 1, "1", None, 0),
    "three regions": ([[0, 4], [1, 9]], 3, "123", None, 0),
}
LARGER_MAPS = {
    "two rows": ([[0, 9, 1], [8, 2, 7]], 2, "16", None, 0.2),
    "two rows, three regions": ([[0, 9, 1], [8, 2, 7]], 3, "135", None, 0),
}
HOOK = [[0, 9, 9], [0, 9, 0], [0, 0, 0]]
CASES = [
    *(pytest.param(*form, MAPS[name], id=f"{form} {name}") for form in FORMS for name in MAPS),
    *(
        pytest.param(*form, LARGER_MAPS[name], id=f"{form} {name}")
        for form in FORMS[2:]
        for name in LARGER_MAPS
    ),
    pytest.param("flow", "dqm", ([[0, 5], [1, 7]], 1, "1", 2, 0), id="flow can circle"),
    pytest.param("tree", "dqm", (HOOK, 2, "12", None, 0), id="a hook that no tree can follow"),
]


def tree_can_express(problem, labels):
    """Each area has a neighbour in its region that comes earlier in the search from the region's seed."""
    graph = network(problem)
    for region, seed in enumerate(problem.seed_areas):
        open_graph = graph.subgraph(set(graph) - set(problem.seed_areas) | {seed})
        order = [seed, *(area for _, area in nx.bfs_edges(open_graph, seed, sort_neighbors=sorted))]
        for area in set(np.flatnonzero(labels == region)) - {seed}:
            if not any(
                labels[other] == region for other in set(order[: order.index(area)]) & set(graph[area])
            ):
                return False
    return True


@pytest.mark.parametrize(("name", "form", "tiny"), CASES)
def test_zero_penalty_means_valid_and_the_ground_state_is_the_optimum(name, form, tiny):
    rows, p, seeds, flow_bound, compactness = tiny
    problem = grid_problem(rows, p, seeds=list(seeds), compactness=compactness)
    model = model_of(problem, name, form, flow_bound=flow_bound)
    states, bits = every_state(model)
    terms = model.energy_by_term(bits, (1, 1, 1, 1))
    assert all(values.min() >= -1e-9 for values in terms.values())

    # λ4 is left out, since the others imply it.
    unpunished = sum(terms[term] for term in model.penalty_names[:3]) == 0
    assert not terms.get("lambda4", np.zeros(len(bits)))[unpunished].any()
    reads = decode(model, bits[unpunished], (1, 1, 1, 1), Settings())
    assert all(read.valid and is_contiguous(network(problem), read.labels, p) for read in reads)
    maps = [labels for labels in valid_maps(problem) if name == "flow" or tree_can_express(problem, labels)]
    assert {tuple(read.labels) for read in reads} == {tuple(labels) for labels in maps}

    optimum = min(true_energy(problem, labels) for labels in maps)
    enough = true_energy(problem, maps[0]) + 0.01
    energies = dimod_energies(model.to_dimod((enough, enough, enough, 0)), states)
    assert energies.min() == pytest.approx(optimum)
    assert unpunished[energies < optimum + 1e-6].all()


def test_the_tree_model_misses_some_contiguous_maps():
    problem = grid_problem(HOOK, 2, seeds=["1", "2"])
    assert not all(tree_can_express(problem, labels) for labels in valid_maps(problem))


@pytest.mark.parametrize("name", ["flow", "tree"])
def test_the_one_hot_form_has_the_ground_state_of_its_dqm(name):
    model = model_of(grid_problem([[0, 1, 3]], 2, seeds=["1", "3"]), name, "dqm")
    weights = (9, 5, 5, 5)
    ground = dimod.ExactSolver().sample(model.to_bqm(weights)).first
    assert ground.energy == dimod.ExactDQMSolver().sample_dqm(model.to_dqm(weights)).first.energy == 1
    assert sum(ground.sample.values()) == model.variable_count


def test_the_published_model_rewards_an_area_in_two_regions():
    problem = grid_problem([[0, 1, 3]], 2, seeds=["1", "3"])
    model = model_of(problem, "published", "qubo", flow_bound=3)
    states, bits = every_state(model)
    energies = dimod_energies(model.to_bqm((100,) * 4), states)
    assert energies.min() == -497
    for read in decode(model, bits[energies == -497], (100,) * 4, Settings()):
        assert read.overlaps[1] == (0, 1)
        assert not read.valid


def test_the_published_model_lets_seeds_swap_regions():
    model = model_of(grid_problem([[0, 1]], 2, seeds=["1", "2"]), "published", "qubo")
    bits = every_state(model)[1]
    free_of_charge = decode(
        model, bits[dimod_energies(model.to_bqm((1,) * 4), bits) == 0], (1,) * 4, Settings()
    )
    assert any(read.labels.tolist() == [1, 0] and not read.valid for read in free_of_charge)
