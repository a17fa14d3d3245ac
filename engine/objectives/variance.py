"""The within-region sum of squares, which GeoDa's methods and Ward's clustering minimise."""

import numpy as np

from engine.common.arrays import Floats
from engine.objectives.base import Features, Objective


def sum_of_squares(values: Floats, weights: Floats | None = None) -> Floats:
    """Each column's squared deviations from its mean. The rows' weights weigh both."""
    if not len(values) or (weights is not None and not weights.any()):
        return np.zeros(values.shape[1])
    squares = (values - np.average(values, axis=0, weights=weights)) ** 2
    return squares.sum(axis=0) if weights is None else weights @ squares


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
