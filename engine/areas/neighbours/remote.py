"""Neighbours that meet only through a remote part, as Guiana joins France to Brazil."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.areas.geometry.measures import distances_within
from engine.common.arrays import Bools, Ints

REMOTE = 3
"""A part is remote this many widths from its area's largest part: that part's, or a typical area's."""


def through_remote_parts(shapes: NDArray[Any], pairs: Ints, width: float) -> Bools:
    """Which pairs would lie far apart without their remote parts. `width` is that of a typical area."""
    several = np.flatnonzero(shapely.get_num_geometries(shapes) > 1)
    parts, owners = shapely.get_parts(shapes[several], return_index=True)
    size, boxes = shapely.area(parts), shapely.bounds(parts)
    order = np.lexsort((-size, owners))
    main = order[np.searchsorted(owners[order], owners)]
    apart = np.maximum(boxes[:, :2] - boxes[main, 2:], boxes[main, :2] - boxes[:, 2:]).clip(min=0)
    is_remote = np.hypot(*apart.T) > REMOTE * np.maximum(np.sqrt(size[main]), width)
    scattered = np.unique(owners[is_remote])
    bodies = shapes.copy()
    near = ~is_remote & np.isin(owners, scattered)
    if near.any():
        indices = np.searchsorted(scattered, owners[near])
        bodies[several[scattered]] = shapely.multipolygons(parts[near], indices=indices)
    found = np.asarray(np.isin(pairs, several[scattered]).any(axis=1))
    found[found] = np.isinf(distances_within(width / 10, *bodies[pairs[found].T]))
    return found
