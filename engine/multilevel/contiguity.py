"""Which areas a region can lose without falling apart."""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Bools, Ints
from engine.common.compiling import inner, kernel
from engine.multilevel.level import Adjacency, Index, Indices

LAST_MARK, VISITED = range(2)
TAKEN = np.iinfo(np.uint32).max
"""The label of an area that has been lifted out of its region."""


class SearchBuffers(NamedTuple):
    """The working memory of a breadth-first search. Marks only rise, so they need no clearing."""

    marks: Ints
    queue: Indices
    counters: Ints
    """The last mark, and how many nodes all searches have visited."""


def new_buffers(n: int) -> SearchBuffers:
    """Buffers for a graph of `n` nodes."""
    return SearchBuffers(np.zeros(n, np.int64), np.zeros(n, np.uint32), np.zeros(2, np.int64))


@inner
def stays_connected(
    graph: Adjacency, labels: Indices, node: Index, reach: int, buffers: SearchBuffers
) -> bool:
    """Whether the node's region stays connected without it. False if `reach` nodes do not prove it."""
    marks, queue, home = buffers.marks, buffers.queue, labels[node]
    wanted, seen = buffers.counters[LAST_MARK] + 1, buffers.counters[LAST_MARK] + 2
    buffers.counters[LAST_MARK] = seen
    missing = -1
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        neighbour = graph.heads[arc]
        if labels[neighbour] == home:
            marks[neighbour] = wanted
            queue[0] = neighbour
            missing += 1
    if missing <= 0:
        return missing == 0
    marks[node] = marks[queue[0]] = seen
    done, queued = 0, 1
    while done < queued and done < reach:
        current = queue[done]
        done += 1
        buffers.counters[VISITED] += 1
        for arc in range(graph.starts[current], graph.starts[current + 1]):
            neighbour = graph.heads[arc]
            if labels[neighbour] == home and marks[neighbour] != seen:
                if marks[neighbour] == wanted:
                    missing -= 1
                    if missing == 0:
                        return True
                marks[neighbour] = seen
                queue[queued] = neighbour
                queued += 1
    return False


@kernel
def mark_articulations(graph: Adjacency, labels: Indices, work: Ints, found: Bools) -> None:
    """Tarjan's depth-first search within each region. `work` is 4 × n zeros."""
    entered, low, parent, followed = work[0], work[1], work[2], work[3]
    clock = 0
    for root in range(len(labels)):
        if entered[root]:
            continue
        node, branches = root, 0
        parent[root] = -1
        while node >= 0:
            if not entered[node]:
                clock += 1
                entered[node] = low[node] = clock
            arc = graph.starts[node] + followed[node]
            if arc < graph.starts[node + 1]:
                followed[node] += 1
                neighbour = graph.heads[arc]
                if labels[neighbour] != labels[node]:
                    continue
                if not entered[neighbour]:
                    parent[neighbour] = node
                    node = neighbour
                elif entered[neighbour] < low[node]:
                    low[node] = entered[neighbour]
                continue
            above = parent[node]
            if above == root:
                branches += 1
            elif above >= 0 and low[node] >= entered[above]:
                found[above] = True
            elif above >= 0 and low[node] < low[above]:
                low[above] = low[node]
            node = above
        found[root] = branches > 1


@inner
def _neighbour_in(graph: Adjacency, labels: Indices, area: Index, region: Index, barred: Bools) -> int:
    """A neighbour in the region, for choice one that is barred already; −1 if there is none."""
    found = -1
    for arc in range(graph.starts[area], graph.starts[area + 1]):
        neighbour = graph.heads[arc]
        if labels[neighbour] == region and (found < 0 or barred[neighbour]):
            found = neighbour
    return found


@kernel
def take_moves(
    graph: Adjacency,
    labels: Indices,
    moves: Ints,
    barred: Bools,
    most: int,
    reach: int,
    buffers: SearchBuffers,
) -> int:
    """Keep, at the top of `moves`, up to `most` rows of (area, target) that are safe in any combination.

    Returns their number. `labels` and `barred` are overwritten.
    """
    count = 0
    for row in range(len(moves)):
        area, target = np.uint32(moves[row, 0]), np.uint32(moves[row, 1])
        if count == most or barred[area]:
            continue
        at_home = _neighbour_in(graph, labels, area, labels[area], barred)
        at_target = _neighbour_in(graph, labels, area, target, barred)
        if at_home >= 0 and at_target >= 0 and stays_connected(graph, labels, area, reach, buffers):
            labels[area] = TAKEN
            barred[area] = barred[at_home] = barred[at_target] = True
            moves[count, 0], moves[count, 1] = area, target
            count += 1
    return count
