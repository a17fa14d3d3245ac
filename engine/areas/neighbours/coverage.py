"""A shortcut for where polygons form a coverage, matching vertex for vertex, as in most of most maps."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.common.arrays import Bools, Ints

_MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9], dtype=np.uint64)


def match_edges(shapes: NDArray[Any]) -> tuple[Bools, Ints]:
    """Which areas are enclosed, and the pairs that share an edge.

    An area is enclosed if each of its edges is also an edge of one other area, on the far side. It then has
    no gap beside it, and no overlap with those areas.
    """
    single = np.flatnonzero(
        (shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON)
        & (shapely.get_num_interior_rings(shapes) == 0)
    )
    points, owners = shapely.get_coordinates(shapes[single], return_index=True)
    x, y = points.view(np.uint64).T
    vertices = _mixed(_mixed(x) + y)
    is_edge = (owners[:-1] == owners[1:]) & (vertices[:-1] != vertices[1:])
    # With all rings turning the same way, two neighbours run along their edge in opposite directions.
    trapezoids = np.diff(points[:, 0]) * (points[:-1, 1] + points[1:, 1])
    owners = owners[:-1][is_edge]
    is_clockwise = (np.bincount(owners, trapezoids[is_edge]) > 0)[owners]
    starts, ends, owners = vertices[:-1][is_edge], vertices[1:][is_edge], single[owners]
    tails, heads = np.where(is_clockwise, ends, starts), np.where(is_clockwise, starts, ends)
    order = _like_together(tails + heads)
    tails, heads, owners = tails[order], heads[order], owners[order]
    twins = np.flatnonzero((tails[:-1] == heads[1:]) & (heads[:-1] == tails[1:]))
    alone = np.ones(len(owners), dtype=bool)
    alone[twins] = alone[twins + 1] = False
    enclosed = np.zeros(len(shapes), dtype=bool)
    enclosed[single] = True
    enclosed[owners[alone]] = False
    first, second = owners[twins], owners[twins + 1]
    return enclosed, np.column_stack([np.minimum(first, second), np.maximum(first, second)])


def _like_together(hashes: NDArray[np.uint64]) -> Ints:
    """An order that puts equal hashes side by side. A rare miss costs only the shortcut for that edge."""
    # Sorting hashes that end in their positions is several times quicker than argsort.
    position = np.uint64(2 ** len(hashes).bit_length() - 1)
    keys = hashes & ~position | np.arange(len(hashes), dtype=np.uint64)
    keys.sort()
    return (keys & position).view(np.int64)


def _mixed(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """A 64-bit hash, in the manner of SplitMix."""
    bits = bits.copy()
    for mixer in _MIXERS:
        bits ^= bits >> np.uint64(31)
        bits *= mixer
    bits ^= bits >> np.uint64(29)
    return bits
