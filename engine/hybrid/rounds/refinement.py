"""Border rounds on one level. The sampler makes every choice of who moves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from engine.common.arrays import Floats, Ints
from engine.core.coarsening import TIE_SHARE
from engine.core.contiguity import is_contiguous
from engine.core.level import FIRST_AMOUNT, Indices, Level, MapScore
from engine.hybrid.rounds.band import Band, Partition, choose_band
from engine.hybrid.rounds.qubo import round_qubo
from engine.samplers import SubproblemSampler

READS, SWEEPS = 4, 60
MOST_READS_CHECKED = 50
BAND_NOISE = 0.5
FEWEST_BITS = 8
BOUNDED_READS = 10
"""The QUBO only approximates bounds, so more reads give the true score more to choose from."""
BLUR = (0.4, 1.5)
"""In typical nodes: the range of widths over which a round blurs the bounds."""


class Round(NamedTuple):
    """One call to the sampler, and what came of it."""

    level: Level
    before: Indices
    band: Band
    reads: Ints
    """A row for each occurrence."""
    labels: Indices
    """The same as `before` unless a read was kept."""
    score: MapScore
    """By the features, and so off by a constant where those are binned."""
    gain: float
    """In the energy plus the penalty for missed bounds."""


@dataclass(frozen=True)
class Refiner:
    """What all the rounds of one solve share."""

    sampler: SubproblemSampler
    bits: int
    weight: float
    """The clauses' λ."""
    rng: np.random.Generator

    def rounds(
        self, level: Level, labels: Indices, bound_weight: float, failures: int = 0
    ) -> Iterator[Round]:
        """Rounds for as long as the caller takes them, or until no node can move.

        `bound_weight` is the penalty for missing a bound by one typical area. Each of the `failures` in a
        row makes the next band smaller and more random, since the same one would fail again.
        """
        score = level.score(labels)
        while done := self._round(level, labels, score, bound_weight, failures):
            labels, score, failures = done.labels, done.score, 0 if done.gain else failures + 1
            yield done

    def _round(
        self, level: Level, labels: Indices, score: MapScore, bound_weight: float, failures: int
    ) -> Round | None:
        regions = level.regions(labels)
        slopes, curvatures = bound_weight * self._bound_terms(level, regions.totals[:, FIRST_AMOUNT:])
        partition = Partition(labels, regions, slopes)
        bits = min(self.bits, max(self.bits >> failures, FEWEST_BITS))
        # Splits are no quadratic function of the bits, so the borders within groups stand in for them.
        seen = (
            level._replace(weights=level.weights + TIE_SHARE * level.groups.ties)
            if level.has_groups
            else level
        )
        band = choose_band(seen, partition, bits, BAND_NOISE * (1 + failures), self.rng)
        if not len(band.homes):
            return None
        change, penalty = round_qubo(seen, partition, band, curvatures, self.weight)
        qubo = change.plus(penalty).to_bqm()
        sampleset = self.sampler.sample(
            qubo, int(self.rng.integers(2**31)), BOUNDED_READS if slopes.size else READS, SWEEPS
        )
        record, columns = sampleset.record, [sampleset.variables.index(bit) for bit in range(len(qubo))]
        lowest = np.argsort(record.energy, kind="stable")[:MOST_READS_CHECKED]
        reads = (record.sample[lowest][:, columns] > 0).astype(np.int64)
        changes, firsts = np.unique(change.at(reads), return_index=True)
        reads, distinct = np.repeat(reads, record.num_occurrences[lowest], axis=0), reads[firsts]
        is_exact = level.over_pairs and not (slopes.size or level.has_groups)
        for read in distinct[changes < 0 if is_exact else distinct.any(axis=1)]:
            if is_contiguous(level, moved := band.applied(labels, read > 0)):
                reached = level.score(moved)
                gain = score.energy - reached.energy + bound_weight * (score.violation - reached.violation)
                if gain > 1e-10 * score.energy:
                    return Round(level, labels, band, reads, moved, reached, gain)
        return Round(level, labels, band, reads, labels, score, 0.0)

    def _bound_terms(self, level: Level, totals: Floats) -> Floats:
        """The slope and the curvature of each region's miss, blurred over about one node's amount.

        A QUBO cannot hold an inequality without slack variables, so a parabola stands in for it.
        """
        if not totals.size:
            return np.zeros((2, *totals.shape))
        typical = np.abs(level.nodes.totals[:, FIRST_AMOUNT:]).mean(axis=0) + 1e-9
        width = typical * np.exp(self.rng.uniform(*np.log(BLUR)))
        below, above = (level.lowest - totals) / width, (totals - level.highest) / width
        # Heavy tails, so that a total well inside its bounds still feels a large shift.
        curvatures = sum(0.4 / (1 + distance**2) for distance in (below, above)) / width
        return np.array([ndtr(above) - ndtr(below), curvatures])
