"""Put shapes in WGS 84 longitudes and latitudes, cut at the antimeridian as RFC 7946 asks."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from engine.areas.geometry.antimeridian import LONGEST_EDGE
from engine.areas.geometry.shapes import polygons_in
from engine.common.notice import Notice

NO_CRS = Notice(
    "no CRS",
    "The map has no CRS, so its exports keep their own coordinates and a web map cannot place them. "
    "If you know the CRS, name it.",
    option="crs",
)
UNPLACED = Notice("CRS", "Some of the map's coordinates cannot be put in WGS 84, so it keeps its own CRS.")

# Degrees by which a projection's rounding may overshoot the antimeridian.
_ROUNDING = 1e-6
# A wide shape's outline is projected in this many steps at least, so that no step goes half round the globe.
_STEPS = 100


def is_wgs84(crs: CRS | None) -> bool:
    return crs is not None and crs.equals("EPSG:4326", ignore_axis_order=True)


def to_wgs84(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame | None:
    """The table with every longitude from −180 to 180, or None if its CRS cannot place every point."""
    try:
        shapes = table.geometry.to_crs(4326).to_numpy().copy()
    except ProjError:
        return None
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        return None
    west, _, east, _ = shapely.bounds(shapes).T
    suspect = (east - west > 180) | (west < -180) | (east > 180)
    for row in np.flatnonzero(suspect & (shapely.get_dimensions(shapes) == 2)):
        if table.crs.is_geographic:
            shapes[row] = _cut(shapes[row], LONGEST_EDGE, 360)
        else:
            own = table.geometry.iloc[[row]]
            dense = own.segmentize(shapely.length(own.iloc[0]) / _STEPS).to_crs(4326).iloc[0]
            shapes[row] = _cut(dense, 180, 361)
    return table.set_geometry(gpd.GeoSeries(shapes, table.index, 4326))


def _cut(shape: Any, shortest_jump: float, longest_jump: float) -> Any:
    """A step in longitude between the two sizes is a short edge that crosses the antimeridian."""
    parts = []
    for polygon in polygons_in(shape):
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
        turns = [_turns(ring[:, 0], shortest_jump, longest_jump) for ring in rings]
        if not any(map(np.any, turns)) and all(np.abs(ring[:, 0]).max() <= 180 for ring in rings):
            parts.append(polygon)
            continue
        shell, *holes = (_wrapped(ring, turn) for ring, turn in zip(rings, turns, strict=True))
        parts += polygons_in(shapely.difference(shell, shapely.union_all(holes)) if holes else shell)
    parts = [part for part in parts if not part.is_empty]
    return parts[0] if len(parts) == 1 and isinstance(shape, shapely.Polygon) else shapely.MultiPolygon(parts)


def _turns(longitudes: Any, shortest_jump: float, longest_jump: float) -> Any:
    """How often the ring has gone round the globe at each of its points."""
    steps = np.diff(longitudes, prepend=longitudes[0])
    return -np.cumsum(np.sign(steps) * ((np.abs(steps) > shortest_jump) & (np.abs(steps) < longest_jump)))


def _wrapped(ring: Any, turns: Any) -> Any:
    """The ground inside a ring, in pieces on either side of the antimeridian."""
    points = ring + np.outer(turns, [360, 0])
    nearest = np.round((points[:, 0] - 180) / 360) * 360 + 180
    points[:, 0] = np.where(np.abs(points[:, 0] - nearest) < _ROUNDING, nearest, points[:, 0])
    if turns[-1]:
        pole = np.copysign(90, points[:, 1].mean())
        points = np.vstack([points, [points[-1, 0], pole], [points[0, 0], pole]])
    whole = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
    first, last = (int((longitude + 180) // 360) for longitude in (points[:, 0].min(), points[:, 0].max()))
    pieces = []
    for turn in range(first, last + 1):
        moved = shapely.transform(whole, lambda xy, turn=turn: xy - [360 * turn, 0])
        pieces += polygons_in(shapely.intersection(moved, shapely.box(-180, -91, 180, 91)))
    return shapely.union_all(pieces)
