"""Lengths and areas in metres: on the ellipsoid for a geographic CRS, and in the plane for any other."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Proj

from engine.common.arrays import Floats


def segment_lengths(starts: Floats, ends: Floats, crs: CRS | None) -> Floats:
    """The length from each (x, y) of `starts` to that of `ends`. With no CRS it is in map units."""
    if crs is None or not crs.is_geographic:
        return np.hypot(*(ends - starts).T) * _unit(crs)
    starts, ends = _degrees(starts, crs), _degrees(ends, crs)
    # A map's edge is straight in degrees. A long one along a parallel is no geodesic, so it is measured by
    # a short stretch at its middle.
    stretch = 1 / np.maximum(np.abs(ends - starts).max(axis=1, keepdims=True), 1)
    middle, half = (starts + ends) / 2, (ends - starts) / 2 * stretch
    return _geod(crs).inv(*(middle - half).T, *(middle + half).T)[2] / stretch[:, 0]


def surface_areas(shapes: NDArray[Any], crs: CRS | None) -> Floats:
    """Each shape's area, in the square of the unit of `segment_lengths`."""
    if crs is None or not crs.is_geographic:
        return shapely.area(shapes) * _unit(crs) ** 2
    geod = _geod(crs)
    equal_area = Proj(proj="cea", a=geod.a, b=geod.b)

    def project(points: Floats) -> Floats:
        # The projection would wrap longitudes past 180°, which `Areas.shapes` may hold.
        longitudes, latitudes = _degrees(points, crs).T
        return np.column_stack([geod.a * np.radians(longitudes), equal_area(0 * longitudes, latitudes)[1]])

    return shapely.area(shapely.transform(shapes, project))


def _unit(crs: CRS | None) -> float:
    """In metres or radians."""
    return crs.axis_info[0].unit_conversion_factor if crs else 1.0


def _degrees(points: Floats, crs: CRS) -> Floats:
    return np.clip(np.degrees(points * _unit(crs)), [-np.inf, -90], [np.inf, 90])


def _geod(crs: CRS) -> Any:
    return crs.get_geod()
