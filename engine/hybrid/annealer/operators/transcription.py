"""The best parts of two maps.

A large map that is annealed again wins in some places and loses in others. Transcription keeps the wins.
"""

import numpy as np

from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.kernels.chain import STEPS
from engine.hybrid.annealer.kernels.transcription import UNTOUCHED, copy_gains
from engine.hybrid.annealer.v_cycle import Candidate, Instance
from engine.multilevel import Indices


def best_of_both(annealer: Annealer, instance: Instance, parent: Candidate, child: Candidate) -> Candidate:
    """A map at least as good as either. It is the parent itself unless it beats the parent."""
    level, labels = instance.level, renumbered(child.labels, parent.labels, instance.p)
    best = child if child.score.beats(parent.score) else parent
    if np.array_equal(labels, parent.labels):
        return best
    # Patches that only work together cannot be copied one by one, so each map takes a turn as the base.
    for base, other in ((parent.labels, labels), (labels, parent.labels)):
        chain = annealer.new_chain(level, base, 1.0)
        copy_gains(level, annealer.costs, chain, other, np.full(instance.p, UNTOUCHED))
        annealer.clock.charge(2e-4 + 8e-8 * level.n + annealer.step_seconds(level) * chain.stats[STEPS])
        score = annealer.score(level, chain.labels)
        if score.beats(best.score):
            best = Candidate(score, chain.labels, parent.scale)
    return best


def renumbered(labels: Indices, like: Indices, p: int) -> Indices:
    """The same map, with the numbers of the regions in `like` that its own overlap the most."""
    cells, shared = np.unique(labels.astype(np.int64) * p + like, return_counts=True)
    numbers, free = dict[int, int](), set(range(p))
    for cell in cells[np.argsort(-shared, kind="stable")].tolist():
        old, new = divmod(cell, p)
        if old not in numbers and new in free:
            numbers[old] = new
            free.remove(new)
    rest = iter(sorted(free))
    return np.array([numbers[old] if old in numbers else next(rest) for old in range(p)], np.uint32)[labels]
