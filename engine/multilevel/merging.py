"""Greedy merging of neighbours, in the manner of Ward's clustering."""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.common.compiling import inner, kernel
from engine.multilevel.contiguity import Index, Indices
from engine.multilevel.level import NORM, SIZE, Sums, add_row, product

FIRST, LAST, TOWARD = range(3)
"""The columns of `ArcLists.ends`."""


class ArcLists(NamedTuple):
    """Each cluster's arcs as a linked list, so that two lists join at once. −1 ends a list."""

    ends: Ints
    """For each cluster: its first and last arc, and the arc toward it in the list that is being tidied."""
    following: Ints
    heads: Indices
    prices: Floats


class Linkage(NamedTuple):
    """What a merge costs."""

    pairwise: bool
    """The sum over the pairs that it joins, and not the rise in the sum of squares."""
    spread: float
    """Added to every squared distance. The more, the more evenly clusters grow."""
    whims: Floats
    """A random factor for each cluster, so that no two runs are alike."""
    load: int = SIZE
    """The tally that `spread` evens out."""


@inner
def _tidy(arcs: ArcLists, parents: Indices, cluster: Index) -> None:
    """Leave the cluster one arc to each neighbouring cluster."""
    ends, following, heads, prices = arcs
    arc, kept = ends[cluster, FIRST], np.int64(-1)
    while arc >= 0:
        other, after = heads[arc], following[arc]
        while parents[other] != other:
            parents[other] = parents[parents[other]]
            other = parents[other]
        if ends[other, TOWARD] >= 0:
            prices[ends[other, TOWARD]] += prices[arc]
        elif other != cluster:
            if kept < 0:
                ends[cluster, LAST] = arc
            heads[arc], following[arc] = other, kept
            ends[other, TOWARD] = kept = arc
        arc = after
    ends[cluster, FIRST] = kept


@inner
def _merge_cost(sums: Sums, linkage: Linkage, first: Index, second: Index) -> float:
    a, b = sums.tallies[first, SIZE], sums.tallies[second, SIZE]
    shared = product(sums, first, sums, second)
    if linkage.pairwise:
        cost = a * sums.tallies[second, NORM] + b * sums.tallies[first, NORM] - 2 * shared
    else:
        cost = (sums.squares[first] * b / a + sums.squares[second] * a / b - 2 * shared) / (a + b)
    a, b = 0.05 * a + sums.tallies[first, linkage.load], 0.05 * b + sums.tallies[second, linkage.load]
    return (cost + linkage.spread * a * b / (a + b)) * linkage.whims[first] * linkage.whims[second]


@inner
def _post(costs: Floats, winners: Indices, cluster: Index, cost: float) -> None:
    """Replay the cluster's matches in a tournament tree, whose entry 1 is the cheapest cluster."""
    costs[cluster] = cost
    match = (len(costs) + cluster) >> 1
    while match:
        left, right = winners[2 * match], winners[2 * match + 1]
        winners[match] = left if costs[left] <= costs[right] else right
        match >>= 1


@kernel
def merge_cheapest(
    arcs: ArcLists,
    sums: Sums,
    pins: Ints,
    linkage: Linkage,
    parents: Indices,
    costs: Floats,
    winners: Indices,
    merges: Ints,
) -> int:
    """Fill `merges` with rows of (cluster that goes, cluster that stays). Returns how many there are.

    `costs` holds what each cluster's best merge cost when last looked at, or −∞ if it has changed since.
    """
    count = 0
    while count < len(merges) and costs[winners[1]] < np.inf:
        cluster = partner = winners[1]
        _tidy(arcs, parents, cluster)
        cheapest, arc = np.inf, arcs.ends[cluster, FIRST]
        while arc >= 0:
            other = arcs.heads[arc]
            arcs.ends[other, TOWARD] = -1
            cost = _merge_cost(sums, linkage, cluster, other) - arcs.prices[arc]
            if (cost < cheapest) & ((pins[cluster] < 0) | (pins[other] < 0) | (pins[cluster] == pins[other])):
                cheapest, partner = cost, other
            arc = arcs.following[arc]
        if cheapest <= costs[cluster]:
            merges[count, 0], merges[count, 1] = partner, cluster
            count += 1
            parents[partner] = cluster
            add_row(sums, cluster, sums, partner, 1.0)
            if pins[partner] >= 0:
                pins[cluster] = pins[partner]
            arcs.following[arcs.ends[cluster, LAST]] = arcs.ends[partner, FIRST]
            _post(costs, winners, partner, np.inf)
            cheapest = -np.inf
        _post(costs, winners, cluster, cheapest)
    return count
