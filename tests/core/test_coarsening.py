import networkx as nx
import numpy as np
import pytest
from sklearn.cluster import AgglomerativeClustering

from engine.core.coarsening import Linkage, blocks_after, merge_order
from engine.core.instance import Instance
from engine.core.level import Adjacency, RegionStats, sample_level
from tests.maps import is_contiguous, random_problem


@pytest.mark.parametrize("n", [31, 64, 150])
def test_merging_gives_wards_clusters(n):
    problem = random_problem(n, 6, n, objective="variance")
    level, node_of = (instance := Instance(problem)).level, instance.place
    ours = blocks_after(merge_order(level, None, 6, Linkage(False, 0.0, np.ones(n))), n)[node_of]
    theirs = AgglomerativeClustering(6, connectivity=problem.graph.matrix).fit_predict(problem.values)
    assert len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == 6


def level_of(graph, weight=1.0, pins=None):
    """With random values, each node's own number as its norm, and this weight on every arc."""
    n, arcs = len(graph), Adjacency.from_matrix(nx.to_scipy_sparse_array(graph, range(len(graph))))
    points = np.random.default_rng(n).normal(size=(n, 2))
    nodes = RegionStats(points, np.column_stack([np.ones(n), np.arange(n)]), (points**2).sum(axis=1))
    pins, weights = np.full(n, -1) if pins is None else pins, np.full(len(arcs.heads), weight)
    return sample_level()._replace(
        graph=arcs, weights=weights, nodes=nodes, pins=pins, unary=np.zeros((n, 0))
    )


@pytest.mark.parametrize("largest", [np.inf, 900.0])
def test_a_block_that_takes_many_neighbours_at_a_time_stays_connected_and_keeps_pins_apart(largest):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40))
    graph.add_edges_from((0, other) for other in range(2, 1600, 2))
    pins = np.full(1600, -1)
    pins[::160] = range(10)
    merges = merge_order(
        level_of(graph, 5.0, pins), None, 30, Linkage(False, 0.0, np.ones(1600), largest=largest)
    )
    for count in (1000, 300, 30):
        blocks = blocks_after(merges[: 1600 - count], 1600)
        assert is_contiguous(graph, blocks, count)
        assert len(set(blocks[::160])) == 10
    assert 800 < np.bincount(blocks).max() <= largest


@pytest.mark.parametrize("random_seed", range(4))
def test_subgraphs_and_connected_components_agree_with_networkx(random_seed):
    graph, rng = nx.gnm_random_graph(40, 60, seed=random_seed), np.random.default_rng(random_seed)
    level, labels = level_of(graph), rng.integers(2, size=40, dtype=np.uint32)
    nodes = np.flatnonzero(labels)
    part, induced = level.part(nodes, np.arange(2)), graph.subgraph(nodes.tolist())
    arcs = zip(nodes[part.graph.tails].tolist(), nodes[part.graph.heads].tolist(), strict=True)
    assert sorted(arcs) == sorted(induced.to_directed().edges)
    assert part.nodes.totals[:, 1].tolist() == nodes.tolist()
    components = level.components(labels)
    found = {frozenset(np.flatnonzero(components == each).tolist()) for each in components[nodes]}
    assert found == set(map(frozenset, nx.connected_components(induced)))
