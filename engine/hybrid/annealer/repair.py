"""From a disturbed map back to p contiguous regions, and the best parts of two maps.

A large map that is annealed again wins in some places and loses in others. Transcription keeps the wins.
"""

import numpy as np

from engine.common.arrays import Bools
from engine.core.level import Indices, Level
from engine.core.numbering import greedily_matched
from engine.hybrid.annealer.cooling import Annealer, is_tightly_bounded
from engine.hybrid.annealer.kernels.state import STEPS
from engine.hybrid.annealer.kernels.transcription import UNTOUCHED, copy_gains
from engine.hybrid.annealer.v_cycle import Candidate, SearchSpace, greedy_partition, refine_finest

MARGIN = 2
"""The window that is annealed reaches this many nodes beyond those that changed."""


def merged_down(annealer: Annealer, space: SearchSpace, labels: Indices, fallback: Indices) -> Indices:
    """Merge the labels' connected components into p regions; `fallback` if too few, or a pin is broken."""
    level = space.level
    parts = level.components(labels)
    labels = greedy_partition(annealer, space, level.contract(parts), rating_noise=0.1)[parts]
    annealer.clock.charge(7e-4 + 5e-7 * level.n)
    return labels if level.keeps_pins(labels) else fallback


def repaired(
    annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate, labels: Indices
) -> Candidate:
    """The parent, with what it can gain from these labels. `seconds` would be for annealing every node."""
    level = space.level
    labels = _numbered_like(level, merged_down(annealer, space, labels, parent.labels), parent.labels)
    changed = labels != parent.labels
    if not changed.any():
        return parent
    # Tight bounds pass a change on from region to region, all over the map.
    window = np.flatnonzero(_widened(level, changed) | is_tightly_bounded(level)).astype(np.uint32)
    annealer.clock.charge(2e-4 + 1e-7 * level.n)
    seconds *= 0.05 + len(window) / level.n
    child = refine_finest(
        annealer, seconds, space, parent.scale, labels, annealer.log_uniform(0.25, 0.9), window
    )
    return best_of_both(annealer, space, parent, child)


def _widened(level: Level, chosen: Bools) -> Bools:
    tails, chosen = level.graph.tails, chosen.copy()
    for _ in range(MARGIN):
        chosen[level.graph.heads[chosen[tails]]] = True
    return chosen


def best_of_both(annealer: Annealer, space: SearchSpace, parent: Candidate, child: Candidate) -> Candidate:
    """A map at least as good as either. It is the parent itself unless it beats the parent."""
    level, labels = space.level, _numbered_like(space.level, child.labels, parent.labels)
    best = child if child.score.beats(parent.score) else parent
    if np.array_equal(labels, parent.labels):
        return best
    # Patches that only work together cannot be copied one by one, so each map takes a turn as the base.
    for base, other in ((parent.labels, labels), (labels, parent.labels)):
        state = annealer.new_state(level, base, 1.0)
        copy_gains(level, state, other, np.full(space.p, UNTOUCHED))
        annealer.clock.charge(2e-4 + 8e-8 * level.n + annealer.step_seconds(level) * state.stats[STEPS])
        score = annealer.score(level, state.labels)
        if score.beats(best.score):
            best = Candidate(score, state.labels, parent.scale)
    return best


def _numbered_like(level: Level, labels: Indices, model: Indices) -> Indices:
    return labels if level.named else greedily_matched(labels, model, level.p).astype(np.uint32)
