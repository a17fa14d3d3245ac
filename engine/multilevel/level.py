"""One level of a multilevel hierarchy, as arrays for compiled code, and the cost of a region."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from engine.common.arrays import Floats, Ints
from engine.common.compiling import inner, kernel

Index = np.uint32
Indices = NDArray[Index]
"""Unsigned, so that compiled code needs no test for negative indices."""

SIZE, NORM, FIRST_AMOUNT = 0, 1, 2
"""The columns of `Sums.tallies`: the number of areas, their norms, and then each bounded amount."""


class Adjacency(NamedTuple):
    """The neighbours of node i are `heads[starts[i]:starts[i + 1]]`."""

    starts: Indices
    heads: Indices

    @classmethod
    def from_matrix(cls, matrix: sparse.csr_array) -> "Adjacency":
        """The arcs of an adjacency matrix."""
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32))


class Sums(NamedTuple):
    """Sets of areas, one in each row: single areas, blocks or regions."""

    points: Floats
    tallies: Floats
    squares: Floats
    """The squared length of each row of `points`."""


class Level(NamedTuple):
    """A graph whose nodes are areas, or blocks of areas that move as one."""

    graph: Adjacency
    weights: Floats
    """The cost of cutting each arc."""
    nodes: Sums
    pins: Ints
    """−1 for a free node. Nodes with equal pins stay in one region, and those with different pins apart."""

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self.pins)


@inner
def region_cost(over_pairs: bool, size: float, norm: float, square: float) -> float:
    """A region's heterogeneity, from its row of `Sums`. See `Features`."""
    return size * norm - square if over_pairs else norm - square / size


@inner
def product(first: Sums, row: Index, second: Sums, other: Index) -> float:
    """The dot product of two rows' points."""
    total = 0.0
    for axis in range(first.points.shape[1]):
        total += first.points[row, axis] * second.points[other, axis]
    return total


@inner
def add_row(sums: Sums, row: Index, source: Sums, other: Index, sign: float) -> None:
    """Add a row of `source` to a row of `sums`, or with `sign` −1 take it away."""
    square = 0.0
    for axis in range(sums.points.shape[1]):
        value = sums.points[row, axis] + sign * source.points[other, axis]
        sums.points[row, axis] = value
        square += value * value
    sums.squares[row] = square
    for column in range(sums.tallies.shape[1]):
        sums.tallies[row, column] += sign * source.tallies[other, column]


@inner
def cost_change(over_pairs: bool, sums: Sums, row: Index, source: Sums, other: Index, sign: float) -> float:
    """What `add_row` would do to the row's cost as a region."""
    size, norm, square = sums.tallies[row, SIZE], sums.tallies[row, NORM], sums.squares[row]
    return region_cost(
        over_pairs,
        size + sign * source.tallies[other, SIZE],
        norm + sign * source.tallies[other, NORM],
        square + source.squares[other] + 2 * sign * product(sums, row, source, other),
    ) - region_cost(over_pairs, size, norm, square)


@kernel
def add_rows(sums: Sums, groups: Indices, source: Sums) -> None:
    """Add each row of `source` to its group's row of `sums`."""
    for row in range(len(groups)):
        add_row(sums, groups[row], source, np.uint32(row), 1.0)


def summed(source: Sums, groups: Indices, count: int) -> Sums:
    """One row for each of `count` groups of the source's rows."""
    sums = Sums(
        np.zeros((count, source.points.shape[1])), np.zeros((count, source.tallies.shape[1])), np.zeros(count)
    )
    add_rows(sums, groups, source)
    return sums
