"""The cheapest corridors from a region to the rest of the map.

Annealing seldom builds a long one, since every node of it is a loss until the last.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.common.arrays import Ints
from engine.core.level import Indices, Level, RegionStats
from engine.hybrid.annealer.cooling import Annealer

TOLL_NOISE = 0.3
LEAST_TOLL = 0.02
"""Of a typical node's cost, so that a corridor does not wander where nodes are free."""


class Corridors:
    """A tree of shortest paths from a region, where a node's length is the cost of joining that region.

    Attributes:
        costs: What each node alone would add to the energy by joining.
        lengths: The cost of the corridor up to each node. It is infinite where there is none.
    """

    def __init__(
        self, annealer: Annealer, level: Level, labels: Indices, regions: RegionStats, region: int
    ) -> None:
        self._region, inside = region, labels == region
        with np.errstate(divide="ignore", invalid="ignore"):
            leaving = level.cost_changes(regions, labels, level.nodes, -1)
        # A region's only node leaves nothing behind to have a cost.
        self.costs = np.where(np.isfinite(leaving), leaving, 0.0)
        self.costs += level.cost_changes(regions, np.array([region]), level.nodes, 1)
        if level.unary.size:
            self.costs += level.unary[:, region] - level.unary[np.arange(level.n), labels]
        tolls = np.maximum(self.costs, 0) * np.exp(TOLL_NOISE * annealer.rng.standard_normal(level.n))
        tolls += LEAST_TOLL * np.abs(self.costs).mean()
        tolls[level.pins >= 0] = np.inf
        tolls[inside] = 0
        # A corridor has a border on either side.
        arcs = tolls[level.graph.tails] + 2 * level.weights
        starts, heads = (indices.astype(np.int32) for indices in level.graph)
        self.lengths, self._before, _ = csgraph.dijkstra(
            sparse.csr_array((arcs, heads, starts), shape=(level.n, level.n)),
            indices=np.flatnonzero(inside),
            min_only=True,
            return_predecessors=True,
        )
        annealer.clock.charge(6e-4 + 6e-7 * level.n)

    def entrances(self, parts: Indices) -> Ints:
        """The node of each part to which the corridor is cheapest."""
        order = np.lexsort((self.lengths, parts))
        return order[np.searchsorted(parts[order], np.arange(int(parts.max()) + 1))]

    def lay(self, labels: Indices, node: int) -> None:
        """Give the region the corridor to this node. That may cut other regions apart."""
        while node >= 0:
            labels[node] = self._region
            node = self._before[node]
