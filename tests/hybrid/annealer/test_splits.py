import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from engine import Apart, Bound, KeepWhole, Problem, Settings, Together, read_areas, solve
from engine.core.instance import Instance
from engine.hybrid.annealer import splits
from engine.hybrid.annealer.kernels.clustering import run_clustering
from engine.hybrid.annealer.operators import quench
from engine.hybrid.annealer.v_cycle import SearchSpace
from tests.hybrid.parts import annealer_of
from tests.maps import is_contiguous, network


def counties(rows, columns, side, people, **options):
    """A grid of square counties with `side` × `side` areas each. An area's id is its position."""
    graph = nx.grid_2d_graph(rows * side, columns * side)
    county = [row // side * columns + column // side for row, column in graph]
    table = pd.DataFrame({"id": range(len(graph)), "county": county, "people": people})
    graph = nx.convert_node_labels_to_integers(graph)
    graph.remove_edges_from(options.pop("gaps", []))
    return read_areas(table, neighbours=graph, id_column="id", **options), np.array(county)


def splits_of(county, labels):
    return len(set(zip(county, labels, strict=True))) - len(set(county))


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [items[:1], *rest]
        for place, part in enumerate(rest):
            yield [*rest[:place], items[:1] + part, *rest[place + 1 :]]


def clusters_found(problem, labels, random_seed=0):
    instance = Instance(problem)
    clusters, seats = splits.most_clusters(
        annealer_of(random_seed), 0.01, instance.level, instance.to_level(labels)
    )
    return instance.from_level(clusters), seats


@pytest.mark.parametrize("random_seed", range(12))
def test_the_clusters_are_as_many_as_brute_force_finds(random_seed):
    rng = np.random.default_rng(random_seed)
    people, p = rng.integers(1, 6, 24), 3 + random_seed % 3
    people[0] = 1
    areas, county = counties(2, 3, 2, people)
    low, high = int(0.88 * people.sum() / p), int(1.12 * people.sum() / p) + 1
    seeds = rng.choice(24, random_seed % 3, replace=False)
    pair = rng.choice(24, 2, replace=False) if random_seed % 4 == 0 else []
    rules = [KeepWhole("county"), *([Together(*pair)] if len(pair) else [])]
    problem = Problem(areas, p, bounds=[Bound("people", low, high)], rules=rules, seeds=list(map(str, seeds)))
    graph = network(problem)

    def seats_for(inside):
        if not nx.is_connected(graph.subgraph(np.flatnonzero(inside))) or inside[pair].sum() == 1:
            return []
        fewest = max(inside[seeds].sum(), 1)
        return [k for k in range(fewest, p + 1) if k * low <= people[inside].sum() <= k * high]

    most = max(
        len(parts)
        for parts in partitions(list(range(6)))
        if p in map(sum, itertools.product(*(seats_for(np.isin(county, part)) for part in parts)))
    )
    clusters, seats = clusters_found(problem, np.arange(24) % p, random_seed)
    assert (len(seats), seats.sum(), splits_of(county, clusters)) == (most, p, 0)
    assert all(count in seats_for(clusters == cluster) for cluster, count in enumerate(seats))


def test_an_island_keeps_its_regions():
    areas, _ = counties(1, 3, 2, 1, gaps=[(1, 2), (7, 8)], islands="apart")
    problem = Problem(areas, 4, bounds=[Bound("people", 2, 4)], rules=[KeepWhole("county")])
    clusters, seats = clusters_found(problem, np.array([0, 1, 2, 2, 3, 3] * 2))
    assert seats[clusters[[0, 2, 4]]].tolist() == [2, 1, 1]


def test_of_as_many_clusters_those_with_the_shortest_borders_are_kept():
    areas, _ = counties(4, 4, 2, 1)
    problem = Problem(areas, 4, bounds=[Bound("people", 16, 16)], rules=[KeepWhole("county")])
    for random_seed in range(3):
        clusters, _ = clusters_found(problem, np.arange(64) % 4, random_seed)
        assert sum(clusters[a] != clusters[b] for a, b in network(problem).edges) <= 20


@pytest.mark.parametrize("random_seed", range(6))
def test_a_reclustered_map_is_valid_and_never_worse_than_its_parent(random_seed):
    rng = np.random.default_rng(random_seed)
    areas, county = counties(3, 4, 3, rng.integers(50, 150, 108))
    seeds, p = rng.choice(108, random_seed % 3 * 2, replace=False), 5 + random_seed
    rules = [KeepWhole("county"), *[Apart(0, 107)] * (random_seed % 2)]
    bounds = [Bound.balanced(areas, "people", p, 10)]
    problem = Problem(areas, p, bounds=bounds, rules=rules, seeds=list(map(str, seeds)))
    instance, annealer = Instance(problem), annealer_of(random_seed)
    space = SearchSpace(instance.level)
    parent = quench(annealer, 1e-3, space, None)
    child = splits.recluster(annealer, 0.05, space, parent)
    labels = instance.from_level(child.labels)
    assert is_contiguous(network(problem), labels, p)
    assert len(set(labels[seeds])) == len(seeds)
    assert child.score == pytest.approx(instance.score(labels))
    assert child.score.violation == 0
    assert splits_of(county, labels) <= splits_of(county, instance.from_level(parent.labels))


@pytest.mark.parametrize("random_seed", range(3))
def test_a_solve_finds_a_planted_map_with_no_splits_within_tight_bounds(random_seed):
    rng = np.random.default_rng(random_seed)
    _, county = counties(6, 6, 3, 1)
    people, planted = rng.uniform(0.2, 2, 36)[county] * rng.uniform(0.5, 1.5, 324), county // 6
    people *= 1000 / np.bincount(planted, people)[planted]
    areas, _ = counties(6, 6, 3, people)
    problem = Problem(areas, 6, bounds=[Bound("people", 997, 1003)], rules=[KeepWhole("county")])
    solution = solve(problem, Settings(random_seed=random_seed))
    assert (solution.valid, splits_of(county, solution.labels)) == (True, 0)
    assert len(run_clustering.signatures) == 1
