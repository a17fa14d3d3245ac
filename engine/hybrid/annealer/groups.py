"""Solving a few neighbouring regions again, while the rest of the map stands still."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.common.arrays import Ints
from engine.core.level import Indices, Level, MapScore
from engine.hybrid.annealer import operators
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.v_cycle import Candidate, SearchSpace
from engine.objectives.scoring import members_of

FEWEST_AREAS = 60
"""A smaller group is not worth a task of its own."""
FAR_CHANCE = 0.5
"""That a group takes in one region from anywhere."""
RECOMBINATION_CHANCE = 0.5


class Improvement(NamedTuple):
    """Better labels for the areas of a few regions, and those regions' scores before and after."""

    areas: Ints
    labels: Indices
    before: MapScore
    after: MapScore


def improved(candidate: Candidate, gains: Sequence[Improvement]) -> Candidate:
    """The candidate with the labels of groups that share no area, and its score updated."""
    labels, score = candidate.labels.copy(), np.array(candidate.score)
    for gain in gains:
        labels[gain.areas] = gain.labels
        score += np.subtract(gain.after, gain.before)
    # What rounding leaves of a mended violation must not outrank the energy.
    violation = 0.0 if score[0] <= 1e-9 * candidate.score.violation else float(score[0])
    return Candidate(MapScore(violation, max(float(score[1]), 0.0)), labels, candidate.scale)


def region_groups(level: Level, labels: Indices, rng: np.random.Generator) -> list[Ints]:
    """Split the regions into small groups of neighbours. Returns each group's areas, in ascending order."""
    p = level.p
    # A region can move across the map only in a group with a far one. Under `pairwise` that seldom pays.
    far = 0.0 if level.over_pairs else FAR_CHANCE
    first, second = labels[level.graph.tails], labels[level.graph.heads]
    cut = first != second
    borders = sparse.csr_array((np.ones(cut.sum()), (first[cut], second[cut])), shape=(p, p))
    fewest = max(2, FEWEST_AREAS * p // level.n)
    free, group_of, count = dict.fromkeys(rng.permutation(p).tolist()), np.full(p, -1), 0
    while free:
        size = fewest + int(rng.integers(5))
        distant = int(size > 2 and rng.random() < far)
        group = _gather(borders, free, size - distant, rng)
        # A region with no free neighbour, such as an island, can only take part in this way.
        if free and (distant or len(group) == 1):
            group += _gather(borders, free, 1 if distant else fewest, rng)
        if len(group) > 1:
            group_of[group], count = count, count + 1
    return members_of(group_of[labels], count) if count else [np.arange(level.n)]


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
    annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate, areas: Ints
) -> Improvement | None:
    """Solve the regions on these areas again, as an space of their own. None if nothing is gained."""
    end = annealer.clock.seconds + seconds
    regions, numbers = np.unique(parent.labels[areas], return_inverse=True)
    part, labels = SearchSpace(space.level.part(areas, regions)), numbers.astype(np.uint32)
    annealer.clock.charge(8e-4 + 1e-6 * len(areas))
    # The data may be calmer or wilder here than on the map as a whole.
    scale = annealer.energy_scale(part.level, labels) if annealer.rng.random() < 0.4 else parent.scale
    present = Candidate(annealer.score(part.level, labels), labels, scale)
    found = _mutated(annealer, end, part, present)
    if not found.score.beats(present.score):
        return None
    return Improvement(areas, regions[found.labels], present.score, found.score)


def refine_one_group(annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate) -> Candidate:
    """A mutation: solve one group again. `seconds` would be for the whole map."""
    areas = region_groups(space.level, parent.labels, annealer.rng)[0]
    annealer.clock.charge(3e-4 + 1e-7 * space.level.n + 1e-5 * space.p)
    gain = refine_group(annealer, seconds * len(areas) / space.level.n, space, parent, areas)
    return improved(parent, [gain]) if gain else parent


def _mutated(annealer: Annealer, end: float, part: SearchSpace, present: Candidate) -> Candidate:
    """One long mutation or a few short ones, until the clock shows `end`."""
    draw, left = annealer.rng.random(), end - annealer.clock.seconds
    if operators.suits_recombination(part.level) and annealer.rng.random() < RECOMBINATION_CHANCE:
        return operators.recombine(annealer, left, part, present)
    if draw < 0.55:
        return (operators.start_over if draw < 0.35 else operators.recycle)(annealer, left, part, present)
    uneven = not (part.level.over_pairs or part.level.bound_count)
    mutations = (operators.reheat, operators.extend, operators.relocate if uneven else operators.reheat)
    while True:
        present = mutations[annealer.rng.integers(len(mutations))](annealer, left / 3, part, present)
        if annealer.clock.seconds >= end - left / 6:
            return present
