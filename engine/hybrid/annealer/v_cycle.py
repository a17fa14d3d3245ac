"""Multilevel annealing: clusters of areas move first, and then ever smaller ones, down to single areas."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Ints
from engine.hybrid.annealer.cooling import Annealer, Heat
from engine.hybrid.annealer.kernels.sweeps import BEST_MISS, Leg, Rings
from engine.hybrid.annealer.rings import rings_of
from engine.hybrid.context import Standing
from engine.multilevel.coarsening import clusters_after, contracted, merge_order, tails_of
from engine.multilevel.contiguity import Indices
from engine.multilevel.level import FIRST_AMOUNT, SIZE, Level
from engine.multilevel.merging import Linkage

SHRINK = 4
"""Each level has this many times fewer nodes than the one below."""
# No one value of these suits every map, so each cycle draws its own.
NODES_PER_REGION = (3, 8)
"""On the coarsest level, at the least."""
WHIMS = (0.1, 0.2, 0.5)
"""How far merging strays from the cheapest choice: the spread of the log of a random factor."""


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
    spread: float,
    whim: float,
    *,
    pairwise: bool = False,
    load: int = SIZE,
) -> Ints:
    """See `merge_order` and `Linkage`."""
    linkage = Linkage(pairwise, spread, np.exp(whim * annealer.rng.standard_normal(level.n)), load)
    merges = merge_order(level, groups, fewest, linkage)
    annealer.clock.charge(2e-4 + 3e-6 * level.n)
    return merges


def merged_map(annealer: Annealer, terrain: Terrain, level: Level, whim: float) -> Indices:
    """p regions, by merging the level's nodes greedily."""
    load = _load(annealer, terrain)
    if load == SIZE:
        # Just enough to break ties, which would let one cluster swallow a flat map area by area.
        spread, pairwise = 1e-12 * terrain.spread, annealer.rules.pairwise
    else:
        spread, pairwise = 10 ** annealer.rng.uniform(0, 2) * terrain.spread, False
    merges = merges_of(annealer, level, None, terrain.p, spread, whim, pairwise=pairwise, load=load)
    return clusters_after(merges, level.n)


def _load(annealer: Annealer, terrain: Terrain) -> int:
    """The tally that merging should even out: a bounded amount, the more often the tighter its bounds are.

    Regions that start far outside their bounds tangle on their way in.
    """
    for bound in annealer.rng.permutation(len(annealer.rules.lowest)).tolist():
        amounts = terrain.level.nodes.tallies[:, FIRST_AMOUNT + bound]
        low, high, share = (
            annealer.rules.lowest[bound],
            annealer.rules.highest[bound],
            amounts.sum() / terrain.p,
        )
        draw = annealer.rng.random()
        if amounts.min() >= 0 and (low > draw * share or share > draw * high):
            return int(FIRST_AMOUNT + bound)
    return SIZE


def cycle(
    annealer: Annealer,
    seconds: float,
    terrain: Terrain,
    heat: Heat,
    labels: Indices | None = None,
    groups: Indices | None = None,
    warmth: float = 1.0,
) -> Candidate:
    """Anneal `labels`, or a fresh map, on every level. No cluster spans two regions or two `groups`."""
    fine, end = terrain.level, annealer.clock.seconds + seconds
    whim = float(annealer.rng.choice(WHIMS))
    merges, counts = _hierarchy(annealer, terrain, labels if groups is None else groups, whim)
    for index, count in enumerate(counts):
        clusters = clusters_after(merges[: fine.n - count], fine.n)
        coarse = contracted(fine, clusters)
        rings = rings_of(coarse)
        annealer.clock.charge(1e-3 + 4e-7 * fine.n + 2e-6 * count)
        if labels is None:
            coarse_labels = merged_map(annealer, terrain, coarse, whim)
        else:
            coarse_labels = np.empty(count, np.uint32)
            coarse_labels[clusters] = labels
        bulk = fine.n / count
        leg = _coarse_leg(heat, warmth, bulk)
        chain = annealer.new_chain(coarse, coarse_labels, leg.hot / bulk)
        # A coarse level gets more sweeps than a fine one, in less time.
        shares = np.sqrt([*counts[index:], fine.n])
        annealer.cool(coarse, rings, chain, leg, (end - annealer.clock.seconds) * shares[0] / shares.sum())
        labels = chain.labels[clusters]
    if labels is None:
        labels = merged_map(annealer, terrain, fine, whim)
    return finish(annealer, end - annealer.clock.seconds, terrain, heat, labels, warmth)


def _hierarchy(
    annealer: Annealer, terrain: Terrain, groups: Indices | None, whim: float
) -> tuple[Ints, list[int]]:
    """An order of merges, and the number of nodes on each coarse level, coarsest first."""
    level, rng = terrain.level, annealer.rng
    fewest = int(rng.choice(NODES_PER_REGION)) * terrain.p
    counts = [count for depth in range(12, 0, -1) if (count := level.n // SHRINK**depth) >= fewest]
    if not counts:
        return np.empty((0, 2), np.int64), []
    spread = 2 ** rng.uniform(-2.5, 2) * terrain.spread
    merges = merges_of(annealer, level, groups, counts[0], spread, whim, load=_load(annealer, terrain))
    # With many groups the merging ends early.
    return merges, sorted({max(count, level.n - len(merges)) for count in counts} - {level.n})


def _coarse_leg(heat: Heat, warmth: float, bulk: float) -> Leg:
    """For nodes of `bulk` areas. It ends warm, since the next level melts the detail anyway."""
    # The areas of a cluster are alike, so their changes nearly add up.
    move = heat.move * bulk**0.8
    hot = 1.2 * warmth * move
    return Leg(hot, min(hot, 0.25 * move), tension=0.15, give=bulk / hot)


def finish(
    annealer: Annealer, seconds: float, terrain: Terrain, heat: Heat, labels: Indices, warmth: float
) -> Candidate:
    """Anneal single areas: a long warm leg, and then a cold one under the true energy and bounds."""
    level, rings = terrain.level, terrain.rings
    hot = 1.4 * warmth * heat.move
    warm = min(hot, 0.15 * math.sqrt(heat.move) * math.sqrt(heat.detail))
    warm_leg = Leg(hot, warm, tension=0.25 if annealer.rules.pairwise else 0.15, give=2 / hot)
    cold_leg = Leg(warm, min(warm, 0.015 * heat.detail), relief=0.99, search_period=8, reach=150)
    chain = annealer.new_chain(level, labels, hot)
    if annealer.tightly_bounded:
        # Single moves freeze as soon as the bounds stop giving, so exchanges take over while it is warm.
        handover = min(hot, 0.35 * heat.move)
        annealer.cool(level, rings, chain, warm_leg._replace(cold=handover), 0.5 * seconds)
        annealer.cool_by_exchanges(level, chain, Leg(handover, 0.3 * warm), 0.4 * seconds)
    else:
        warm_share, cold_share = (0.6, 0.25) if annealer.bounded else (0.9, 0.1)
        annealer.cool(level, rings, chain, warm_leg, warm_share * seconds)
        annealer.cool(level, rings, chain, cold_leg, cold_share * seconds)
    # With many regions one or another is always just outside its bounds, unless the fines only rise.
    for factor in (2, 5, 20):
        if chain.ledger[BEST_MISS] > 0:
            chain.fines[:] = factor * np.maximum(chain.fines, heat.move)
            mending = max(seconds / 20, 1e-6 * level.n)
            annealer.cool_by_exchanges(level, chain, cold_leg._replace(relief=1.0), mending)
    return Candidate(annealer.standing(level, chain.best), chain.best, heat)
