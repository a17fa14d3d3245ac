"""Solving a few neighbouring regions again, while the rest of the map stands still."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.common.arrays import Ints
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.operators import reheat_mutation, restart, split_merge_mutation
from engine.hybrid.annealer.v_cycle import Candidate, Instance
from engine.hybrid.context import MapScore
from engine.multilevel import Indices, Level, subgraph, tails_of

FEWEST_AREAS = 60
"""A smaller group is not worth a task of its own."""


class Improvement(NamedTuple):
    """Better labels for the areas of a few regions, and those regions' scores before and after."""

    areas: Ints
    labels: Indices
    before: MapScore
    after: MapScore

    def applied(self, candidate: Candidate) -> Candidate:
        """The candidate with these labels, and its score updated."""
        labels = candidate.labels.copy()
        labels[self.areas] = self.labels
        violation, energy = np.array(candidate.score) - self.before + self.after
        # What rounding leaves of a mended violation must not outrank the energy.
        violation = 0.0 if violation <= 1e-9 * candidate.score.violation else violation
        return Candidate(MapScore(float(violation), float(energy)), labels, candidate.scale)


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
        distant = int(size > 2 and rng.random() < far)
        group = _gather(borders, free, size - distant, rng)
        # A region with no free neighbour, such as an island, can only take part in this way.
        if free and (distant or len(group) == 1):
            group += _gather(borders, free, 1 if distant else fewest, rng)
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


def refine_group(
    annealer: Annealer, seconds: float, instance: Instance, parent: Candidate, regions: Ints
) -> Improvement | None:
    """Solve these regions of the parent again, as an instance of their own. None if nothing is gained."""
    end = annealer.clock.seconds + seconds
    areas = np.flatnonzero(np.isin(parent.labels, regions))
    part = Instance(subgraph(instance.level, areas), len(regions))
    annealer.clock.charge(1e-3 + 1e-7 * instance.level.n + 1.5e-6 * len(areas))
    labels = np.searchsorted(regions, parent.labels[areas]).astype(np.uint32)
    # The data may be calmer or wilder here than on the map as a whole.
    scale = annealer.energy_scale(part.level, labels) if annealer.rng.random() < 0.4 else parent.scale
    present = Candidate(annealer.score(part.level, labels), labels, scale)
    draw, left = annealer.rng.random(), end - annealer.clock.seconds
    if draw < 0.35:
        found = restart(annealer, left, part, present)
    elif draw < 0.6 and not annealer.costs.over_pairs:
        found = split_merge_mutation(annealer, left, part, present)
    else:
        found = reheat_mutation(annealer, left, part, present, annealer.rng.uniform(0.3, 1.2))
    if not found.score.beats(present.score):
        return None
    return Improvement(areas, regions.astype(np.uint32)[found.labels], present.score, found.score)
