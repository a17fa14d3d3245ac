"""Who neighbours whom."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from engine.common.arrays import Floats, Ints, frozen


class Graph:
    """An undirected graph on the areas 0 to n − 1."""

    def __init__(self, n: int, pairs: ArrayLike) -> None:
        first, second = np.asarray(pairs, dtype=np.int64).reshape(-1, 2).T
        self.n = n
        # One number for each pair, since sorting rows is many times slower.
        keys = np.sort((np.minimum(first, second) * n + np.maximum(first, second))[first != second])
        keys = keys[np.diff(keys, prepend=-1) != 0]
        self.pairs: Ints = frozen(np.column_stack(np.divmod(keys, max(n, 1))))
        """Each neighbour pair once, as (lower, higher), sorted."""

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The symmetric adjacency matrix, with sorted indices."""
        tails, heads = np.concatenate([self.pairs, self.pairs[:, ::-1]]).T
        matrix = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(self.n, self.n))
        matrix.sort_indices()
        return matrix

    def arc_values(self, pair_values: Floats) -> Floats:
        """Values given for each of `pairs`, for each entry of `matrix`."""
        tails, heads = np.concatenate([self.pairs, self.pairs[:, ::-1]]).T
        return np.tile(pair_values, 2)[np.argsort(tails * self.n + heads)]

    def rows_of(self, pairs: Ints) -> Ints:
        """For each given pair of neighbours, its row of `pairs`. It is −1 for an area paired with itself."""
        low, high = np.sort(pairs, axis=1).T
        return np.where(low == high, -1, np.searchsorted(self.pairs @ [self.n, 1], low * self.n + high))

    @cached_property
    def components(self) -> Ints:
        """The number, from 0, of the connected component that each area lies in."""
        return frozen(csgraph.connected_components(self.matrix, directed=False)[1])

    @property
    def component_count(self) -> int:
        return int(self.components.max()) + 1

    def neighbours(self, area: int) -> Ints:
        return self.matrix.indices[self.matrix.indptr[area] : self.matrix.indptr[area + 1]]

    def within(self, labels: Ints) -> "Graph":
        """The graph less the pairs that a border cuts. A label of −1 joins nothing."""
        first, second = labels[self.pairs].T
        return Graph(self.n, self.pairs[(first == second) & (first >= 0)])

    def flooded(self, labels: Ints) -> Ints:
        """The labels, with each −1 replaced by the nearest other label in its connected component, if any."""
        sources = np.flatnonzero(labels >= 0)
        if not len(sources):
            return labels
        *_, nearest = csgraph.dijkstra(
            self.matrix, indices=sources, unweighted=True, return_predecessors=True, min_only=True
        )
        return np.where(nearest >= 0, labels[np.maximum(nearest, 0)], -1)
