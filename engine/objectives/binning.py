"""Features for Manhattan distance, which has no exact ones of a practical size.

Cut a column's range into bins, and give an area one coordinate for each bin: the share of the bin below its
value, times the root of the bin's width. Squared distance is then Manhattan distance, but for two values
strictly inside one bin. With a cut at every value it is exact.
"""

import heapq

import numpy as np

from engine.common.arrays import Floats
from engine.objectives.base import Features


def binned_features(values: Floats, p: int) -> Features:
    """Each norm is the squared length that the point would have with a cut at every value."""
    centred = values - values.mean(axis=0)
    cuts = _choose_cuts(centred, _bin_count(len(values), values.shape[1], p))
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
