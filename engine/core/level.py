"""An instance as compiled code reads it: one level of a multilevel hierarchy, and what a map on it costs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph

from engine.common.arrays import Bools, Floats, Ints
from engine.common.compiling import inner, kernel

Index = np.uint32
Indices = NDArray[Index]
"""Unsigned, so that compiled code needs no test for negative indices."""

SIZE, NORM, FIRST_AMOUNT = 0, 1, 2
"""The columns of `RegionStats.totals`: the number of areas, their norms, and then each bounded amount."""


class MapScore(NamedTuple):
    """A map's quality. Lower is better, and meeting the bounds comes before the energy."""

    violation: float
    """How far the regions lie outside the bounds, in typical areas."""
    energy: float

    def beats(self, other: "MapScore") -> bool:
        """Whether this score is better than the other by more than rounding."""
        if abs(self.violation - other.violation) > 1e-9 * other.violation:
            return self.violation < other.violation
        return self.energy < other.energy * (1 - 1e-12)


class Adjacency(NamedTuple):
    """The neighbours of node i are `heads[starts[i]:starts[i + 1]]`."""

    starts: Indices
    heads: Indices

    @classmethod
    def from_matrix(cls, matrix: sparse.csr_array) -> "Adjacency":
        """The arcs of an adjacency matrix."""
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32))

    @property
    def tails(self) -> Ints:
        """The node that each arc leaves."""
        return np.repeat(np.arange(len(self.starts) - 1), self.starts[1:] - self.starts[:-1])

    def arcs_from(self, nodes: Ints) -> tuple[Ints, Ints]:
        """The arcs that leave these nodes, and for each the place of its tail among them."""
        firsts = self.starts[nodes].astype(np.int64)
        degrees = self.starts[nodes + 1] - firsts
        places = np.repeat(np.arange(len(nodes)), degrees)
        return np.arange(len(places)) + (firsts + degrees - np.cumsum(degrees))[places], places


class RegionStats(NamedTuple):
    """Sums over sets of areas, one in each row: single areas, blocks or regions."""

    points: Floats
    totals: Floats
    squares: Floats
    """The squared length of each row of `points`."""

    def rows(self, chosen: Any) -> "RegionStats":
        """A copy of some rows."""
        return RegionStats(*(part[chosen] for part in self))

    def summed(self, groups: Indices, count: int) -> "RegionStats":
        """One row for each of `count` groups of these rows."""
        sums = RegionStats(*(np.zeros((count, *part.shape[1:])) for part in self))
        add_rows(sums, groups, self)
        return sums


class Groups(NamedTuple):
    """Sets of nodes that cost their weight for each region that they touch after the first."""

    of_node: Adjacency
    """Each node's groups, in place of its neighbours."""
    weights: Floats
    ties: Floats
    """For each arc, the weight of the groups within which it runs. It is empty if there are no groups."""

    def counts(self, labels: Ints | Indices, p: int) -> NDArray[np.int32]:
        """Groups × regions: how many nodes they have in common."""
        if not len(self.weights):
            return np.zeros((0, p), np.int32)
        cells = self.of_node.heads.astype(np.int64) * p + labels[self.of_node.tails]
        return np.bincount(cells, minlength=len(self.weights) * p).astype(np.int32).reshape(-1, p)

    def cost(self, labels: Ints | Indices, p: int) -> float:
        """Of all the splits in a map."""
        return float(self.weights @ np.maximum(np.count_nonzero(self.counts(labels, p), axis=1) - 1, 0))

    def regrouped(self, nodes: Ints | Indices, groups: Indices, count: int, ties: Floats) -> "Groups":
        """On `count` new nodes, given pairs of a node and one of its groups. Unused groups are dropped."""
        used, numbers = np.unique(groups, return_inverse=True)
        matrix = sparse.csr_array((np.ones(len(numbers), bool), (nodes, numbers)), (count, len(used)))
        return Groups(Adjacency.from_matrix(matrix), self.weights[used], ties if len(used) else ties[:0])


