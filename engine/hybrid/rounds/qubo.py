"""A border round's QUBO: the change in the map's energy, plus a penalty for each clause that is broken.

Contiguity is written as clauses on two bits, after the paper's flows. A literal is a bit with a value: 2b for
"b stays", and 2b + 1 for "b moves". Each literal puts its blocks in one region. A spanning tree from that
region's core gives each literal a parent that feeds it, and the clause says that the literal needs its
parent. A read that breaks no clause joins every block to a core.
"""

import heapq
from collections import defaultdict
from typing import NamedTuple

import dimod
import numpy as np

from engine.common.arrays import Floats, Ints
from engine.core.level import FIRST_AMOUNT, Indices, Level, sum_by
from engine.hybrid.rounds.band import CORE, Band, Partition

PAIRS_AT_ONCE = 50_000


class BandArcs(NamedTuple):
    """The arcs that leave a bit's nodes."""

    bits: Ints
    other_bits: Ints
    """At the far end, or `CORE`."""
    other_regions: Ints
    weights: Floats

    @classmethod
    def of(cls, level: Level, labels: Indices, band: Band) -> "BandArcs":
        nodes = np.flatnonzero(band.bits != CORE)
        arcs, places = level.graph.arcs_from(nodes)
        bits, heads = band.bits[nodes[places]], level.graph.heads[arcs]
        out = band.bits[heads] != bits
        heads = heads[out]
        return cls(bits[out], band.bits[heads], labels[heads].astype(np.int64), level.weights[arcs[out]])


def contiguity_clauses(band: Band, arcs: BandArcs, changes: Floats) -> Ints:
    """Rows of (literal, parent). Literals that are likely by their `changes` become parents first."""
    regions = np.column_stack([band.homes, band.targets]).ravel()
    unlikeliness = np.column_stack([-changes, changes]).ravel().tolist()
    reached: set[int] = set()
    children = defaultdict(list)
    on_core, inside = arcs.other_bits == CORE, arcs.other_bits != CORE
    for value in (0, 1):
        literals = 2 * arcs.bits + value
        reached.update(literals[on_core & (regions[literals] == arcs.other_regions)].tolist())
        # A block that stays has a parent that stays, so that moving nothing breaks no clause.
        for other_value in range(value + 1):
            parents = 2 * arcs.other_bits + other_value
            fits = inside & (regions[literals] == regions[parents])
            for parent, literal in zip(parents[fits].tolist(), literals[fits].tolist(), strict=True):
                children[parent].append(literal)
    frontier, clauses = sorted((unlikeliness[literal], literal) for literal in reached), []
    while frontier:
        _, parent = heapq.heappop(frontier)
        for literal in children[parent]:
            if literal not in reached:
                reached.add(literal)
                clauses.append((literal, parent))
                heapq.heappush(frontier, (unlikeliness[literal], literal))
    return np.array(clauses, dtype=np.int64).reshape(-1, 2)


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

    def restricted(self, bits: Ints, read: Ints) -> "Terms":
        """The terms on some bits, numbered from 0, with the others as in `read`, which is 0 on those bits."""
        count = len(self.linear)
        linear = self.linear + np.bincount(self.first, self.values * read[self.second], count)
        linear += np.bincount(self.second, self.values * read[self.first], count)
        places = np.full(count, -1)
        places[bits] = np.arange(len(bits))
        first, second = places[self.first], places[self.second]
        inside = (first >= 0) & (second >= 0)
        return Terms(linear[bits], first[inside], second[inside], self.values[inside])

    def cut(self, size: int) -> list[Ints]:
        """The bits in groups of at most `size`. Each group grows along its strongest couplings."""
        count = len(self.linear)
        if count <= size:
            return [np.arange(count)]
        couplings = np.bincount(self.first * count + self.second, self.values, count**2).reshape(count, count)
        couplings = np.abs(couplings + couplings.T)
        groups, untaken = [], np.zeros(count)
        for places in np.array_split(np.arange(count), -(-count // size)):
            pull = untaken.copy()
            for place in range(len(places)):
                places[place] = bit = pull.argmax()
                pull += couplings[bit]
                pull[bit] = untaken[bit] = -np.inf
            groups.append(np.sort(places))
        return groups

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
    count = len(band.homes)
    nodes = np.flatnonzero(band.bits != CORE)
    movers = level.nodes.rows(nodes).summed(band.bits[nodes].astype(np.uint32), count)
    bits, regions = np.tile(np.arange(count), 2), np.concatenate([band.homes, band.targets])
    points, totals = np.vstack([-movers.points, movers.points]), np.vstack([-movers.totals, movers.totals])
    old_points, old_totals, old_squares = partition.regions.rows(regions)
    squares = movers.squares[bits] + 2 * np.einsum("ij,ij->i", old_points, points)
    before = level.region_costs(old_totals, old_squares)
    alone = level.region_costs(old_totals + totals, old_squares + squares) - before

    a, b = np.nonzero(np.triu(regions[:, None] == regions, 1))
    # In slices, since the points of all pairs at once would take gigabytes in a wide band.
    slices = (slice(first, first + PAIRS_AT_ONCE) for first in range(0, len(a) + 1, PAIRS_AT_ONCE))
    products = np.concatenate([np.einsum("ij,ij->i", points[a[some]], points[b[some]]) for some in slices])
    both_squares = old_squares[a] + squares[a] + squares[b] + 2 * products
    together = level.region_costs(old_totals[a] + totals[a] + totals[b], both_squares)
    together -= before[a] + alone[a] + alone[b]

    amounts, curvature = totals[:, FIRST_AMOUNT:], curvatures[regions]
    alone += (amounts * (partition.slopes[regions] + curvature * amounts / 2)).sum(axis=1)
    together += (curvature[a] * amounts[a] * amounts[b]).sum(axis=1)
    if level.unary.size:
        alone += (
            np.array([-1, 1]).repeat(count)
            * sum_by(band.bits[nodes], level.unary[nodes], count)[bits, regions]
        )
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
