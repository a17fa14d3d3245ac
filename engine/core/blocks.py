"""A map as the direct models see it: blocks of neighbouring areas, with a graph, distances and amounts."""

from functools import cached_property

import numpy as np

from engine.common.arrays import Ints
from engine.core.coarsening import Linkage, blocks_after, merge_order
from engine.core.instance import Instance
from engine.core.level import FIRST_AMOUNT, SIZE, sample_level
from engine.core.numbering import by_first_area
from engine.errors import InputError
from engine.problem import Problem

RATING_NOISE = 0.05
SPREAD, BOUNDED_SPREAD = 2.0, 4.0
"""In mean distances between two areas; with bounds, for each area of a finished block."""
MOST_BORDER_WEIGHT = 0.25
"""In mean distances. At its full weight, a long border would let one block swallow all its neighbours."""


class Blocks(Instance):
    """An instance that keeps its problem, for the way back from a model's read to the user's areas."""

    def __init__(self, problem: Problem, of_area: Ints | None = None) -> None:
        super().__init__(problem, of_area)
        self.problem = problem

    @property
    def noun(self) -> str:
        """What a model's nodes are called in a message."""
        return "block" if self.merged else "area"

    @cached_property
    def centres(self) -> Ints:
        """The area that stands for each block: the user's seed, or else the one nearest to its middle."""
        if not self.merged:
            return self.of_area
        points, sizes = self.problem.areas.points, np.bincount(self.of_area)
        middles = np.column_stack([np.bincount(self.of_area, axis) / sizes for axis in points.T])
        offsets = ((points - middles[self.of_area]) ** 2).sum(axis=1)
        offsets[list(self.problem.seed_areas)] = -1
        return np.lexsort((offsets, self.of_area))[np.cumsum(sizes) - sizes]


def build_blocks(problem: Problem, count: int | None, within: Ints | None = None) -> Blocks:
    """Merge the areas into contiguous blocks, each with at most one of the user's seeds.

    The blocks depend on no random seed, so that weights keep their meaning from one run to the next.

    Args:
        problem: Its areas are merged, the most alike first.
        count: How many blocks. With None, or as many as there are areas, nothing is merged.
        within: A map of contiguous regions whose borders no block may cross.

    Raises:
        InputError: If there would be fewer blocks than regions.
    """
    if count is None or count >= problem.n:
        return Blocks(problem)
    if count < problem.p:
        raise InputError(
            f"{problem.p:,} regions need at least {problem.p:,} blocks, and the number of blocks is "
            f"{count:,}. Raise it; {min(4 * problem.p, problem.n):,} would leave the sampler some choice.",
            option="blocks",
        )
    return MergeOrder(problem, count, within).blocks(count)


class MergeOrder:
    """The merges that lead down to `fewest` blocks, from which any larger number can be had at once."""

    def __init__(self, problem: Problem, fewest: int, within: Ints | None = None) -> None:
        self._problem, self._instance, n = problem, Instance(problem), problem.n
        level = self._instance.level
        mean_distance = 2 * float(self._instance.features.norms.mean()) or 1.0
        level = level._replace(weights=np.minimum(level.weights, MOST_BORDER_WEIGHT * mean_distance))
        # Areas that must be apart get pins of their own, so that no block holds both.
        apart = self._instance.place[
            [area for pair in self._instance.pairs if not pair.together for area in pair[:2]]
        ]
        level.pins[apart] = problem.p + apart
        amounts = level.nodes.totals[:, FIRST_AMOUNT:]
        np.abs(amounts, out=amounts)
        noise = np.exp(RATING_NOISE * np.random.default_rng(0).standard_normal(n))
        # Bounds are easier to meet with blocks of about equal totals.
        spread, column = (BOUNDED_SPREAD * n / fewest, FIRST_AMOUNT) if problem.bounds else (SPREAD, SIZE)
        if within is None and self._instance.plan is not None:
            # A block that crossed a border of the plan would have to move some of its areas.
            parts = problem.graph.within(self._instance.plan + 1).components
            within = parts if parts.max() < fewest else None
        groups = None if within is None else self._instance.to_level(within)
        self._merges = merge_order(
            level, groups, fewest, Linkage(True, spread * mean_distance, noise, column)
        )

    def blocks(self, count: int) -> Blocks:
        """`count` blocks, numbered in the order of their first areas."""
        n = self._problem.n
        of_area = self._instance.from_level(blocks_after(self._merges[: n - count], n))
        return Blocks(self._problem, by_first_area(of_area, ()))


def load_merging() -> None:
    """Load or compile the kernels."""
    level = sample_level().contract(np.arange(3, dtype=np.uint32))
    merge_order(level, None, 1, Linkage(True, 0.0, np.ones(3)))