class Level(NamedTuple):
    """A graph whose nodes are areas, or blocks of areas that move as one, and the regions to make of it."""

    graph: Adjacency
    weights: Floats
    """The cost of cutting each arc."""
    nodes: RegionStats
    pins: Ints
    """−1 for a free node. Nodes with equal pins stay in one region, and those with different pins apart."""
    over_pairs: bool
    """Whether a region costs a sum over its pairs, and not a sum of squares."""
    lowest: Floats
    """Regions × bounds: the lower limits, in typical areas."""
    highest: Floats
    unary: Floats
    """Nodes × regions: what a node costs in each region. It has no columns unless a rule gives some."""
    named: bool
    """Whether the regions differ in their limits or costs. If so, a pin is its region's number, and no
    solver may renumber them."""
    groups: Groups

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self.pins)

    @property
    def p(self) -> int:
        return len(self.lowest)

    @property
    def bound_count(self) -> int:
        return self.lowest.shape[1]

    @property
    def has_groups(self) -> bool:
        return len(self.groups.weights) > 0

    @property
    def mean_weight(self) -> float:
        """Of an arc, or 0 if there is none."""
        return float(self.weights.sum() / max(len(self.weights), 1))

    @property
    def has_shared_pins(self) -> bool:
        """Whether some pinned nodes must share a region, which a map from scratch cannot promise."""
        pins = self.pins[self.pins >= 0]
        return len(np.unique(pins)) < len(pins)

    def spread(self) -> float:
        """The mean squared distance between neighbours, from a sample of them."""
        points, step = self.nodes.points, 1 + len(self.weights) // 2000
        offsets = points[self.graph.tails[::step]] - points[self.graph.heads[::step]]
        return float((offsets**2).sum() / max(len(offsets), 1)) or 1e-30

    def regions(self, labels: Indices) -> RegionStats:
        """Each region's sums."""
        return self.nodes.summed(labels, self.p)

    def score(self, labels: Indices) -> MapScore:
        """From the features' sums, and so off by a constant where Manhattan distance is binned."""
        regions = self.regions(labels)
        energy = self.region_costs(regions.totals, regions.squares).sum()
        if self.weights.any():
            energy += self.weights[labels[self.graph.tails] != labels[self.graph.heads]].sum() / 2
        if self.unary.size:
            energy += self.unary[np.arange(self.n), labels].sum()
        if self.has_groups:
            energy += self.groups.cost(labels, self.p)
        missed = violation(self.lowest, self.highest, regions.totals[:, FIRST_AMOUNT:])
        return MapScore(float(missed.sum()), max(float(energy), 0.0))

    def region_costs(self, totals: Floats, squares: Floats) -> Floats:
        """The heterogeneity of each row of a `RegionStats`."""
        return region_cost(self.over_pairs, totals[:, SIZE], totals[:, NORM], squares)

    def cost_changes(self, regions: RegionStats, chosen: Any, movers: RegionStats, sign: int) -> Floats:
        """`cost_change` for each mover, with a chosen region for each or one for all."""
        points, totals, squares = regions.rows(chosen)
        after = squares + movers.squares + 2 * sign * np.einsum("ij,ij->i", points, movers.points)
        return self.region_costs(totals + sign * movers.totals, after) - self.region_costs(totals, squares)

    def contract(self, blocks: Indices) -> "Level":
        """The coarser level with one node for each block. Blocks are numbered from 0, without gaps."""
        count = int(blocks.max()) + 1
        tails, heads = blocks[self.graph.tails].astype(np.int64), blocks[self.graph.heads]
        between = tails != heads
        arcs, arc_of = np.unique((tails * count + heads)[between], return_inverse=True)
        starts = np.searchsorted(arcs, np.arange(count + 1) * count)
        pins, pinned = np.full(count, -1), self.pins >= 0
        pins[blocks[pinned]] = self.pins[pinned]
        groups = self.groups
        if self.has_groups:
            ties = np.bincount(arc_of, groups.ties[between]).astype(float)
            groups = groups.regrouped(blocks[groups.of_node.tails], groups.of_node.heads, count, ties)
        return self._replace(
            graph=Adjacency(starts.astype(np.uint32), (arcs % count).astype(np.uint32)),
            weights=np.bincount(arc_of, self.weights[between]).astype(float),
            nodes=self.nodes.summed(blocks, count),
            pins=pins,
            unary=sum_by(blocks, self.unary, count),
            groups=groups,
        )

    def part(self, nodes: Ints, regions: Ints | Indices) -> "Level":
        """The level on some nodes, in ascending order, of which these regions are to be made."""
        arcs, tails = self.graph.arcs_from(nodes)
        heads = np.minimum(np.searchsorted(nodes, self.graph.heads[arcs]), len(nodes) - 1)
        inside = nodes[heads] == self.graph.heads[arcs]
        starts = np.searchsorted(tails[inside], np.arange(len(nodes) + 1))
        pins = self.pins[nodes]
        if self.named:
            places = np.full(self.p + 1, -1)
            places[regions] = np.arange(len(regions))
            pins = places[pins]
        groups = self.groups
        if self.has_groups:
            entries, owners = groups.of_node.arcs_from(nodes)
            groups = groups.regrouped(
                owners, groups.of_node.heads[entries], len(nodes), groups.ties[arcs[inside]]
            )
        return self._replace(
            graph=Adjacency(starts.astype(np.uint32), heads[inside].astype(np.uint32)),
            weights=self.weights[arcs[inside]],
            nodes=self.nodes.rows(nodes),
            pins=pins,
            lowest=self.lowest[regions],
            highest=self.highest[regions],
            unary=self.unary[np.ix_(nodes, regions)] if self.unary.size else self.unary[nodes],
            groups=groups,
        )

    def components(self, labels: Indices) -> Indices:
        """Each node's connected component, when only the arcs within a label count."""
        return self.joined_by(labels[self.graph.tails] == labels[self.graph.heads])

    def joined_by(self, inside: Bools) -> Indices:
        """Each node's connected component, when only these arcs count."""
        starts, heads = self.graph
        kept = np.concatenate([[0], np.cumsum(inside)])[starts].astype(np.int32)
        matrix = sparse.csr_array((np.ones(kept[-1]), heads[inside].astype(np.int32), kept), (self.n,) * 2)
        return csgraph.connected_components(matrix, directed=False)[1].astype(np.uint32)

    def keeps_pins(self, labels: Indices) -> bool:
        """Whether there are p regions, with equal pins in one region and different pins apart."""
        pins, regions = self.pins[self.pins >= 0], labels[self.pins >= 0]
        pairs = len(np.unique(pins * self.n + regions))
        return labels.max() + 1 == self.p and pairs == len(np.unique(pins)) == len(np.unique(regions))

    def fitted(self, labels: Indices, bound_weight: float = 1.0) -> Indices:
        """The same map, with each region under the number whose pins, limits and costs suit it best.

        A miss of one typical area weighs `bound_weight` times as much as an area in its dearest region.
        """
        if not self.named or labels.max() + 1 != self.p:
            return labels
        totals = self.regions(labels).totals
        costs = violation(self.lowest, self.highest, totals[:, None, FIRST_AMOUNT:]).sum(axis=2)
        if self.unary.any():
            per_area = self.unary.max(axis=1).sum() / totals[:, SIZE].sum()
            costs = bound_weight * costs + sum_by(labels, self.unary, self.p) / per_area
        pinned = self.pins >= 0
        costs[labels[pinned], self.pins[pinned]] -= 2 * self.p * costs.max() + 1
        return linear_sum_assignment(costs)[1].astype(np.uint32)[labels]


