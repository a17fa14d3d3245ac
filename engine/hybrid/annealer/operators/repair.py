"""From a disturbed map back to p contiguous regions, annealed where they have changed."""

import numpy as np

from engine.common.arrays import Bools
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.operators.transcription import best_of_both, renumbered
from engine.hybrid.annealer.v_cycle import Candidate, Instance, greedy_partition, refine_finest
from engine.multilevel import Indices, Level, connected_components, contract, tails_of

MARGIN = 2
"""The window that is annealed reaches this many nodes beyond those that changed."""


def merged_down(annealer: Annealer, instance: Instance, labels: Indices, fallback: Indices) -> Indices:
    """Merge the labels' connected components into p regions; `fallback` if too few, or a pin is broken."""
    level = instance.level
    parts = connected_components(level, labels)
    labels = greedy_partition(annealer, instance, contract(level, parts), rating_noise=0.1)[parts]
    annealer.clock.charge(7e-4 + 5e-7 * level.n)
    pinned = level.pins >= 0
    pins, regions = level.pins[pinned], labels[pinned]
    kept = len(np.unique(pins * level.n + regions)) == len(np.unique(pins)) == len(np.unique(regions))
    return labels if kept and labels.max() + 1 == instance.p else fallback


def repaired(
    annealer: Annealer, seconds: float, instance: Instance, parent: Candidate, labels: Indices
) -> Candidate:
    """The parent, with what it can gain from these labels. `seconds` would be for annealing every node."""
    level = instance.level
    labels = renumbered(merged_down(annealer, instance, labels, parent.labels), parent.labels, instance.p)
    changed = labels != parent.labels
    if not changed.any():
        return parent
    # Tight bounds pass a change on from region to region, all over the map.
    window = np.flatnonzero(_widened(level, changed) | annealer.tightly_bounded).astype(np.uint32)
    annealer.clock.charge(2e-4 + 1e-7 * level.n)
    seconds *= 0.05 + len(window) / level.n
    child = refine_finest(
        annealer, seconds, instance, parent.scale, labels, annealer.log_uniform(0.25, 0.9), window
    )
    return best_of_both(annealer, instance, parent, child)


def _widened(level: Level, chosen: Bools) -> Bools:
    tails, chosen = tails_of(level), chosen.copy()
    for _ in range(MARGIN):
        chosen[level.graph.heads[chosen[tails]]] = True
    return chosen
