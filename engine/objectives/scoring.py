"""A whole map's scores, computed afresh. No function here builds an n×n matrix."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from engine.common.arrays import Floats, Ints
from engine.objectives.base import Objective, or_ones
from engine.objectives.variance import sum_of_squares

SUGGESTED_COMPACTNESS = 0.5
"""Gives regions that look like regions, at a modest cost in likeness."""
USUAL_COLUMNS = 4


def members_of(labels: Ints, p: int) -> list[Ints]:
    """Each region's areas, in order. An area labelled −1 is in none."""
    # numpy sorts 16-bit numbers in linear time.
    is_short = labels.max(initial=0) < 2**15 and labels.min(initial=0) >= -1
    order = np.argsort(labels.astype(np.int16) if is_short else labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(p + 1)))[1:-1]


def region_objectives(values: Floats, labels: Ints, p: int, measure: Objective) -> Floats:
    """Each region's heterogeneity."""
    return np.array([measure.heterogeneity(values[areas]) for areas in members_of(labels, p)])


def cut_pairs(pairs: Ints, labels: Ints) -> int:
    """How many neighbour pairs lie in two regions."""
    return int(np.count_nonzero(labels[pairs[:, 0]] != labels[pairs[:, 1]]))


def border_weight(
    values: Floats, measure: Objective, p: int, compactness: float, columns: int = USUAL_COLUMNS
) -> float:
    """The weight of a cut pair: a multiple of what a typical area adds to a region.

    At compactness 1 regions are blobs. A higher weight would shrink some to single areas, to save border.
    `columns` counts those that vary.
    """
    highest = measure.highest_border_weight(measure.heterogeneity(values) / len(values), len(values) / p, p)
    # Many columns average out, so that an area cares less which region it is in.
    highest *= (USUAL_COLUMNS / max(columns, 1)) ** 0.25
    # The first tentacles go at a very low weight. The power spreads that change over the scale.
    # Where all areas are alike, any weight will do, but 0 would switch compactness off.
    return compactness**1.6 * (highest or 1.0)


def r_squared(
    values: Floats, labels: Ints, weights: ArrayLike = 1.0, area_weights: Floats | None = None
) -> float:
    """The share of the variation that lies between regions. A weight multiplies its column's squares."""
    own = or_ones(area_weights, values)

    def variation(areas: Ints) -> float:
        return float(np.multiply(weights, sum_of_squares(values[areas], own[areas])).sum())

    return _explained(variation, labels) if own.any() and np.ptp(values[own > 0], axis=0).any() else 0.0


def pairs_r_squared(values: Floats, labels: Ints, measure: Objective, area_weights: Floats) -> float:
    """As `r_squared`, with each w taken for a squared distance.

    A sum of squares is the sum of those over all pairs, divided by the number of areas.
    """
    return _explained(
        lambda areas: measure.heterogeneity(values[areas]) / (area_weights[areas].sum() or 1), labels
    )


def _explained(variation: Callable[[Ints], float], labels: Ints) -> float:
    total = variation(np.arange(len(labels)))
    within = sum(map(variation, members_of(labels + 1, int(labels.max()) + 2)))
    return float(1 - within / total) if total > 0 else 0.0
