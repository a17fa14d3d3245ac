"""The ways in which the search makes a new map."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.arrays import Ints
from engine.hybrid.annealer import Annealer, Heat
from engine.hybrid.cycles import Candidate, Terrain, cycle, finish, merged_map, merges_of
from engine.hybrid.kernels.contiguity import Indices
from engine.hybrid.kernels.state import Level
from engine.hybrid.landscape import Standing
from engine.hybrid.levels import clusters_after, contracted, part_of, tails_of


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


def pilot(annealer: Annealer, seconds: float, terrain: Terrain, labels: Indices | None) -> Candidate:
    """A quick local optimum, from `labels` or by greedy merging. It tells the scale of the temperatures."""
    if labels is None:
        labels = merged_map(annealer, terrain, terrain.level, 0.0)
    found = finish(annealer, terrain, annealer.measure_heat(terrain.level, labels), seconds, labels, 0.3)
    return found._replace(heat=annealer.measure_heat(terrain.level, found.labels))


def fresh(annealer: Annealer, seconds: float, terrain: Terrain, model: Candidate) -> Candidate:
    """A new map that owes `model` only its temperatures, roughly."""
    if _has_ties(terrain.level):
        return reheated(annealer, seconds, terrain, model, 1.5)
    return cycle(annealer, terrain, _varied(annealer, model.heat), seconds)


def reheated(
    annealer: Annealer, seconds: float, terrain: Terrain, parent: Candidate, warmth: float
) -> Candidate:
    return cycle(annealer, terrain, parent.heat, seconds, parent.labels, warmth=warmth)


def crossed(
    annealer: Annealer, seconds: float, terrain: Terrain, parent: Candidate, donor: Candidate
) -> Candidate:
    """Lay some of the donor's regions over the parent, merge the scraps away, and anneal."""
    level, p, rng = terrain.level, terrain.p, annealer.rng
    labels = parent.labels
    if rng.random() < 0.7:
        shared = np.unique(donor.labels.astype(np.int64) * p + labels, return_counts=True)
        regions, others = np.divmod(shared[0], p)
        union = np.bincount(donor.labels)[regions] + np.bincount(labels)[others] - shared[1]
        novelty = np.ones(p)
        np.minimum.at(novelty, regions, 1.01 - shared[1] / union)
        chosen = rng.choice(
            p, min(p, int(rng.integers(1, 3))), replace=False, p=novelty**2 / (novelty**2).sum()
        )
        overlaid = np.where(np.isin(donor.labels, chosen), donor.labels + p, labels)
        labels = _merged_down(annealer, terrain, _contiguous_parts(level, overlaid), labels)
    groups = np.unique(labels.astype(np.int64) * p + donor.labels, return_inverse=True)[1].astype(np.uint32)
    warmth = float(rng.uniform(*(0.3, 0.9)))
    return cycle(annealer, terrain, parent.heat, seconds, labels, groups, warmth)


def split_and_merged(annealer: Annealer, seconds: float, terrain: Terrain, parent: Candidate) -> Candidate:
    """Split off a new region, let it settle, and then give up the region that is missed least."""
    level, p, rng = terrain.level, terrain.p, annealer.rng
    end = annealer.clock.seconds + seconds
    count = min(level.n, p + int(rng.integers(1, 4)))
    parts = clusters_after(
        merges_of(annealer, level, parent.labels, count, False, 0.1 * terrain.spread, 0.5), level.n
    )
    if parts.max() >= count or len(annealer.rules.lowest):
        return reheated(annealer, seconds, terrain, parent, 1.0)
    settled = finish(annealer, terrain, parent.heat, 0.3 * seconds, parts, 0.5).labels
    labels = _merged_down(annealer, terrain, settled, parent.labels)
    return cycle(annealer, terrain, parent.heat, end - annealer.clock.seconds, labels, warmth=0.5)


