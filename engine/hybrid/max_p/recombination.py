"""The compiled move of the search over p: recombination, as in DeFord, Duchin and Solomon's ReCom.

Two neighbouring regions are joined, a random spanning tree of the union is drawn, and one edge of it is cut.
Both parts are contiguous whichever edge it is, and one pass over the tree gives the totals for every cut.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import Floats, Ints
from engine.common.compiling import callee, inner, kernel
from engine.multilevel import Adjacency

UNLIKELY = 8.0
"""A cut that is worse than the best by this many temperatures is not drawn for."""
SEED_COLUMN = -1
"""The last column of amounts counts the user's seeds, of which a region may hold one."""


class BoundedGraph(NamedTuple):
    """A connected map, with its amounts and limits in units that make the bounds weigh alike."""

    graph: Adjacency
    amounts: Floats
    lowest: Floats
    highest: Floats


class Plan(NamedTuple):
    """A map of contiguous regions. The arrays for regions have room for as many as there may be."""

    labels: Ints
    anchors: Ints
    """One area of each region, from which the others are found."""
    violations: Floats


class Buffers(NamedTuple):
    """Working memory. Within a move, areas go by their position in `members`."""

    members: Ints
    positions: Ints
    """Each area's position in `members`; −1 between moves."""
    edges: Ints
    sets: Ints
    degrees: Ints
    parents: Ints
    order: Ints
    sums: Floats
    random_state: NDArray[np.uint64]


def new_buffers(bounded: BoundedGraph, rng: np.random.Generator) -> Buffers:
    n = len(bounded.amounts)
    members, sets, degrees, parents, order = np.zeros((5, n), np.int64)
    edges = np.zeros((len(bounded.graph.heads) + 1, 2), np.int64)
    sums = np.zeros((n + 1, bounded.amounts.shape[1]))
    state = rng.integers(1, 2**63, 1, dtype=np.uint64)
    return Buffers(members, np.full(n, -1), edges, sets, degrees, parents, order, sums, state)


