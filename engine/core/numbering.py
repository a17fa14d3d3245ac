"""Region numbers that do not depend on the path that the search took."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from engine.common.arrays import Floats, Ints
from engine.core.level import Indices

LARGEST_MATCHING = 1000


def by_first_area(labels: Ints, seeds: Sequence[int]) -> Ints:
    """The k-th seed's region becomes region k; the others follow in the order of their first areas."""
    rank = np.unique(labels, return_index=True)[1]
    rank[labels[list(seeds)]] = np.arange(-len(seeds), 0)
    return np.argsort(np.argsort(rank))[labels]


def by_pins(labels: Ints, pins: Ints) -> Ints:
    """Renumber so that each pinned area's region has its pin as its number."""
    pinned = pins >= 0
    numbers = np.full(labels.max() + 1, -1)
    numbers[labels[pinned]] = pins[pinned]
    numbers[numbers < 0] = np.setdiff1d(np.arange(len(numbers)), pins[pinned])
    return numbers[labels]


def matched_to(labels: Ints, model: Ints, p: int, pinned: Sequence[int] | Ints = ()) -> Ints:
    """Renumber `labels` to agree with `model` on all pinned areas, and on as many others as they can."""
    weights = np.ones(len(labels))
    weights[np.array(pinned, dtype=np.int64)] = len(labels) + 1
    both = (labels >= 0) & (model >= 0)
    if p <= LARGEST_MATCHING:
        overlap = np.bincount(labels[both] * p + model[both], weights[both], p * p).reshape(p, p)
        numbers = linear_sum_assignment(overlap, maximize=True)[1]
    else:
        cells, cell_of = np.unique(labels[both] * p + model[both], return_inverse=True)
        numbers = _greedy_match(cells, np.bincount(cell_of, weights[both]), p)
    return np.where(labels >= 0, numbers[labels], -1)


def greedily_matched(labels: Indices, model: Indices, p: int) -> Ints:
    """A quicker `matched_to`, for two complete maps: the largest overlaps are paired first."""
    return _greedy_match(*np.unique(labels.astype(np.int64) * p + model, return_counts=True), p)[labels]


def _greedy_match(cells: Ints, overlaps: Ints | Floats, p: int) -> Ints:
    numbers, free = dict[int, int](), set(range(p))
    for cell in cells[np.argsort(-overlaps, kind="stable")].tolist():
        old, new = divmod(cell, p)
        if old not in numbers and new in free:
            numbers[old] = new
            free.remove(new)
    rest = iter(sorted(free))
    return np.array([numbers[old] if old in numbers else next(rest) for old in range(p)])
