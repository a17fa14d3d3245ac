"""Measures that shapely takes slowly, or with `warnings.catch_warnings`, which is not safe in threads."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.common.arrays import Floats
from engine.common.quiet import quiet

FEW_VERTEX_PAIRS = 10_000


def distances_within(reach: float, first: NDArray[Any], second: NDArray[Any]) -> Floats:
    """The distance between each pair of shapes, or infinity where it is more than `reach`."""
    distance = np.full(len(first), np.inf)
    sizes = shapely.get_num_coordinates(first).astype(np.int64) * shapely.get_num_coordinates(second)
    near = sizes <= FEW_VERTEX_PAIRS
    near[near] = shapely.dwithin(first[near], second[near], reach)
    distance[near] = shapely.distance(first[near], second[near])
    # GEOS compares every side with every other, unless one of the two is a prepared line.
    for at in np.flatnonzero(sizes > FEW_VERTEX_PAIRS):
        shapely.prepare(outline := shapely.boundary(first[at]))
        meet = shapely.intersects(first[at], second[at])
        distance[at] = 0 if meet else shapely.shortest_line(outline, second[at]).length
    return np.where(distance <= reach, distance, np.inf)


def is_valid(shapes: Any) -> Any:
    with quiet():
        return shapely.lib.is_valid(shapes)


def total_bounds(shapes: Any) -> Floats:
    """Find the box round some shapes.

    Args:
        shapes: One shape, or several.

    Returns:
        West, south, east and north. They are NaN if no shape has a point.
    """
    boxes = shapely.bounds(shapes).reshape(-1, 4)
    low = np.fmin.reduce(boxes[:, :2], axis=0, initial=np.nan)
    return np.concatenate([low, np.fmax.reduce(boxes[:, 2:], axis=0, initial=np.nan)])
