"""The band of a round: the blocks along the borders that each get a bit, to stay or to move."""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Bools, Floats, Ints
from engine.common.compiling import callee, inner, kernel
from engine.core.level import (
    FIRST_AMOUNT,
    SIZE,
    Adjacency,
    Indices,
    Level,
    RegionStats,
    add_row,
    cost_change,
    unary_change,
)

NODE, TARGET, HANGING = range(3)
"""The columns of `Moves.rows`."""
CORE = -1
"""In place of a bit, for a node outside the band."""
REACH = 300
"""A node stays out of the band if its neighbours need a wider search than this to find each other."""
MOVES_PER_BIT = 30
"""Many promising moves would cut a region in two, so far more are listed than the band will hold."""
FOLLOWERS_PER_BIT = 12


class Partition(NamedTuple):
    """A map on one level, with what it takes to rate a move."""

    labels: Indices
    regions: RegionStats
    slopes: Floats
    """Regions × bounds: the penalty for one more typical area of the bounded amount."""


class Moves(NamedTuple):
    """Moves that wait for a place in the band. The arrays have spare rows."""

    rows: Ints
    changes: Floats
    """What each move alone would do to the energy."""
    keys: Floats
    """Its promise: lower goes first. A spare row holds the noise for the move that will fill it."""


class Scratch(NamedTuple):
    """Working memory, all zeros at first."""

    heap: Ints
    marks: Ints
    searches: Ints
    """The search that found each node."""
    queue: Ints
    merged_into: Ints
    unexplored: Ints
    group: RegionStats


@callee
def _cost_change(
    over_pairs: bool, partition: Partition, source: RegionStats, row: int, home: int, target: int
) -> float:
    regions = partition.regions
    if regions.totals[home, SIZE] <= source.totals[row, SIZE]:
        return np.inf
    change = cost_change(over_pairs, regions, home, source, row, -1.0)
    change += cost_change(over_pairs, regions, target, source, row, 1.0)
    for bound in range(partition.slopes.shape[1]):
        slope = partition.slopes[target, bound] - partition.slopes[home, bound]
        change += slope * source.totals[row, FIRST_AMOUNT + bound]
    return change


@callee
def _border_change(level: Level, labels: Indices, node: int, target: int, leader: int) -> float:
    """With the neighbour `leader` counted in the target region."""
    change = 0.0
    for arc in range(level.graph.starts[node], level.graph.starts[node + 1]):
        other = level.graph.heads[arc]
        if labels[other] == target or other == leader:
            change -= level.weights[arc]
        elif labels[other] == labels[node]:
            change += level.weights[arc]
    return change


@inner
def _move_change(level: Level, partition: Partition, node: int, target: int, leader: int) -> float:
    change = _cost_change(
        level.over_pairs, partition, level.nodes, node, np.int64(partition.labels[node]), target
    )
    change += unary_change(level.unary, node, partition.labels[node], target)
    return change + _border_change(level, partition.labels, node, target, leader)


@callee
def _may_follow(level: Level, labels: Indices, arc: int, target: int) -> bool:
    """Whether the arc's head would move more easily once its tail has."""
    node = level.graph.heads[arc]
    if labels[node] == target or level.pins[node] >= 0:
        return False
    for other in range(level.graph.starts[node], level.graph.starts[node + 1]):
        if labels[level.graph.heads[other]] == target:
            return level.weights[arc] > 0
    return True


@kernel
def rate_moves(level: Level, partition: Partition, moves: Moves, last_seen: Ints) -> int:
    """List each free node's moves to the regions that it touches. Returns their number.

    A move that opens the way for a good one shares its promise. `last_seen` holds −1 for each region.
    """
    (starts, heads), labels, count = level.graph, partition.labels, 0
    for node in range(len(labels)):
        for arc in range(starts[node], starts[node + 1]):
            target = np.int64(labels[heads[arc]])
            if target == labels[node] or last_seen[target] == node or level.pins[node] >= 0:
                continue
            last_seen[target] = node
            change, follower = _move_change(level, partition, node, target, node), 0.0
            for onward in range(starts[node], starts[node + 1]):
                if _may_follow(level, labels, np.int64(onward), target):
                    other = np.int64(heads[onward])
                    follower = min(follower, _move_change(level, partition, other, target, node))
            if change < np.inf:
                moves.rows[count, NODE], moves.rows[count, TARGET] = node, target
                moves.changes[count], moves.keys[count] = change, change + follower
                count += 1
    return count


