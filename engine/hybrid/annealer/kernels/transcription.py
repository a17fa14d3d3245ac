"""Partial transcription: copy from another map each patch of differences that is a gain by itself."""

import numpy as np

from engine.common.arrays import Ints
from engine.common.compiling import inner, kernel
from engine.core.contiguity import LAST_MARK, VISITED
from engine.core.level import SIZE, Adjacency, Index, Indices, Level
from engine.hybrid.annealer.kernels.state import (
    ENERGY,
    HOME,
    NODE,
    STEPS,
    AnnealState,
    move_node,
    move_penalty,
    undo_moves,
)

ANY, RELATED, SAME = range(3)
"""Which neighbours that both differ lie in one patch: all, those whose two moves have a region in common,
or those that make the same move."""
REACH = 1000
"""A patch is refused if a search of this many nodes, and more for a large patch, cannot prove it safe."""
UNTOUCHED = -1


@inner
def _gather_patch(graph: Adjacency, state: AnnealState, other: Indices, first: Index, rule: int) -> int:
    """Put the patch around a node into the journal, and to sleep. Returns its size."""
    labels, journal = state.labels, state.journal
    journal[NODE, 0], state.awake[first] = first, False
    done, size = 0, 1
    while done < size:
        node = journal[NODE, done]
        journal[HOME, done] = labels[node]
        done += 1
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            near = graph.heads[arc]
            same_home, same_target = labels[near] == labels[node], other[near] == other[node]
            related = same_home | same_target | (labels[near] == other[node]) | (other[near] == labels[node])
            if state.awake[near] & (np.int64(related) + np.int64(same_home & same_target) >= rule):
                journal[NODE, size], state.awake[near] = near, False
                size += 1
    return size


@inner
def _joins_up(level: Level, state: AnnealState, start: Index, missing: int, wanted: int, reach: int) -> bool:
    """Whether a search of the region from `start` meets its `missing` marked nodes, and some older node."""
    graph, labels, (marks, queue, counters) = level.graph, state.labels, state.buffers
    queue[0], done, queued, size = start, 0, 1, 0.0
    rooted, missing, marks[start] = marks[start] == wanted, missing - 1, wanted + 2
    while (done < queued) & (done < reach) & ((missing > 0) | (not rooted)):
        node = queue[done]
        done += 1
        size += level.nodes.totals[node, SIZE]
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            near = graph.heads[arc]
            if (labels[near] == labels[start]) & (marks[near] != wanted + 2):
                missing -= marks[near] >= wanted
                rooted |= marks[near] == wanted
                marks[near], queue[queued] = wanted + 2, near
                queued += 1
    counters[VISITED] += done
    return (missing == 0) & (rooted | (size == state.regions.totals[labels[start], SIZE]))


@inner
def _all_connected(level: Level, state: AnnealState, size: int, counts: Ints) -> bool:
    """Whether all regions are still connected, now that the journal's first `size` nodes have moved.

    A region is, if its nodes in and around the patch are joined to each other and to the rest of it.
    """
    graph, labels, journal, marks = level.graph, state.labels, state.journal, state.buffers.marks
    # The marks: `around` next to the patch, one more within it, and two more once found.
    around = state.buffers.counters[LAST_MARK] + 1
    state.buffers.counters[LAST_MARK] += 3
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
            connected = _joins_up(level, state, node, counts[labels[node]], around, REACH + 20 * size)
        counts[labels[node]] = UNTOUCHED
    for index in range(size):
        counts[journal[HOME, index]] = UNTOUCHED
    return connected


@kernel
def copy_gains(level: Level, state: AnnealState, other: Indices, counts: Ints) -> None:
    """Take on each patch of `other` that lowers the energy, keeps regions connected and adds no violation.

    The state's penalties are to be 1. `counts` is working memory, with `UNTOUCHED` for each region.
    """
    graph, pins, labels, journal = level.graph, level.pins, state.labels, state.journal
    for rule in range(SAME + 1):
        for node in range(len(labels)):
            state.awake[node] = labels[node] != other[node]
        for first in range(len(labels)):
            if not state.awake[first]:
                continue
            size = _gather_patch(graph, state, other, np.uint32(first), rule)
            change, violation, free = 0.0, 0.0, True
            for index in range(size):
                node = journal[NODE, index]
                free &= pins[node] < 0
                violation += move_penalty(level, state, 0.0, node, labels[node], other[node])
                change += move_node(level, state, node, other[node])
            better = (violation < -1e-9) | ((violation < 1e-12) & (change < 0))
            if free & better & np.isfinite(change) and _all_connected(level, state, size, counts):
                state.stats[ENERGY] += change
            else:
                undo_moves(level, state, size)
            state.stats[STEPS] += 2 * size
    state.stats[STEPS] += 0.05 * len(labels) + 0.3 * state.buffers.counters[VISITED]