def sum_by(groups: Ints | Indices, rows: Floats, count: int) -> Floats:
    """The sum of the rows in each of `count` groups."""
    if not rows.size:
        return np.zeros((count, *rows.shape[1:]))
    n = len(groups)
    return sparse.csc_array((np.ones(n), groups, np.arange(n + 1)), shape=(count, n)) @ rows


def violation(low: Any, high: Any, total: Any) -> Any:
    """How far totals lie outside their limits."""
    return np.maximum(np.maximum(low - total, total - high), 0.0)


def region_cost(over_pairs: bool, size: Any, norm: Any, square: Any) -> Any:
    """A region's heterogeneity, from its row of `RegionStats`. See `Features`."""
    return size * norm - square if over_pairs else norm - square / size


# The same two formulas, for compiled code to call on single numbers.
violation_of, region_cost_of = inner(violation), inner(region_cost)


@inner
def product(first: RegionStats, row: Index, second: RegionStats, other: Index) -> float:
    """The dot product of two rows' points."""
    total = 0.0
    for axis in range(first.points.shape[1]):
        total += first.points[row, axis] * second.points[other, axis]
    return total


@inner
def add_row(sums: RegionStats, row: Index, source: RegionStats, other: Index, sign: float) -> None:
    """Add a row of `source` to a row of `sums`, or with `sign` −1 take it away."""
    square = 0.0
    for axis in range(sums.points.shape[1]):
        value = sums.points[row, axis] + sign * source.points[other, axis]
        sums.points[row, axis] = value
        square += value * value
    sums.squares[row] = square
    for column in range(sums.totals.shape[1]):
        sums.totals[row, column] += sign * source.totals[other, column]


@inner
def cost_change(
    over_pairs: bool, sums: RegionStats, row: Index, source: RegionStats, other: Index, sign: float
) -> float:
    """What `add_row` would do to the row's cost as a region."""
    size, norm, square = sums.totals[row, SIZE], sums.totals[row, NORM], sums.squares[row]
    return region_cost_of(
        over_pairs,
        size + sign * source.totals[other, SIZE],
        norm + sign * source.totals[other, NORM],
        square + source.squares[other] + 2 * sign * product(sums, row, source, other),
    ) - region_cost_of(over_pairs, size, norm, square)


@inner
def unary_change(unary: Floats, node: Index, home: Index, target: Index) -> float:
    """What a move adds to the node's own cost."""
    return unary[node, target] - unary[node, home] if unary.shape[1] else 0.0


@kernel
def add_rows(sums: RegionStats, groups: Indices, source: RegionStats) -> None:
    """Add each row of `source` to its group's row of `sums`."""
    for row in range(len(groups)):
        add_row(sums, groups[row], source, np.uint32(row), 1.0)


def sample_level(bounds: int = 0) -> Level:
    """Three areas in a row, for two regions. Calling a kernel on it loads or compiles that kernel."""
    graph = Adjacency(np.array([0, 1, 3, 4], np.uint32), np.array([1, 0, 2, 1], np.uint32))
    nodes = RegionStats(np.zeros((3, 2)), np.ones((3, FIRST_AMOUNT + bounds)), np.zeros(3))
    limits = np.ones((2, bounds))
    groups = Groups(Adjacency(np.zeros(4, np.uint32), np.zeros(0, np.uint32)), np.zeros(0), np.zeros(0))
    return Level(
        graph, np.zeros(4), nodes, np.full(3, -1), True, limits, limits, np.zeros((3, 0)), False, groups
    )
