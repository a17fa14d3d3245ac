"""The context that all steps of a solve share, and the score by which maps are compared."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.common.arrays import Bools, Floats, Ints
from engine.multilevel import Adjacency, Level, finest_level
from engine.objectives import Features, scoring
from engine.problem import Problem

# Half of what the checker forgives.
LIMIT_TOLERANCE = 5e-10


class MapScore(NamedTuple):
    """A map's quality. Lower is better, and meeting the bounds comes before the energy."""

    violation: float
    """How far the regions lie outside the bounds, in typical areas."""
    energy: float

    def beats(self, other: "MapScore") -> bool:
        """Whether this score is better than the other by more than rounding."""
        if abs(self.violation - other.violation) > 1e-9 * other.violation:
            return self.violation < other.violation
        return self.energy < other.energy * (1 - 1e-12)


class CostModel(NamedTuple):
    """What the annealer's kernels need to know of the objective and the bounds."""

    over_pairs: bool
    """Whether a region costs a sum over its pairs, and not a sum of squares."""
    lowest: Floats
    """Each bound's lower limit, in typical areas."""
    highest: Floats


class Context:
    """A problem in the form that the searches use: arcs, features, pinned areas and scaled bounds."""

    def __init__(self, problem: Problem, pinned: Bools) -> None:
        self.problem = problem
        self.pinned = pinned
        """The areas that never change region: the user's seeds and locked areas."""
        matrix = problem.graph.matrix
        self.graph = Adjacency.from_matrix(matrix)
        self.tails: Ints = np.repeat(np.arange(problem.n), np.diff(matrix.indptr))
        self.heads: Ints = matrix.indices.astype(np.int64)
        typical = np.abs(problem.amounts).mean(axis=0)
        typical[typical == 0] = 1
        self.amounts: Floats = problem.amounts / typical
        """In typical areas, so that bounds on different columns weigh alike."""
        limits = np.array([bound.limits for bound in problem.bounds], dtype=float).reshape(-1, 2).T / typical
        self.lowest: Floats = limits[0] - LIMIT_TOLERANCE * np.abs(limits[0])
        self.highest: Floats = limits[1] + LIMIT_TOLERANCE * np.abs(limits[1])
        self.costs = CostModel(problem.measure.over_pairs, self.lowest, self.highest)
        self._finest: tuple[Level, Ints] | None = None

    @cached_property
    def features(self) -> Features:
        """The objective's features of the areas, computed on first use."""
        return self.problem.measure.features(self.problem.values, self.problem.p)

    def finest_level(self, pins: Ints) -> tuple[Level, Ints]:
        """The level with one node for each area, and each area's node."""
        if self._finest is None or not np.array_equal(self._finest[0].pins[self._finest[1]], pins):
            self._finest = finest_level(self.problem, self.features, self.amounts, pins)
        return self._finest

    def totals(self, labels: Ints) -> Floats:
        """Each region's total of each bounded amount: regions × bounds."""
        return sum_by(labels, self.amounts, self.problem.p)

    def violations(self, totals: Floats) -> Floats:
        """How far each row of totals lies outside the bounds."""
        return (np.maximum(self.lowest - totals, 0) + np.maximum(totals - self.highest, 0)).sum(axis=-1)

    def score(self, labels: Ints) -> MapScore:
        """A complete map's exact score, computed afresh."""
        problem = self.problem
        objective = scoring.region_objectives(problem.values, labels, problem.p, problem.measure).sum()
        borders = problem.border_energy(labels)
        violation = self.violations(self.totals(labels)).sum() if problem.bounds else 0.0
        return MapScore(float(violation), float(objective + borders))


class RegionSums:
    """Each region's summed features, which give the cost of adding an area to it."""

    def __init__(self, context: Context, labels: Ints) -> None:
        self._features = context.features
        self._over_pairs = context.problem.measure.over_pairs
        p = context.problem.p
        self.sizes, self._norms = np.zeros(p), np.zeros(p)
        self._points = np.zeros((p, self._features.points.shape[1]))
        placed = np.flatnonzero(labels >= 0)
        self.add(placed, labels[placed])

    def add(self, areas: Ints, regions: Ints) -> None:
        """Count each area in its region."""
        p = len(self.sizes)
        self.sizes += np.bincount(regions, minlength=p)
        self._norms += np.bincount(regions, self._features.norms[areas], minlength=p)
        self._points += sum_by(regions, self._features.points[areas], p)

    def cost(self, areas: Ints, regions: Ints) -> Floats:
        """Each area's distance to all of a region's areas or, for `variance`, to their mean."""
        sizes, norms = self.sizes[regions], self._features.norms[areas]
        products = np.einsum("ij,ij->i", self._features.points[areas], self._points[regions])
        if self._over_pairs:
            return sizes * norms + self._norms[regions] - 2 * products
        return norms - 2 * products / sizes + (self._points**2).sum(axis=1)[regions] / sizes**2


def sum_by(groups: Ints, rows: Floats, count: int) -> Floats:
    """The sum of the rows in each of `count` groups."""
    n = len(groups)
    return sparse.csc_array((np.ones(n), groups, np.arange(n + 1)), shape=(count, n)) @ rows
