"""The kernel: depth-first branch and bound that assigns one area at each level."""

import numpy as np

from engine.common.compiling import inner, kernel
from engine.exact.instance import DenseProblem
from engine.exact.masks import NONE, ONE, bit, lowest_area
from engine.exact.pruning import can_be_completed
from engine.exact.tree import DEPTH, FIRST, STEPS, SearchTree

PAUSED, FOUND, FINISHED = range(3)
IMPROVEMENT = 1 - 1e-12
"""A cost must fall below this share of the best, so that ties are pruned in spite of rounding."""
NODE_STEPS = 30
"""A node's fixed work. A step is about the work of looking at one area."""


@kernel
def explore(instance: DenseProblem, tree: SearchTree, until: int) -> int:
    """Search on until the count of steps reaches `until`, a cheaper map is in `labels`, or nothing is left.

    The caller judges a map that was found, and lowers `best` if it accepts it.
    """
    path, counters, n = tree.path, tree.counters, len(tree.labels)
    while counters[STEPS] < until:
        area, cutoff = counters[DEPTH], IMPROVEMENT * tree.best[0]
        if area < counters[FIRST]:
            return FINISHED
        choice = path.untried[area] - 1
        # A sum of squares is not a sum over pairs: there, an area counts in `added` or in the tail, not both.
        tail = instance.tails[area if instance.over_pairs else area + 1]
        if choice < 0 or path.costs[area] + path.added[area, choice] + path.ahead[area] + tail >= cutoff:
            counters[DEPTH] -= 1
            continue
        path.untried[area] = choice
        counters[STEPS] += NODE_STEPS + instance.p
        _assign(instance, tree, area, choice)
        if not can_be_completed(instance, tree, area):
            continue
        if area + 1 == n:
            return FOUND
        if _lower_bound(instance, tree, area + 1) < cutoff:
            _list_choices(instance, tree, area + 1)
            counters[DEPTH] += 1
    return PAUSED


@inner
def _assign(instance: DenseProblem, tree: SearchTree, area: int, choice: int) -> None:
    """Write the node below `area`, and the new row of the region that it joins."""
    path, regions, depth = tree.path, tree.regions, area + 1
    region = tree.labels[area] = path.choices[area, choice]
    row = path.rows[area, region]
    path.costs[depth] = path.costs[area] + path.added[area, choice]
    path.opened[depth] = max(path.opened[area], region + 1)
    for other in range(instance.p):
        path.rows[depth, other] = path.rows[area, other]
    path.rows[depth, region] = area
    for word in range(len(tree.unseen)):
        path.free[depth, word] = path.free[area, word]
        regions.members[area, word] = regions.members[row, word]
    path.free[depth, area >> 6] &= ~bit(area)
    regions.members[area, area >> 6] |= bit(area)
    regions.sizes[area] = regions.sizes[row] + 1
    regions.pair_sums[area] = regions.pair_sums[row] + regions.distances[row, area]
    for bound in range(len(instance.amounts)):
        regions.totals[area, bound] = regions.totals[row, bound] + instance.amounts[bound, area]


@inner
def _lower_bound(instance: DenseProblem, tree: SearchTree, depth: int) -> float:
    """The cost so far, each later area's cheapest region within reach, and the later areas' own cost."""
    path, regions, cheapest, n = tree.path, tree.regions, tree.cheapest, len(tree.labels)
    area = depth - 1
    row = path.rows[area, tree.labels[area]]
    for later in range(depth, n):
        regions.distances[area, later] = regions.distances[row, later] + instance.distances[area, later]
        regions.borders[area, later] = regions.borders[row, later] + instance.borders[area, later]
        path.borders[depth, later] = path.borders[area, later] + instance.borders[area, later]
        cheapest[later] = path.borders[depth, later] if path.opened[depth] < instance.p else np.inf
    for region in range(path.opened[depth]):
        _offer_region(instance, tree, depth, region)
    ahead = 0.0
    for later in range(depth + 1, n):
        ahead += cheapest[later]
    path.ahead[depth] = ahead
    tree.counters[STEPS] += (n - depth) * (2 + path.opened[depth])
    return path.costs[depth] + cheapest[depth] + ahead + instance.tails[depth]


@inner
def _offer_region(instance: DenseProblem, tree: SearchTree, depth: int, region: int) -> None:
    """Lower `cheapest` to what each later area within a region's reach would cost there."""
    row = tree.path.rows[depth, region]
    for word in range(depth >> 6, len(tree.unseen)):
        bits = tree.path.reach[depth, region, word]
        if word == depth >> 6:
            bits &= ~(bit(depth) - ONE)
        while bits != NONE:
            later = lowest_area(word, bits)
            bits &= bits - ONE
            cost = tree.path.borders[depth, later] - tree.regions.borders[row, later]
            if instance.over_pairs:
                cost += tree.regions.distances[row, later]
            tree.cheapest[later] = min(tree.cheapest[later], cost)


@inner
def _list_choices(instance: DenseProblem, tree: SearchTree, area: int) -> None:
    """Sort the regions that reach an area by cost. Empty regions are all alike, so only one is tried."""
    path, count = tree.path, 0
    for region in range(min(path.opened[area] + 1, instance.p)):
        if instance.pins[area] >= 0 and instance.pins[area] != region:
            continue
        if region < path.opened[area] and path.reach[area, region, area >> 6] & bit(area) == NONE:
            continue
        added, place = _added_cost(instance, tree, area, path.rows[area, region]), count
        while place > 0 and path.added[area, place - 1] <= added:
            path.added[area, place] = path.added[area, place - 1]
            path.choices[area, place] = path.choices[area, place - 1]
            place -= 1
        path.added[area, place], path.choices[area, place] = added, region
        count += 1
    path.untried[area] = count


@inner
def _added_cost(instance: DenseProblem, tree: SearchTree, area: int, row: int) -> float:
    regions = tree.regions
    added, size = regions.distances[row, area], regions.sizes[row]
    if not instance.over_pairs and size > 0:
        added = (added - regions.pair_sums[row] / size) / (size + 1)
    return added + (tree.path.borders[area, area] - regions.borders[row, area])
