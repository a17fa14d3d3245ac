import networkx as nx
import numpy as np
import pytest

from engine import Bound
from engine.core.instance import Instance
from engine.hybrid.annealer.groups import region_groups
from engine.hybrid.annealer.partitioner import Partitioner
from tests.hybrid.parts import grown_map
from tests.maps import grid_problem, is_contiguous, network, random_problem, true_energy


def search(problem, seconds, random_seed=0):
    """The maps that an untimed search gives, and the share of its budget that it spends."""
    spent = []
    partitioner = Partitioner(Instance(problem), np.random.default_rng(random_seed), timed=False)
    maps = list(partitioner.improvements([grown_map(problem, random_seed)], False, seconds, spent.append))
    return maps, max(spent)


def test_a_search_that_has_converged_ends_early():
    planted = np.add.outer(np.arange(8) // 4 * 2, np.arange(8) // 4)
    problem = grid_problem(planted, 4, objective="variance")
    maps, spent = search(problem, 0.3)
    assert true_energy(problem, maps[-1]) == pytest.approx(0)
    assert spent < 0.6


def test_a_search_that_misses_the_bounds_spends_its_whole_budget():
    problem = grid_problem(np.eye(3), 2, bounds=[Bound("areas", 4, 4)])
    assert search(problem, 0.1)[1] > 0.9


@pytest.mark.parametrize("p", [5, 30, 150])
def test_each_map_is_valid_and_better_than_the_last_with_few_or_many_regions(p):
    problem = random_problem(400, p, p, objective="variance", compactness=0.3)
    maps, spent = search(problem, 0.15)
    energies = [true_energy(problem, labels) for labels in maps]
    assert all(is_contiguous(network(problem), labels, p) for labels in maps)
    assert len(energies) > 2
    assert np.all(np.diff(energies) < 0)
    assert spent < 1.2


@pytest.mark.parametrize("random_seed", range(3))
def test_exact_balance_with_the_fewest_cut_pairs_gives_squares(random_seed):
    # A region of 36 cells has an outline of at least 24 sides, and only a square has so few.
    problem = grid_problem(np.ones((12, 12)), 4, compactness=1, bounds=[Bound("areas", 36, 36)])
    labels = search(problem, 0.3, random_seed)[0][-1]
    assert np.bincount(labels).tolist() == [36] * 4
    assert sum(labels[a] != labels[b] for a, b in network(problem).edges) == 24


def test_groups_are_whole_neighbouring_regions_and_share_no_area():
    problem = random_problem(400, 40, 1)
    level, node_of = (instance := Instance(problem)).level, instance.place
    area_of, labels, graph = np.argsort(node_of), grown_map(problem, 1), network(problem)
    nodes = region_groups(level, labels[area_of], np.random.default_rng(0))
    groups = [area_of[group] for group in nodes]
    assert len(np.concatenate(groups)) == len(set(np.concatenate(groups))) > 350
    assert all(np.isin(labels, labels[group]).sum() == len(group) for group in groups)
    assert nx.is_connected(graph.subgraph(groups[0].tolist()))
