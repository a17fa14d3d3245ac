"""The ways in which the search makes a new map. Each is a task: it takes an annealer and its seconds."""

from collections.abc import Callable

import numpy as np

from engine.common.arrays import Ints
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.v_cycle import Candidate, Terrain, cycle, finish, merged_map, merges_of
from engine.multilevel.coarsening import clusters_after, contiguous_parts, contracted
from engine.multilevel.contiguity import Indices
from engine.multilevel.level import Level

Starter = Callable[[Annealer, float, Terrain, Candidate], Candidate]
GRAFT_CHANCE = 0.7


def pilot(annealer: Annealer, seconds: float, terrain: Terrain, labels: Indices | None) -> Candidate:
    """A quick local optimum, from `labels` or by greedy merging. It tells the scale of the temperatures."""
    if labels is None:
        labels = merged_map(annealer, terrain, terrain.level, whim=0.0)
    heat = annealer.measure_heat(terrain.level, labels)
    given = Candidate(annealer.standing(terrain.level, labels), labels, heat)
    found = finish(annealer, seconds, terrain, heat._replace(move=heat.detail), labels, 0.3)
    found = found if found.standing.beats(given.standing) else given
    return found._replace(heat=annealer.measure_heat(terrain.level, found.labels))


def fresh(annealer: Annealer, seconds: float, terrain: Terrain, model: Candidate) -> Candidate:
    """A new map, at temperatures near the model's. Those that suit the data win, and are passed on."""
    if _has_ties(terrain.level):
        return reheated(annealer, seconds, terrain, model, 1.5)
    heat = model.heat._replace(move=model.heat.move * 2 ** annealer.rng.uniform(-0.7, 1.3))
    return cycle(annealer, seconds, terrain, heat)


def reheated(
    annealer: Annealer, seconds: float, terrain: Terrain, parent: Candidate, warmth: float = 1.0
) -> Candidate:
    return cycle(annealer, seconds, terrain, parent.heat, parent.labels, warmth=warmth)


def crossed(
    annealer: Annealer, seconds: float, terrain: Terrain, parent: Candidate, donor: Candidate
) -> Candidate:
    """Anneal the parent with clusters that respect the donor's borders too, often after a graft from it."""
    end, p, labels = annealer.clock.seconds + seconds, terrain.p, parent.labels
    if annealer.rng.random() < GRAFT_CHANCE:
        grafted = np.isin(donor.labels, _novel_regions(donor.labels, labels, p, annealer.rng))
        parts = contiguous_parts(terrain.level, np.where(grafted, donor.labels + p, labels))
        labels = _merged_down(annealer, terrain, parts, labels)
    groups = np.unique(labels.astype(np.int64) * p + donor.labels, return_inverse=True)[1].astype(np.uint32)
    warmth = annealer.rng.uniform(0.3, 0.9)
    return cycle(annealer, end - annealer.clock.seconds, terrain, parent.heat, labels, groups, warmth)


def split_and_merged(annealer: Annealer, seconds: float, terrain: Terrain, parent: Candidate) -> Candidate:
    """Split off new regions, let them settle, and then give up those that are missed least."""
    end, level = annealer.clock.seconds + seconds, terrain.level
    if annealer.bounded:
        return reheated(annealer, seconds, terrain, parent)
    count = terrain.p + int(annealer.rng.integers(1, 4))
    merges = merges_of(annealer, level, parent.labels, count, 0.1 * terrain.spread, whim=0.5)
    settled = finish(annealer, 0.3 * seconds, terrain, parent.heat, clusters_after(merges, level.n), 0.5)
    labels = _merged_down(annealer, terrain, settled.labels, parent.labels)
    return cycle(annealer, end - annealer.clock.seconds, terrain, parent.heat, labels, warmth=0.5)


def _novel_regions(donor: Indices, labels: Indices, p: int, rng: np.random.Generator) -> Ints:
    """One or two of the donor's regions, for choice those that `labels` has nothing like."""
    cells, shared = np.unique(donor.astype(np.int64) * p + labels, return_counts=True)
    regions, others = np.divmod(cells, p)
    union = np.bincount(donor)[regions] + np.bincount(labels)[others] - shared
    novelty = np.ones(p)
    np.minimum.at(novelty, regions, 1.01 - shared / union)
    return rng.choice(p, min(p, int(rng.integers(1, 3))), replace=False, p=novelty**2 / (novelty**2).sum())


def _has_ties(level: Level) -> bool:
    """Whether some pinned areas must share a region, which merging from scratch cannot promise."""
    pins = level.pins[level.pins >= 0]
    return len(np.unique(pins)) < len(pins)


def _merged_down(annealer: Annealer, terrain: Terrain, parts: Indices, fallback: Indices) -> Indices:
    """Merge contiguous parts into p regions; `fallback` if they are too few, or if a pin is broken."""
    level = terrain.level
    labels = merged_map(annealer, terrain, contracted(level, parts), whim=0.1)[parts]
    annealer.clock.charge(7e-4 + 5e-7 * level.n)
    pinned = level.pins >= 0
    pins, regions = level.pins[pinned], labels[pinned]
    kept = len(np.unique(pins * level.n + regions)) == len(np.unique(pins)) == len(np.unique(regions))
    return labels if kept and labels.max() + 1 == terrain.p else fallback
