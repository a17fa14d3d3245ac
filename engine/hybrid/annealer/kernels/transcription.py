"""Partial transcription: copy from another map each patch of differences that is a gain by itself."""

import numpy as np

from engine.common.arrays import Ints
from engine.common.compiling import inner, kernel
from engine.hybrid.annealer.kernels.chain import (
    ENERGY,
    HOME,
    NODE,
    STEPS,
    Chain,
    move_node,
    move_penalty,
    undo_moves,
)
from engine.hybrid.context import CostModel
from engine.multilevel import LAST_MARK, SIZE, VISITED, Adjacency, Index, Indices, Level

ANY, RELATED, SAME = range(3)
"""Which neighbours that both differ lie in one patch: all, those whose two moves have a region in common,
or those that make the same move."""
REACH = 1000
"""A patch is refused if a search of this many nodes, and more for a large patch, cannot prove it safe."""
UNTOUCHED = -1


@inner
def _gather_patch(graph: Adjacency, chain: Chain, other: Indices, first: Index, rule: int) -> int:
    """Put the patch around a node into the journal, and to sleep. Returns its size."""
    labels, journal = chain.labels, chain.journal
    journal[NODE, 0], chain.awake[first] = first, False
    done, size = 0, 1
    while done < size:
        node = journal[NODE, done]
        journal[HOME, done] = labels[node]
        done += 1
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            near = graph.heads[arc]
            same_home, same_target = labels[near] == labels[node], other[near] == other[node]
            related = same_home | same_target | (labels[near] == other[node]) | (other[near] == labels[node])
            if chain.awake[near] & (np.int64(related) + np.int64(same_home & same_target) >= rule):
                journal[NODE, size], chain.awake[near] = near, False
                size += 1
    return size


@inner
def _joins_up(level: Level, chain: Chain, start: Index, missing: int, wanted: int, reach: int) -> bool:
    """Whether a search of the region from `start` meets its `missing` marked nodes, and some older node."""
    graph, labels, (marks, queue, counters) = level.graph, chain.labels, chain.buffers
    queue[0], done, queued, size = start, 0, 1, 0.0
    rooted, missing, marks[start] = marks[start] == wanted, missing - 1, wanted + 2
    while (done < queued) & (done < reach) & ((missing > 0) | (not rooted)):
        node = queue[done]
        done += 1
        size += level.nodes.tallies[node, SIZE]
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            near = graph.heads[arc]
            if (labels[near] == labels[start]) & (marks[near] != wanted + 2):
                missing -= marks[near] >= wanted
                rooted |= marks[near] == wanted
                marks[near], queue[queued] = wanted + 2, near
                queued += 1
    counters[VISITED] += done
    return (missing == 0) & (rooted | (size == chain.regions.tallies[labels[start], SIZE]))


@inner
def _all_connected(level: Level, chain: Chain, size: int, counts: Ints) -> bool:
    """Whether all regions are still connected, now that the journal's first `size` nodes have moved.

    A region is, if its nodes in and around the patch are joined to each other and to the rest of it.
    """
    graph, labels, journal, marks = level.graph, chain.labels, chain.journal, chain.buffers.marks
    # The marks: `around` next to the patch, one more within it, and two more once found.
    around = chain.buffers.counters[LAST_MARK] + 1
    chain.buffers.counters[LAST_MARK] += 3
    for index in range(size):
        counts[journal[HOME, index]] = counts[labels[journal[NODE, index]]] = 0
    listed = size
    for index in range(size):
        marks[journal[NODE, index]] = around + 1
        counts[labels[journal[NODE, index]]] += 1
    for index in range(size):
        node = journal[NODE, index]
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            near = graph.heads[arc]
            if (marks[near] < around) & (counts[labels[near]] != UNTOUCHED):
                marks[near], journal[NODE, listed] = around, near
                counts[labels[near]] += 1
                listed += 1
    connected = True
    for index in range(size):
        connected &= counts[journal[HOME, index]] > 0
    for index in range(listed):
        node = journal[NODE, index]
        if connected & (counts[labels[node]] > 0):
            connected = _joins_up(level, chain, node, counts[labels[node]], around, REACH + 20 * size)
        counts[labels[node]] = UNTOUCHED
    for index in range(size):
        counts[journal[HOME, index]] = UNTOUCHED
    return connected


@kernel
def copy_gains(level: Level, costs: CostModel, chain: Chain, other: Indices, counts: Ints) -> None:
    """Take on each patch of `other` that lowers the energy, keeps regions connected and adds no violation.

    The chain's penalties are to be 1. `counts` is working memory, with `UNTOUCHED` for each region.
    """
    graph, weights, nodes, pins = level
    labels, regions, journal = chain.labels, chain.regions, chain.journal
    for rule in range(SAME + 1):
        for node in range(len(labels)):
            chain.awake[node] = labels[node] != other[node]
        for first in range(len(labels)):
            if not chain.awake[first]:
                continue
            size = _gather_patch(graph, chain, other, np.uint32(first), rule)
            change, violation, free = 0.0, 0.0, True
            for index in range(size):
                node = journal[NODE, index]
                free &= pins[node] < 0
                violation += move_penalty(
                    costs, 0.0, chain.penalties, regions, nodes, node, labels[node], other[node]
                )
                change += move_node(
                    costs.over_pairs, graph, weights, nodes, labels, regions, node, other[node]
                )
            better = (violation < -1e-9) | ((violation < 1e-12) & (change < 0))
            if free & better & np.isfinite(change) and _all_connected(level, chain, size, counts):
                chain.stats[ENERGY] += change
            else:
                undo_moves(costs.over_pairs, level, chain, size)
            chain.stats[STEPS] += 2 * size
    chain.stats[STEPS] += 0.05 * len(labels) + 0.3 * chain.buffers.counters[VISITED]
