"""The flows that prove a map contiguous: each seed sends one unit to every area of its region."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csgraph

from engine.common.arrays import Floats, Ints
from engine.common.graph import Graph


def central_seeds(points: Floats, labels: Ints, p: int, given: Sequence[int] = ()) -> tuple[int, ...]:
    """Each region's area nearest to its centre. A given seed keeps its place as its region's root."""
    placed = np.flatnonzero(labels >= 0)
    regions = labels[placed]
    sizes = np.bincount(regions, minlength=p)
    away = sum((x - np.bincount(regions, x)[regions] / sizes[regions]) ** 2 for x in points[placed].T)
    least = np.full(len(sizes), np.inf)
    np.minimum.at(least, regions, away)
    nearest = placed[away == least[regions]].tolist()
    chosen = {int(labels[area]): int(area) for area in reversed([*given, *nearest])}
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
    carried, deepest_first = [1] * graph.n, fed[np.argsort(-depth[fed], kind="stable")]
    for area, feeder in zip(deepest_first.tolist(), parent[deepest_first].tolist(), strict=True):
        carried[feeder] += carried[area]
    return np.column_stack([parent[fed], fed, np.array(carried)[fed]]).astype(np.int64)
