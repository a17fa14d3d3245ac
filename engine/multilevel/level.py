"""The arrays that the search kernels work on, and the cost of a region."""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.common.compiling import inner, kernel
from engine.multilevel.contiguity import Adjacency, Index, Indices

SIZE, NORM, FIRST_AMOUNT = 0, 1, 2
"""The columns of `Sums.tallies`: the number of areas, their norms, and then each bounded amount."""


class Sums(NamedTuple):
    """Sets of areas, one in each row: single areas, clusters or regions."""

    points: Floats
    tallies: Floats
    squares: Floats
    """The squared length of each row of `points`."""


class Level(NamedTuple):
    """A graph whose nodes are areas, or contiguous clusters of areas that move as one."""

    graph: Adjacency
    prices: Floats
    """What it costs to cut each arc."""
    nodes: Sums
    pins: Ints
    """−1 for a free node. Nodes with equal pins stay in one region, and those with different pins apart."""

    @property
    def n(self) -> int:
        return len(self.pins)


class Rules(NamedTuple):
    pairwise: bool
    lowest: Floats
    highest: Floats


@inner
def region_cost(pairwise: bool, size: float, norm: float, square: float) -> float:
    return size * norm - square if pairwise else norm - square / size


@inner
def product(first: Sums, row: Index, second: Sums, other: Index) -> float:
    total = 0.0
    for axis in range(first.points.shape[1]):
        total += first.points[row, axis] * second.points[other, axis]
    return total


@inner
def add_row(sums: Sums, row: Index, source: Sums, other: Index, sign: float) -> None:
    square = 0.0
    for axis in range(sums.points.shape[1]):
        value = sums.points[row, axis] + sign * source.points[other, axis]
        sums.points[row, axis] = value
        square += value * value
    sums.squares[row] = square
    for column in range(sums.tallies.shape[1]):
        sums.tallies[row, column] += sign * source.tallies[other, column]


@inner
def cost_change(pairwise: bool, sums: Sums, row: Index, source: Sums, other: Index, sign: float) -> float:
    """What `add_row` would do to the row's cost as a region."""
    size, norm, square = sums.tallies[row, SIZE], sums.tallies[row, NORM], sums.squares[row]
    return region_cost(
        pairwise,
        size + sign * source.tallies[other, SIZE],
        norm + sign * source.tallies[other, NORM],
        square + source.squares[other] + 2 * sign * product(sums, row, source, other),
    ) - region_cost(pairwise, size, norm, square)


@kernel
def add_rows(sums: Sums, groups: Indices, source: Sums) -> None:
    for row in range(len(groups)):
        add_row(sums, groups[row], source, np.uint32(row), 1.0)


def summed(source: Sums, groups: Indices, count: int) -> Sums:
    """One row for each of `count` groups of the source's rows."""
    sums = Sums(
        np.zeros((count, source.points.shape[1])), np.zeros((count, source.tallies.shape[1])), np.zeros(count)
    )
    add_rows(sums, groups, source)
    return sums
