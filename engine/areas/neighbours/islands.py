"""Join the connected components of a map by their shortest crossings."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from scipy.cluster.hierarchy import DisjointSet

from engine.common.arrays import Ints
from engine.common.graph import Graph


def island_links(shapes: NDArray[Any], graph: Graph, crs: CRS | None) -> Ints:
    """Rows of (island area, nearest area outside its component): one fewer than there are components."""
    links: list[tuple[int, int]] = []
    if graph.component_count > 1 and crs is not None and crs.is_geographic:
        # A degree of longitude shrinks towards the poles.
        shrink = np.cos(np.radians(np.median(shapely.bounds(shapes)[:, 1::2])))
        shapes = shapely.transform(shapes, lambda xy: xy * [max(shrink, 0.05), 1])
    while graph.component_count > 1:
        joined = DisjointSet(range(graph.component_count))
        fresh = [
            (area, other)
            for area, other in _shortest_crossings(shapes, graph.components).tolist()
            if joined.merge(int(graph.components[area]), int(graph.components[other]))
        ]
        links += fresh
        graph = Graph(graph.n, np.concatenate([graph.pairs, fresh]))
    return np.array(links, dtype=np.int64).reshape(-1, 2)


def _shortest_crossings(shapes: NDArray[Any], components: Ints) -> Ints:
    """The shortest way off each component but the largest, shortest first."""
    offshore = components != np.bincount(components).argmax()
    starts, ends, lengths = [], [], []
    # Two components differ in some bit of their numbers, so a few searches cover every other component.
    for bit in range(int(components.max()).bit_length()):
        for side in (0, 1):
            here = (components >> bit) & 1 == side
            sources, targets = np.flatnonzero(here & offshore), np.flatnonzero(~here)
            (source, target), length = shapely.STRtree(shapes[targets]).query_nearest(
                shapes[sources], return_distance=True
            )
            starts.append(sources[source])
            ends.append(targets[target])
            lengths.append(length)
    start, end, length = map(np.concatenate, (starts, ends, lengths))
    # Of equally near areas, the one straight across is the natural link.
    centres = shapely.bounds(shapes).reshape(-1, 2, 2).mean(axis=1)
    order = np.lexsort((end, start, np.hypot(*(centres[start] - centres[end]).T), length))
    firsts = order[np.sort(np.unique(components[start[order]], return_index=True)[1])]
    return np.column_stack([start[firsts], end[firsts]])
