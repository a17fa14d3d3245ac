"""A problem in the form that branch and bound uses: dense arrays, with the areas in branching order."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

from engine.checker import ROUNDING
from engine.common.arrays import Floats, Ints
from engine.exact.masks import Masks, to_masks
from engine.objectives import SumOverPairs
from engine.problem import Problem

SUM_ERROR = 1e-12
"""More than rounding can change a total by, as a share of all amounts."""
OUTLIER_WEIGHT = 4.0
"""In the branching order, the number of neighbours that the mean distance between values is worth."""


class DenseProblem(NamedTuple):
    """What the kernel reads. An area is its position in the branching order."""

    p: int
    over_pairs: bool
    """If not, a region costs its sum over pairs divided by its size, which is its sum of squares."""
    neighbours: Masks
    distances: Floats
    borders: Floats
    """What two areas cost when they lie in different regions."""
    pins: Ints
    """Each area's region, or −1 if it is free. Pinned areas come first, in the order of their regions."""
    amounts: Floats
    """Bounds × areas."""
    lowest: Floats
    highest: Floats
    slack: Floats
    """How far `lowest` and `highest` lie outside what the checker accepts, to allow for rounding."""
    totals: Floats
    """Of the whole map, for each bound."""
    negatives: Floats
    """The sum of the amounts below 0, for each bound."""
    tails: Floats
    """For each d, a lower bound on what the areas from d on cost among themselves. The search raises them."""


def branching_order(problem: Problem, pins: Ints) -> Ints:
    """The pinned areas, and then each time the area with most neighbours before it and unusual values.

    Neighbours make contiguity prune early, and unusual values make the cost do so. Ties, as on a map with no
    values, follow the reverse Cuthill–McKee order.
    """
    graph = problem.graph
    ties = csgraph.reverse_cuthill_mckee(graph.matrix, symmetric_mode=True).astype(np.int64)
    remoteness = cdist(problem.values, problem.values, "cityblock").sum(axis=1)
    if not remoteness.any():
        return ties[np.argsort(np.where(pins >= 0, pins, graph.n)[ties], kind="stable")]
    priority = OUTLIER_WEIGHT * remoteness / remoteness.mean()
    order = sorted(np.flatnonzero(pins >= 0).tolist(), key=pins.__getitem__)
    for position in range(graph.n):
        if position == len(order):
            order.append(int(ties[np.argmax(priority[ties])]))
        priority[graph.neighbours(order[position])] += 1
        priority[order[position]] = -np.inf
    return np.array(order)


def build_instance(problem: Problem, order: Ints, pins: Ints) -> DenseProblem:
    """The arrays for this order. `pins` gives each of the problem's areas a region, or −1."""
    n, values, measure = problem.n, problem.values[order], problem.measure
    first, second = np.argsort(order)[problem.graph.pairs].T
    adjacent, borders = np.zeros((n, n), dtype=bool), np.zeros((n, n))
    adjacent[first, second] = adjacent[second, first] = True
    borders[first, second] = borders[second, first] = problem.border_weights
    if isinstance(measure, SumOverPairs):
        distances = measure.distances(values, values)
    else:
        distances = cdist(values, values, "sqeuclidean")
    ranks = pins[order]
    ranks[ranks >= 0] = np.unique(ranks[ranks >= 0], return_inverse=True)[1]
    amounts = np.array(problem.amounts[order].T, order="C")
    negatives = np.minimum(amounts, 0).sum(axis=1)
    return DenseProblem(
        problem.p,
        measure.over_pairs,
        to_masks(adjacent),
        np.array(distances, dtype=float, order="C"),
        borders,
        ranks,
        amounts,
        *_limits(problem, negatives, np.maximum(amounts, 0).sum(axis=1)),
        amounts.sum(axis=1),
        negatives,
        np.zeros(n + 1),
    )


def energy_from(instance: DenseProblem, labels: Ints, first: int) -> float:
    """What the areas from `first` on cost among themselves."""
    together = labels[first:, None] == labels[first:]
    within = (instance.distances[first:, first:] * together).sum(axis=1)
    if not instance.over_pairs:
        within /= together.sum(axis=1)
    return float(within.sum() + instance.borders[first:, first:][~together].sum()) / 2


def _limits(problem: Problem, negatives: Floats, positives: Floats) -> tuple[Floats, Floats, Floats]:
    """Finite limits, a little wider than the checker's, so that no valid map is pruned, and the margin."""
    low, high = np.array([bound.limits for bound in problem.bounds], dtype=float).reshape(-1, 2).T
    slack = SUM_ERROR * (positives - negatives)
    return (
        np.maximum(low - ROUNDING * np.abs(low), negatives) - slack,
        np.minimum(high + ROUNDING * np.abs(high), positives) + slack,
        slack,
    )
