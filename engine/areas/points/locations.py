"""Where each row of a point layer lies."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from scipy.spatial import KDTree

from engine.areas.geometry.antimeridian import west_of_widest_empty_band
from engine.areas.geometry.crs import checked_crs
from engine.areas.geometry.shapes import LARGEST_COORDINATE, CleanShapes
from engine.areas.wording import about_rows, counted
from engine.common.arrays import Bools, Floats, Ints
from engine.errors import InputError

MOSTLY = 0.8
"""If this share of the points fit degrees, the others are mistakes and the CRS is not."""
NEAR_ZERO = 4
"""In degrees. There is no land this near to longitude 0 and latitude 0."""


def clean_points(geometry: NDArray[Any], crs: CRS | None) -> CleanShapes:
    """One 2D point for each row that has any, unwrapped at the antimeridian."""
    points, owners = shapely.get_coordinates(geometry, return_index=True)
    known = ~np.isnan(points).any(axis=1)
    points, owners = points[known], owners[known]
    usable = (np.abs(points) < LARGEST_COORDINATE).all(axis=1)
    if crs is not None and crs.is_geographic and on_earth(points).sum() >= MOSTLY * len(points):
        usable = on_earth(points)
    if not usable.any():
        raise InputError("None of the map's points has usable coordinates. Check the file in a GIS.")
    rows, places = _most_central(points[usable], owners[usable])
    crs, notices = checked_crs(crs, np.concatenate([places.min(axis=0), places.max(axis=0)]))
    placed, moved = rows, rows[:0]
    if crs is not None and crs.is_geographic:
        known = ~_unknown_at_zero(places)
        rows, places = rows[known], places[known]
        moved = rows[_unwrap(places)]
    several = np.flatnonzero(np.bincount(owners[usable]) > 1)
    for kind, text, concerned in (
        ("set aside", "Set aside {} with no point", np.setdiff1d(np.arange(len(geometry)), owners)),
        ("set aside", "Set aside {} with impossible coordinates", np.setdiff1d(owners[~usable], placed)),
        ("read as", "Placed {} with several points at the most central of them", several),
        (
            "set aside",
            "Set aside {} at longitude 0 and latitude 0, which stands for an unknown place",
            np.setdiff1d(placed, rows),
        ),
        ("moved", "The map crosses the 180th meridian: drew {} east of it, to keep it whole", moved),
    ):
        notices += about_rows(kind, text.format(counted(len(concerned), "row")), concerned)
    return CleanShapes(rows, shapely.points(places), crs, tuple(notices), "points")


def on_earth(points: Floats) -> Bools:
    """Which of these longitudes and latitudes are possible."""
    return np.asarray((points[:, 0] >= -180) & (points[:, 0] <= 360) & (np.abs(points[:, 1]) <= 90))


def _unknown_at_zero(places: Floats) -> Bools:
    """Geocoders write 0,0 for a place that they cannot find. In a grid, or among near points, it is real."""
    at_zero = ~places.any(axis=1)
    others = np.unique(places[~at_zero], axis=0) if at_zero.any() else places[:0]
    if len(others) < 2:
        return np.zeros(len(places), dtype=bool)
    nearest = np.hypot(*others.T).min()
    spacing = np.median(KDTree(others).query(others, 2)[0][:, 1])
    return np.asarray(at_zero & (nearest > 3 * spacing or (nearest > NEAR_ZERO and others.all())))


def _most_central(points: Floats, owners: Ints) -> tuple[Ints, Floats]:
    rows, first, group, counts = np.unique(owners, return_index=True, return_inverse=True, return_counts=True)
    centres = np.add.reduceat(points, first) / counts[:, None]
    order = np.lexsort((np.hypot(*(points - centres[group]).T), group))
    return rows, points[order[first]]


def _unwrap(places: Floats) -> Bools:
    """Shift longitudes in place, so that the map is whole. Gives those that end up past the meridian."""
    longitudes = places[:, 0]
    if np.ptp(longitudes) <= 180:
        return np.zeros(len(places), dtype=bool)
    longitudes[longitudes >= 180] -= 360
    behind = west_of_widest_empty_band(np.tile(places, 2))
    longitudes[behind] += 360
    return behind
