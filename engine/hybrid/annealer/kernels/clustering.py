"""Metropolis steps that seek the most clusters: connected sets of nodes that can fill whole regions."""

import math
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats
from engine.common.compiling import inner, kernel
from engine.core.contiguity import LAST_MARK
from engine.core.level import FIRST_AMOUNT, Index, Indices, Level
from engine.core.recombination import (
    LABEL,
    LINK,
    ORDER,
    RandomState,
    SpanningTree,
    draw_tree,
    gather_region,
    sum_subtrees,
    uniform,
)

MOST_JOINED = 3
NOW, BEST, DRAWN = range(3)
"""The rows of a `Clustering`."""


class Clustering(NamedTuple):
    """A cluster has the number of one of its nodes."""

    labels: Indices
    seats: Indices
    """How many regions each cluster is to fill."""
    counts: Indices
    """Of the clusters."""
    lowest: Floats
    """The limits of a cluster: one row for each number of seats from 1, and one column for each bound."""
    highest: Floats
    random: RandomState


@inner
def _join(level: Level, tree: SpanningTree, state: Clustering) -> tuple[int, int, int]:
    """Queue a random cluster and some around it. Returns how many nodes, clusters and seats they have."""
    labels, (marks, _, counters) = state.labels[NOW], tree.buffers
    counters[LAST_MARK] += 1
    node, size, joined, seats = np.uint32(uniform(state.random) * len(labels)), 0, 0, 0
    for _ in range(1 + int(uniform(state.random) * MOST_JOINED)):
        size, outside = gather_region(level.graph, labels, tree, node, size)
        joined, seats = joined + 1, seats + state.seats[NOW, labels[node]]
        if outside:
            node = tree.edges[np.uint32(uniform(state.random) * outside), 0]
        if marks[node] == counters[LAST_MARK]:
            break
    return size, joined, seats


@inner
def _fitting_seats(state: Clustering, sums: Floats, part: Index, whole: Index, seats: int) -> int:
    """The fewest of the seats that one row of `sums` fills while the rest fills the others, or else 0."""
    lowest, highest = state.lowest, state.highest
    for taken in range(1, seats):
        fits, own, others = True, taken - 1, seats - taken - 1
        for bound in range(lowest.shape[1]):
            total = sums[part, FIRST_AMOUNT + bound]
            rest = sums[whole, FIRST_AMOUNT + bound] - total
            fits &= (lowest[own, bound] <= total) & (total <= highest[own, bound])
            fits &= (lowest[others, bound] <= rest) & (rest <= highest[others, bound])
        if fits:
            return taken
    return 0


@inner
def _cut_tree(tree: SpanningTree, state: Clustering, size: int, seats: int) -> int:
    """From the leaves up, cut off each subtree that is a cluster. Returns how many clusters that makes."""
    rows, below, root, count = tree.rows, tree.below, tree.buffers.queue[0], 1
    for node in rows[ORDER, : size - 1]:
        taken = _fitting_seats(state, below, node, root, seats)
        state.seats[DRAWN, node], seats, count = taken, seats - taken, count + (taken > 0)
        above = node
        while (taken > 0) & (above != root):
            above = rows[LINK, above]
            for column in range(FIRST_AMOUNT, below.shape[1]):
                below[above, column] -= below[node, column]
    state.seats[DRAWN, root], rows[LABEL, root] = seats, root
    for index in range(size - 2, -1, -1):
        node = rows[ORDER, index]
        rows[LABEL, node] = node if state.seats[DRAWN, node] else rows[LABEL, rows[LINK, node]]
    return count


@inner
def _border_change(level: Level, tree: SpanningTree, labels: Indices, size: int) -> float:
    """What the drawn clusters add to the weight of the borders."""
    (starts, heads), marks, drawn, change = level.graph, tree.buffers.marks, tree.rows[LABEL], 0.0
    for node in tree.buffers.queue[:size]:
        for arc in range(starts[node], starts[node + 1]):
            near = heads[arc]
            if marks[near] == marks[node]:
                change += level.weights[arc] * (
                    1.0 * (labels[near] == labels[node]) - (drawn[near] == drawn[node])
                )
    return change / 2


@kernel
def run_clustering(
    level: Level, tree: SpanningTree, state: Clustering, loss_chance: float, temperature: float, visits: float
) -> None:
    """Join clusters and cut them anew, until so many nodes have been visited.

    A step that loses a cluster is taken with `loss_chance`. One that keeps their number is judged by the
    weight of the borders, at this temperature.
    """
    labels, seats, counts = state.labels, state.seats, state.counts
    while visits > 0:
        size, joined, shared = _join(level, tree, state)
        visits -= size
        if shared == 1:
            continue
        draw_tree(level, tree, size, state.random)
        sum_subtrees(level, labels[NOW], tree, size)
        gain = _cut_tree(tree, state, size, shared) - joined
        if gain < 0:
            is_taken = uniform(state.random) < loss_chance**-gain
        else:
            rise = 0.0 if gain else _border_change(level, tree, labels[NOW], size)
            is_taken = rise <= 0 or uniform(state.random) < math.exp(-rise / temperature)
        if not is_taken:
            continue
        for node in tree.buffers.queue[:size]:
            labels[NOW, node], seats[NOW, node] = tree.rows[LABEL, node], seats[DRAWN, node]
        counts[NOW] += gain
        if counts[NOW] >= counts[BEST]:
            counts[BEST] = counts[NOW]
            for node in range(labels.shape[1]):
                labels[BEST, node], seats[BEST, node] = labels[NOW, node], seats[NOW, node]
