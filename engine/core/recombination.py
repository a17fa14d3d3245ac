"""Recombination, as in DeFord, Duchin and Solomon's ReCom.

Two neighbouring regions are joined, a random spanning tree of the union is drawn, and one edge of it is cut.
Both parts are contiguous whichever edge it is, and one pass over the tree gives the totals for every cut.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import Floats
from engine.common.compiling import inner
from engine.core.contiguity import LAST_MARK, SearchBuffers, new_buffers
from engine.core.level import FIRST_AMOUNT, Adjacency, Index, Indices, Level, violation_of

UNLIKELY = 8.0
"""A cut that is worse than the best by this many temperatures is not drawn for."""
SET, DEGREE, LINK, ORDER, LABEL = range(5)
"""The rows of `SpanningTree.rows`."""
PINS_OF_ONE, PINS_OF_OTHER = range(2)
"""The first columns of `SpanningTree.below`. Amounts follow from `FIRST_AMOUNT` on."""

RandomState = NDArray[np.uint64]


class SpanningTree(NamedTuple):
    """Working memory for a spanning tree of the nodes at the top of the queue."""

    buffers: SearchBuffers
    edges: Indices
    rows: Indices
    """For each node: its set in Kruskal's method, its degree, the XOR of its neighbours, which is its parent
    once its children are gone, and its region after the cut. The row `ORDER` lists children first."""
    below: Floats
    """The totals of each node's subtree."""


def new_tree(level: Level) -> SpanningTree:
    """Room for a tree of the whole level."""
    edges, rows = np.zeros((len(level.weights) + 1, 2), np.uint32), np.zeros((LABEL + 1, level.n), np.uint32)
    return SpanningTree(new_buffers(level.n), edges, rows, np.zeros_like(level.nodes.totals))


@inner
def uniform(random: RandomState) -> float:
    """In [0, 1), from the top bits of a 64-bit linear congruential generator."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(random[0] >> np.uint64(24))) * 2.0**-40


@inner
def gather_region(
    graph: Adjacency, labels: Indices, tree: SpanningTree, start: Index, size: int
) -> tuple[int, int]:
    """Queue the start's region after `size` nodes. Returns the new size, and how many arcs leave the region.

    The heads of those arcs are listed in `edges`.
    """
    marks, queue, counters = tree.buffers
    queue[size], marks[start] = start, counters[LAST_MARK]
    done, size, outside = size, size + 1, 0
    while done < size:
        node = queue[done]
        done += 1
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            near = graph.heads[arc]
            if labels[near] != labels[start]:
                tree.edges[outside, 0] = near
                outside += 1
            elif marks[near] != marks[start]:
                marks[near], queue[size] = marks[start], near
                size += 1
    return size, outside


@inner
def _set_of(sets: Indices, node: Index) -> Index:
    while sets[node] != node:
        sets[node] = sets[sets[node]]
        node = sets[node]
    return node


@inner
def _put_strongest_last(edges: Indices, ties: Floats, count: int) -> int:
    """Of the first `count` edges, move those with the highest tie to the end. Returns where they begin."""
    strongest = 0.0
    for row in range(count):
        strongest = max(strongest, ties[edges[row, 1]])
    for row in range(count - 1, -1, -1):
        if ties[edges[row, 1]] == strongest:
            count -= 1
            for column in range(2):
                edges[row, column], edges[count, column] = edges[count, column], edges[row, column]
    return count


@inner
def _tie(level: Level, node: Index, other: Index) -> float:
    """The weight of the groups that a cut between two neighbours splits."""
    tie = 0.0
    if len(level.groups.ties):
        for arc in range(level.graph.starts[node], level.graph.starts[node + 1]):
            tie += level.groups.ties[arc] * (level.graph.heads[arc] == other)
    return tie


@inner
def draw_tree(level: Level, tree: SpanningTree, size: int, random: RandomState) -> None:
    """Kruskal's method, with the edges in random order. Those within the weightiest groups come first."""
    graph, ties, rows, edges, marks, left = (
        level.graph,
        level.groups.ties,
        tree.rows,
        tree.edges,
        tree.buffers.marks,
        0,
    )
    for node in tree.buffers.queue[:size]:
        rows[SET, node], rows[DEGREE, node], rows[LINK, node] = node, 0, 0
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            near = graph.heads[arc]
            edges[left, 0], edges[left, 1] = node, arc
            left += (node < near) & (marks[near] == marks[node])
    waiting = left if len(ties) else 0
    while size > 1:
        if left == waiting:
            waiting = _put_strongest_last(edges, ties, left)
        drawn = np.uint32(waiting + uniform(random) * (left - waiting))
        first, second, left = edges[drawn, 0], graph.heads[edges[drawn, 1]], left - 1
        edges[drawn, 0], edges[drawn, 1] = edges[left, 0], edges[left, 1]
        one, other = _set_of(rows[SET], first), _set_of(rows[SET], second)
        if one != other:
            rows[SET, one], size = other, size - 1
            rows[DEGREE, first], rows[DEGREE, second] = rows[DEGREE, first] + 1, rows[DEGREE, second] + 1
            rows[LINK, first], rows[LINK, second] = rows[LINK, first] ^ second, rows[LINK, second] ^ first


