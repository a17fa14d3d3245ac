"""A map as the direct models see it: blocks of neighbouring areas, with a graph, distances and amounts."""

from functools import cached_property

import numpy as np

from engine.common.arrays import Floats, Ints, frozen
from engine.common.graph import Graph
from engine.errors import InputError
from engine.multilevel.coarsening import blocks_after, finest_level, merge_order
from engine.multilevel.level import FIRST_AMOUNT, SIZE, Adjacency, Level, Sums, summed
from engine.multilevel.merging import Linkage
from engine.objectives import DISTANCES, SumOverPairs
from engine.objectives.scoring import members_of
from engine.problem import Problem

RATING_NOISE = 0.05
SPREAD, BOUNDED_SPREAD = 2.0, 4.0
"""In mean distances between two areas; with bounds, for each area of a finished block."""
MOST_BORDER_WEIGHT = 0.25
"""In mean distances. At its full weight, a long border would let one block swallow all its neighbours."""


class Blocks:
    """A problem whose areas move in blocks. All that is costly is computed on first use.

    Args:
        problem: The problem on the user's areas.
        of_area: Each area's block, numbered from 0 without gaps. With None, each area is its own block.
    """

    def __init__(self, problem: Problem, of_area: Ints | None = None) -> None:
        self.problem, self.p = problem, problem.p
        self.merged = of_area is not None
        self.of_area: Ints = frozen(np.arange(problem.n) if of_area is None else of_area)
        self.n = int(self.of_area.max()) + 1
        self.seeds: tuple[int, ...] = tuple(self.of_area[list(problem.seed_areas)].tolist())
        """The blocks that hold the user's seeds."""

    @property
    def noun(self) -> str:
        """What a model's nodes are called in a message."""
        return "block" if self.merged else "area"

    @cached_property
    def graph(self) -> Graph:
        return Graph(self.n, self.of_area[self.problem.graph.pairs]) if self.merged else self.problem.graph

    @cached_property
    def border_of_pair(self) -> Ints:
        """For each neighbour pair of areas, its row of `graph.pairs`, or −1 inside a block."""
        low, high = np.sort(self.of_area[self.problem.graph.pairs], axis=1).T
        return np.where(low == high, -1, np.searchsorted(self.graph.pairs @ [self.n, 1], low * self.n + high))

    @cached_property
    def border_weights(self) -> Floats:
        """What each of `graph.pairs` adds to the energy when a border cuts it."""
        between = self.border_of_pair >= 0
        return np.bincount(self.border_of_pair[between], self.problem.border_weights[between]).astype(float)

    @cached_property
    def border_sums(self) -> Floats:
        """For each block, the weight of all its borders."""
        return np.bincount(self.graph.pairs.ravel(), np.repeat(self.border_weights, 2), self.n).astype(float)

    @cached_property
    def amounts(self) -> Floats:
        """Blocks × bounds."""
        amounts = np.zeros((self.n, self.problem.amounts.shape[1]))
        np.add.at(amounts, self.of_area, self.problem.amounts)
        return amounts

    @cached_property
    def members(self) -> list[Ints]:
        """Each block's areas."""
        return members_of(self.of_area, self.n)

    @cached_property
    def inside(self) -> Floats:
        """For each block, the sum of distances over its own pairs of areas."""
        if not self.merged:
            return np.zeros(self.n)
        return np.array([self._measure.heterogeneity(self.problem.values[areas]) for areas in self.members])

    @cached_property
    def distances(self) -> Floats:
        """w between two blocks: the sum over their areas' pairs. The diagonal is 0."""
        values = self.problem.values
        if not self.merged:
            return self._measure.distances(values, values)
        distances = self._measure.group_distances(values, self.of_area, self.n)
        np.fill_diagonal(distances, 0)
        return distances

    @cached_property
    def distance_sums(self) -> Floats:
        """The row sums of `distances`, without that matrix."""
        return np.bincount(self.of_area, self._measure.distance_sums(self.problem.values)) - 2 * self.inside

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

    @property
    def _measure(self) -> SumOverPairs:
        measure = self.problem.measure
        return measure if isinstance(measure, SumOverPairs) else DISTANCES["squared"]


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
        self._problem, n = problem, problem.n
        pins = np.full(n, -1)
        pins[list(problem.seed_areas)] = np.arange(len(problem.seed_areas))
        features = problem.measure.features(problem.values, problem.p)
        amounts = np.abs(problem.amounts)
        typical = amounts.mean(axis=0)
        level, self._node_of = finest_level(problem, features, amounts / np.where(typical, typical, 1), pins)
        mean_distance = 2 * float(features.norms.mean()) or 1.0
        level = level._replace(weights=np.minimum(level.weights, MOST_BORDER_WEIGHT * mean_distance))
        noise = np.exp(RATING_NOISE * np.random.default_rng(0).standard_normal(n))
        # Bounds are easier to meet with blocks of about equal totals.
        spread, column = (BOUNDED_SPREAD * n / fewest, FIRST_AMOUNT) if problem.bounds else (SPREAD, SIZE)
        groups = None if within is None else within[np.argsort(self._node_of)].astype(np.uint32)
        self._merges = merge_order(
            level, groups, fewest, Linkage(True, spread * mean_distance, noise, column)
        )

    def blocks(self, count: int) -> Blocks:
        """`count` blocks, numbered in the order of their first areas."""
        n = self._problem.n
        of_area = blocks_after(self._merges[: n - count], n)[self._node_of]
        firsts = np.unique(of_area, return_index=True)[1]
        return Blocks(self._problem, np.argsort(np.argsort(firsts))[of_area])


def load_merging() -> None:
    """Load or compile the kernels, on a map of two areas."""
    graph = Adjacency(np.arange(3, dtype=np.uint32), np.array([1, 0], np.uint32))
    nodes = summed(Sums(np.zeros((2, 2)), np.ones((2, 2)), np.zeros(2)), np.arange(2, dtype=np.uint32), 2)
    merge_order(Level(graph, np.zeros(2), nodes, np.full(2, -1)), None, 1, Linkage(True, 0.0, np.ones(2)))
