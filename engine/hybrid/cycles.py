"""Multilevel annealing: clusters of areas move first, and then ever smaller ones, down to single areas."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.hybrid.annealer import Annealer, Heat
from engine.hybrid.kernels.contiguity import Indices
from engine.hybrid.kernels.merging import Linkage
from engine.hybrid.kernels.state import Level
from engine.hybrid.kernels.sweeps import BEST_MISS, Leg, Rings
from engine.hybrid.landscape import Standing
from engine.hybrid.levels import clusters_after, contracted, merge_order, rings_of, tails_of

SHRINK = 4
NODES_PER_REGION = 8


class Terrain:
    """Areas to be split into p regions: the whole map, or a part of it."""

    def __init__(self, level: Level, p: int) -> None:
        self.level, self.p = level, p

    @cached_property
    def rings(self) -> Rings:
        return rings_of(self.level)

    @cached_property
    def spread(self) -> float:
        """The mean squared distance between neighbours."""
        nodes, step = self.level.nodes, 1 + len(self.level.prices) // 2000
        offsets = nodes.points[tails_of(self.level)[::step]] - nodes.points[self.level.graph.heads[::step]]
        return float((offsets**2).sum() / max(len(offsets), 1)) or 1e-30


class Candidate(NamedTuple):
    standing: Standing
    labels: Indices
    heat: Heat


def merges_of(
    annealer: Annealer,
    level: Level,
    groups: Indices | None,
    fewest: int,
    pairwise: bool,
    spread: float,
    whim: float,
) -> Ints:
    linkage = Linkage(pairwise, spread, np.exp(whim * annealer.rng.standard_normal(level.n)))
    merges = merge_order(level, groups, fewest, linkage)
    annealer.clock.charge(1e-4 + 2.5e-6 * level.n)
    return merges


def merged_map(annealer: Annealer, terrain: Terrain, level: Level, whim: float) -> Indices:
    """p regions, by merging the level's nodes greedily."""
    # Pairwise merging gives regions of like size, which is the better start under bounds too.
    even = annealer.rules.pairwise or (len(annealer.rules.lowest) > 0 and annealer.rng.random() < 0.5)
    return clusters_after(
        merges_of(annealer, level, None, terrain.p, even, 0.01 * terrain.spread, whim), level.n
    )


def cycle(
    annealer: Annealer,
    terrain: Terrain,
    heat: Heat,
    seconds: float,
    labels: Indices | None = None,
    groups: Indices | None = None,
    warmth: float = 1.0,
) -> Candidate:
    """Anneal `labels`, or a fresh map, on every level. No cluster spans two regions or two `groups`."""
    fine, end = terrain.level, annealer.clock.seconds + seconds
    fewest = NODES_PER_REGION * terrain.p
    whim = float(annealer.rng.choice([0.1, 0.2, 0.5]))
    counts = [count for depth in range(12, 0, -1) if (count := fine.n // SHRINK**depth) >= fewest]
    if counts:
        within = labels if groups is None else groups
        merges = merges_of(annealer, fine, within, counts[0], False, 2 * terrain.spread, whim)
        # With many groups the merging ends early.
        counts = sorted({max(count, fine.n - len(merges)) for count in counts} - {fine.n})
    for index, count in enumerate(counts):
        clusters = clusters_after(merges[: fine.n - count], fine.n)
        coarse = contracted(fine, clusters)
        rings = rings_of(coarse)
        annealer.clock.charge(8e-4 + 3e-7 * fine.n + 1.5e-6 * count)
        if labels is None:
            coarse_labels = merged_map(annealer, terrain, coarse, whim)
        else:
            coarse_labels = np.empty(count, np.uint32)
            coarse_labels[clusters] = labels
        bulk = fine.n / count
        unit = heat.move * bulk**0.8
        hot = 1.2 * warmth * unit
        chain = annealer.new_chain(coarse, coarse_labels, hot / bulk)
        leg = Leg(hot, min(hot, 0.25 * unit), 0.15, 1 * bulk / hot, 0.97, 32, 24)
        weights = np.array([*counts[index:], fine.n]) ** 0.5
        annealer.cool(coarse, rings, chain, leg, (end - annealer.clock.seconds) * weights[0] / weights.sum())
        labels = chain.labels[clusters]
    if labels is None:
        labels = merged_map(annealer, terrain, fine, whim)
    return finish(annealer, terrain, heat, end - annealer.clock.seconds, labels, warmth)


def finish(
    annealer: Annealer, terrain: Terrain, heat: Heat, seconds: float, labels: Indices, warmth: float
) -> Candidate:
    """Anneal single areas: a long warm leg, and a short cold one under the true energy and bounds."""
    level, bounded = terrain.level, len(annealer.rules.lowest) > 0
    hot = 1.4 * warmth * heat.move
    warm = min(hot, 0.15 * float(np.sqrt(heat.move * heat.detail)))
    cold = min(warm, 0.015 * heat.detail)
    chain = annealer.new_chain(level, labels, hot)
    tension = 0.25 if annealer.rules.pairwise else 0.15
    last = 0.3 if bounded else 0.1
    annealer.cool(
        level, terrain.rings, chain, Leg(hot, warm, tension, 2 / hot, 0.97, 32, 24), (1 - last) * seconds
    )
    annealer.cool(level, terrain.rings, chain, Leg(warm, cold, 0.0, 0.0, 0.99, 8, 150), last * seconds)
    if chain.ledger[BEST_MISS] > 0:
        annealer.cool(level, terrain.rings, chain, Leg(warm, cold, 0.0, 0.0, 1.0, 8, 150), last * seconds)
    return Candidate(annealer.standing(level, chain.best), chain.best, heat)
