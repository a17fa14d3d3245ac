"""A whole map's scores, computed afresh. No function here builds an n×n matrix."""

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.objectives.base import Objective
from engine.objectives.variance import sum_of_squares

SUGGESTED_COMPACTNESS = 0.5
"""Gives regions that look like regions, at a modest cost in likeness."""


def scaled(raw: Floats, scale: str) -> Floats:
    """Columns as z-scores, from 0 to 1, or as they are. A constant column becomes 0."""
    if scale == "none":
        return raw
    origin, unit = (
        (raw.mean(axis=0), raw.std(axis=0)) if scale == "z" else (raw.min(axis=0), np.ptp(raw, axis=0))
    )
    return np.divide(raw - origin, unit, out=np.zeros_like(raw), where=np.ptp(raw, axis=0) > 0)


def members_of(labels: Ints, p: int) -> list[Ints]:
    """Each region's areas, in order. An area labelled −1 is in none."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(p + 1)))[1:-1]


def region_objectives(values: Floats, labels: Ints, p: int, measure: Objective) -> Floats:
    """Each region's heterogeneity."""
    return np.array([measure.heterogeneity(values[areas]) for areas in members_of(labels, p)])


def cut_pairs(pairs: Ints, labels: Ints) -> int:
    """How many neighbour pairs lie in two regions."""
    return int(np.count_nonzero(labels[pairs[:, 0]] != labels[pairs[:, 1]]))


def border_weight(values: Floats, measure: Objective, p: int, compactness: float) -> float:
    """The weight of a cut pair: a multiple of what a typical area adds to a region.

    At compactness 1 regions are blobs. A higher weight would shrink some to single areas, to save border.
    """
    highest = measure.highest_border_weight(measure.heterogeneity(values) / len(values), len(values) / p, p)
    # Many columns average out, so that an area cares less which region it is in.
    highest *= (4 / max(int(np.count_nonzero(np.ptp(values, axis=0))), 1)) ** 0.25
    # The first tentacles go at a very low weight. The power spreads that change over the scale.
    # Where all areas are alike, any weight will do, but 0 would switch compactness off.
    return compactness**1.6 * (highest or 1.0)


def r_squared(values: Floats, labels: Ints) -> float:
    """The share of the variation, over all columns, that lies between regions."""
    total = float(sum_of_squares(values).sum())
    within = sum(float(sum_of_squares(values[labels == region]).sum()) for region in np.unique(labels))
    return 1 - within / total if total > 0 else 0.0
