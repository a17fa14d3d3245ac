"""Coarser and smaller versions of a map, for the annealer."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.common.arrays import Ints
from engine.multilevel.contiguity import Adjacency, Indices
from engine.multilevel.level import Level, Sums, summed
from engine.multilevel.merging import FIRST, ArcLists, Linkage, merge_cheapest


def tails_of(level: Level) -> Ints:
    """The node that each arc leaves."""
    starts = level.graph.starts
    return np.repeat(np.arange(level.n), starts[1:] - starts[:-1])


def contracted(level: Level, clusters: Indices) -> Level:
    """One node for each cluster. They are numbered from 0, without gaps."""
    count = int(clusters.max()) + 1
    tails, heads = clusters[tails_of(level)].astype(np.int64), clusters[level.graph.heads]
    between = tails != heads
    arcs, arc_of = np.unique((tails * count + heads)[between], return_inverse=True)
    graph = Adjacency(
        np.searchsorted(arcs, np.arange(count + 1) * count).astype(np.uint32),
        (arcs % count).astype(np.uint32),
    )
    pins, pinned = np.full(count, -1), level.pins >= 0
    pins[clusters[pinned]] = level.pins[pinned]
    prices = np.bincount(arc_of, level.prices[between]).astype(float)
    return Level(graph, prices, summed(level.nodes, clusters, count), pins)


def part_of(level: Level, nodes: Ints) -> Level:
    """The given nodes alone, which must be in order."""
    position = np.full(level.n, -1)
    position[nodes] = np.arange(len(nodes))
    tails, heads = position[tails_of(level)], position[level.graph.heads]
    inside = (tails >= 0) & (heads >= 0)
    starts = np.searchsorted(tails[inside], np.arange(len(nodes) + 1))
    graph = Adjacency(starts.astype(np.uint32), heads[inside].astype(np.uint32))
    return Level(graph, level.prices[inside], Sums(*(rows[nodes] for rows in level.nodes)), level.pins[nodes])


def contiguous_parts(level: Level, labels: Indices) -> Indices:
    tails, heads = tails_of(level), level.graph.heads
    inside = labels[tails] == labels[heads]
    matrix = sparse.csr_array((np.ones(inside.sum()), (tails[inside], heads[inside])), shape=(level.n,) * 2)
    return csgraph.connected_components(matrix, directed=False)[1].astype(np.uint32)


def merge_order(level: Level, groups: Indices | None, fewest: int, linkage: Linkage) -> Ints:
    """Merges of neighbours in one group, cheapest first, until `fewest` clusters are left or none can be."""
    n, tails, heads = level.n, tails_of(level), level.graph.heads
    inside = np.ones(len(heads), dtype=bool) if groups is None else groups[tails] == groups[heads]
    tails = tails[inside]
    following = np.where(tails == np.append(tails[1:], -1), np.arange(1, len(tails) + 1), -1)
    degrees, ends = np.bincount(tails, minlength=n), np.full((n, 3), -1)
    ends[:, FIRST] = np.where(degrees > 0, np.cumsum(degrees) - degrees, -1)
    arcs = ArcLists(ends, following, heads[inside], level.prices[inside])
    # All clusters tie at first, so each match of the tournament goes to the leftmost leaf below it.
    matches = np.arange(2 * n)
    leaves = matches << np.maximum(int(n).bit_length() - np.frexp(matches)[1], 0)
    winners = (np.where(leaves < n, 2 * leaves, leaves) - n).astype(np.uint32)
    sums = Sums(*(rows.copy() for rows in level.nodes))
    parents, costs = np.arange(n, dtype=np.uint32), np.full(n, -np.inf)
    merges = np.zeros((max(n - fewest, 0), 2), np.int64)
    return merges[: merge_cheapest(arcs, sums, level.pins.copy(), linkage, parents, costs, winners, merges)]


def clusters_after(merges: Ints, n: int) -> Indices:
    """Each node's cluster, numbered from 0."""
    roots = np.arange(n)
    roots[merges[:, 0]] = merges[:, 1]
    while ((above := roots[roots]) != roots).any():
        roots = above
    return (np.cumsum(roots == np.arange(n), dtype=np.uint32) - np.uint32(1))[roots]
