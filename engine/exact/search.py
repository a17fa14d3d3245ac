"""Russian doll search: the whole map, in turns with ever longer tails whose optima bound it."""

import math
from collections.abc import Callable

import numpy as np

from engine.common.arrays import Ints
from engine.exact.branching import FINISHED, FOUND, explore
from engine.exact.dense import DenseProblem, energy_from
from engine.exact.tree import FIRST, STEPS, new_tree, restart

SLICE_STEPS = 4_000_000
"""About a hundredth of a second."""
JUDGING_STEPS = 500_000
"""What judging one map counts as."""
TAIL_TURNS = 3
"""The tails get this many steps for each that the whole map gets."""


class Search:
    """A search that runs in slices. Its course depends on the count of steps alone, never on the clock.

    A tail is the areas from some position on. The earlier ones cost nothing there, and any region may use
    them to join its parts or fill its totals. So no valid map costs less on a tail than the tail's optimum.

    Args:
        dense: What to search.
        labels: A valid map in branching order, or None.
        is_valid: The judge of each cheaper map, since the kernel's limits are a little too wide.
    """

    def __init__(self, dense: DenseProblem, labels: Ints | None, is_valid: Callable[[Ints], bool]) -> None:
        self._dense, self._is_valid = dense, is_valid
        lowest, highest = np.zeros_like(dense.lowest), np.zeros_like(dense.highest)
        lowest[:], highest[:] = dense.lowest.min(axis=0), dense.highest.max(axis=0)
        self._relaxed = dense._replace(lowest=lowest, highest=highest)
        """For the tails, which cannot tell the regions apart."""
        self._whole, self._tail = new_tree(dense), new_tree(dense)
        self._longest_tail = max(1, int(np.count_nonzero(dense.pins >= 0)))
        """Where it begins. Tails know no pins, so they hold no pinned area."""
        self.labels = labels
        """The best valid map so far."""
        self.improved = False
        self.finished = False
        restart(self._whole, 0, math.inf if labels is None else energy_from(dense, labels, 0))
        restart(self._tail, len(dense.pins) - 1, 0.0)  # One area alone costs nothing.

    @property
    def steps(self) -> int:
        return int(self._whole.counters[STEPS] + self._tail.counters[STEPS])

    @property
    def energy(self) -> float | None:
        """Of the best valid map so far."""
        return None if self.labels is None else float(self._whole.best[0])

    def advance(self) -> None:
        """Run one short slice."""
        has_turn = self._tail.counters[STEPS] <= TAIL_TURNS * self._whole.counters[STEPS]
        # With no map to beat, a bound on the cost prunes nothing.
        if has_turn and self.labels is not None and self._tail.counters[FIRST] >= self._longest_tail:
            self._advance_tails(self.labels)
        else:
            self._advance_whole()

    def _advance_whole(self) -> None:
        tree = self._whole
        outcome = explore(self._dense, tree, int(tree.counters[STEPS]) + SLICE_STEPS)
        self.finished = outcome == FINISHED
        if outcome == FOUND:
            tree.counters[STEPS] += JUDGING_STEPS
            if self._is_valid(tree.labels):
                self.labels, self.improved = tree.labels.copy(), True
                tree.best[0] = tree.path.costs[-1]

    def _advance_tails(self, labels: Ints) -> None:
        tree = self._tail
        until = int(tree.counters[STEPS]) + SLICE_STEPS
        while tree.counters[STEPS] < until and (first := int(tree.counters[FIRST])) >= self._longest_tail:
            outcome = explore(self._relaxed, tree, until)
            if outcome == FOUND:
                tree.best[0] = tree.path.costs[-1]
            elif outcome == FINISHED:
                # More areas never cost less, so this bounds the longer tails too.
                self._dense.tails[: first + 1] = tree.best[0]
                restart(tree, first - 1, energy_from(self._dense, labels, first - 1))
