"""A border round's QUBO: the change in the map's energy, plus a penalty for each clause that is broken."""

from typing import NamedTuple

import dimod
import numpy as np

from engine.common.arrays import Floats, Ints
from engine.hybrid.estimates import region_costs
from engine.hybrid.rounds.band import Band
from engine.hybrid.rounds.clauses import BandArcs, contiguity_clauses
from engine.hybrid.rounds.kernels import CORE, Partition
from engine.multilevel import FIRST_AMOUNT, Level, Sums, summed


class Terms(NamedTuple):
    """Σ linear_a·x_a + Σ values_k·x_first_k·x_second_k. A pair may be listed more than once."""

    linear: Floats
    first: Ints
    second: Ints
    values: Floats

    def plus(self, other: "Terms") -> "Terms":
        return Terms(
            self.linear + other.linear,
            np.append(self.first, other.first),
            np.append(self.second, other.second),
            np.append(self.values, other.values),
        )

    def at(self, reads: Ints) -> Floats:
        """The value for each row of `reads`."""
        pairs = reads[:, self.first] * reads[:, self.second]
        return np.einsum("ra,a->r", reads, self.linear) + np.einsum("rk,k->r", pairs, self.values)

    def to_bqm(self) -> dimod.BinaryQuadraticModel:
        count = len(self.linear)
        low, high = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        pairs, pair_of = np.unique(low * count + high, return_inverse=True)
        values = np.bincount(pair_of, self.values).astype(float)
        couplings = (*np.divmod(pairs[values != 0], count), values[values != 0])
        return dimod.BinaryQuadraticModel.from_numpy_vectors(self.linear, couplings, 0.0, dimod.BINARY)


class RoundQubo(NamedTuple):
    change: Terms
    """Exact for a sum over pairs; for `variance`, up to two moves in a region. Bounds add to it."""
    penalty: Terms
    """0 for a read that breaks no clause."""


def round_qubo(
    level: Level, partition: Partition, band: Band, curvatures: Floats, weight: float
) -> RoundQubo:
    """`curvatures` go with `partition.slopes`, and `weight` is the clauses' λ."""
    arcs = BandArcs.of(level, partition.labels, band)
    change = _region_terms(level, partition, band, curvatures).plus(_border_terms(band, arcs))
    clauses = contiguity_clauses(band, arcs, change.linear)
    return RoundQubo(change, _clause_terms(clauses, np.abs(change.linear), weight))


def _region_terms(level: Level, partition: Partition, band: Band, curvatures: Floats) -> Terms:
    """Each bit takes from one region and adds to another. Two bits interact in a region that they share."""
    count, over_pairs = len(band.homes), partition.over_pairs
    nodes = np.flatnonzero(band.bits != CORE)
    movers = summed(Sums(*(rows[nodes] for rows in level.nodes)), band.bits[nodes].astype(np.uint32), count)
    bits, regions = np.tile(np.arange(count), 2), np.concatenate([band.homes, band.targets])
    points, tallies = np.vstack([-movers.points, movers.points]), np.vstack([-movers.tallies, movers.tallies])
    old_points, old_tallies, old_squares = (rows[regions] for rows in partition.regions)
    squares = movers.squares[bits] + 2 * np.einsum("ij,ij->i", old_points, points)
    before = region_costs(over_pairs, old_tallies, old_squares)
    alone = region_costs(over_pairs, old_tallies + tallies, old_squares + squares) - before

    a, b = np.nonzero(np.triu(regions[:, None] == regions, 1))
    both_squares = old_squares[a] + squares[a] + squares[b] + 2 * np.einsum("ij,ij->i", points[a], points[b])
    together = region_costs(over_pairs, old_tallies[a] + tallies[a] + tallies[b], both_squares)
    together -= before[a] + alone[a] + alone[b]

    amounts, curvature = tallies[:, FIRST_AMOUNT:], curvatures[regions]
    alone += (amounts * (partition.slopes[regions] + curvature * amounts / 2)).sum(axis=1)
    together += (curvature[a] * amounts[a] * amounts[b]).sum(axis=1)
    return Terms(np.bincount(bits, alone).astype(float), bits[a], bits[b], together)


def _border_terms(band: Band, arcs: BandArcs) -> Terms:
    weighed = arcs.weights > 0
    bits, others = arcs.bits[weighed], arcs.other_bits[weighed]
    other_regions, weights = arcs.other_regions[weighed], arcs.weights[weighed]

    def added(regions: Ints) -> Floats:
        """By the bit's move on each arc, with the far end in the given region."""
        return weights * (1.0 * (band.homes[bits] == regions) - (band.targets[bits] == regions))

    if_other_stays, pair = added(other_regions), others > bits
    together = added(band.targets[others]) - if_other_stays
    return Terms(
        np.bincount(bits, if_other_stays, len(band.homes)).astype(float),
        bits[pair],
        others[pair],
        together[pair],
    )


def _clause_terms(clauses: Ints, sizes: Floats, weight: float) -> Terms:
    """A broken clause costs λ · (the median |linear term| + the smaller of its two bits' own)."""
    (bits, parents), (moves, parent_moves) = (part.T for part in np.divmod(clauses, 2))
    typical = float(np.median(sizes)) or float(sizes.mean()) or 1.0
    weights = weight * (typical + np.minimum(sizes[bits], sizes[parents]))
    # The literal is x or 1 − x, and its parent's failure is 1 − y or y. Their product has no constant.
    sign, parent_sign = 2.0 * moves - 1, 1 - 2.0 * parent_moves
    linear = np.bincount(bits, weights * sign * parent_moves, len(sizes))
    linear = linear + np.bincount(parents, weights * parent_sign * (1 - moves), len(sizes))
    return Terms(linear.astype(float), bits, parents, weights * sign * parent_sign)
