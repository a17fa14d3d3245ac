"""Coarser and smaller versions of a map, for the annealer."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.arrays import Ints
from engine.hybrid.kernels.contiguity import Adjacency, Indices
from engine.hybrid.kernels.merging import FIRST, ArcLists, Linkage, merge_cheapest
from engine.hybrid.kernels.state import Level, Sums, summed
from engine.hybrid.kernels.sweeps import RING_BITS, Rings
from engine.hybrid.landscape import Landscape


def finest_level(landscape: Landscape, pins: Ints) -> tuple[Level, Ints]:
    """One node for each area, and each area's node. Neighbours get near numbers, which suits the cache."""
    problem, (points, norms) = landscape.problem, landscape.embedding
    nodes = Sums(
        points, np.column_stack([np.ones(problem.n), norms, landscape.amounts]), (points**2).sum(axis=1)
    )
    prices = np.full(len(landscape.heads), problem.border_price)
    level = Level(landscape.graph, prices, nodes, pins)
    node_of = np.argsort(csgraph.reverse_cuthill_mckee(problem.graph.matrix, symmetric_mode=True))
    return contracted(level, node_of.astype(np.uint32)), node_of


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


def rings_of(level: Level) -> Rings:
    """A ring holds the neighbours, and nodes beyond them such as the diagonal squares of a grid."""
    n, (starts, heads) = level.n, (indices.astype(np.int64) for indices in level.graph)
    place = np.arange(len(heads)) - starts[tails_of(level)]
    bits = sparse.csr_array((np.where(place < RING_BITS, 1 << place, 0), heads, starts), shape=(n, n))
    # A hub would put all its neighbours into each other's rings, at a cost of its degree squared.
    ordinary = np.repeat(np.diff(starts) <= RING_BITS, np.diff(starts))
    adjacency = sparse.csr_array((ordinary.astype(np.int64), heads.copy(), starts.copy()), shape=(n, n))
    adjacency.eliminate_zeros()
    # Row c, column w: those of c's neighbours that w is, or touches.
    touched = bits @ adjacency + bits
    touched.sort_indices()
    centres, nodes, joins = np.repeat(np.arange(n), np.diff(touched.indptr)), touched.indices, touched.data
    several = (nodes != centres) & (np.bitwise_count(joins) > 1)
    centres, nodes, joins = centres[several], nodes[several], joins[several]
    # A node is of no use if the first neighbour that it joins touches all the others itself.
    first = heads[starts[centres] + np.bitwise_count((joins & -joins) - 1)]
    keys = centres * n + nodes
    found = np.minimum(np.searchsorted(keys, centres * n + first), len(keys) - 1)
    covered = np.where(keys[found] == centres * n + first, joins[found], 0)
    useful = (nodes == first) | (joins & ~covered != 0)
    ring_starts = np.searchsorted(centres[useful], np.arange(n + 1))
    return Rings(ring_starts.astype(np.uint32), nodes[useful].astype(np.uint32), joins[useful])
