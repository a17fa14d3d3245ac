"""Building levels: the finest one, coarser ones by contraction, and subgraphs."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.common.arrays import Floats, Ints
from engine.multilevel.level import Adjacency, Indices, Level, Sums, summed
from engine.multilevel.merging import FIRST, ArcLists, Linkage, merge_cheapest
from engine.objectives import Features
from engine.problem import Problem


def finest_level(problem: Problem, features: Features, amounts: Floats, pins: Ints) -> tuple[Level, Ints]:
    """The level with one node for each area. Neighbours get near numbers, which suits the CPU's cache.

    Args:
        problem: Gives the graph and the weight of a cut pair.
        features: The objective's features of the areas.
        amounts: Areas × bounds.
        pins: Each area's pin, as in `Level.pins`.

    Returns:
        The level, and each area's node in it.
    """
    matrix, (points, norms) = problem.graph.matrix, features
    nodes = Sums(points, np.column_stack([np.ones(problem.n), norms, amounts]), (points**2).sum(axis=1))
    weights = problem.graph.arc_values(problem.border_weights)
    level = Level(Adjacency.from_matrix(matrix), weights, nodes, pins)
    node_of = np.argsort(csgraph.reverse_cuthill_mckee(matrix, symmetric_mode=True))
    return contract(level, node_of.astype(np.uint32)), node_of


def tails_of(level: Level) -> Ints:
    """The node that each arc leaves."""
    starts = level.graph.starts
    return np.repeat(np.arange(level.n), starts[1:] - starts[:-1])


def contract(level: Level, blocks: Indices) -> Level:
    """The coarser level with one node for each block. Blocks are numbered from 0, without gaps."""
    count = int(blocks.max()) + 1
    tails, heads = blocks[tails_of(level)].astype(np.int64), blocks[level.graph.heads]
    between = tails != heads
    arcs, arc_of = np.unique((tails * count + heads)[between], return_inverse=True)
    graph = Adjacency(
        np.searchsorted(arcs, np.arange(count + 1) * count).astype(np.uint32),
        (arcs % count).astype(np.uint32),
    )
    pins, pinned = np.full(count, -1), level.pins >= 0
    pins[blocks[pinned]] = level.pins[pinned]
    weights = np.bincount(arc_of, level.weights[between]).astype(float)
    return Level(graph, weights, summed(level.nodes, blocks, count), pins)


def subgraph(level: Level, nodes: Ints) -> Level:
    """The level that the given nodes induce. They must be in ascending order. No other node is visited."""
    firsts = level.graph.starts[nodes].astype(np.int64)
    degrees = level.graph.starts[nodes + 1] - firsts
    tails = np.repeat(np.arange(len(nodes)), degrees)
    arcs = np.arange(len(tails)) + (firsts + degrees - np.cumsum(degrees))[tails]
    heads = np.minimum(np.searchsorted(nodes, level.graph.heads[arcs]), len(nodes) - 1)
    inside = nodes[heads] == level.graph.heads[arcs]
    starts = np.searchsorted(tails[inside], np.arange(len(nodes) + 1))
    graph = Adjacency(starts.astype(np.uint32), heads[inside].astype(np.uint32))
    return Level(
        graph, level.weights[arcs[inside]], Sums(*(rows[nodes] for rows in level.nodes)), level.pins[nodes]
    )


def connected_components(level: Level, labels: Indices) -> Indices:
    """Each node's connected component, when only the arcs within a label count."""
    starts, heads = level.graph
    inside = labels[tails_of(level)] == labels[heads]
    kept = np.concatenate([[0], np.cumsum(inside)])[starts].astype(np.int32)
    matrix = sparse.csr_array((np.ones(kept[-1]), heads[inside].astype(np.int32), kept), shape=(level.n,) * 2)
    return csgraph.connected_components(matrix, directed=False)[1].astype(np.uint32)


def merge_order(level: Level, groups: Indices | None, fewest: int, linkage: Linkage) -> Ints:
    """Merge neighbouring blocks greedily, cheapest first.

    Args:
        level: Its nodes are the first blocks.
        groups: If given, a label for each node. No block spans two labels.
        fewest: Merging ends at this many blocks, or when no merge is allowed.
        linkage: How a merge is rated.

    Returns:
        Rows of (block that goes, block that stays). Any number of the first rows suits `blocks_after`.
    """
    n, tails, heads = level.n, tails_of(level), level.graph.heads
    inside = np.ones(len(heads), dtype=bool) if groups is None else groups[tails] == groups[heads]
    tails = tails[inside]
    following = np.where(tails == np.append(tails[1:], -1), np.arange(1, len(tails) + 1), -1)
    degrees, ends = np.bincount(tails, minlength=n), np.full((n, 3), -1)
    ends[:, FIRST] = np.where(degrees > 0, np.cumsum(degrees) - degrees, -1)
    arcs = ArcLists(ends, following, heads[inside], linkage.border_factor * level.weights[inside])
    # All blocks tie at first, so each match of the tournament goes to the leftmost leaf below it.
    matches = np.arange(2 * n)
    leaves = matches << np.maximum(int(n).bit_length() - np.frexp(matches)[1], 0)
    winners = (np.where(leaves < n, 2 * leaves, leaves) - n).astype(np.uint32)
    sums = Sums(*(rows.copy() for rows in level.nodes))
    parents, costs = np.arange(n, dtype=np.uint32), np.full(n, -np.inf)
    merges = np.zeros((max(n - fewest, 0), 2), np.int64)
    return merges[: merge_cheapest(arcs, sums, level.pins.copy(), linkage, parents, costs, winners, merges)]


def blocks_after(merges: Ints, n: int) -> Indices:
    """The block, numbered from 0, of each of `n` nodes after these merges."""
    roots = np.arange(n)
    roots[merges[:, 0]] = merges[:, 1]
    while ((above := roots[roots]) != roots).any():
        roots = above
    return (np.cumsum(roots == np.arange(n), dtype=np.uint32) - np.uint32(1))[roots]
