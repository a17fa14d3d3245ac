"""Step 3: a set of border areas that may change region in any combination."""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Bools, Floats, Ints
from engine.hybrid.context import Context, RegionSums
from engine.multilevel import mark_articulations, new_buffers, take_moves

SEARCH_REACH = 200
"""An area stays put if its neighbours take more areas than this to find each other without it."""


class Moves(NamedTuple):
    """Areas that may move, each with the region that it would join."""

    areas: Ints
    targets: Ints

    def applied(self, labels: Ints, bits: Bools) -> Ints:
        """A copy of `labels`, after the moves whose bits are set."""
        moved = labels.copy()
        moved[self.areas[bits]] = self.targets[bits]
        return moved


def articulation_areas(context: Context, labels: Ints) -> Bools:
    """The areas without which their region falls apart."""
    found = np.zeros(len(labels), dtype=bool)
    mark_articulations(context.graph, labels.astype(np.uint32), np.zeros((4, len(labels)), np.int64), found)
    return found


def movable_set(
    context: Context, labels: Ints, most: int, rng: np.random.Generator, noise: float = 0.0
) -> Moves:
    """Up to `most` moves. The promising ones are tried first, the less strictly the higher `noise` is."""
    p, tails, heads = context.problem.p, context.tails, context.heads
    barred = context.pinned | articulation_areas(context, labels)
    crossing = np.flatnonzero((labels[tails] != labels[heads]) & ~barred[tails])
    offers, contacts = np.unique(tails[crossing] * p + labels[heads[crossing]], return_counts=True)
    areas, targets = np.divmod(offers, p)
    ranks = np.argsort(_promising_first(context, labels, Moves(areas, targets), contacts))
    order = np.argsort(ranks + noise * len(ranks) * rng.random(len(ranks)), kind="stable")
    rows = np.column_stack([areas[order], targets[order]])
    count = take_moves(
        context.graph, labels.astype(np.uint32), rows, barred, most, SEARCH_REACH, new_buffers(len(labels))
    )
    return Moves(rows[:count, 0], rows[:count, 1])


def _promising_first(context: Context, labels: Ints, moves: Moves, contacts: Ints) -> Ints:
    """An order of the moves: by what each alone does for the bounds, and then roughly for the energy."""
    areas, targets = moves
    homes, sums = labels[areas], RegionSums(context, labels)
    change = sums.cost(areas, targets) - sums.cost(areas, homes)
    if weight := context.problem.border_weight:
        inside = labels[context.tails] == labels[context.heads]
        change += weight * (np.bincount(context.tails[inside], minlength=len(labels))[areas] - contacts)
    violation_drop: Floats = np.zeros(len(areas))
    if context.problem.bounds:
        totals, amounts = context.totals(labels), context.amounts[areas]
        before = context.violations(totals)
        after = context.violations(totals[homes] - amounts) + context.violations(totals[targets] + amounts)
        violation_drop = before[homes] + before[targets] - after
    return np.lexsort((change, violation_drop <= 1e-9))
