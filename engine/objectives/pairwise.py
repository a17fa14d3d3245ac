"""The paper's objective: the sum of distances over all pairs of areas in a region.

Manhattan distance has no exact features of a practical size, so they are binned. Cut a column's range into
bins, and give an area one coordinate for each bin: the share of the bin below its value, times the root of
the bin's width. Squared distance is then Manhattan distance, but for two values strictly inside one bin. With
a cut at every value it is exact.
"""

import heapq

import numpy as np
from scipy.spatial.distance import cdist

from engine.common.arrays import Floats, Ints
from engine.objectives.base import Features, SumOverPairs, or_ones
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

    def distance_sums(self, values: Floats, weights: Floats | None = None) -> Floats:
        sums, weights = np.zeros(len(values)), or_ones(weights, values)
        for column in (values - values[0]).T:
            order = np.argsort(column)
            below, running = np.cumsum(weights[order]), np.cumsum((weights * column)[order])
            sums[order] += column[order] * (2 * below - below[-1]) + running[-1] - 2 * running
        return sums

    def group_distances(
        self, values: Floats, groups: Ints, count: int, weights: Floats | None = None
    ) -> Floats:
        # A value counts once for each member of a group below it, and negatively for each one above.
        sums, weights = np.zeros((count, count)), or_ones(weights, values)
        sizes = np.bincount(groups, weights)
        for column in (values - np.median(values, axis=0)).T:
            order = np.argsort(column)
            ordered, owners, own = (weights * column)[order], groups[order], weights[order]
            for group in range(count):
                inside = own * (owners == group)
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

    def distance_sums(self, values: Floats, weights: Floats | None = None) -> Floats:
        weights, shifted = or_ones(weights, values), values - values[0]
        norms = ((shifted - weights @ shifted / (weights.sum() or 1.0)) ** 2).sum(axis=1)
        return weights.sum() * norms + weights @ norms

    def group_distances(
        self, values: Floats, groups: Ints, count: int, weights: Floats | None = None
    ) -> Floats:
        weights, shifted = or_ones(weights, values), values - values[0]
        sizes = np.bincount(groups, weights)
        shares = weights / np.where(sizes > 0, sizes, 1.0)[groups]
        means = np.column_stack([np.bincount(groups, shares * column) for column in shifted.T]).astype(float)
        variances = np.bincount(groups, shares * ((shifted - means[groups]) ** 2).sum(axis=1))
        return np.outer(sizes, sizes) * (self.distances(means, means) + variances + variances[:, None])

    def heterogeneity(self, values: Floats) -> float:
        return float(sum_of_squares(values).sum()) * len(values)

    def features(self, values: Floats, p: int) -> Features:
        return Features.from_points(values)


DISTANCES: dict[str, Pairwise] = {"manhattan": Manhattan(), "squared": SquaredEuclidean()}
"""The variants of `pairwise`, by the value of `Problem.distance`."""


def binned_features(values: Floats, p: int) -> Features:
    """Each norm is the squared length that the point would have with a cut at every value."""
    centred = values - values.mean(axis=0)
    # A category is a column of two values, which one bin holds exactly.
    is_end = (values == values.min(axis=0)) | (values == values.max(axis=0))
    binary = int(np.count_nonzero(is_end.all(axis=0) & (np.ptp(values, axis=0) > 0)))
    cuts = _choose_cuts(centred, binary + _bin_count(len(values), values.shape[1] - binary, p))
    blocks = [
        np.clip(column[:, None] - edges[:-1], 0, np.diff(edges)) / np.sqrt(np.diff(edges))
        for column, edges in zip(centred.T, cuts, strict=True)
    ]
    points = np.hstack(blocks)
    points -= points.mean(axis=0)
    mean_distances = sum(_mean_distances(column) for column in centred.T)
    return Features(points, mean_distances - np.mean(mean_distances) / 2)


def _bin_count(n: int, columns: int, p: int) -> int:
    """Small regions feel every rounding, and large maps every extra coordinate."""
    least = 128 if n <= 50 else 64 if n <= 10_000 or n < 100 * p else 32
    return max(least, 16 * -(-columns // 4))


def _choose_cuts(values: Floats, bins: int) -> list[Floats]:
    """Each column's bin edges. The bin that hides the most is split, until there are enough."""
    ordered = np.sort(values.T, axis=1)
    cuts = [{column[0], column[-1]} for column in ordered]
    worst: list[tuple[float, int, float, float, float]] = []

    def consider(column: int, low: float, high: float) -> None:
        row = ordered[column]
        inside = row[np.searchsorted(row, low, "right") : np.searchsorted(row, high)]
        if len(inside):
            hidden = ((inside - low) * ((high - inside) / (high - low))).sum()
            middle = inside[np.argmin(np.abs(inside - inside.mean()))]
            heapq.heappush(worst, (-hidden, column, low, middle, high))

    for column, row in enumerate(ordered):
        consider(column, row[0], row[-1])
    while worst and sum(len(edges) - 1 for edges in cuts) < bins:
        _, column, low, middle, high = heapq.heappop(worst)
        cuts[column].add(middle)
        consider(column, low, middle)
        consider(column, middle, high)
    return [np.array(sorted(edges)) for edges in cuts]


def _mean_distances(column: Floats) -> Floats:
    """Each value's mean distance to all values."""
    order = np.argsort(column)
    ordered, n = column[order], len(column)
    distances = np.empty(n)
    distances[order] = ordered * (2 * np.arange(1, n + 1) - n) + ordered.sum() - 2 * np.cumsum(ordered)
    return distances / n
