"""Coarsening: greedy merging of neighbours, in the manner of Ward's clustering."""

import math
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.common.compiling import inner, kernel
from engine.core.level import NORM, SIZE, Index, Indices, Level, RegionStats, add_row, product

FIRST, LAST, TOWARD = range(3)
"""The columns of `ArcLists.ends`."""
TIE_SHARE = 0.1
"""Of a split's weight, what each arc within the group counts for where borders stand in for splits."""
MANY_NEIGHBOURS = 600
"""A block with more may take several at a time. One by one, a block that swallows the map would go through
all its neighbours again for each of them."""
SAMPLED_NEIGHBOURS = 48
"""It takes those that beat the best of this many, which is about one in as many."""


class ArcLists(NamedTuple):
    """Each block's arcs as a linked list, so that two lists join at once. −1 ends a list."""

    ends: Ints
    """For each block: its first and last arc, and the arc toward it in the list being combined."""
    following: Ints
    heads: Indices
    weights: Floats


class Linkage(NamedTuple):
    """The rating function of coarsening: what a merge of two blocks costs."""

    over_pairs: bool
    """Whether it is the sum over the pairs that it joins, and not the rise in the sum of squares."""
    spread: float
    """Added to every squared distance. The more, the more evenly blocks grow."""
    noise: Floats
    """Rating noise: a random factor for each block, so that no two runs are alike."""
    balanced_column: int = SIZE
    """The column of `RegionStats.totals` that `spread` evens out."""
    border_factor: float = 1.0
    """Multiplies the weight of the border that a merge removes."""
    largest: float = math.inf
    """The most areas in a block."""


@inner
def _combine_arcs(arcs: ArcLists, parents: Indices, block: Index) -> None:
    """Leave the block one arc to each neighbouring block."""
    ends, following, heads, weights = arcs
    arc, kept = ends[block, FIRST], np.int64(-1)
    while arc >= 0:
        other, after = heads[arc], following[arc]
        while parents[other] != other:
            parents[other] = parents[parents[other]]
            other = parents[other]
        if ends[other, TOWARD] >= 0:
            weights[ends[other, TOWARD]] += weights[arc]
        elif other != block:
            if kept < 0:
                ends[block, LAST] = arc
            heads[arc], following[arc] = other, kept
            ends[other, TOWARD] = kept = arc
        arc = after
    ends[block, FIRST] = kept


@inner
def _merge_cost(sums: RegionStats, linkage: Linkage, first: Index, second: Index) -> float:
    """The linkage's rating of a merge, before the weight of the border that it removes."""
    a, b = sums.totals[first, SIZE], sums.totals[second, SIZE]
    shared = product(sums, first, sums, second)
    if linkage.over_pairs:
        cost = a * sums.totals[second, NORM] + b * sums.totals[first, NORM] - 2 * shared
    else:
        cost = (sums.squares[first] * b / a + sums.squares[second] * a / b - 2 * shared) / (a + b)
    a, b = (
        0.05 * a + sums.totals[first, linkage.balanced_column],
        0.05 * b + sums.totals[second, linkage.balanced_column],
    )
    return (cost + linkage.spread * a * b / (a + b)) * linkage.noise[first] * linkage.noise[second]


@inner
def _update_tournament(costs: Floats, winners: Indices, block: Index, cost: float) -> None:
    """Replay the block's matches in a tournament tree, whose entry 1 is the cheapest block."""
    costs[block] = cost
    match = (len(costs) + block) >> 1
    while match:
        left, right = winners[2 * match], winners[2 * match + 1]
        winners[match] = left if costs[left] <= costs[right] else right
        match >>= 1


@inner
def _may_merge(sums: RegionStats, pins: Ints, linkage: Linkage, first: Index, second: Index) -> bool:
    fits = sums.totals[first, SIZE] + sums.totals[second, SIZE] <= linkage.largest
    return fits & ((pins[first] < 0) | (pins[second] < 0) | (pins[first] == pins[second]))


@inner
def _absorb(
    arcs: ArcLists, sums: RegionStats, pins: Ints, parents: Indices, block: Index, partner: Index
) -> None:
    """Make the partner part of the block."""
    parents[partner] = block
    add_row(sums, block, sums, partner, 1.0)
    if pins[partner] >= 0:
        pins[block] = pins[partner]
    arcs.following[arcs.ends[block, LAST]] = arcs.ends[partner, FIRST]
    arcs.ends[block, LAST] = arcs.ends[partner, LAST]


@kernel
def merge_cheapest(
    arcs: ArcLists,
    sums: RegionStats,
    pins: Ints,
    linkage: Linkage,
    parents: Indices,
    costs: Floats,
    winners: Indices,
    merges: Ints,
) -> int:
    """Fill `merges` with rows of (block that goes, block that stays). Returns how many there are.

    `costs` holds what each block's best merge cost when last looked at, or −∞ if it has changed since.
    """
    count = 0
    while count < len(merges) and costs[winners[1]] < np.inf:
        block = partner = winners[1]
        _combine_arcs(arcs, parents, block)
        cheapest, arc, degree = np.inf, arcs.ends[block, FIRST], 0
        sampled = np.inf
        while arc >= 0:
            other = arcs.heads[arc]
            arcs.ends[other, TOWARD] = -1
            cost = _merge_cost(sums, linkage, block, other) - arcs.weights[arc]
            if (cost < cheapest) & _may_merge(sums, pins, linkage, block, other):
                cheapest, partner = cost, other
            sampled = cheapest if degree < SAMPLED_NEIGHBOURS else sampled
            arc, degree = arcs.following[arc], degree + 1
        if not cheapest <= costs[block]:
            _update_tournament(costs, winners, block, cheapest)
            continue
        arc, unseen = arcs.ends[block, FIRST], degree * (degree > MANY_NEIGHBOURS)
        while partner != block:
            merges[count, 0], merges[count, 1] = partner, block
            count += 1
            _absorb(arcs, sums, pins, parents, block, partner)
            _update_tournament(costs, winners, partner, np.inf)
            partner = block
            while (unseen > 0) & (partner == block) & (count < len(merges)):
                other = arcs.heads[arc]
                cost = _merge_cost(sums, linkage, block, other) - arcs.weights[arc]
                if (
                    (parents[other] == other)
                    & (cost <= sampled < np.inf)
                    & _may_merge(sums, pins, linkage, block, other)
                ):
                    partner = other
                arc, unseen = arcs.following[arc], unseen - 1
        _update_tournament(costs, winners, block, -np.inf)
    return count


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
    n, tails, heads = level.n, level.graph.tails, level.graph.heads
    inside = np.ones(len(heads), dtype=bool) if groups is None else groups[tails] == groups[heads]
    tails = tails[inside]
    following = np.where(tails == np.append(tails[1:], -1), np.arange(1, len(tails) + 1), -1)
    degrees, ends = np.bincount(tails, minlength=n), np.full((n, 3), -1)
    ends[:, FIRST] = np.where(degrees > 0, np.cumsum(degrees) - degrees, -1)
    weights = level.weights + level.groups.ties * TIE_SHARE if level.has_groups else level.weights
    arcs = ArcLists(ends, following, heads[inside], linkage.border_factor * weights[inside])
    # All blocks tie at first, so each match of the tournament goes to the leftmost leaf below it.
    matches = np.arange(2 * n)
    leaves = matches << np.maximum(int(n).bit_length() - np.frexp(matches)[1], 0)
    winners = (np.where(leaves < n, 2 * leaves, leaves) - n).astype(np.uint32)
    sums = level.nodes.rows(np.arange(n))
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