@inner
def sum_subtrees(level: Level, labels: Indices, tree: SpanningTree, size: int) -> None:
    """Peel leaves toward the first node. That gives each node its parent and its subtree's totals."""
    rows, below, queue = tree.rows, tree.below, tree.buffers.queue
    for node in queue[:size]:
        pinned, in_one = level.pins[node] >= 0, labels[node] == labels[queue[0]]
        below[node, PINS_OF_ONE], below[node, PINS_OF_OTHER] = pinned & in_one, pinned & (not in_one)
        for column in range(FIRST_AMOUNT, below.shape[1]):
            below[node, column] = level.nodes.totals[node, column]
    peeled = 0
    for node in queue[1:size]:
        while (node != queue[0]) & (rows[DEGREE, node] == 1):
            parent = rows[LINK, node]
            rows[DEGREE, node], rows[DEGREE, parent] = 0, rows[DEGREE, parent] - 1
            rows[LINK, parent] ^= node
            for column in range(below.shape[1]):
                below[parent, column] += below[node, column]
            rows[ORDER, peeled], peeled, node = node, peeled + 1, parent


@inner
def _penalty(
    level: Level, penalties: Floats, sums: Floats, part: Index, whole: Index, taker: Index, keeper: Index
) -> float:
    """For the two regions' misses, if the taker has one row of `sums` and the keeper the rest."""
    penalty = 0.0
    for bound in range(penalties.shape[1]):
        taken = sums[part, FIRST_AMOUNT + bound]
        kept = sums[whole, FIRST_AMOUNT + bound] - taken
        missed = violation_of(level.lowest[taker, bound], level.highest[taker, bound], taken)
        missed += violation_of(level.lowest[keeper, bound], level.highest[keeper, bound], kept)
        penalty += missed * (penalties[taker, bound] + penalties[keeper, bound]) / 2
    return penalty


@inner
def recombine(
    level: Level,
    labels: Indices,
    totals: Floats,
    penalties: Floats,
    tree: SpanningTree,
    start: Index,
    empty: int,
    temperature: float,
    keeping: float,
    random: RandomState,
) -> tuple[int, bool]:
    """Draw a new border between the start's region and a random neighbour or, unless −1, an `empty` region.

    A cut is drawn with Boltzmann's weights for the `penalties` of the bounds that it misses, and for the
    group that it splits. The present border is one of the choices, at an extra cost of `keeping`.

    Returns how many nodes are in the tree's queue, and whether their row `LABEL` holds a new border.
    """
    rows, below, queue, one = tree.rows, tree.below, tree.buffers.queue, labels[start]
    tree.buffers.counters[LAST_MARK] += 1
    size, outside = gather_region(level.graph, labels, tree, start, 0)
    other = np.uint32(empty)
    if empty < 0:
        beside = tree.edges[np.uint32(uniform(random) * outside), 0]
        other, size = labels[beside], gather_region(level.graph, labels, tree, beside, size)[0]
    draw_tree(level, tree, size, random)
    sum_subtrees(level, labels, tree, size)

    least, weight, cut, taker = keeping, 1.0, start, other
    for bound in range(penalties.shape[1]):
        for region in (one, other):
            total = totals[region, FIRST_AMOUNT + bound]
            missed = violation_of(level.lowest[region, bound], level.highest[region, bound], total)
            least += missed * (penalties[one, bound] + penalties[other, bound]) / 2
    has_sides = level.named | (below[start, PINS_OF_ONE] + below[start, PINS_OF_OTHER] > 0)
    for side in range(1 + has_sides):
        takes, keeps = (one, other) if side else (other, one)
        for node in queue[1:size]:
            if (below[node, side] > 0) | (below[node, 1 - side] < below[start, 1 - side]):
                continue
            penalty = _penalty(level, penalties, below, node, start, takes, keeps)
            if penalty - least > UNLIKELY * temperature:
                continue
            penalty += _tie(level, node, rows[LINK, node])
            rise, share = (penalty - least) / temperature, 1.0
            if rise > UNLIKELY:
                continue
            if rise < 0:
                least, weight = penalty, weight * math.exp(rise)
            elif rise > 0:
                share = math.exp(-rise)
            weight += share
            if uniform(random) * weight < share:
                cut, taker = node, takes
    if cut == start:
        return size, False

    rows[LABEL, start] = one ^ other ^ taker
    moving = np.int64(taker == one)
    for index in range(size - 2, -1, -1):
        node = rows[ORDER, index]
        rows[LABEL, node] = taker if node == cut else rows[LABEL, rows[LINK, node]]
        moving += rows[LABEL, node] != labels[node]
    # Where the two regions are interchangeable, as few nodes as possible move.
    if (2 * moving > size) & (not has_sides):
        for node in queue[:size]:
            rows[LABEL, node] ^= one ^ other
    return size, True
