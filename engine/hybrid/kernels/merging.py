"""Greedy merging of neighbours, in the manner of Ward's clustering."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.hybrid.kernels.compiling import inner, kernel
from engine.hybrid.kernels.contiguity import Indices
from engine.hybrid.kernels.state import NORM, SIZE, Level, Sums, add_row, product


class Forest(NamedTuple):
    """Clusters, each known by its root node."""

    parents: Ints
    sums: Sums
    pins: Ints
    first_arc: Ints
    last_arc: Ints
    next_arc: Ints
    prices: Floats
    arc_to: Ints
    partners: Ints
    costs: Floats
    winners: Ints


class Linkage(NamedTuple):
    pairwise: bool
    spread: float
    whims: Floats


@inner
def _root(parents: Ints, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@inner
def _merge_cost(sums: Sums, linkage: Linkage, first: int, second: int) -> float:
    a, b = sums.tallies[first, SIZE], sums.tallies[second, SIZE]
    shared = product(sums, first, sums, second)
    if linkage.pairwise:
        cost = a * sums.tallies[second, NORM] + b * sums.tallies[first, NORM] - 2 * shared
    else:
        cost = (sums.squares[first] * b / a + sums.squares[second] * a / b - 2 * shared) / (a + b)
    return (cost + linkage.spread * a * b / (a + b)) * linkage.whims[first] * linkage.whims[second]


@inner
def _tidy_arcs(level: Level, forest: Forest, groups: Indices, cluster: int) -> None:
    """Leave the cluster one arc to each neighbour in its group."""
    arc, kept = forest.first_arc[cluster], -1
    forest.first_arc[cluster] = -1
    while arc >= 0:
        other, following = _root(forest.parents, np.int64(level.graph.heads[arc])), forest.next_arc[arc]
        if forest.arc_to[other] >= 0:
            forest.prices[forest.arc_to[other]] += forest.prices[arc]
        elif other != cluster and groups[other] == groups[cluster]:
            if kept < 0:
                forest.last_arc[cluster] = arc
            forest.arc_to[other], forest.next_arc[arc] = arc, kept
            forest.first_arc[cluster] = kept = arc
        arc = following


@inner
def _find_partner(level: Level, forest: Forest, linkage: Linkage, cluster: int) -> float:
    cheapest, arc, pins = np.inf, forest.first_arc[cluster], forest.pins
    while arc >= 0:
        other = _root(forest.parents, np.int64(level.graph.heads[arc]))
        forest.arc_to[other] = -1
        if pins[cluster] < 0 or pins[other] < 0 or pins[cluster] == pins[other]:
            cost = _merge_cost(forest.sums, linkage, cluster, other) - forest.prices[arc]
            if cost < cheapest:
                cheapest, forest.partners[cluster] = cost, other
        arc = forest.next_arc[arc]
    return cheapest


@inner
def _set_cost(forest: Forest, cluster: int, cost: float) -> None:
    forest.costs[cluster] = cost
    match = (len(forest.costs) + cluster) >> 1
    while match:
        left, right = forest.winners[2 * match], forest.winners[2 * match + 1]
        forest.winners[match] = left if forest.costs[left] <= forest.costs[right] else right
        match >>= 1


@kernel
def merge_cheapest(level: Level, forest: Forest, groups: Indices, linkage: Linkage, merges: Ints) -> int:
    n, count = len(groups), 0
    for node in range(n):
        if level.graph.starts[node] < level.graph.starts[node + 1]:
            forest.first_arc[node] = level.graph.starts[node]
            forest.next_arc[level.graph.starts[node + 1] - 1] = -1
        forest.winners[n + node] = node
    for match in range(n - 1, 0, -1):
        forest.winners[match] = forest.winners[2 * match]
    while count < len(merges):
        cluster = forest.winners[1]
        if forest.costs[cluster] == np.inf:
            break
        _tidy_arcs(level, forest, groups, cluster)
        cost = _find_partner(level, forest, linkage, cluster)
        if cost > forest.costs[cluster]:
            _set_cost(forest, cluster, cost)
            continue
        other = forest.partners[cluster]
        merges[count, 0], merges[count, 1] = other, cluster
        count += 1
        forest.parents[other] = cluster
        add_row(forest.sums, cluster, forest.sums, other, 1.0)
        if forest.pins[other] >= 0:
            forest.pins[cluster] = forest.pins[other]
        forest.next_arc[forest.last_arc[cluster]] = forest.first_arc[other]
        _set_cost(forest, other, np.inf)
        _set_cost(forest, cluster, -np.inf)
    return count