def reworked(
    annealer: Annealer, seconds: float, terrain: Terrain, parent: Candidate, regions: Ints
) -> Gain | None:
    """Solve a few regions again on their own. None if that gains nothing."""
    end = annealer.clock.seconds + seconds
    areas = np.flatnonzero(np.isin(parent.labels, regions))
    part = Terrain(part_of(terrain.level, areas), len(regions))
    annealer.clock.charge(7e-4 + 1e-7 * terrain.level.n + 1.5e-6 * len(areas))
    labels = np.searchsorted(regions, parent.labels[areas]).astype(np.uint32)
    present = Candidate(annealer.standing(part.level, labels), labels, parent.heat)
    draw, left = annealer.rng.random(), end - annealer.clock.seconds
    if draw < 0.35:
        found = fresh(annealer, left, part, present)
    elif draw < 0.35 + (0.0 if annealer.rules.pairwise else 0.25):
        found = split_and_merged(annealer, left, part, present)
    else:
        found = reheated(annealer, left, part, present, float(annealer.rng.uniform(*(0.3, 1.2))))
    if not found.standing.beats(present.standing):
        return None
    return Gain(areas, regions.astype(np.uint32)[found.labels], present.standing, found.standing)


def region_groups(level: Level, labels: Indices, rng: np.random.Generator, far: float) -> list[Ints]:
    """Split the regions into small groups of neighbours. With the chance `far`, one joins from anywhere."""
    p = int(labels.max()) + 1
    first, second = labels[tails_of(level)], labels[level.graph.heads]
    cut = first != second
    borders = sparse.csr_array((np.ones(cut.sum()), (first[cut], second[cut])), shape=(p, p))
    free, groups = np.ones(p, dtype=bool), []
    least = max(2, 60 * p // level.n)
    for region in rng.permutation(p).tolist():
        if not free[region]:
            continue
        group, pull = [], np.zeros(p)
        size = least + int(rng.integers(0, 5))
        while True:
            group.append(region)
            free[region] = False
            row = slice(borders.indptr[region], borders.indptr[region + 1])
            pull[borders.indices[row]] += borders.data[row]
            if len(group) == size or not free.any():
                break
            anywhere = len(group) == size - 1 > 1 and rng.random() < far
            chances = free * (
                1.0 if anywhere or not borders.indptr[region + 1] - borders.indptr[region] else np.sqrt(pull)
            )
            if not chances.any():
                break
            region = int(rng.choice(p, p=chances / chances.sum()))
        if len(group) > 1:
            groups.append(np.sort(group))
    return groups


def _varied(annealer: Annealer, heat: Heat) -> Heat:
    return heat._replace(move=heat.move * 2 ** float(annealer.rng.uniform(*(-0.7, 1.3))))


def _has_ties(level: Level) -> bool:
    """Whether some pinned areas must share a region, which merging from scratch cannot promise."""
    pins = level.pins[level.pins >= 0]
    return len(np.unique(pins)) < len(pins)


def _contiguous_parts(level: Level, labels: Indices) -> Indices:
    tails, heads = tails_of(level), level.graph.heads
    inside = labels[tails] == labels[heads]
    matrix = sparse.csr_array((np.ones(inside.sum()), (tails[inside], heads[inside])), shape=(level.n,) * 2)
    return csgraph.connected_components(matrix, directed=False)[1].astype(np.uint32)


def _merged_down(annealer: Annealer, terrain: Terrain, parts: Indices, fallback: Indices) -> Indices:
    """Merge contiguous parts into p regions; `fallback` if they are too few, or if that parts tied pins."""
    level = terrain.level
    labels = merged_map(annealer, terrain, contracted(level, parts), 0.1)[parts]
    annealer.clock.charge(5e-4 + 5e-7 * level.n)
    pinned = level.pins >= 0
    pins, regions = level.pins[pinned], labels[pinned]
    kept = len(np.unique(pins * level.n + regions)) == len(np.unique(pins)) == len(np.unique(regions))
    return labels if kept and labels.max() + 1 == terrain.p else fallback
