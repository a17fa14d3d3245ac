"""The straight segments of the areas' outlines, and those that two areas have in common."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from engine.common.arrays import Bools, Floats, Ints

PARALLEL = 0.9
"""The least cosine between two segments that run side by side."""
SEGMENTS_AT_ONCE = 20_000


class Segments(NamedTuple):
    """Each row is one segment of an area's outline."""

    starts: Floats
    ends: Floats
    areas: Ints

    def take(self, chosen: Ints | Bools) -> "Segments":
        return Segments(self.starts[chosen], self.ends[chosen], self.areas[chosen])


def segments_of(shapes: NDArray[Any]) -> Segments:
    """Those of all rings, each from its lower end to its higher, so that a shared one is written one way."""
    rings, area_of = shapely.get_parts(shapely.boundary(shapes), return_index=True)
    points, ring_of = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero((ring_of[:-1] == ring_of[1:]) & (points[:-1] != points[1:]).any(axis=1))
    (x, y), (next_x, next_y) = points[first].T, points[first + 1].T
    backward = (next_x < x) | ((next_x == x) & (next_y < y))
    return Segments(points[first + backward], points[first + ~backward], area_of[ring_of[first]])


def identical_segments(segments: Segments) -> tuple[Ints, Ints]:
    """The positions of pairs of segments with the same ends."""
    # Sorting by one hash is several times quicker than by four keys. Adding 0 turns −0 into 0.
    keys = np.zeros(len(segments.areas), np.uint64)
    for coordinate in (*segments.starts.T, *segments.ends.T):
        keys = pd.util.hash_array(keys ^ (coordinate + 0.0).view(np.uint64))
    order = np.argsort(keys)
    same = np.ones(len(order) - 1, dtype=bool)
    for coordinate in (*segments.starts.T, *segments.ends.T):
        same &= np.diff(coordinate[order]) == 0
    return order[:-1][same], order[1:][same]


def facing_stretches(segments: Segments, reach: float) -> tuple[Ints, Floats, Floats]:
    """Where segments of two areas run side by side within `reach`: their positions, and the stretch's ends.

    This finds the borders that have a gap or a sliver in them, or other vertices on each side.
    """
    low, high = np.minimum(segments.starts, segments.ends), np.maximum(segments.starts, segments.ends)
    tree = shapely.STRtree(shapely.box(*(low - reach).T, *(high + reach).T))
    found = [(np.empty((0, 2), np.int64), np.empty((0, 2)), np.empty((0, 2)))]
    for start in range(0, len(low), SEGMENTS_AT_ONCE):
        chunk = slice(start, start + SEGMENTS_AT_ONCE)
        own, other = tree.query(shapely.box(*low[chunk].T, *high[chunk].T))
        own += start
        once = segments.areas[own] < segments.areas[other]
        found.append(_alongside(segments, np.column_stack([own, other])[once], reach))
    pairs, starts, ends = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
    return pairs, starts, ends


def _alongside(segments: Segments, pairs: Ints, reach: float) -> tuple[Ints, Floats, Floats]:
    """The part of each pair's first segment onto which its second projects, if they run side by side."""
    own, other = segments.take(pairs[:, 0]), segments.take(pairs[:, 1])
    # As complex numbers, turned and scaled so that `own` runs from 0 to 1 on the real axis.
    axes = np.array([1, 1j])
    origin, span = own.starts @ axes, (own.ends - own.starts) @ axes
    start, end = (other.starts @ axes - origin) / span, (other.ends @ axes - origin) / span
    low, high = np.sort(np.clip([start.real, end.real], 0, 1), axis=0)
    step = end - start
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = np.abs(start.imag + ((low + high) / 2 - start.real) * step.imag / step.real) * np.abs(span)
    kept = (high > low) & (np.abs(step.real) >= PARALLEL * np.abs(step)) & (gap <= reach)
    starts, ends = (own.starts + share[:, None] * (own.ends - own.starts) for share in (low, high))
    return pairs[kept], starts[kept], ends[kept]
