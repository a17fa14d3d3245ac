"""The wish that each area lies close to the centre of its region."""

from dataclasses import dataclass, field

import numpy as np

from engine.borders import point_distances
from engine.common.arrays import Floats, Ints
from engine.rules.base import Parts, ProblemLike, Rule


@dataclass(frozen=True)
class NearCentres(Rule):
    """Each area costs its distance to its region's centre, times its weight.

    A `Problem` that has centres and no heterogeneity adds this rule itself. In a region with no centre every
    area counts as equally far, at a distance that leaves such regions the most remote areas.

    Args:
        points: The centres of the first regions, in the map's CRS.
        weights: Each area's, with a mean of 1.
    """

    name = "centres"
    label = "Distance to the centres"
    # An area that is one neighbour further from its centre then costs as much as one cut pair.
    strength = 2 / 3

    points: tuple[tuple[float, float], ...]
    weights: Floats = field(repr=False, compare=False)

    def __str__(self) -> str:
        return "Draw regions close to their centres"

    def parts(self, problem: ProblemLike) -> Parts:
        areas, distances = problem.areas, self._distances(problem)
        others = np.full((problem.n, problem.p - len(self.points)), self._remote(problem, distances))
        first, second = areas.points[areas.graph.pairs.T]
        typical = (float(np.median(point_distances(first, second, areas.crs))) if len(first) else 0.0) or 1.0
        costs = self.weights[:, None] * np.hstack([distances, others])
        return Parts(costs, typical=typical, step=1e-6 * typical)

    def cost(self, problem: ProblemLike, labels: Ints) -> float:
        served, distances = distances_to_own(problem, self.points, labels)
        others = self.weights[labels >= len(self.points)].sum()
        remote = self._remote(problem, self._distances(problem)) if others else 0.0
        return float(self.weights[served] @ distances + others * remote)

    def _distances(self, problem: ProblemLike) -> Floats:
        """Areas × centres."""
        own, crs = problem.areas.points, problem.areas.crs
        return np.column_stack(
            [point_distances(own, np.broadcast_to(to, own.shape), crs) for to in self.points]
        )

    def _remote(self, problem: ProblemLike, distances: Floats) -> float:
        """The distance within which the centres have their regions' share of the areas."""
        return float(np.quantile(distances.min(axis=1), min(len(self.points) / problem.p, 1)))


def distances_to_own(
    problem: ProblemLike, points: tuple[tuple[float, float], ...], labels: Ints
) -> tuple[Ints, Floats]:
    """The areas whose region has a centre, and how far each is from it."""
    served = np.flatnonzero((labels >= 0) & (labels < len(points)))
    areas = problem.areas
    return served, point_distances(areas.points[served], np.array(points)[labels[served]], areas.crs)
