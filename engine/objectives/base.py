"""What every objective provides, and what all sums over pairs have in common."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from engine.common.arrays import Floats, Ints

ROWS_AT_ONCE = 256
"""Distances are summed in strips of this many rows, so that no n×n matrix exists."""


class Features(NamedTuple):
    """A point and a norm for each area, from which the searches compute a region's cost.

    A region with N areas, whose points sum to S and whose norms sum to Q, costs N·Q − |S|² under a sum over
    pairs, and Q − |S|²/N otherwise. So a move costs two dot products, and areas merge by addition.
    """

    points: Floats
    norms: Floats

    @classmethod
    def from_points(cls, points: Floats) -> "Features":
        """For a cost that is exactly a sum of squared distances between these points."""
        centred = points - points.mean(axis=0)
        return cls(centred, (centred**2).sum(axis=1))


class Objective(ABC):
    """A measure of one region's heterogeneity. A map's objective is its sum over the regions.

    Every `values` below has a row for each area and a column for each scaled attribute.
    """

    name: ClassVar[str]
    """As in `Problem(objective=…)` and `--objective`."""
    label: ClassVar[str]
    help: ClassVar[str]
    over_pairs: ClassVar[bool] = False
    """Whether it is a `SumOverPairs`, which the direct models need."""
    distance_label: ClassVar[str] = ""
    """Empty unless `Problem.distance` applies to it."""

    def with_distance(self, distance: str) -> "Objective":
        """The variant for this value of `Problem.distance`."""
        return self

    def column_factors(self, weights: Floats) -> Floats:
        """Each column's factor, such that its part of the objective is multiplied by its weight."""
        return np.sqrt(weights)

    @abstractmethod
    def heterogeneity(self, values: Floats) -> float:
        """Of one region, which may be empty."""

    def sizes(self, values: Floats) -> Floats:
        """What each area adds to its region's N in `Features`."""
        return np.ones(len(values))

    @abstractmethod
    def features(self, values: Floats, p: int) -> Features:
        """For a map that is to have p regions. They may approximate: each result is scored afresh."""

    @abstractmethod
    def highest_border_weight(self, per_area: float, size: float, p: int) -> float:
        """The weight of a cut pair that makes blobs of regions with `size` areas.

        `per_area` is the whole map's heterogeneity divided by its number of areas.
        """


class SumOverPairs(Objective):
    """The sum of a distance over all pairs of areas in a region. A subclass gives distances and features."""

    over_pairs = True

    @abstractmethod
    def distances(self, rows: Floats, others: Floats) -> Floats:
        """w_ij, from each of `rows` to each of `others`."""

    def distance_sums(self, values: Floats, weights: Floats | None = None) -> Floats:
        """Σ_j w_ij for each row, with each term times j's weight. Override this quadratic default."""
        strips, weights = (
            np.split(values, range(ROWS_AT_ONCE, len(values), ROWS_AT_ONCE)),
            or_ones(weights, values),
        )
        return np.concatenate([self.distances(strip, values) @ weights for strip in strips])

    def group_distances(
        self, values: Floats, groups: Ints, count: int, weights: Floats | None = None
    ) -> Floats:
        """Σ w_ij, times both weights, over i in one group and j in another or the same. Override it too."""
        order, weights = np.argsort(groups, kind="stable"), or_ones(weights, values)
        ordered, starts = values[order], np.searchsorted(groups[order], np.arange(count))
        sums = np.zeros((count, count))
        for rows in np.split(order, range(ROWS_AT_ONCE, len(order), ROWS_AT_ONCE)):
            to_groups = np.add.reduceat(
                self.distances(values[rows], ordered) * weights[order], starts, axis=1
            )
            np.add.at(sums, groups[rows], weights[rows, None] * to_groups)
        return sums

    def heterogeneity(self, values: Floats) -> float:
        return float(self.distance_sums(values).sum()) / 2

    def highest_border_weight(self, per_area: float, size: float, p: int) -> float:
        # Larger regions have room for longer detours, and so need a slightly higher weight for the same look.
        return 0.6 * size**0.15 * per_area / p


def or_ones(weights: Floats | None, values: Floats) -> Floats:
    """The rows' weights, which are 1 unless given."""
    return np.ones(len(values)) if weights is None else weights
