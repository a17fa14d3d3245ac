"""Keep rounding error from making a border out of a corner, or a gap out of a border."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from engine.areas.geometry.measures import total_bounds
from engine.areas.geometry.threads import in_chunks
from engine.common.arrays import Bools, Floats, Ints

OF_COORDINATES = 2.0**-43
"""512 units in the last place: room for long sums, and for text with 15 digits."""
OF_WIDTH = 1e-10
"""A map that was moved to the origin keeps the error of its former coordinates."""
MOST_OF_WIDTH = 0.01
SPECK = 0.002
"""As a share of the shortest side of the two areas."""
SLIVER_DEPTHS = 10


def rounding_error(shapes: NDArray[Any], width: float) -> float:
    """The distance within which two vertices are one. `width` is that of a typical area."""
    largest = float(np.abs(total_bounds(shapes)).max())
    return min(max(OF_COORDINATES * largest, OF_WIDTH * width), MOST_OF_WIDTH * width)


def snapped(shapes: NDArray[Any], error: float) -> NDArray[Any]:
    """The shapes, with vertices that lie within `error` of each other made equal."""
    points = shapely.get_coordinates(shapes)
    doubtful = [_among(values, _nearly_equal(values, error)) for values in points.T]
    near = np.flatnonzero(doubtful[0] | doubtful[1])
    if not len(near):
        return shapes
    # A vertex moves only onto another vertex, and not because one far away has nearly the same x or y.
    x, y = (_runs(values, error) for values in points[near].T)
    _, first, group = np.unique(x * len(near) + y, return_index=True, return_inverse=True)
    targets = points[near[first[group]]]
    owners = np.repeat(np.arange(len(shapes)), shapely.get_num_coordinates(shapes))
    changed = np.unique(owners[near[(points[near] != targets).any(axis=1)]])
    points[near] = targets
    new = shapely.set_coordinates(shapes[changed], points[np.isin(owners, changed)])
    new = shapely.make_valid(new, method="structure", keep_collapsed=False)
    result, kept = shapes.copy(), shapely.area(new) > 0
    result[changed[kept]] = new[kept]
    return result


def _among(values: Floats, wanted: Floats) -> Bools:
    return pd.Index(values).isin(wanted) if len(wanted) else np.zeros(len(values), dtype=bool)


def _nearly_equal(values: Floats, error: float) -> Floats:
    """The values that differ from another, but by no more than `error`."""
    ordered = np.sort(values)
    steps = np.diff(ordered)
    close = np.flatnonzero((steps > 0) & (steps <= error))
    return np.concatenate([ordered[close], ordered[close + 1]])


def _runs(values: Floats, error: float) -> Ints:
    """A number for each value, which those that are nearly equal share."""
    distinct, position = np.unique(values, return_inverse=True)
    return (np.diff(distinct, prepend=distinct[0]) > error).astype(np.int64).cumsum()[position]


def speck_lengths(shapes: NDArray[Any], pairs: Ints, measured: Ints, error: float = 0) -> Floats:
    """For each pair, the longest contact that coarser rounding, such as to single precision, may leave.

    It is infinite unless one of the two is among the `measured` areas.
    """
    return np.maximum(SPECK * _shortest_sides(shapes, measured)[pairs].min(axis=1), 4 * error)


def short_lines(shapes: NDArray[Any], pairs: Ints, longest: Floats, slivers: Ints, depths: Floats) -> Bools:
    """Which of these pairs, which touch along a line, do so by rounding alone.

    A short line is a true border, unless `slivers` of overlap beside it show that the map is no more exact.
    """
    found = np.asarray(np.isin(pairs, slivers).any(axis=1))
    length = shapely.length(in_chunks(shapely.intersection, *shapes[pairs[found].T]))
    found[found] = length <= np.minimum(longest[found], SLIVER_DEPTHS * depths.max(initial=0))
    return found


def _shortest_sides(shapes: NDArray[Any], wanted: Ints) -> Floats:
    """Infinite for the shapes that are not wanted."""
    points, owners = shapely.get_coordinates(shapes[wanted], return_index=True)
    lengths = np.hypot(*np.diff(points, axis=0).T)
    is_side = (owners[:-1] == owners[1:]) & (lengths > 0)
    shortest = np.full(len(shapes), np.inf)
    np.minimum.at(shortest, wanted[owners[:-1][is_side]], lengths[is_side])
    return shortest
