"""Border rounds on one level. The sampler makes every choice of who moves."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import dimod
import numpy as np
from scipy.special import ndtr

from engine.common.arrays import Floats, Ints
from engine.core.coarsening import TIE_SHARE
from engine.core.contiguity import is_contiguous
from engine.core.level import FIRST_AMOUNT, Indices, Level, MapScore
from engine.hybrid.rounds.band import Band, Partition, choose_band
from engine.hybrid.rounds.qubo import Terms, round_qubo
from engine.samplers import SubproblemSampler

READS, SWEEPS = 4, 60
MOST_READS_CHECKED = 50
BAND_NOISE = 0.5
FEWEST_BITS = 8
BOUNDED_READS = 10
"""The QUBO only approximates bounds, so more reads give the true score more to choose from."""
BLUR = (0.4, 1.5)
"""In typical nodes: the range of widths over which a round blurs the bounds."""
BAND_SHARE, WIDEST_BAND = 1 / 6, 1000
"""A band on several cliques has at most this share of the level's nodes, and at most so many bits."""


class Round(NamedTuple):
    """One band's part in a call to the sampler, and what came of it."""

    level: Level
    before: Indices
    band: Band
    reads: Ints
    """A row for each occurrence, with zeros for the bits of the other QUBOs."""
    labels: Indices
    """The same as `before` unless a read was kept."""
    score: MapScore
    """By the features, and so off by a constant where those are binned."""
    gain: float
    """In the energy plus the penalty for missed bounds."""
    qubo_sizes: tuple[int, ...]


@dataclass(frozen=True)
class Proposal:
    """A round before its call: a band, cut into one QUBO for each clique."""

    level: Level
    labels: Indices
    score: MapScore
    bound_weight: float
    band: Band
    change: Terms
    groups: list[Ints]
    """The band's bits in each QUBO. A QUBO takes the other bits to stay."""
    qubos: list[dimod.BinaryQuadraticModel]

    def accept(self, samplesets: Iterable[dimod.SampleSet]) -> Round:
        """From each QUBO in turn, keep the best read that is contiguous and gains, given those before it."""
        level, band, labels, score, total = self.level, self.band, self.labels, self.score, 0.0
        is_exact = level.over_pairs and not (level.bound_count or level.has_groups)
        kept, all_reads = np.zeros(len(band.homes), np.int64), []
        for bits, sampleset in zip(self.groups, samplesets, strict=True):
            record, columns = sampleset.record, [sampleset.variables.index(bit) for bit in range(len(bits))]
            lowest = np.argsort(record.energy, kind="stable")[:MOST_READS_CHECKED]
            reads = np.zeros((len(lowest), len(kept)), np.int64)
            reads[:, bits] = record.sample[lowest][:, columns] > 0
            all_reads.append(np.repeat(reads, record.num_occurrences[lowest], axis=0))
            change = self.change if len(self.groups) == 1 else self.change.restricted(bits, kept)
            changes, firsts = np.unique(change.at(reads[:, bits]), return_index=True)
            distinct = reads[firsts]
            for read in distinct[changes < 0 if is_exact else distinct.any(axis=1)]:
                if is_contiguous(level, moved := band.applied(labels, read > 0)):
                    reached = level.score(moved)
                    mended = score.violation - reached.violation
                    gain = score.energy - reached.energy + self.bound_weight * mended
                    if gain > 1e-10 * score.energy:
                        labels, score, total, kept = moved, reached, total + gain, kept + read
                        break
        sizes = tuple(map(len, self.groups))
        return Round(level, self.labels, band, np.vstack(all_reads), labels, score, total, sizes)


@dataclass(frozen=True)
class Refiner:
    """What all the rounds of one solve share."""

    sampler: SubproblemSampler
    bits: int
    weight: float
    """The clauses' λ."""
    rng: np.random.Generator
    cliques: int = 1
    """The most QUBOs in a call."""

    def rounds(self, level: Level, labels: Indices, bound_weight: float) -> Iterator[Round]:
        """Rounds on one map for as long as the caller takes them, or until no node can move."""
        score, failures = level.score(labels), 0
        while proposal := self.propose(level, labels, score, bound_weight, failures, self.cliques):
            [done] = self.call([proposal])
            labels, score, failures = done.labels, done.score, 0 if done.gain else failures + 1
            yield done

    def propose(
        self, level: Level, labels: Indices, score: MapScore, bound_weight: float, failures: int, cliques: int
    ) -> Proposal | None:
        """A round on at most so many cliques, or None if no node can move.

        `bound_weight` is the penalty for missing a bound by one typical area. Each of the `failures` in a
        row makes the band smaller and more random, since the same one would fail again.
        """
        regions = level.regions(labels)
        slopes, curvatures = bound_weight * self._bound_terms(level, regions.totals[:, FIRST_AMOUNT:])
        partition = Partition(labels, regions, slopes)
        bits = min(self.bits, max(self.bits >> failures, FEWEST_BITS))
        cliques = max(min(cliques, min(round(BAND_SHARE * level.n), WIDEST_BAND) // bits), 1)
        # Splits are no quadratic function of the bits, so the borders within groups stand in for them.
        seen = (
            level._replace(weights=level.weights + TIE_SHARE * level.groups.ties)
            if level.has_groups
            else level
        )
        band = choose_band(seen, partition, cliques * bits, BAND_NOISE * (1 + failures), self.rng)
        if not len(band.homes):
            return None
        change, penalty = round_qubo(seen, partition, band, curvatures, self.weight)
        whole, staying = change.plus(penalty), np.zeros(len(band.homes), np.int64)
        groups = whole.cut(bits)
        parts = [whole] if len(groups) == 1 else [whole.restricted(group, staying) for group in groups]
        qubos = [part.to_bqm() for part in parts]
        return Proposal(level, labels, score, bound_weight, band, change, groups, qubos)

    def call(self, proposals: Sequence[Proposal]) -> list[Round]:
        """One call to the sampler, for all their QUBOs."""
        qubos = [qubo for proposal in proposals for qubo in proposal.qubos]
        reads = BOUNDED_READS if proposals[0].level.bound_count else READS
        answers = iter(self.sampler.sample_many(qubos, int(self.rng.integers(2**31)), reads, SWEEPS))
        return [proposal.accept(islice(answers, len(proposal.qubos))) for proposal in proposals]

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
