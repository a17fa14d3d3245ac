"""Keep a map whole where it crosses the 180th meridian."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from engine.areas.geometry.crs import fits_degrees
from engine.areas.geometry.measures import total_bounds
from engine.common.arrays import Bools, Floats

LONGEST_EDGE = 270
"""Degrees. A longer edge is a short one that goes round the back of the globe."""
NARROWEST_EMPTY_BAND = 30
"""A world map has no empty band of longitudes this wide, and stays as it is."""


def is_in_degrees(crs: CRS | None, bounds: Floats) -> bool:
    """With no CRS, only a map that is cut at both −180 and 180 gives itself away."""
    if crs is not None:
        return bool(crs.is_geographic)
    return fits_degrees(bounds) and bool(np.allclose(bounds[::2], [-180, 180], rtol=0, atol=1e-3))


def unwrap_longitudes(shapes: NDArray[Any], crs: CRS | None) -> tuple[NDArray[Any], Bools]:
    """The shapes with the far side of the meridian at longitudes above 180, and which of them changed."""
    bounds = total_bounds(shapes)
    moved = np.zeros(len(shapes), dtype=bool)
    if bounds[2] - bounds[0] <= 180 or not is_in_degrees(crs, bounds):
        return shapes, moved
    parts, owners = shapely.get_parts(shapes, return_index=True)
    parts, owners = parts[~shapely.is_empty(parts)], owners[~shapely.is_empty(parts)]
    west, _, east, _ = shapely.bounds(parts).T
    for part in np.flatnonzero(east - west > LONGEST_EDGE):
        steps = np.diff(shapely.get_coordinates(parts[part].exterior)[:, 0])
        jumps = np.sign(steps[(np.abs(steps) > LONGEST_EDGE) & (np.abs(steps) < 360)])
        # A ring round a pole jumps one way only.
        if len(jumps) and jumps.sum() == 0:
            parts[part] = shapely.transform(parts[part], lambda xy: xy + (xy[:, :1] < 0) * [360, 0])
            moved[owners[part]] = True
    behind = west_of_widest_empty_band(shapely.bounds(parts))
    parts[behind] = eastward(parts[behind])
    moved[owners[behind]] = True
    shapes = shapes.copy()
    for area in np.flatnonzero(moved):
        own = parts[slice(*np.searchsorted(owners, [area, area + 1]))]
        shapes[area] = own[0] if len(own) == 1 else shapely.multipolygons(own)
    return shapes, moved


def eastward(shapes: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(shapely.transform(shapes, lambda xy: xy + np.array([360, 0])))


def west_of_widest_empty_band(boxes: Floats) -> Bools:
    order = np.argsort(boxes[:, 0])
    west, reached = boxes[order, 0], np.maximum.accumulate(boxes[order, 2])
    bands = west[1:] - reached[:-1]
    if bands.max(initial=0) <= max(west[0] + 360 - reached[-1], NARROWEST_EMPTY_BAND):
        return np.zeros(len(boxes), dtype=bool)
    return np.asarray(boxes[:, 0] <= west[bands.argmax()])
