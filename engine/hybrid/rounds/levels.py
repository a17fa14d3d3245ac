"""Border rounds across levels: large blocks move first, and single areas last.

The CPU only makes starting points, by merging. Every fall in energy from there is a sampler's read.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Ints
from engine.core.coarsening import Linkage, blocks_after, merge_order
from engine.core.level import FIRST_AMOUNT, SIZE, Indices, Level, MapScore
from engine.hybrid.rounds.refinement import Proposal, Refiner, Round

RATING_NOISE = 0.3
FRESH_BLOCKS, PERTURBED_BLOCKS = (5, 16), (20, 60)
"""For each region on the coarsest level. No one number suits every map, so each descent draws its own."""
REDRAWN_REGIONS = (2, 5)
PERTURBED_REGIONS = 10
"""The rounds after a perturbation keep to this many regions around it."""
SMALL_GAIN = 1.5
"""In energies per area. After a round that gains no more, the blocks are split."""
FINE_SHARES = 2
"""In a race, single areas get this many shares of the calls more than each coarser level."""
BOUND_WEIGHTS, BOUND_WEIGHT_GROWTH, MENDING_PASSES = (0.15, 1.2), 1.7, 14
"""A missed bound's penalty starts low, in energies per area, and rises on single areas until all are met."""


class Hierarchy(NamedTuple):
    """An order of merges on a level, and the numbers of blocks that get rounds, coarsest first."""

    level: Level
    merges: Ints
    counts: list[int]

    def blocks(self, count: int) -> Indices:
        return blocks_after(self.merges[: self.level.n - count], self.level.n)


class Step(NamedTuple):
    """A round, seen from the whole map."""

    round: Round
    nodes: Ints
    """The nodes of the finest level that took part."""
    blocks: Indices
    """The block of each of those."""
    regions: Ints
    """The whole map's number for each region that took part."""
    labels: Indices
    score: MapScore


class Descent:
    """One map's rounds, from coarse to fine. It proposes a round, and is told what came of it.

    `hierarchy` covers `nodes`, which are whole regions. `rival` is the whole map's score to beat.
    """

    def __init__(
        self,
        refiner: Refiner,
        level: Level,
        hierarchy: Hierarchy,
        labels: Indices,
        nodes: Ints,
        rival: MapScore | None,
    ) -> None:
        self.labels, self.score = labels, level.score(labels)
        self._refiner, self._nodes, self.level_count = refiner, nodes, len(hierarchy.counts)
        self._regions = np.unique(labels[nodes]).astype(np.int64)
        own, rest = np.searchsorted(self._regions, labels[nodes]).astype(np.uint32), np.zeros(2)
        if hierarchy.level is not level:
            rest = np.subtract(self.score, hierarchy.level.score(own))
            rest[0] *= rest[0] > 1e-9
        to_beat = rival.energy - rest[1] if rival and rival.violation <= rest[0] + 1e-9 else None
        self._rest, self._proposals = rest, self._rounds(hierarchy, own, to_beat)

    def propose(self, cliques: int, calls_left: float) -> Proposal | None:
        """The next round, or None once the descent has ended."""
        self._cliques, self._calls_left = cliques, calls_left
        return next(self._proposals, None)

    def advance(self, done: Round) -> Step:
        """Take the outcome of the round last proposed."""
        self._done, self.labels = done, self.labels.copy()
        self.labels[self._nodes] = self._regions[done.labels[self._blocks]]
        self.score = MapScore(*(self._rest + done.score).tolist())
        return Step(done, self._nodes, self._blocks, self._regions, self.labels, self.score)

    def _rounds(self, hierarchy: Hierarchy, labels: Indices, to_beat: float | None) -> Iterator[Proposal]:
        """It gives up once the energy `to_beat` is out of reach."""
        fine, counts, failures = hierarchy.level, hierarchy.counts, 0
        score = fine.score(labels)
        per_area = score.energy / fine.n or 1.0
        racing = self._refiner.cliques > 1
        bound_weight = per_area * _draw(self._refiner.rng, BOUND_WEIGHTS)
        for index, count in enumerate(counts + [fine.n] * MENDING_PASSES):
            if mending := index >= len(counts):
                if not score.violation or (to_beat is not None and score.energy > to_beat):
                    return
                bound_weight *= BOUND_WEIGHT_GROWTH
            self._blocks, coarse = hierarchy.blocks(count), np.empty(count, np.uint32)
            coarse[self._blocks] = labels
            level = fine if count == fine.n else fine.contract(self._blocks)
            # Each finer level keeps its share of the calls.
            shares = max(len(counts) - index, 1) + FINE_SHARES * (racing and level is not fine)
            share, start = round(min(self._calls_left, 1e9) / shares), level.score(coarse)
            for _ in range(max(share, 1)):
                proposal = self._refiner.propose(level, coarse, start, bound_weight, failures, self._cliques)
                if proposal is None:
                    break
                yield proposal
                done = self._done
                coarse, start = done.labels, done.score
                labels, score = coarse[self._blocks], done.score
                failures = failures + 1 if mending and not done.gain else 0
                small = SMALL_GAIN * per_area
                if level is fine and to_beat is not None:
                    small = 0.0 if score.violation else max(score.energy - to_beat, 0.0) / 10
                # In a race, the last descents keep their cliques until it ends.
                if done.gain <= small and not (racing and level is fine and not score.violation):
                    break


