"""Solving a few neighbouring regions again, while the rest of the map stands still."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.common.arrays import Ints
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.operators import fresh, reheated, split_and_merged
from engine.hybrid.annealer.v_cycle import Candidate, Terrain
from engine.hybrid.context import Standing
from engine.multilevel.coarsening import part_of, tails_of
from engine.multilevel.contiguity import Indices
from engine.multilevel.level import Level

FEWEST_AREAS = 60
"""A smaller group is not worth a task of its own."""


class Gain(NamedTuple):
    """Better labels for the areas of a few regions, and how those regions stood before and after."""

    areas: Ints
    labels: Indices
    before: Standing
    after: Standing

    def applied(self, candidate: Candidate) -> Candidate:
        labels = candidate.labels.copy()
        labels[self.areas] = self.labels
        miss, energy = np.array(candidate.standing) - self.before + self.after
        # What rounding leaves of a mended miss must not outrank the energy.
        miss = 0.0 if miss <= 1e-9 * candidate.standing.miss else miss
        return Candidate(Standing(float(miss), float(energy)), labels, candidate.heat)


def region_groups(level: Level, labels: Indices, rng: np.random.Generator, far: float) -> list[Ints]:
    """Split the regions into small groups of neighbours. With the chance `far`, one joins from anywhere."""
    p = int(labels.max()) + 1
    first, second = labels[tails_of(level)], labels[level.graph.heads]
    cut = first != second
    borders = sparse.csr_array((np.ones(cut.sum()), (first[cut], second[cut])), shape=(p, p))
    fewest = max(2, FEWEST_AREAS * p // level.n)
    free, groups = dict.fromkeys(rng.permutation(p).tolist()), []
    while free:
        size = fewest + int(rng.integers(5))
        strangers = int(size > 2 and rng.random() < far)
        group = _gather(borders, free, size - strangers, rng)
        # A region with no free neighbour, such as an island, can only take part in this way.
        if free and (strangers or len(group) == 1):
            group += _gather(borders, free, 1 if strangers else fewest, rng)
        if len(group) > 1:
            groups.append(np.sort(group))
    return groups


def _gather(
    borders: sparse.csr_array, free: dict[int, None], size: int, rng: np.random.Generator
) -> list[int]:
    """Take a free region and up to `size` − 1 around it, for choice those with long borders in common."""
    group, pull = [free.popitem()[0]], dict[int, float]()
    while len(group) < size:
        row = slice(borders.indptr[group[-1]], borders.indptr[group[-1] + 1])
        for region, length in zip(borders.indices[row].tolist(), borders.data[row].tolist(), strict=True):
            if region in free:
                pull[region] = pull.get(region, 0) + length
        if not pull:
            break
        chances = np.cumsum(np.sqrt(list(pull.values())))
        group.append(list(pull)[int(np.searchsorted(chances, rng.random() * chances[-1]))])
        del pull[group[-1]], free[group[-1]]
    return group


def reworked(
    annealer: Annealer, seconds: float, terrain: Terrain, parent: Candidate, regions: Ints
) -> Gain | None:
    """None if no better map of these regions is found."""
    end = annealer.clock.seconds + seconds
    areas = np.flatnonzero(np.isin(parent.labels, regions))
    part = Terrain(part_of(terrain.level, areas), len(regions))
    annealer.clock.charge(1e-3 + 1e-7 * terrain.level.n + 1.5e-6 * len(areas))
    labels = np.searchsorted(regions, parent.labels[areas]).astype(np.uint32)
    # The data may be calmer or wilder here than on the map as a whole.
    heat = annealer.measure_heat(part.level, labels) if annealer.rng.random() < 0.4 else parent.heat
    present = Candidate(annealer.standing(part.level, labels), labels, heat)
    draw, left = annealer.rng.random(), end - annealer.clock.seconds
    if draw < 0.35:
        found = fresh(annealer, left, part, present)
    elif draw < 0.6 and not annealer.rules.pairwise:
        found = split_and_merged(annealer, left, part, present)
    else:
        found = reheated(annealer, left, part, present, annealer.rng.uniform(0.3, 1.2))
    if not found.standing.beats(present.standing):
        return None
    return Gain(areas, regions.astype(np.uint32)[found.labels], present.standing, found.standing)
