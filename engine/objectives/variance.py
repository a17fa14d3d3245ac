"""The within-region sum of squares, which GeoDa's methods and Ward's clustering minimise."""

import numpy as np

from engine.common.arrays import Floats
from engine.objectives.base import Features, Objective


def sum_of_squares(values: Floats) -> Floats:
    """Each column's squared deviations from its mean."""
    return ((values - values.mean(axis=0)) ** 2).sum(axis=0) if len(values) else np.zeros(values.shape[1])


class Variance(Objective):
    name = "variance"
    label = "Variance"
    help = "The sum of squares within regions. It tends to a few large regions, and tiny ones at outliers."

    def heterogeneity(self, values: Floats) -> float:
        return float(sum_of_squares(values).sum())

    def features(self, values: Floats, p: int) -> Features:
        return Features.from_points(values)

    def highest_border_weight(self, per_area: float, size: float, p: int) -> float:
        return 0.45 * size**0.07 * per_area