def _draw(rng: np.random.Generator, limits: tuple[float, float]) -> float:
    return float(np.exp(rng.uniform(*np.log(limits))))


class MultilevelRounds:
    """The three ways to start a descent."""

    def __init__(self, level: Level, refiner: Refiner) -> None:
        self._level, self.refiner = level, refiner
        self._rng, self._tails, self._spread = refiner.rng, level.graph.tails, level.spread()

    def fresh(self) -> Descent:
        """A new map from merging alone, and the rounds that follow from it."""
        hierarchy = self._coarsen(self._level, None, FRESH_BLOCKS)
        labels = self._merged(hierarchy)
        return self._descent(hierarchy, labels, np.arange(self._level.n), None)

    def v_cycle(self, labels: Indices) -> Descent:
        """Rounds on new blocks within the map's regions."""
        hierarchy = self._coarsen(self._level, labels, FRESH_BLOCKS)
        return self._descent(hierarchy, labels, np.arange(self._level.n), None)

    def perturbed(self, labels: Indices) -> Descent | None:
        """Rounds after a few regions are drawn anew, which lets the map leave a local optimum."""
        regions, best = self._nearby_regions(labels), self._level.score(labels)
        redrawn = regions[: self._rng.integers(*REDRAWN_REGIONS)]
        nodes = np.flatnonzero(np.isin(labels, redrawn))
        part = self._level.part(nodes, redrawn)
        merged = self._merged(self._coarsen(part, None, FRESH_BLOCKS))
        if not part.keeps_pins(merged):
            return None
        start = labels.copy()
        start[nodes] = redrawn[merged]
        # A map that merging alone made better would be the CPU's gain, and not the sampler's.
        if not best.beats(self._level.score(start)):
            return None
        nodes = np.flatnonzero(np.isin(labels, regions))
        part = self._level if len(regions) == self._level.p else self._level.part(nodes, np.sort(regions))
        return self._descent(self._coarsen(part, start[nodes], PERTURBED_BLOCKS), start, nodes, best)

    def _descent(self, hierarchy: Hierarchy, labels: Indices, nodes: Ints, rival: MapScore | None) -> Descent:
        return Descent(self.refiner, self._level, hierarchy, labels, nodes, rival)

    def _coarsen(self, level: Level, groups: Indices | None, per_region: tuple[int, int]) -> Hierarchy:
        """Halve the number of blocks again and again, down to a few for each region."""
        fewest, counts = level.p * _draw(self._rng, per_region), [level.n]
        while counts[-1] // 2 >= fewest:
            counts.append(counts[-1] // 2)
        linkage = self._linkage(level, self._spread * 2 ** self._rng.uniform(-2, 2), level.over_pairs, SIZE)
        merges = (
            merge_order(level, groups, counts[-1], linkage) if len(counts) > 1 else np.empty((0, 2), np.int64)
        )
        return Hierarchy(level, merges, sorted({max(count, level.n - len(merges)) for count in counts}))

    def _merged(self, hierarchy: Hierarchy) -> Indices:
        """p regions, by merging on from the coarsest level."""
        blocks = hierarchy.blocks(hierarchy.counts[0])
        level = hierarchy.level.contract(blocks)
        linkage = self._linkage(level, 1e-12 * self._spread, level.over_pairs, SIZE)
        usable = np.flatnonzero(level.nodes.totals[:, FIRST_AMOUNT:].min(axis=0) >= 0)
        if len(usable) and self._rng.random() < 0.7:
            # Regions that start far outside their bounds tangle on their way in.
            spread = 10 ** self._rng.uniform(0, 2) * self._spread
            linkage = self._linkage(level, spread, False, FIRST_AMOUNT + int(self._rng.choice(usable)))
        return level.fitted(blocks_after(merge_order(level, None, level.p, linkage), level.n))[blocks]

    def _linkage(self, level: Level, spread: float, over_pairs: bool, balanced_column: int) -> Linkage:
        return Linkage(
            over_pairs, spread, np.exp(RATING_NOISE * self._rng.standard_normal(level.n)), balanced_column
        )

    def _nearby_regions(self, labels: Indices) -> Ints:
        """A random region, and then others around it, more likely those with a long border in common."""
        homes, others = labels[self._tails], labels[self._level.graph.heads]
        homes, others = homes[homes != others], others[homes != others]
        taken, order = np.zeros(self._level.p, dtype=bool), []
        for place in range(min(self._level.p, PERTURBED_REGIONS)):
            around = others[taken[homes] & ~taken[others]]
            # Under `variance` a region may be of more use far away, which only a distant partner allows.
            far = place == 2 and not self._level.over_pairs and self._rng.random() < 0.5
            order.append(self._rng.choice(around if len(around) and not far else np.flatnonzero(~taken)))
            taken[order[-1]] = True
        return np.array(order, dtype=np.int64)
