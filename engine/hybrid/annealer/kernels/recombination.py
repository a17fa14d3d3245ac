"""Metropolis steps that merge two regions and split them again along a random spanning tree (ReCom).

Where regions are small and bounded, the maps that meet the bounds lie many single moves apart. A tree offers
a split at each of its edges, and so often one that meets them.
"""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats
from engine.common.compiling import inner, kernel
from engine.hybrid.annealer.kernels.chain import (
    ENERGY,
    HOME,
    NODE,
    STEPS,
    Chain,
    CoolingStep,
    adjust_penalties,
    move_node,
    move_penalty,
    remember_if_best,
    undo_moves,
    uniform,
    violation_of,
)
from engine.hybrid.context import CostModel
from engine.multilevel import FIRST_AMOUNT, LAST_MARK, Index, Indices, Level

LARGEST_PENALTY = 6.0
"""In temperatures. A split whose penalties rise by more than this is dropped before its energy is known."""
SET, DEGREE, LINK, ORDER = range(4)


class SpanningTree(NamedTuple):
    """Working memory for a spanning tree of the nodes at the top of the chain's queue."""

    edges: Indices
    rows: Indices
    """For each node its set in Kruskal's method, its degree, and the XOR of its neighbours, which is its
    parent once its children are gone. The last row lists the nodes, children first."""
    below: Floats
    """Nodes × bounds: the totals of each node's subtree."""


def new_tree(level: Level, bounds: int) -> SpanningTree:
    """Room for a tree of the whole level."""
    edges = np.empty((len(level.weights), 2), np.uint32)
    return SpanningTree(edges, np.empty((ORDER + 1, level.n), np.uint32), np.empty((level.n, bounds)))


@inner
def _gather(level: Level, chain: Chain, tree: SpanningTree, start: Index, other: Index) -> tuple[int, int]:
    """Queue the nodes of the start's region and another, and list their edges. Returns both numbers."""
    graph, labels, (marks, queue, counters) = level.graph, chain.labels, chain.buffers
    counters[LAST_MARK] += 1
    queue[0], marks[start], done, size, edges = start, counters[LAST_MARK], 0, 1, 0
    while done < size:
        node = queue[done]
        done += 1
        tree.rows[SET, node], tree.rows[DEGREE, node], tree.rows[LINK, node] = node, 0, 0
        for bound in range(tree.below.shape[1]):
            tree.below[node, bound] = level.nodes.tallies[node, FIRST_AMOUNT + bound]
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            near = graph.heads[arc]
            if (labels[near] == labels[start]) | (labels[near] == other):
                tree.edges[edges, 0], tree.edges[edges, 1] = node, near
                edges += node < near
                if marks[near] != marks[start]:
                    marks[near], queue[size] = marks[start], near
                    size += 1
    return size, edges


@inner
def _set_of(sets: Indices, node: Index) -> Index:
    while sets[node] != node:
        sets[node] = sets[sets[node]]
        node = sets[node]
    return node


@inner
def _span(chain: Chain, tree: SpanningTree, size: int, edges: int) -> None:
    """Kruskal's method, with the edges in random order."""
    rows = tree.rows
    while size > 1:
        drawn = np.int64(uniform(chain.random) * edges)
        first, second, edges = tree.edges[drawn, 0], tree.edges[drawn, 1], edges - 1
        tree.edges[drawn, 0], tree.edges[drawn, 1] = tree.edges[edges, 0], tree.edges[edges, 1]
        one, other = _set_of(rows[SET], first), _set_of(rows[SET], second)
        if one != other:
            rows[SET, one], size = other, size - 1
            rows[DEGREE, first], rows[DEGREE, second] = rows[DEGREE, first] + 1, rows[DEGREE, second] + 1
            rows[LINK, first], rows[LINK, second] = rows[LINK, first] ^ second, rows[LINK, second] ^ first


