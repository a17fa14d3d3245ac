"""Dissolving a very large map for the screen, many times quicker than a union.

A segment that two areas of one class share cancels, and those that are left join up into rings.
"""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.common import Ints


class Mesh:
    """Every area's boundary as directed segments, each with the area on its other side."""

    def __init__(self, shapes: NDArray[Any]) -> None:
        parts, area_of_part = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
        rings, part_of_ring = shapely.get_rings(parts, return_index=True)
        points, ring_of_point = shapely.get_coordinates(rings, return_index=True)
        distinct, vertex = np.unique(points.view(complex).ravel(), return_inverse=True)
        self._points = distinct.view(float).reshape(-1, 2)
        starts = np.flatnonzero((np.diff(ring_of_point) == 0) & (np.diff(vertex) != 0))
        self._tails, self._heads = vertex[starts], vertex[starts + 1]
        self._owners = area_of_part[part_of_ring[ring_of_point[starts]]]
        self._twins = self._opposite_segments()

    def rings(self, classes: Ints, thinnest: float) -> tuple[NDArray[Any], Ints]:
        """Each ring of each class as a polygon, and its class. Holes run clockwise. Slivers are dropped."""
        own = classes[self._owners]
        kept = np.flatnonzero((self._twins < 0) | (own != own[self._twins]))
        own, tails, heads = own[kept], self._tails[kept], self._heads[kept]
        # As many segments of a class leave a vertex as reach it, so the two sortings pair them off.
        following = np.empty(len(kept), dtype=np.int64)
        following[np.lexsort((heads, own))] = np.lexsort((tails, own))
        order, ring_of = _cycles(following.tolist())
        closes = np.bincount(ring_of)[ring_of] >= 3
        order = order[closes]
        _, firsts, ring_of = np.unique(ring_of[closes], return_index=True, return_inverse=True)
        polygons = shapely.polygons(shapely.linearrings(self._points[tails[order]], indices=ring_of))
        wide = 2 * shapely.area(polygons) > thinnest * shapely.length(polygons)
        return polygons[wide], own[order[firsts]][wide]

    def _opposite_segments(self) -> Ints:
        """For each segment, the one that runs back along it, or −1."""
        forward = self._tails * len(self._points) + self._heads
        backward = self._heads * len(self._points) + self._tails
        order = np.argsort(forward)
        found = order[np.searchsorted(forward, backward, sorter=order).clip(max=len(order) - 1)]
        is_mutual = (forward[found] == backward) & (found[found] == np.arange(len(found)))
        return np.where(is_mutual, found, -1)


def _cycles(following: list[int]) -> tuple[Ints, Ints]:
    """A permutation's elements, cycle after cycle, and the cycle that each is in."""
    order, cycle_of = [], []
    for start in range(len(following)):
        at = start
        while following[at] >= 0:
            order.append(at)
            cycle_of.append(start)
            following[at], at = -1, following[at]
    return np.array(order), np.array(cycle_of)
