"""Region numbers that do not depend on the path that the search took."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from engine.common.arrays import Ints, frozen
from engine.stages import Frame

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
    inverse, cells = pd.factorize(labels[both] * p + model[both], sort=True)
    shared = np.bincount(inverse, weights[both])
    own, wanted = np.divmod(cells, p)
    if p <= LARGEST_MATCHING:
        overlap = np.zeros((p, p))
        overlap[own, wanted] = shared
        numbers = linear_sum_assignment(overlap, maximize=True)[1]
    else:
        numbers = _greedy_match(own, wanted, np.argsort(-shared, kind="stable"), p)
    return np.where(labels >= 0, numbers[labels], -1)


def _greedy_match(own: Ints, wanted: Ints, order: Ints, p: int) -> Ints:
    numbers, free = np.full(p, -1), np.ones(p, dtype=bool)
    for region, number in zip(own[order].tolist(), wanted[order].tolist(), strict=True):
        if numbers[region] < 0 and free[number]:
            numbers[region], free[number] = number, False
    numbers[numbers < 0] = np.flatnonzero(free)
    return numbers


def matched_frames(frames: Sequence[Frame], final: Ints, p: int, pinned: Ints) -> tuple[Frame, ...]:
    """Renumber each frame after the next, so that a replay keeps its colours and ends with `final`."""
    renumbered: list[Frame] = []
    for frame in reversed(frames):
        final = matched_to(frame.labels, final, p, pinned)
        seeds = tuple(sorted(frame.seeds, key=final.__getitem__))
        renumbered.append(replace(frame, labels=frozen(final), seeds=seeds))
    return tuple(reversed(renumbered))
