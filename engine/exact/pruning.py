"""Tests that a partial map can still become a valid one. Each may only reject what cannot."""

from engine.common.compiling import inner
from engine.exact.instance import DenseProblem
from engine.exact.masks import NONE, ONE, bit, flood, lowest_area
from engine.exact.tree import FIRST, STEPS, SearchTree


@inner
def can_be_completed(instance: DenseProblem, tree: SearchTree, area: int) -> bool:
    """Judge the node below `area`, which was just assigned, and fill in its regions' reach."""
    path, depth = tree.path, area + 1
    if instance.p - path.opened[depth] > len(tree.labels) - depth + tree.counters[FIRST]:
        return False
    for region in range(path.opened[depth]):
        if not _can_be_joined(instance, tree, area, region):
            return False
    for bound in range(len(instance.amounts)):
        if not _can_meet(instance, tree, depth, bound):
            return False
    return _can_be_covered(instance, tree, depth)


@inner
def _can_be_joined(instance: DenseProblem, tree: SearchTree, area: int, region: int) -> bool:
    """Narrow a region's reach, and say whether paths through it join all the members."""
    path, depth, words = tree.path, area + 1, len(tree.unseen)
    row, reach = path.rows[depth, region], path.reach[depth, region]
    before = path.reach[area, region] if region < path.opened[area] else path.free[area]
    for word in range(words):
        reach[word] = before[word] & path.free[depth, word]
    if before[area >> 6] & bit(area) == NONE:
        return True
    if row == area:
        _drop_too_large(instance, tree, area, region)
    for word in range(words):
        tree.unseen[word] = reach[word] | tree.regions.members[row, word]
    tree.counters[STEPS] += (2 + words) * flood(instance.neighbours, row, tree.unseen, tree.waiting)
    for word in range(words):
        if tree.unseen[word] & tree.regions.members[row, word] != NONE:
            return False
        reach[word] &= ~tree.unseen[word]
    return True


@inner
def _drop_too_large(instance: DenseProblem, tree: SearchTree, area: int, region: int) -> None:
    """Take out of the reach each area that would carry the region past a maximum for good."""
    reach = tree.path.reach[area + 1, region]
    for bound in range(len(instance.amounts)):
        room = instance.highest[bound] - tree.regions.totals[area, bound] - instance.negatives[bound]
        for word in range(len(reach)):
            bits = reach[word]
            while bits != NONE:
                other = lowest_area(word, bits)
                bits &= bits - ONE
                if instance.amounts[bound, other] > room:
                    reach[word] &= ~bit(other)


@inner
def _can_meet(instance: DenseProblem, tree: SearchTree, depth: int, bound: int) -> bool:
    """Whether each region can end within a bound, with totals that add up to the map's."""
    path, lowest, highest = tree.path, instance.lowest[bound], instance.highest[bound]
    unopened = instance.p - path.opened[depth]
    all_least, all_most, steps = unopened * lowest, unopened * highest, 0
    for region in range(path.opened[depth]):
        least = most = tree.regions.totals[path.rows[depth, region], bound]
        for word in range(len(tree.unseen)):
            bits = path.reach[depth, region, word]
            while bits != NONE:
                amount = instance.amounts[bound, lowest_area(word, bits)]
                bits &= bits - ONE
                least, most, steps = least + min(amount, 0.0), most + max(amount, 0.0), steps + 1
        if least > highest or most < lowest:
            return False
        # The limits hold the allowance for rounding. A sum that stands in for one needs it too.
        all_least += max(least - instance.slack[bound], lowest)
        all_most += min(most + instance.slack[bound], highest)
    tree.counters[STEPS] += steps
    return all_least <= instance.totals[bound] <= all_most


@inner
def _can_be_covered(instance: DenseProblem, tree: SearchTree, depth: int) -> bool:
    """Whether there is an unopened region for each free component with an area that no region reaches."""
    path, words = tree.path, len(tree.unseen)
    for word in range(words):
        tree.unseen[word] = tree.uncovered[word] = path.free[depth, word]
        for region in range(path.opened[depth]):
            tree.uncovered[word] &= ~path.reach[depth, region, word]
    unopened = instance.p - path.opened[depth]
    for word in range(words):
        while tree.uncovered[word] & tree.unseen[word] != NONE:
            if unopened == 0:
                return False
            unopened -= 1
            start = lowest_area(word, tree.uncovered[word] & tree.unseen[word])
            flood(instance.neighbours, start, tree.unseen, tree.waiting)
    return True
