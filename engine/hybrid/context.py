"""A problem as the searches see it: its graph in kernel form, its embedding, and how maps rank."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.common.arrays import Bools, Floats, Ints
from engine.multilevel.coarsening import contracted
from engine.multilevel.contiguity import Adjacency
from engine.multilevel.level import Level, Sums
from engine.objectives import Features, scoring
from engine.problem import Problem

# Half of what the checker forgives.
LIMIT_TOLERANCE = 5e-10


class Standing(NamedTuple):
    """Lower is better, and meeting the bounds comes first."""

    miss: float
    """How far the regions lie outside the bounds, in typical areas."""
    energy: float

    def beats(self, other: "Standing") -> bool:
        """By more than rounding."""
        if abs(self.miss - other.miss) > 1e-9 * other.miss:
            return self.miss < other.miss
        return self.energy < other.energy * (1 - 1e-12)


class Landscape:
    def __init__(self, problem: Problem, pinned: Bools) -> None:
        self.problem = problem
        self.pinned = pinned
        """The areas that never change region: the user's seeds and locked areas."""
        matrix = problem.graph.matrix
        self.graph = Adjacency(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32))
        self.tails: Ints = np.repeat(np.arange(problem.n), np.diff(matrix.indptr))
        self.heads: Ints = matrix.indices.astype(np.int64)
        typical = np.abs(problem.amounts).mean(axis=0)
        typical[typical == 0] = 1
        self.amounts: Floats = problem.amounts / typical
        """In typical areas, so that bounds on different columns weigh alike."""
        limits = np.array([bound.limits for bound in problem.bounds], dtype=float).reshape(-1, 2).T / typical
        self.lowest: Floats = limits[0] - LIMIT_TOLERANCE * np.abs(limits[0])
        self.highest: Floats = limits[1] + LIMIT_TOLERANCE * np.abs(limits[1])

    @cached_property
    def features(self) -> Features:
        return self.problem.measure.features(self.problem.values, self.problem.p)

    def totals(self, labels: Ints) -> Floats:
        """Regions × bounds."""
        return sum_by(labels, self.amounts, self.problem.p)

    def misses(self, totals: Floats) -> Floats:
        """For each row of totals."""
        return (np.maximum(self.lowest - totals, 0) + np.maximum(totals - self.highest, 0)).sum(axis=-1)

    def standing(self, labels: Ints) -> Standing:
        """Exact, and computed afresh."""
        problem = self.problem
        objective = scoring.region_objectives(problem.values, labels, problem.p, problem.measure).sum()
        borders = problem.border_weight * scoring.cut_pairs(problem.graph.pairs, labels)
        miss = self.misses(self.totals(labels)).sum() if problem.bounds else 0.0
        return Standing(float(miss), float(objective + borders))


class RegionSums:
    """What the embedding needs to know of each region to price an area."""

    def __init__(self, landscape: Landscape, labels: Ints) -> None:
        self._features = landscape.features
        self._pairwise = landscape.problem.measure.over_pairs
        p = landscape.problem.p
        self.sizes, self._norms = np.zeros(p), np.zeros(p)
        self._points = np.zeros((p, self._features.points.shape[1]))
        placed = np.flatnonzero(labels >= 0)
        self.add(placed, labels[placed])

    def add(self, areas: Ints, regions: Ints) -> None:
        p = len(self.sizes)
        self.sizes += np.bincount(regions, minlength=p)
        self._norms += np.bincount(regions, self._features.norms[areas], minlength=p)
        self._points += sum_by(regions, self._features.points[areas], p)

    def cost(self, areas: Ints, regions: Ints) -> Floats:
        """Each area's distance to all of a region's areas or, for `variance`, to their mean."""
        sizes, norms = self.sizes[regions], self._features.norms[areas]
        products = np.einsum("ij,ij->i", self._features.points[areas], self._points[regions])
        if self._pairwise:
            return sizes * norms + self._norms[regions] - 2 * products
        return norms - 2 * products / sizes + (self._points**2).sum(axis=1)[regions] / sizes**2


def sum_by(groups: Ints, rows: Floats, count: int) -> Floats:
    """The sum of the rows in each of `count` groups."""
    n = len(groups)
    return sparse.csc_array((np.ones(n), groups, np.arange(n + 1)), shape=(count, n)) @ rows


def finest_level(landscape: Landscape, pins: Ints) -> tuple[Level, Ints]:
    """One node for each area, and each area's node. Neighbours get near numbers, which suits the cache."""
    problem, (points, norms) = landscape.problem, landscape.features
    nodes = Sums(
        points, np.column_stack([np.ones(problem.n), norms, landscape.amounts]), (points**2).sum(axis=1)
    )
    prices = np.full(len(landscape.heads), problem.border_weight)
    level = Level(landscape.graph, prices, nodes, pins)
    node_of = np.argsort(csgraph.reverse_cuthill_mckee(problem.graph.matrix, symmetric_mode=True))
    return contracted(level, node_of.astype(np.uint32)), node_of
