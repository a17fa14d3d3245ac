"""Scores from the features' sums, which the annealer and the border rounds steer by."""

import numpy as np

from engine.common.arrays import Floats
from engine.hybrid.context import CostModel, MapScore
from engine.multilevel import FIRST_AMOUNT, NORM, SIZE, Indices, Level, summed, tails_of


def region_costs(over_pairs: bool, tallies: Floats, squares: Floats) -> Floats:
    """The heterogeneity of each row of a `Sums`."""
    sizes, norms = tallies[:, SIZE], tallies[:, NORM]
    return sizes * norms - squares if over_pairs else norms - squares / sizes


def estimated_score(costs: CostModel, level: Level, labels: Indices) -> MapScore:
    """It is off by a constant where Manhattan distance is binned."""
    _, tallies, squares = summed(level.nodes, labels, int(labels.max()) + 1)
    energy = region_costs(costs.over_pairs, tallies, squares).sum()
    if level.weights.any():
        energy += level.weights[labels[tails_of(level)] != labels[level.graph.heads]].sum() / 2
    totals = tallies[:, FIRST_AMOUNT:]
    violation = np.maximum(costs.lowest - totals, 0) + np.maximum(totals - costs.highest, 0)
    return MapScore(float(violation.sum()), max(float(energy), 0.0))
