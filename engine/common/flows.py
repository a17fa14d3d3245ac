"""The flows that prove a map contiguous: each seed sends one unit to every area of its region."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csgraph

from engine.common.arrays import Floats, Ints
from engine.common.graph import Graph


def central_seeds(points: Floats, labels: Ints, p: int, given: Sequence[int] = ()) -> tuple[int, ...]:
    """Each region's area nearest to its centre. A given seed keeps its place as its region's root."""
    chosen = {int(labels[area]): int(area) for area in reversed(given)}
    for region in set(range(p)) - set(chosen):
        members = np.flatnonzero(labels == region)
        offsets = points[members] - points[members].mean(axis=0)
        chosen[region] = int(members[np.argmin((offsets**2).sum(axis=1))])
    return tuple(chosen[region] for region in range(p))


def tree_flows(graph: Graph, labels: Ints, seeds: Sequence[int]) -> Ints:
    """Rows of (from, to, amount) along shortest paths. An area cut off from its seed gets nothing."""
    depth, parent, _ = csgraph.dijkstra(
        graph.within(labels).matrix,
        indices=list(seeds),
        unweighted=True,
        return_predecessors=True,
        min_only=True,
    )
    fed = np.flatnonzero(parent >= 0)
    carried = np.ones(graph.n, dtype=np.int64)
    for area in fed[np.argsort(-depth[fed], kind="stable")].tolist():
        carried[parent[area]] += carried[area]
    return np.column_stack([parent[fed], fed, carried[fed]]).astype(np.int64)
