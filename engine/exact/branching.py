"""The kernel: depth-first branch and bound that assigns one area at each level."""

import numpy as np

from engine.common.compiling import inner, kernel
from engine.exact.dense import NONE, ONE, DenseProblem, bit, flood, lowest_area
from engine.exact.tree import DEPTH, FIRST, STEPS, SearchTree

PAUSED, FOUND, FINISHED = range(3)
IMPROVEMENT = 1 - 1e-12
"""A cost must fall below this share of the best, so that ties are pruned in spite of rounding."""
NODE_STEPS = 30
"""A node's fixed work. A step is about the work of looking at one area."""


@kernel
def explore(dense: DenseProblem, tree: SearchTree, until: int) -> int:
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
        tail = dense.tails[area if dense.over_pairs else area + 1]
        if choice < 0 or path.costs[area] + path.added[area, choice] + path.ahead[area] + tail >= cutoff:
            counters[DEPTH] -= 1
            continue
        path.untried[area] = choice
        counters[STEPS] += NODE_STEPS + dense.p
        _assign(dense, tree, area, choice)
        if not can_be_completed(dense, tree, area):
            continue
        if area + 1 == n:
            return FOUND
        if _lower_bound(dense, tree, area + 1) < cutoff:
            _list_choices(dense, tree, area + 1)
            counters[DEPTH] += 1
    return PAUSED


@inner
def _assign(dense: DenseProblem, tree: SearchTree, area: int, choice: int) -> None:
    """Write the node below `area`, and the new row of the region that it joins."""
    path, regions, depth = tree.path, tree.regions, area + 1
    region = tree.labels[area] = path.choices[area, choice]
    row = path.rows[area, region]
    path.costs[depth] = path.costs[area] + path.added[area, choice]
    path.opened[depth] = max(path.opened[area], region + 1)
    for other in range(dense.p):
        path.rows[depth, other] = path.rows[area, other]
    path.rows[depth, region] = area
    for word in range(len(tree.unseen)):
        path.free[depth, word] = path.free[area, word]
        regions.members[area, word] = regions.members[row, word]
    path.free[depth, area >> 6] &= ~bit(area)
    regions.members[area, area >> 6] |= bit(area)
    regions.sizes[area] = regions.sizes[row] + 1
    regions.pair_sums[area] = regions.pair_sums[row] + regions.distances[row, area]
    for bound in range(len(dense.amounts)):
        regions.totals[area, bound] = regions.totals[row, bound] + dense.amounts[bound, area]


@inner
def _lower_bound(dense: DenseProblem, tree: SearchTree, depth: int) -> float:
    """The cost so far, each later area's cheapest region within reach, and the later areas' own cost."""
    path, regions, cheapest, n = tree.path, tree.regions, tree.cheapest, len(tree.labels)
    area = depth - 1
    row = path.rows[area, tree.labels[area]]
    for later in range(depth, n):
        regions.distances[area, later] = regions.distances[row, later] + dense.distances[area, later]
        regions.borders[area, later] = regions.borders[row, later] + dense.borders[area, later]
        path.borders[depth, later] = path.borders[area, later] + dense.borders[area, later]
        cheapest[later] = path.borders[depth, later] if path.opened[depth] < dense.p else np.inf
    for region in range(path.opened[depth]):
        _offer_region(dense, tree, depth, region)
    ahead = 0.0
    for later in range(depth + 1, n):
        ahead += cheapest[later]
    path.ahead[depth] = ahead
    tree.counters[STEPS] += (n - depth) * (2 + path.opened[depth])
    return path.costs[depth] + cheapest[depth] + ahead + dense.tails[depth]


@inner
def _offer_region(dense: DenseProblem, tree: SearchTree, depth: int, region: int) -> None:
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
            if dense.over_pairs:
                cost += tree.regions.distances[row, later]
            tree.cheapest[later] = min(tree.cheapest[later], cost)


@inner
def _list_choices(dense: DenseProblem, tree: SearchTree, area: int) -> None:
    """Sort the regions that reach an area by cost. Empty regions are all alike, so only one is tried."""
    path, count = tree.path, 0
    for region in range(min(path.opened[area] + 1, dense.p)):
        if dense.pins[area] >= 0 and dense.pins[area] != region:
            continue
        if region < path.opened[area] and path.reach[area, region, area >> 6] & bit(area) == NONE:
            continue
        added, place = _added_cost(dense, tree, area, path.rows[area, region]), count
        while place > 0 and path.added[area, place - 1] <= added:
            path.added[area, place] = path.added[area, place - 1]
            path.choices[area, place] = path.choices[area, place - 1]
            place -= 1
        path.added[area, place], path.choices[area, place] = added, region
        count += 1
    path.untried[area] = count