@callee
def _push(heap: Ints, size: int, keys: Floats, move: int) -> None:
    while size and keys[heap[(size - 1) // 2]] > keys[move]:
        heap[size], size = heap[(size - 1) // 2], (size - 1) // 2
    heap[size] = move


@inner
def _pop(heap: Ints, size: int, keys: Floats) -> int:
    """`size` is the heap's size afterwards."""
    top, last, place = heap[0], heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and keys[heap[child + 1]] < keys[heap[child]]:
            child += 1
        if keys[last] <= keys[heap[child]]:
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return top


@inner
def _list_hanging(level: Level, labels: Indices, bits: Ints, node: int, mark: int, scratch: Scratch) -> int:
    """Put the core nodes that hang on this one first in the queue. Returns how many, or −1 if it stays.

    One search starts from each neighbour. Those that meet are merged, and the last one open is the core.
    """
    (starts, heads), (_, marks, searches, queue, merged_into, unexplored, _) = level.graph, scratch
    count = 0
    for arc in range(starts[node], starts[node + 1]):
        other = heads[arc]
        if labels[other] == labels[node] and bits[other] == CORE:
            marks[other], searches[other], queue[count] = mark, count, other
            merged_into[count], unexplored[count] = count, 1
            count += 1
    position, end, still_open, kept = 0, count, count, 0
    while still_open > 1 and position < REACH:
        current = queue[position]
        position, kept = position + 1, merged_into[searches[current]]
        for arc in range(starts[current], starts[current + 1]):
            other = heads[arc]
            if labels[other] != labels[node] or bits[other] != CORE or other == node:
                continue
            if marks[other] != mark:
                marks[other], searches[other], queue[end] = mark, kept, other
                end += 1
                unexplored[kept] += 1
            elif merged_into[searches[other]] != kept:
                met = merged_into[searches[other]]
                unexplored[kept] += unexplored[met]
                still_open -= 1
                for search in range(count):
                    merged_into[search] = kept if merged_into[search] == met else merged_into[search]
        unexplored[kept] -= 1
        still_open -= unexplored[kept] == 0
    if count == 0 or still_open > 1:
        return -1
    if position < end:
        kept = merged_into[searches[queue[position]]]
    hanging = 0
    for place in range(end):
        if merged_into[searches[queue[place]]] != kept:
            if level.pins[queue[place]] >= 0:
                return -1
            queue[hanging] = queue[place]
            hanging += 1
    return hanging


@inner
def _group_change(level: Level, partition: Partition, count: int, target: int, scratch: Scratch) -> float:
    """For the first `count` nodes of the queue. The last of them is the one on which the others hang."""
    group, labels, node = scratch.group, partition.labels, scratch.queue[count - 1]
    add_row(group, 0, group, 0, -1.0)
    change = 0.0
    for place in range(count):
        add_row(group, 0, level.nodes, scratch.queue[place], 1.0)
        change += unary_change(level.unary, scratch.queue[place], labels[node], target)
    change += _cost_change(level.over_pairs, partition, group, np.int64(0), np.int64(labels[node]), target)
    return change + _border_change(level, labels, node, target, scratch.queue[0])


@inner
def _is_fed(graph: Adjacency, labels: Indices, bits: Ints, targets: Ints, node: int, target: int) -> bool:
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        other = graph.heads[arc]
        if labels[other] == target or (bits[other] != CORE and targets[bits[other]] == target):
            return True
    return False


@kernel
def grow_band(
    level: Level, partition: Partition, moves: Moves, listed: int, bits: Ints, targets: Ints, scratch: Scratch
) -> int:
    """Give bits to the most promising moves, until `targets` is full. Returns how many there are.

    The first `listed` moves are sorted by key. The nodes left over, the cores, stay connected in each region.
    """
    labels, (rows, changes, keys), heap, queue = partition.labels, moves, scratch.heap, scratch.queue
    waiting, count, mark = listed, 0, 0
    while waiting and count < len(targets):
        waiting, mark = waiting - 1, mark + 1
        move = _pop(heap, waiting, keys)
        node, target = rows[move, NODE], rows[move, TARGET]
        if bits[node] != CORE or not _is_fed(level.graph, labels, bits, targets, node, target):
            continue
        hanging = _list_hanging(level, labels, bits, node, mark, scratch)
        if hanging < 0:
            continue
        queue[hanging] = node
        if hanging and hanging != rows[move, HANGING]:
            # It was rated without what goes with it, so it waits its turn again.
            change = _group_change(level, partition, hanging + 1, target, scratch)
            keys[move] += change - changes[move]
            rows[move, HANGING], changes[move] = hanging, change
            _push(heap, waiting, keys, move)
            waiting += 1
            continue
        for place in range(hanging + 1):
            bits[queue[place]] = count
        targets[count] = target
        count += 1
        for place in range(hanging + 1):
            leader = queue[place]
            for arc in range(level.graph.starts[leader], level.graph.starts[leader + 1]):
                other = np.int64(level.graph.heads[arc])
                if (
                    listed < len(keys)
                    and bits[other] == CORE
                    and _may_follow(level, labels, np.int64(arc), target)
                ):
                    rows[listed, NODE], rows[listed, TARGET] = other, target
                    changes[listed] = _move_change(level, partition, other, target, leader)
                    keys[listed] += changes[listed] + max(changes[move], 0.0)
                    _push(heap, waiting, keys, listed)
                    waiting, listed = waiting + 1, listed + 1
    return count


class Band(NamedTuple):
    """Each bit stands for a node, and for the nodes that hang on it."""

    bits: Ints
    """Each node's bit, or `CORE`. Each region's core is connected, and holds its pinned nodes."""
    homes: Ints
    targets: Ints

    def applied(self, labels: Indices, read: Bools) -> Indices:
        """The map after the moves whose bits are set."""
        return np.where(np.append(read, False)[self.bits], self.targets[self.bits], labels).astype(np.uint32)


def choose_band(
    level: Level, partition: Partition, most: int, noise: float, rng: np.random.Generator
) -> Band:
    """Up to `most` bits. Promising moves come first, the less strictly the higher `noise` is."""
    rated = _new_moves(len(level.weights))
    count = rate_moves(level, partition, rated, np.full(level.p, -1))
    bits, targets = np.full(level.n, CORE), np.zeros(most, np.int64)
    if count:
        ranks = [min(count - 1, 2 * most) // 4, min(count - 1, 2 * most)]
        # Where many moves tie, only noise keeps each round from choosing the same ones.
        spread = float(np.ptp(np.partition(rated.keys[:count], ranks)[ranks]))
        spread = noise * (spread or 1e-6 * abs(float(rated.keys[:count].min())) or 1e-200)
        keys = rated.keys[:count] + spread * rng.standard_normal(count)
        order = np.argsort(keys)[: MOVES_PER_BIT * most]
        listed, moves = len(order), _new_moves(len(order) + FOLLOWERS_PER_BIT * most)
        moves.rows[:listed], moves.changes[:listed] = rated.rows[order], rated.changes[order]
        moves.keys[:] = np.append(keys[order], spread * rng.standard_normal(len(moves.keys) - listed))
        group = RegionStats(*(np.zeros_like(rows[:1]) for rows in level.nodes))
        marks, searches, queue, merged_into, unexplored = np.zeros((5, level.n), np.int64)
        scratch = Scratch(np.arange(len(moves.keys)), marks, searches, queue, merged_into, unexplored, group)
        count = grow_band(level, partition, moves, listed, bits, targets, scratch)
    homes = np.zeros(count, np.int64)
    homes[bits[bits != CORE]] = partition.labels[bits != CORE]
    return Band(bits, homes, targets[:count])


def _new_moves(count: int) -> Moves:
    return Moves(np.zeros((count, 3), np.int64), np.zeros(count), np.zeros(count))
