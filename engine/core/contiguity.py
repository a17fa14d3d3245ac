"""Which areas a region can lose without falling apart."""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Bools, Ints
from engine.common.compiling import inner, kernel
from engine.core.level import Adjacency, Index, Indices, Level

LAST_MARK, VISITED = range(2)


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
def search_around(
    graph: Adjacency, labels: Indices, node: Index, start: Index, reach: int, buffers: SearchBuffers
) -> int:
    """Search the node's region without it, from its neighbour `start`, for its other neighbours there.

    Returns 0 if all are found, and −1 if `reach` nodes do not settle it. Otherwise the search has met a part
    that hangs on the node alone. Its size is returned, and its nodes are at the top of the queue.
    """
    marks, queue, home = buffers.marks, buffers.queue, labels[node]
    wanted, seen = buffers.counters[LAST_MARK] + 1, buffers.counters[LAST_MARK] + 2
    buffers.counters[LAST_MARK] = seen
    missing = -1
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        marks[graph.heads[arc]] = wanted
        missing += labels[graph.heads[arc]] == home
    marks[node] = marks[start] = seen
    queue[0] = start
    done, queued = 0, 1
    while (missing > 0) & (done < queued) & (done < reach):
        current = queue[done]
        done += 1
        for arc in range(graph.starts[current], graph.starts[current + 1]):
            neighbour = graph.heads[arc]
            # Without a branch, which the processor would often guess wrong.
            fresh = (labels[neighbour] == home) & (marks[neighbour] != seen)
            missing -= fresh & (marks[neighbour] == wanted)
            marks[neighbour] = seen
            queue[np.uint32(queued)] = neighbour
            queued += fresh
    buffers.counters[VISITED] += done
    return 0 if missing == 0 else queued if done == queued else -1


@inner
def stays_connected(
    graph: Adjacency, labels: Indices, node: Index, reach: int, buffers: SearchBuffers
) -> bool:
    """Whether the node's region stays connected without it. False if `reach` nodes do not prove it."""
    start = node
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        if labels[graph.heads[arc]] == labels[node]:
            start = graph.heads[arc]
    return start != node and search_around(graph, labels, node, start, reach, buffers) == 0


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


@kernel
def count_components(graph: Adjacency, labels: Indices, seen: Ints, stack: Ints) -> int:
    """The connected components of all regions together. `seen` is all zeros."""
    count = 0
    for root in range(len(labels)):
        if seen[root]:
            continue
        count, depth = count + 1, 1
        seen[root], stack[0] = 1, root
        while depth:
            depth -= 1
            node = stack[depth]
            for arc in range(graph.starts[node], graph.starts[node + 1]):
                other = graph.heads[arc]
                if not seen[other] and labels[other] == labels[node]:
                    seen[other], stack[depth] = 1, other
                    depth += 1
    return count


def is_contiguous(level: Level, labels: Indices) -> bool:
    """Whether each region is one connected component."""
    return count_components(level.graph, labels, *np.zeros((2, level.n), np.int64)) == labels.max() + 1