@inner
def _best_cut(
    costs: CostModel,
    chain: Chain,
    tree: SpanningTree,
    size: int,
    one: Index,
    other: Index,
    temperature: float,
) -> np.int64:
    """Root the tree by taking its leaves off. Returns the node whose subtree best meets the bounds, or −1."""
    rows, totals, count = tree.rows, chain.regions.tallies, 0
    chosen, least = np.int64(-1), LARGEST_PENALTY * temperature
    for index in range(size):
        node = chain.buffers.queue[index]
        while rows[DEGREE, node] == 1:
            parent, rise = rows[LINK, node], temperature * uniform(chain.random)
            for bound in range(tree.below.shape[1]):
                low, high, part = costs.lowest[bound], costs.highest[bound], tree.below[node, bound]
                a, b = totals[one, FIRST_AMOUNT + bound], totals[other, FIRST_AMOUNT + bound]
                added = violation_of(low, high, part) + violation_of(low, high, a + b - part)
                added -= violation_of(low, high, a) + violation_of(low, high, b)
                rise += added * (chain.penalties[one, bound] + chain.penalties[other, bound]) / 2
                tree.below[parent, bound] += part
            if rise < least:
                chosen, least = np.int64(node), rise
            rows[DEGREE, node], rows[DEGREE, parent] = 0, rows[DEGREE, parent] - 1
            rows[LINK, parent] ^= node
            rows[ORDER, count], rows[SET, parent], count, node = node, 0, count + 1, parent
    return chosen


@inner
def _list_moves(level: Level, chain: Chain, tree: SpanningTree, size: int, cut: int, one: Index) -> int:
    """Put into the journal the fewest nodes whose moves make the split. Returns their number, or 0."""
    rows, labels, queue = tree.rows, chain.labels, chain.buffers.queue
    # The sets are no longer needed, and now say which side of the cut a node is on.
    for index in range(size - 2, -1, -1):
        node = rows[ORDER, index]
        rows[SET, node] = (node == cut) | (rows[SET, rows[LINK, node]] == 1)
    agreeing, count = 0, 0
    for node in queue[:size]:
        agreeing += (rows[SET, node] == 1) == (labels[node] == one)
    for node in queue[:size]:
        if ((rows[SET, node] == 1) == (labels[node] == one)) != (2 * agreeing > size):
            if level.pins[node] >= 0:
                return 0
            chain.journal[NODE, count], chain.journal[HOME, count] = node, labels[node]
            count += 1
    return count


@kernel
def run_recombinations(
    level: Level, costs: CostModel, chain: Chain, cooling: CoolingStep, tree: SpanningTree, steps: float
) -> None:
    """As `run_sweeps`, under the true energy and bounds. A sweep draws as many arcs as there are nodes."""
    graph, weights, nodes, _ = level
    labels, regions, penalties, random = chain.labels, chain.regions, chain.penalties, chain.random
    taken = 0.0
    while taken < steps:
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** (taken / steps)
        for _ in range(min(len(labels), len(weights))):
            start = np.uint32(uniform(random) * len(labels))
            degree = graph.starts[start + 1] - graph.starts[start]
            if degree == 0:
                continue
            one = labels[start]
            other = labels[graph.heads[graph.starts[start] + np.uint32(uniform(random) * degree)]]
            if (one == other) | (taken >= steps):
                continue
            size, edges = _gather(level, chain, tree, start, other)
            _span(chain, tree, size, edges)
            cut = _best_cut(costs, chain, tree, size, one, other, temperature)
            count = _list_moves(level, chain, tree, size, cut, one) if cut >= 0 else 0
            change, penalty = 0.0, 0.0
            for node in chain.journal[NODE, :count]:
                home, target = labels[node], np.uint32(one ^ other ^ labels[node])
                penalty += move_penalty(costs, 0.0, penalties, regions, nodes, node, home, target)
                change += move_node(costs.over_pairs, graph, weights, nodes, labels, regions, node, target)
            # A region that is empty on the way has no finite cost.
            if np.isfinite(change) & (change + penalty <= -temperature * np.log(1 - uniform(random))):
                chain.stats[ENERGY] += change
            else:
                undo_moves(costs.over_pairs, level, chain, count)
            taken += 0.3 * size + 0.3 * edges + count
        taken += 1 + 0.15 * len(labels)
        total_violation = adjust_penalties(
            costs, 0.0, penalties, regions.tallies, cooling.penalty_decay, 0.01 * temperature
        )
        remember_if_best(chain.stats, total_violation, labels, chain.best)
    chain.stats[STEPS] += taken
