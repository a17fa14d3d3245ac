"""A problem as every solver sees it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.common.arrays import Floats, Ints, frozen
from engine.common.graph import Graph
from engine.core.level import Adjacency, Groups, Indices, Level, MapScore, RegionStats, sum_by, violation
from engine.objectives import DISTANCES, Features, SumOverPairs, scoring
from engine.objectives.weighted import Weighted, WeightedPairs
from engine.problem import Problem
from engine.rules import Limits, Pair

TOLERANCE = 5e-10
"""The share by which a search may pass a limit. It is half of what the checker forgives."""


class Instance:
    """A graph of nodes, which are areas or blocks of them, and all that makes a map of it good.

    It holds no geometry and no table. What is costly is computed on first use.

    Args:
        problem: What is to be solved. Its p is a number.
        of_area: Each area's node, numbered from 0 without gaps. With None, each area is its own node.
        pins: The region that each area must stay in, or −1. With None, only the user's seeds are pinned.
        more_limits: Limits of the solver's own, besides those of the problem's bounds and rules.
    """

    def __init__(
        self,
        problem: Problem,
        of_area: Ints | None = None,
        pins: Ints | None = None,
        more_limits: Sequence[Limits] = (),
    ) -> None:
        self.p: int = problem.p
        self.measure, self.values = problem.measure, problem.values
        """The objective, and what it sees of each area."""
        self.merged = of_area is not None
        self.of_area: Ints = frozen(np.arange(problem.n) if of_area is None else of_area)
        self.n = int(self.of_area.max()) + 1
        self.seeds: tuple[int, ...] = tuple(self.of_area[list(problem.seed_areas)].tolist())
        """The nodes that hold the user's seeds."""
        self.pins: Ints = np.full(self.n, -1)
        self.pins[list(self.seeds)] = np.arange(len(self.seeds))
        if pins is not None:
            np.maximum.at(self.pins, self.of_area, pins)

        self.graph = Graph(self.n, self.of_area[problem.graph.pairs]) if self.merged else problem.graph
        self.border_weights: Floats = problem.border_weights
        """What each of `graph.pairs` adds to the energy when a border cuts it."""
        if self.merged:
            rows = self.graph.rows_of(self.of_area[problem.graph.pairs])
            self.border_weights = np.bincount(rows[rows >= 0], self.border_weights[rows >= 0]).astype(float)

        limits = [*problem.limits, *more_limits]
        amounts = np.column_stack([np.empty((problem.n, 0)), *(each.amounts for each in limits)])
        self.amounts = self._summed(amounts)
        """Nodes × bounds, in the user's units."""
        self.lowest = np.column_stack([np.empty((self.p, 0)), *(each.lowest for each in limits)])
        """Regions × bounds."""
        self.highest = np.column_stack([np.empty((self.p, 0)), *(each.highest for each in limits)])
        self.units = np.array([each.unit or np.abs(each.amounts).mean() or 1.0 for each in limits])
        """For each bound, a typical area's amount. Misses are counted in these, so that they weigh alike."""

        self.costs: dict[str, Floats] = {}
        """By the name of each rule that has them: what each node adds to the energy in each region."""
        self.pairs: list[Pair] = []
        """Of nodes. The searches meet them as limits, and a QUBO as penalties."""
        self.plan: Ints | None = None
        """Each area's region in the map that a rule would start from, or −1."""
        self.leading: str | None = None
        """The kind of part that outweighs heterogeneity, "costs" or "groups", if a rule has full strength."""
        members, weights = [sparse.csr_array((self.n, 0))], [np.zeros(0)]
        for rule, (parts, weight) in zip(problem.rules, problem.weighted_parts, strict=True):
            self.pairs += [
                Pair(int(self.of_area[a]), int(self.of_area[b]), kind) for a, b, kind in parts.pairs
            ]
            self.plan = self.plan if parts.start is None else parts.start
            if parts.costs is not None and weight:
                self.costs[rule.name] = self.costs.get(rule.name, 0) + weight * self._summed(parts.costs)
            if parts.groups is not None and weight:
                areas, count = np.flatnonzero(parts.groups >= 0), parts.groups.max() + 1
                ends = self.of_area[areas], parts.groups[areas]
                members.append(sparse.csr_array((np.ones(len(areas), bool), ends), (self.n, count)))
                weights.append(np.full(count, weight))
            if weight and rule.strength == 1:
                self.leading = self.leading or ("groups" if parts.costs is None else "costs")
        self.groups = sparse.csr_array(sparse.hstack(members, format="csr") != 0)
        """Nodes × groups that are to be kept whole: whether the node has areas in the group."""
        self.group_weights = np.concatenate(weights)
        """What each group adds to the energy for each region that it touches after the first."""
        self.named = bool(self.costs) or any((side != side[0]).any() for side in (self.lowest, self.highest))
        """Whether a part names a region. Otherwise the regions are interchangeable, but for their pins."""

    def widened_limits(self, share: float, units: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """The lowest and the highest totals, each moved outward by a share of itself, for rounding."""
        lowest, highest = self.lowest / units, self.highest / units
        return lowest - share * np.abs(lowest), highest + share * np.abs(highest)

    def misses(self, labels: Ints, tolerance: float = TOLERANCE) -> Floats:
        """Regions × bounds: how far each total lies outside its limits, in typical areas."""
        totals = sum_by(labels, self.amounts / self.units, self.p)
        return violation(*self.widened_limits(tolerance, self.units), totals)

    def heterogeneity(self, labels: Ints) -> float:
        """Of a complete map of the nodes."""
        return float(scoring.region_objectives(self.values, labels[self.of_area], self.p, self.measure).sum())

    def score(self, labels: Ints) -> MapScore:
        """A complete map's exact score, computed afresh."""
        first, second = labels[self.graph.pairs].T
        energy = self.heterogeneity(labels) + self.border_weights[first != second].sum()
        energy += sum(costs[np.arange(self.n), labels].sum() for costs in self.costs.values())
        energy += self._groups.cost(labels, self.p)
        return MapScore(float(self.misses(labels).sum()), float(energy))

    @cached_property
    def unary(self) -> Floats:
        """All `costs` together. It has no columns if there are none."""
        return (
            np.ascontiguousarray(np.sum(list(self.costs.values()), axis=0))
            if self.costs
            else np.zeros((self.n, 0))
        )

    @cached_property
    def features(self) -> Features:
        """The objective's features of the areas."""
        return self.measure.features(self.values, self.p)

    @cached_property
    def stats(self) -> RegionStats:
        """A row for each node. With area weights, its size is its weight."""
        (points, norms), sizes = self.features, self.measure.sizes(self.values)
        points, totals = self._summed(points), self._summed(np.column_stack([sizes, norms]))
        return RegionStats(points, np.column_stack([totals, self.amounts / self.units]), (points**2).sum(1))

    @cached_property
    def order(self) -> Ints:
        """The nodes in the order of `level`. Neighbours get near numbers there, for the CPU's cache."""
        return csgraph.reverse_cuthill_mckee(self.graph.matrix, symmetric_mode=True).astype(np.int64)

    @cached_property
    def place(self) -> Ints:
        """Each node's number in `level`."""
        return np.argsort(self.order)

    @cached_property
    def level(self) -> Level:
        """The finest level, for the compiled searches."""
        return Level(
            Adjacency.from_matrix(self.graph.matrix),
            self.graph.arc_values(self.border_weights),
            self.stats,
            self.pins,
            self.measure.over_pairs,
            *self.widened_limits(TOLERANCE, self.units),
            self._level_unary,
            self.named,
            self._groups,
        ).contract(self.place.astype(np.uint32))

    def to_level(self, labels: Ints) -> Indices:
        """A map of the nodes, as a map of `level`."""
        return labels[self.order].astype(np.uint32)

    def from_level(self, labels: Indices) -> Ints:
        """A map of `level`, as a map of the nodes."""
        return labels[self.place].astype(np.int64)

    @cached_property
    def members(self) -> list[Ints]:
        """Each node's areas."""
        return scoring.members_of(self.of_area, self.n)

    @cached_property
    def border_sums(self) -> Floats:
        """For each node, the weight of all its borders."""
        return np.bincount(self.graph.pairs.ravel(), np.repeat(self.border_weights, 2), self.n).astype(float)

    @cached_property
    def inside(self) -> Floats:
        """For each node, the sum of distances over its own pairs of areas."""
        if not self.merged:
            return np.zeros(self.n)
        return np.array([self._pairwise.heterogeneity(self.values[areas]) for areas in self.members])

    @cached_property
    def distances(self) -> Floats:
        """w between two nodes: the sum over their areas' pairs. The diagonal is 0."""
        if not self.merged:
            return self._pairwise.distances(self.values, self.values)
        distances = self._pairwise.group_distances(self.values, self.of_area, self.n)
        np.fill_diagonal(distances, 0)
        return distances

    @cached_property
    def distance_sums(self) -> Floats:
        """The row sums of `distances`, without that matrix."""
        return np.bincount(self.of_area, self._pairwise.distance_sums(self.values)) - 2 * self.inside

    @property
    def _level_unary(self) -> Floats:
        """`unary`, raised alike in all regions where the features put an area below 0 from itself.

        That happens with a dissimilarity that is no squared distance. The searches expect no energy below 0.
        """
        (points, norms), sizes = self.features, self.measure.sizes(self.values)
        lacking = np.einsum("ij,ij->i", points, points) - sizes * norms
        if lacking.sum() <= 1e-9 * np.abs(sizes * norms).sum():
            return self.unary
        unary = self.unary if self.costs else np.zeros((self.n, self.p))
        return unary + self._summed(np.maximum(lacking, 0)[:, None])

    @cached_property
    def _groups(self) -> Groups:
        ties = np.zeros(0)
        if len(self.group_weights):
            first, second = self.graph.pairs.T
            ties = self.graph.arc_values(
                self.groups[first].multiply(self.groups[second]) @ self.group_weights
            )
        return Groups(Adjacency.from_matrix(self.groups), self.group_weights, ties)

    @property
    def _pairwise(self) -> SumOverPairs:
        """A sum of squares is a sum of squared distances over pairs, divided by the region's size."""
        if isinstance(self.measure, SumOverPairs):
            return self.measure
        return (
            WeightedPairs(DISTANCES["squared"])
            if isinstance(self.measure, Weighted)
            else DISTANCES["squared"]
        )

    def _summed(self, rows: Floats) -> Floats:
        return sum_by(self.of_area, rows, self.n) if self.merged else rows