@inner
def _uniform(buffers: Buffers) -> float:
    """Xorshift64*, strictly between 0 and 1. The state is the caller's, so that solves can run at once."""
    state = buffers.random_state[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    buffers.random_state[0] = state
    return (np.int64((state * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(12)) + 0.5) / 2.0**52


@inner
def _gather(graph: Adjacency, labels: Ints, anchor: int, count: int, buffers: Buffers) -> tuple[int, int]:
    """Append the anchor's region to `count` members. Returns their number and a random region beside it."""
    members, positions, region = buffers.members, buffers.positions, labels[anchor]
    members[count], positions[anchor] = anchor, count
    done, count, outside = count, count + 1, 0
    while done < count:
        area = members[done]
        done += 1
        for arc in range(graph.starts[area], graph.starts[area + 1]):
            neighbour = graph.heads[arc]
            if labels[neighbour] != region:
                buffers.edges[outside, 0] = labels[neighbour]
                outside += 1
            elif positions[neighbour] < 0:
                members[count], positions[neighbour] = neighbour, count
                count += 1
    return count, buffers.edges[int(_uniform(buffers) * outside), 0] if outside else -1


@inner
def _find(sets: Ints, node: int) -> int:
    while sets[node] != node:
        sets[node] = sets[sets[node]]
        node = sets[node]
    return node


@inner
def _draw_tree(graph: Adjacency, count: int, buffers: Buffers) -> None:
    """Kruskal's method on shuffled edges. `parents` gets the XOR of each node's neighbours in the tree."""
    edges, sets, degrees, parents = buffers.edges, buffers.sets, buffers.degrees, buffers.parents
    left = 0
    for node in range(count):
        area = buffers.members[node]
        sets[node], degrees[node], parents[node] = node, 0, 0
        for arc in range(graph.starts[area], graph.starts[area + 1]):
            other = buffers.positions[graph.heads[arc]]
            edges[left, 0], edges[left, 1] = node, other
            left += other > node
    missing = count - 1
    while missing:
        drawn = int(_uniform(buffers) * left)
        left -= 1
        first, second = edges[drawn, 0], edges[drawn, 1]
        edges[drawn, 0], edges[drawn, 1] = edges[left, 0], edges[left, 1]
        first_set, second_set = _find(sets, first), _find(sets, second)
        if first_set != second_set:
            sets[first_set] = second_set
            degrees[first] += 1
            degrees[second] += 1
            parents[first] ^= second
            parents[second] ^= first
            missing -= 1


@inner
def _sum_subtrees(amounts: Floats, count: int, buffers: Buffers) -> None:
    """Peel leaves towards node 0. That leaves each node's parent, its subtree's sums, and the order."""
    degrees, parents, sums = buffers.degrees, buffers.parents, buffers.sums
    for node in range(count):
        for column in range(sums.shape[1]):
            sums[node, column] = amounts[buffers.members[node], column]
    peeled = 0
    for start in range(1, count):
        node = start
        while node != 0 and degrees[node] == 1:
            parent = parents[node]
            degrees[node] = 0
            degrees[parent] -= 1
            parents[parent] ^= node
            for column in range(sums.shape[1]):
                sums[parent, column] += sums[node, column]
            buffers.order[peeled] = node
            peeled += 1
            node = parent


@inner
def _cut_violations(bounded: BoundedGraph, sums: Floats, node: int) -> tuple[float, float]:
    """Of the node's subtree, and of the rest."""
    if sums[node, SEED_COLUMN] > 1 or sums[0, SEED_COLUMN] - sums[node, SEED_COLUMN] > 1:
        return 1e300, 1e300
    below = rest = 0.0
    for column in range(len(bounded.lowest)):
        low, high = bounded.lowest[column], bounded.highest[column]
        total, other = sums[node, column], sums[0, column] - sums[node, column]
        below += max(low - total, total - high, 0.0)
        rest += max(low - other, other - high, 0.0)
    return below, rest


@inner
def _choose_cut(
    bounded: BoundedGraph, count: int, present: float, temperature: float, buffers: Buffers
) -> int:
    """A node drawn by Boltzmann's weights, whose subtree is cut off; or 0 to keep the present border."""
    chosen, least, weight = 0, present, 1.0
    for node in range(1, count):
        below, rest = _cut_violations(bounded, buffers.sums, node)
        rise = (below + rest - least) / temperature
        if rise > UNLIKELY:
            continue
        share = 1.0
        if rise < 0:
            least, weight = below + rest, weight * math.exp(rise)
        elif rise > 0:
            share = math.exp(-rise)
        weight += share
        if _uniform(buffers) * weight < share:
            chosen = node
    return chosen


@callee
def _recombine(
    bounded: BoundedGraph, regions: Plan, region: int, fresh: int, temperature: float, buffers: Buffers
) -> int:
    """With a random neighbour or, unless `fresh` is −1, with that empty region. Returns the areas visited."""
    labels, members = regions.labels, buffers.members
    count, other = _gather(bounded.graph, labels, regions.anchors[region], 0, buffers)
    present = 1e200
    if fresh >= 0:
        other = fresh
    else:
        count, _ = _gather(bounded.graph, labels, regions.anchors[other], count, buffers)
        present = regions.violations[region] + regions.violations[other]
    _draw_tree(bounded.graph, count, buffers)
    _sum_subtrees(bounded.amounts, count, buffers)
    cut = _choose_cut(bounded, count, present, temperature, buffers)
    if cut > 0:
        for step in range(count - 2, -1, -1):
            node = buffers.order[step]
            labels[members[node]] = other if node == cut else labels[members[buffers.parents[node]]]
        regions.anchors[other] = members[cut]
        regions.violations[other], regions.violations[region] = _cut_violations(bounded, buffers.sums, cut)
    for node in range(count):
        buffers.positions[members[node]] = -1
    return count


@kernel
def split_regions(bounded: BoundedGraph, regions: Plan, p: int, chosen: Ints, buffers: Buffers) -> None:
    """Cut each chosen region, which has two areas or more, in two. The new ones are numbered from p."""
    for row in range(len(chosen)):
        _recombine(bounded, regions, chosen[row], p + row, 1e-9, buffers)


@kernel
def mend_regions(
    bounded: BoundedGraph, regions: Plan, p: int, temperature: float, work: int, buffers: Buffers
) -> int:
    """Recombine until all p ≥ 2 regions meet the bounds or `work` areas are visited. Returns that number."""
    done, fresh = 0, np.int64(-1)
    while done < work:
        violating = 0
        for region in range(p):
            if regions.violations[region] > 0 and done < work:
                violating += 1
                done += _recombine(bounded, regions, region, fresh, temperature, buffers)
                # Valid regions move too, which carries their excess to where it is needed.
                any_region = int(_uniform(buffers) * p)
                done += _recombine(bounded, regions, any_region, fresh, temperature, buffers)
        if not violating:
            break
        done += p // 64
    return done
