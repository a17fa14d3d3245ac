"""The memetic search's operators: restart, crossover and mutation.

Each is the work of a `Task`: it takes an annealer and its seconds first, and returns a new candidate.
"""

from collections.abc import Callable

import numpy as np

from engine.common.arrays import Ints
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.v_cycle import (
    Candidate,
    Instance,
    greedy_partition,
    noisy_merge_order,
    refine_finest,
    v_cycle,
)
from engine.multilevel import Indices, Level, blocks_after, connected_components, contract

Starter = Callable[[Annealer, float, Instance, Candidate], Candidate]
GRAFT_CHANCE = 0.7


def quench(annealer: Annealer, seconds: float, instance: Instance, labels: Indices | None) -> Candidate:
    """A quick local optimum, from `labels` or by greedy merging, with its measured energy scale."""
    if labels is None:
        labels = greedy_partition(annealer, instance, instance.level, rating_noise=0.0)
    scale = annealer.energy_scale(instance.level, labels)
    given = Candidate(annealer.score(instance.level, labels), labels, scale)
    found = refine_finest(annealer, seconds, instance, scale._replace(move=scale.detail), labels, 0.3)
    found = found if found.score.beats(given.score) else given
    return found._replace(scale=annealer.energy_scale(instance.level, found.labels))


def restart(annealer: Annealer, seconds: float, instance: Instance, model: Candidate) -> Candidate:
    """A map from scratch, at temperatures near the model's. Selection passes on those that suit the data."""
    if _has_shared_pins(instance.level):
        return reheat_mutation(annealer, seconds, instance, model, 1.5)
    scale = model.scale._replace(move=model.scale.move * 2 ** annealer.rng.uniform(-0.7, 1.3))
    return v_cycle(annealer, seconds, instance, scale)


def reheat_mutation(
    annealer: Annealer, seconds: float, instance: Instance, parent: Candidate, temperature_factor: float = 1.0
) -> Candidate:
    """Mutation: a V-cycle from the parent, at temperatures multiplied by the factor."""
    return v_cycle(
        annealer, seconds, instance, parent.scale, parent.labels, temperature_factor=temperature_factor
    )


def crossover(
    annealer: Annealer, seconds: float, instance: Instance, parent: Candidate, donor: Candidate
) -> Candidate:
    """A V-cycle from the parent that contracts no border of either map, often after a graft of regions."""
    end, p, labels = annealer.clock.seconds + seconds, instance.p, parent.labels
    if annealer.rng.random() < GRAFT_CHANCE:
        grafted = np.isin(donor.labels, _novel_regions(donor.labels, labels, p, annealer.rng))
        parts = connected_components(instance.level, np.where(grafted, donor.labels + p, labels))
        labels = _merged_down(annealer, instance, parts, labels)
    groups = np.unique(labels.astype(np.int64) * p + donor.labels, return_inverse=True)[1].astype(np.uint32)
    temperature_factor = annealer.rng.uniform(0.3, 0.9)
    return v_cycle(
        annealer, end - annealer.clock.seconds, instance, parent.scale, labels, groups, temperature_factor
    )


def split_merge_mutation(
    annealer: Annealer, seconds: float, instance: Instance, parent: Candidate
) -> Candidate:
    """Mutation: split off new regions, anneal, and merge back down to p."""
    end, level = annealer.clock.seconds + seconds, instance.level
    if annealer.bounded:
        return reheat_mutation(annealer, seconds, instance, parent)
    count = instance.p + int(annealer.rng.integers(1, 4))
    merges = noisy_merge_order(annealer, level, parent.labels, count, 0.1 * instance.spread, rating_noise=0.5)
    settled = refine_finest(
        annealer, 0.3 * seconds, instance, parent.scale, blocks_after(merges, level.n), 0.5
    )
    labels = _merged_down(annealer, instance, settled.labels, parent.labels)
    return v_cycle(
        annealer, end - annealer.clock.seconds, instance, parent.scale, labels, temperature_factor=0.5
    )


def _novel_regions(donor: Indices, labels: Indices, p: int, rng: np.random.Generator) -> Ints:
    """One or two of the donor's regions, for choice those that `labels` has nothing like."""
    cells, shared = np.unique(donor.astype(np.int64) * p + labels, return_counts=True)
    regions, others = np.divmod(cells, p)
    union = np.bincount(donor)[regions] + np.bincount(labels)[others] - shared
    novelty = np.ones(p)
    np.minimum.at(novelty, regions, 1.01 - shared / union)
    return rng.choice(p, min(p, int(rng.integers(1, 3))), replace=False, p=novelty**2 / (novelty**2).sum())


def _has_shared_pins(level: Level) -> bool:
    """Whether some pinned areas must share a region, which merging from scratch cannot promise."""
    pins = level.pins[level.pins >= 0]
    return len(np.unique(pins)) < len(pins)


def _merged_down(annealer: Annealer, instance: Instance, parts: Indices, fallback: Indices) -> Indices:
    """Merge contiguous parts into p regions; `fallback` if they are too few, or if a pin is broken."""
    level = instance.level
    labels = greedy_partition(annealer, instance, contract(level, parts), rating_noise=0.1)[parts]
    annealer.clock.charge(7e-4 + 5e-7 * level.n)
    pinned = level.pins >= 0
    pins, regions = level.pins[pinned], labels[pinned]
    kept = len(np.unique(pins * level.n + regions)) == len(np.unique(pins)) == len(np.unique(regions))
    return labels if kept and labels.max() + 1 == instance.p else fallback
