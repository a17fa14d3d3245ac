"""Crossovers. Each returns its parent, unless the donor helps it to a better map."""

import numpy as np

from engine.common.arrays import Ints
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.operators.repair import merged_down, repaired
from engine.hybrid.annealer.operators.transcription import best_of_both
from engine.hybrid.annealer.v_cycle import Candidate, Instance, v_cycle
from engine.multilevel import Indices

GRAFT_CHANCE = 0.7


def transcribe(
    annealer: Annealer, seconds: float, instance: Instance, parent: Candidate, donor: Candidate
) -> Candidate:
    """The best patches of both maps, with no annealing."""
    return best_of_both(annealer, instance, parent, donor)


def graft(
    annealer: Annealer, seconds: float, instance: Instance, parent: Candidate, donor: Candidate
) -> Candidate:
    """Put one or two of the donor's regions into the parent, and anneal around them."""
    return repaired(annealer, seconds, instance, parent, _grafted(parent, donor, instance.p, annealer.rng))


def overlay(
    annealer: Annealer, seconds: float, instance: Instance, parent: Candidate, donor: Candidate
) -> Candidate:
    """A V-cycle from the parent that contracts no border of either map, often after a graft."""
    end, p, labels, rng = annealer.clock.seconds + seconds, instance.p, parent.labels, annealer.rng
    if rng.random() < GRAFT_CHANCE:
        labels = merged_down(annealer, instance, _grafted(parent, donor, p, rng), labels)
    groups = np.unique(labels.astype(np.int64) * p + donor.labels, return_inverse=True)[1].astype(np.uint32)
    left = end - annealer.clock.seconds
    child = v_cycle(annealer, left, instance, parent.scale, labels, groups, rng.uniform(0.3, 0.9))
    return best_of_both(annealer, instance, parent, child)


def _grafted(parent: Candidate, donor: Candidate, p: int, rng: np.random.Generator) -> Indices:
    taken = np.isin(donor.labels, _novel_regions(donor.labels, parent.labels, p, rng))
    return np.where(taken, donor.labels + p, parent.labels)


def _novel_regions(donor: Indices, labels: Indices, p: int, rng: np.random.Generator) -> Ints:
    """One or two of the donor's regions, for choice those that `labels` has nothing like."""
    cells, shared = np.unique(donor.astype(np.int64) * p + labels, return_counts=True)
    regions, others = np.divmod(cells, p)
    union = np.bincount(donor)[regions] + np.bincount(labels)[others] - shared
    novelty = np.ones(p)
    np.minimum.at(novelty, regions, 1.01 - shared / union)
    return rng.choice(p, min(p, int(rng.integers(1, 3))), replace=False, p=novelty**2 / (novelty**2).sum())
