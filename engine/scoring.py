"""The objectives, computed afresh from a map. No function here builds an n×n matrix."""

import numpy as np

from engine.arrays import Floats, Ints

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


def sum_of_squares(values: Floats) -> Floats:
    """Each column's squared deviations from its mean."""
    return ((values - values.mean(axis=0)) ** 2).sum(axis=0) if len(values) else np.zeros(values.shape[1])


def unlikeness(values: Floats, measure: str) -> float:
    """The objective of one region, given its areas' rows."""
    size = len(values)
    if size < 2:
        return 0.0
    if measure == "manhattan":
        # The gap above the r lowest values lies between r·(size − r) pairs.
        below = np.arange(1, size)
        return float((below * (size - below)) @ np.diff(np.sort(values, axis=0), axis=0).sum(axis=1))
    return float(sum_of_squares(values).sum()) * (size if measure == "squared" else 1)


def members_of(labels: Ints, p: int) -> list[Ints]:
    """Each region's areas, in order. An area labelled −1 is in none."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(p + 1)))[1:-1]


def region_objectives(values: Floats, labels: Ints, p: int, measure: str) -> Floats:
    return np.array([unlikeness(values[areas], measure) for areas in members_of(labels, p)])


def cut_pairs(pairs: Ints, labels: Ints) -> int:
    return int(np.count_nonzero(labels[pairs[:, 0]] != labels[pairs[:, 1]]))


def border_price(values: Floats, measure: str, p: int, compactness: float) -> float:
    """The price of a cut pair: a multiple of what a typical area adds to a region.

    At compactness 1 regions are blobs. A higher price would shrink some to single areas, to save border.
    """
    per_area, size = unlikeness(values, measure) / len(values), len(values) / p
    # Larger regions have room for longer detours, and so need a slightly higher price for the same look.
    highest = 0.45 * size**0.07 * per_area if measure == "variance" else 0.6 * size**0.15 * per_area / p
    # Many columns average out, so that an area cares less which region it is in.
    highest *= (4 / max(int(np.count_nonzero(np.ptp(values, axis=0))), 1)) ** 0.25
    # The first tentacles go at a very low price. The power spreads that change over the scale.
    # Where all areas are alike, any price will do, but 0 would switch compactness off.
    return compactness**1.6 * (highest or 1.0)


def r_squared(values: Floats, labels: Ints) -> float:
    """The share of the variation, over all columns, that lies between regions."""
    total = float(sum_of_squares(values).sum())
    within = sum(unlikeness(values[labels == region], "variance") for region in np.unique(labels))
    return 1 - within / total if total > 0 else 0.0
