"""The paper's objective: the sum of distances over all pairs of areas in a region."""

import numpy as np
from scipy.spatial.distance import cdist

from engine.common.arrays import Floats, Ints
from engine.objectives.base import Features, SumOverPairs
from engine.objectives.binning import binned_features
from engine.objectives.variance import sum_of_squares


class Pairwise(SumOverPairs):
    name = "pairwise"
    label = "Pairwise distances"
    help = "The sum of distances over all pairs in a region. It tends to equal numbers of areas."

    def with_distance(self, distance: str) -> "Pairwise":
        return DISTANCES[distance]


class Manhattan(Pairwise):
    distance_label = "Manhattan"

    def column_factors(self, weights: Floats) -> Floats:
        return weights

    def distances(self, rows: Floats, others: Floats) -> Floats:
        return cdist(rows, others, "cityblock")

    def distance_sums(self, values: Floats) -> Floats:
        n = len(values)
        sums = np.zeros(n)
        for column in (values - values[0]).T:
            order = np.argsort(column)
            running = np.cumsum(column[order])
            sums[order] += column[order] * (2 * np.arange(1, n + 1) - n) + running[-1] - 2 * running
        return sums

    def group_distances(self, values: Floats, groups: Ints, count: int) -> Floats:
        # A value counts once for each member of a group below it, and negatively for each one above.
        sums, sizes = np.zeros((count, count)), np.bincount(groups)
        for column in (values - np.median(values, axis=0)).T:
            order = np.argsort(column)
            ordered, owners = column[order], groups[order]
            for group in range(count):
                inside = owners == group
                balance = 2 * np.cumsum(inside) - inside - sizes[group]
                sums[group] += np.bincount(owners, ordered * balance)
        return np.maximum(sums + sums.T, 0)

    def heterogeneity(self, values: Floats) -> float:
        # The gap above the r lowest values lies between r·(size − r) pairs.
        below = np.arange(1, len(values))
        return float((below * (len(values) - below)) @ np.diff(np.sort(values, axis=0), axis=0).sum(axis=1))

    def features(self, values: Floats, p: int) -> Features:
        return binned_features(values, p)


class SquaredEuclidean(Pairwise):
    distance_label = "Squared Euclidean"

    def distances(self, rows: Floats, others: Floats) -> Floats:
        return cdist(rows, others, "sqeuclidean")

    def distance_sums(self, values: Floats) -> Floats:
        norms = Features.from_points(values - values[0]).norms
        return len(values) * norms + norms.sum()

    def group_distances(self, values: Floats, groups: Ints, count: int) -> Floats:
        sizes, shifted = np.bincount(groups), values - values[0]
        means = np.column_stack([np.bincount(groups, column) / sizes for column in shifted.T])
        variances = np.bincount(groups, ((shifted - means[groups]) ** 2).sum(axis=1)) / sizes
        return np.outer(sizes, sizes) * (self.distances(means, means) + variances + variances[:, None])

    def heterogeneity(self, values: Floats) -> float:
        return float(sum_of_squares(values).sum()) * len(values)

    def features(self, values: Floats, p: int) -> Features:
        return Features.from_points(values)


DISTANCES: dict[str, Pairwise] = {"manhattan": Manhattan(), "squared": SquaredEuclidean()}
"""The variants of `pairwise`, by the value of `Problem.distance`."""