@inner
def _added_cost(dense: DenseProblem, tree: SearchTree, area: int, row: int) -> float:
    regions = tree.regions
    added, size = regions.distances[row, area], regions.sizes[row]
    if not dense.over_pairs and size > 0:
        added = (added - regions.pair_sums[row] / size) / (size + 1)
    return added + (tree.path.borders[area, area] - regions.borders[row, area])


@inner
def can_be_completed(dense: DenseProblem, tree: SearchTree, area: int) -> bool:
    """Judge the node below `area`, which was just assigned, and fill in its regions' reach."""
    path, depth = tree.path, area + 1
    if dense.p - path.opened[depth] > len(tree.labels) - depth + tree.counters[FIRST]:
        return False
    for region in range(path.opened[depth]):
        if not _can_be_joined(dense, tree, area, region):
            return False
    for bound in range(len(dense.amounts)):
        if not _can_meet(dense, tree, depth, bound):
            return False
    return _can_be_covered(dense, tree, depth)


@inner
def _can_be_joined(dense: DenseProblem, tree: SearchTree, area: int, region: int) -> bool:
    """Narrow a region's reach, and say whether paths through it join all the members."""
    path, depth, words = tree.path, area + 1, len(tree.unseen)
    row, reach = path.rows[depth, region], path.reach[depth, region]
    before = path.reach[area, region] if region < path.opened[area] else path.free[area]
    for word in range(words):
        reach[word] = before[word] & path.free[depth, word]
    if before[area >> 6] & bit(area) == NONE:
        return True
    if row == area:
        _drop_too_large(dense, tree, area, region)
    for word in range(words):
        tree.unseen[word] = reach[word] | tree.regions.members[row, word]
    tree.counters[STEPS] += (2 + words) * flood(dense.neighbours, row, tree.unseen, tree.waiting)
    for word in range(words):
        if tree.unseen[word] & tree.regions.members[row, word] != NONE:
            return False
        reach[word] &= ~tree.unseen[word]
    return True


@inner
def _drop_too_large(dense: DenseProblem, tree: SearchTree, area: int, region: int) -> None:
    """Take out of the reach each area that would carry the region past a maximum for good."""
    reach = tree.path.reach[area + 1, region]
    for bound in range(len(dense.amounts)):
        room = dense.highest[region, bound] - tree.regions.totals[area, bound] - dense.negatives[bound]
        for word in range(len(reach)):
            bits = reach[word]
            while bits != NONE:
                other = lowest_area(word, bits)
                bits &= bits - ONE
                if dense.amounts[bound, other] > room:
                    reach[word] &= ~bit(other)


@inner
def _can_meet(dense: DenseProblem, tree: SearchTree, depth: int, bound: int) -> bool:
    """Whether each region can end within a bound, with totals that add up to the map's."""
    path, unopened, steps = tree.path, dense.p - tree.path.opened[depth], 0
    # Pinned areas come first, and until they are all assigned the unopened regions' limits may differ.
    all_least, all_most = unopened * dense.lowest[-1, bound], unopened * dense.highest[-1, bound]
    if depth < len(dense.pins) and dense.pins[depth] >= 0:
        all_least, all_most = -np.inf, np.inf
    for region in range(path.opened[depth]):
        lowest, highest = dense.lowest[region, bound], dense.highest[region, bound]
        least = most = tree.regions.totals[path.rows[depth, region], bound]
        for word in range(len(tree.unseen)):
            bits = path.reach[depth, region, word]
            while bits != NONE:
                amount = dense.amounts[bound, lowest_area(word, bits)]
                bits &= bits - ONE
                least, most, steps = least + min(amount, 0.0), most + max(amount, 0.0), steps + 1
        if least > highest or most < lowest:
            return False
        # The limits hold the allowance for rounding. A sum that stands in for one needs it too.
        all_least += max(least - dense.slack[bound], lowest)
        all_most += min(most + dense.slack[bound], highest)
    tree.counters[STEPS] += steps
    return all_least <= dense.totals[bound] <= all_most


@inner
def _can_be_covered(dense: DenseProblem, tree: SearchTree, depth: int) -> bool:
    """Whether there is an unopened region for each free component with an area that no region reaches."""
    path, words = tree.path, len(tree.unseen)
    for word in range(words):
        tree.unseen[word] = tree.uncovered[word] = path.free[depth, word]
        for region in range(path.opened[depth]):
            tree.uncovered[word] &= ~path.reach[depth, region, word]
    unopened = dense.p - path.opened[depth]
    for word in range(words):
        while tree.uncovered[word] & tree.unseen[word] != NONE:
            if unopened == 0:
                return False
            unopened -= 1
            start = lowest_area(word, tree.uncovered[word] & tree.unseen[word])
            flood(dense.neighbours, start, tree.unseen, tree.waiting)
    return True
