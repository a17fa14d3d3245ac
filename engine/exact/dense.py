"""An instance in the form that branch and bound uses: dense arrays and bit masks, in branching order."""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from engine.checker import ROUNDING
from engine.common.arrays import Bools, Floats, Ints
from engine.common.compiling import inner
from engine.core.instance import Instance

SUM_ERROR = 1e-12
"""More than rounding can change a total by, as a share of all amounts."""
OUTLIER_WEIGHT = 4.0
"""In the branching order, the number of neighbours that the mean distance between values is worth."""

Masks = NDArray[np.uint64]
"""Sets of areas, as rows of 64-bit words."""
NONE, ONE = np.uint64(0), np.uint64(1)


def to_masks(flags: Bools) -> Masks:
    """A mask for each row of flags."""
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)


@inner
def bit(area: int) -> Any:
    """The area's bit in its word, which is `area >> 6`."""
    return ONE << np.uint64(area & 63)


@inner
def lowest_area(word: int, bits: Any) -> Any:
    """The first area among the bits of one word."""
    return 64 * word + np.int64(trailing_zeros(bits))  # type: ignore[call-arg]


@inner
def flood(neighbours: Masks, start: int, unseen: Masks, waiting: Masks) -> int:
    """Take out of `unseen` all that paths within it reach from `start`, and count them.

    `waiting` is a buffer, and is empty before and after.
    """
    waiting[start >> 6] = bit(start)
    unseen[start >> 6] &= ~bit(start)
    count, word = 0, 0
    while word < len(unseen):
        bits = waiting[word]
        if bits == NONE:
            word += 1
            continue
        area = lowest_area(word, bits)
        waiting[word] = bits & (bits - ONE)
        for other in range(len(unseen)):
            reached = neighbours[area, other] & unseen[other]
            unseen[other] ^= reached
            waiting[other] |= reached
        count, word = count + 1, 0
    return count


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
    """Regions × bounds. The regions that hold pinned areas come first."""
    highest: Floats
    slack: Floats
    """How far `lowest` and `highest` lie outside what the checker accepts, to allow for rounding."""
    totals: Floats
    """Of the whole map, for each bound."""
    negatives: Floats
    """The sum of the amounts below 0, for each bound."""
    tails: Floats
    """For each d, a lower bound on what the areas from d on cost among themselves. The search raises them."""


def branching_order(instance: Instance) -> Ints:
    """The pinned areas, and then each time the area with most neighbours before it and unusual values.

    Neighbours make contiguity prune early, and unusual values make the cost do so. Ties, as on a map with no
    values, follow the reverse Cuthill–McKee order.
    """
    graph, pins, ties = instance.graph, instance.pins, instance.order
    remoteness = cdist(instance.values, instance.values, "cityblock").sum(axis=1)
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


def dense_problem(instance: Instance, order: Ints) -> DenseProblem:
    """The arrays for this order. All regions without a pinned area must have the same limits."""
    n, pins = instance.n, instance.pins[order]
    first, second = np.argsort(order)[instance.graph.pairs].T
    adjacent, borders = np.zeros((n, n), dtype=bool), np.zeros((n, n))
    adjacent[first, second] = adjacent[second, first] = True
    borders[first, second] = borders[second, first] = instance.border_weights
    regions = np.argsort(~np.isin(np.arange(instance.p), pins), kind="stable")
    amounts = np.array(instance.amounts[order].T, order="C")
    negatives, positives = np.minimum(amounts, 0).sum(axis=1), np.maximum(amounts, 0).sum(axis=1)
    # The limits are finite, and a little wider than the checker's, so that no valid map is pruned.
    (lowest, highest), slack = instance.widened_limits(ROUNDING), SUM_ERROR * (positives - negatives)
    return DenseProblem(
        instance.p,
        instance.measure.over_pairs,
        to_masks(adjacent),
        np.array(instance.distances[np.ix_(order, order)], dtype=float, order="C"),
        borders,
        np.where(pins >= 0, np.argsort(regions)[pins], -1),
        amounts,
        np.maximum(lowest[regions], negatives) - slack,
        np.minimum(highest[regions], positives) + slack,
        slack,
        amounts.sum(axis=1),
        negatives,
        np.zeros(n + 1),
    )


def energy_from(dense: DenseProblem, labels: Ints, first: int) -> float:
    """What the areas from `first` on cost among themselves."""
    together = labels[first:, None] == labels[first:]
    within = (dense.distances[first:, first:] * together).sum(axis=1)
    if not dense.over_pairs:
        within /= together.sum(axis=1)
    return float(within.sum() + dense.borders[first:, first:][~together].sum()) / 2
