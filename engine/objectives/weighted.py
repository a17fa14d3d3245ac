"""Any objective with a weight for each area, which `values` carry as their last column."""

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.objectives.base import Features, Objective, SumOverPairs
from engine.objectives.variance import sum_of_squares

GRAIN = 2.0**-30
"""The searches compare sums of weights for equality. Multiples of this add up with no rounding."""
LIGHTEST = 2.0**-20
"""To the searches, a region that weighs nothing is empty."""


class Weighted(Objective):
    """A sum of squares in which the weights, whose mean is 1, weigh the mean and the squares."""

    def __init__(self, plain: Objective) -> None:
        self.plain = plain
        vars(self).update({key: getattr(plain, key) for key in ("name", "label", "help", "distance_label")})

    def heterogeneity(self, values: Floats) -> float:
        return float(sum_of_squares(values[:, :-1], values[:, -1]).sum())

    def sizes(self, values: Floats) -> Floats:
        return np.maximum(np.round(values[:, -1] / GRAIN) * GRAIN, LIGHTEST)

    def features(self, values: Floats, p: int) -> Features:
        (points, norms), sizes = self.plain.features(values[:, :-1], p), self.sizes(values)
        return Features(points * sizes[:, None], norms * sizes)

    def highest_border_weight(self, per_area: float, size: float, p: int) -> float:
        return self.plain.highest_border_weight(per_area, size, p)


class WeightedPairs(Weighted, SumOverPairs):
    """A sum over pairs in which each pair counts times both its weights."""

    plain: SumOverPairs

    def distances(self, rows: Floats, others: Floats) -> Floats:
        return self.plain.distances(rows[:, :-1], others[:, :-1]) * np.outer(rows[:, -1], others[:, -1])

    def distance_sums(self, values: Floats, weights: Floats | None = None) -> Floats:
        return values[:, -1] * self.plain.distance_sums(values[:, :-1], _both(values, weights))

    def group_distances(
        self, values: Floats, groups: Ints, count: int, weights: Floats | None = None
    ) -> Floats:
        return self.plain.group_distances(values[:, :-1], groups, count, _both(values, weights))

    def heterogeneity(self, values: Floats) -> float:
        return max(float(self.distance_sums(values).sum()) / 2, 0.0) if len(values) else 0.0


def weighted(plain: Objective) -> Weighted:
    """The objective for values that end in a column of weights."""
    return WeightedPairs(plain) if plain.over_pairs else Weighted(plain)


def _both(values: Floats, weights: Floats | None) -> Floats:
    return values[:, -1] if weights is None else values[:, -1] * weights
