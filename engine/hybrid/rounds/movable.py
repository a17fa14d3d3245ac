"""Step 3: a set of border areas that may change region in any combination."""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Bools, Floats, Ints
from engine.hybrid.context import Landscape, RegionSums
from engine.multilevel.contiguity import mark_articulations, new_trail, take_moves

SEARCH_REACH = 200
"""An area stays put if its neighbours take more areas than this to find each other without it."""


class Moves(NamedTuple):
    areas: Ints
    targets: Ints

    def applied(self, labels: Ints, bits: Bools) -> Ints:
        moved = labels.copy()
        moved[self.areas[bits]] = self.targets[bits]
        return moved


def articulation_areas(landscape: Landscape, labels: Ints) -> Bools:
    """The areas without which their region falls apart."""
    found = np.zeros(len(labels), dtype=bool)
    mark_articulations(landscape.graph, labels.astype(np.uint32), np.zeros((4, len(labels)), np.int64), found)
    return found


def movable_set(
    landscape: Landscape, labels: Ints, most: int, rng: np.random.Generator, disorder: float = 0.0
) -> Moves:
    """Up to `most` moves. The promising ones are tried first, the less strictly the higher `disorder` is."""
    p, tails, heads = landscape.problem.p, landscape.tails, landscape.heads
    barred = landscape.pinned | articulation_areas(landscape, labels)
    crossing = np.flatnonzero((labels[tails] != labels[heads]) & ~barred[tails])
    offers, contacts = np.unique(tails[crossing] * p + labels[heads[crossing]], return_counts=True)
    areas, targets = np.divmod(offers, p)
    ranks = np.argsort(_promising_first(landscape, labels, Moves(areas, targets), contacts))
    order = np.argsort(ranks + disorder * len(ranks) * rng.random(len(ranks)), kind="stable")
    rows = np.column_stack([areas[order], targets[order]])
    count = take_moves(
        landscape.graph, labels.astype(np.uint32), rows, barred, most, SEARCH_REACH, new_trail(len(labels))
    )
    return Moves(rows[:count, 0], rows[:count, 1])


def _promising_first(landscape: Landscape, labels: Ints, moves: Moves, contacts: Ints) -> Ints:
    """An order of the moves: by what each alone does for the bounds, and then roughly for the energy."""
    areas, targets = moves
    homes, sums = labels[areas], RegionSums(landscape, labels)
    change = sums.cost(areas, targets) - sums.cost(areas, homes)
    if price := landscape.problem.border_weight:
        inside = labels[landscape.tails] == labels[landscape.heads]
        change += price * (np.bincount(landscape.tails[inside], minlength=len(labels))[areas] - contacts)
    relief: Floats = np.zeros(len(areas))
    if landscape.problem.bounds:
        totals, amounts = landscape.totals(labels), landscape.amounts[areas]
        before = landscape.misses(totals)
        after = landscape.misses(totals[homes] - amounts) + landscape.misses(totals[targets] + amounts)
        relief = before[homes] + before[targets] - after
    return np.lexsort((change, relief <= 1e-9))
