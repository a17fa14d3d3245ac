"""Make the user's geometry fit for analysis. The table keeps the original."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from engine.areas.geometry.antimeridian import unwrap_longitudes
from engine.areas.geometry.crs import checked_crs
from engine.areas.geometry.measures import is_valid, total_bounds
from engine.areas.geometry.threads import in_chunks
from engine.areas.wording import about_rows, counted
from engine.common.arrays import Ints
from engine.common.notice import Notice
from engine.errors import InputError

LARGEST_COORDINATE = 1e15


@dataclass(frozen=True, eq=False)
class CleanShapes:
    """The valid 2D polygons that the analysis uses."""

    rows: Ints
    """The table's rows that have a usable shape."""
    shapes: NDArray[Any]
    crs: CRS | None
    notices: tuple[Notice, ...]
    kind: str = "polygons"
    """Or "points", which have yet to get their cells; or "no shapes"."""


def clean(geometry: NDArray[Any], crs: CRS | None) -> CleanShapes:
    """Repair invalid polygons, unwrap the antimeridian, and set aside the rows that have no polygon."""
    kind = kind_of_shapes(geometry)
    if kind != "polygons":
        raise no_polygons("The map", kind)
    shapes = geometry.copy()
    has_z = shapely.has_z(shapes) | (shapely.get_coordinate_dimension(shapes) > 2)
    shapes[has_z] = shapely.force_2d(shapes[has_z])
    empty = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    not_areas = ~empty & (shapely.get_dimensions(shapes) < 2)
    wild = np.flatnonzero(~(np.abs(shapely.get_coordinates(shapes)) < LARGEST_COORDINATE)) // 2
    out_of_range = np.zeros(len(shapes), dtype=bool)
    out_of_range[np.searchsorted(shapely.get_num_coordinates(shapes).cumsum(), wild, side="right")] = True
    rows = np.flatnonzero(~(empty | not_areas | out_of_range))
    _require_some(rows)
    shapes = shapes[rows]
    mixed = np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION)
    for position in mixed:
        shapes[position] = shapely.MultiPolygon(polygons_in(shapes[position]))

    crs, notices = checked_crs(crs, total_bounds(shapes))
    shapes, moved = unwrap_longitudes(shapes, crs)
    invalid = ~in_chunks(is_valid, shapes)
    # The halves of an area that was cut at the meridian now touch, which is no fault of the file.
    was_invalid = invalid.copy()
    was_invalid[invalid & moved] = ~is_valid(geometry[rows[invalid & moved]])
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    flat = ~(shapely.area(shapes) > 0)
    _require_some(rows[~flat])

    for kind, text, concerned in (
        ("set aside", "Set aside {} with no shape", np.flatnonzero(empty)),
        ("set aside", "Set aside {} with a point or a line in place of a polygon", np.flatnonzero(not_areas)),
        ("set aside", "Set aside {} with impossible coordinates", np.flatnonzero(out_of_range)),
        ("set aside", "Set aside {} whose outline encloses nothing", rows[flat]),
        ("repaired", "Used only the polygons of {} with a mixed collection of shapes", rows[mixed]),
        ("repaired", "Repaired {} with an invalid shape, for the analysis only", rows[was_invalid & ~flat]),
        ("moved", "The map crosses the 180th meridian: drew {} east of it, to keep it whole", rows[moved]),
    ):
        notices += about_rows(kind, text.format(counted(len(concerned), "row")), concerned)
    return CleanShapes(rows[~flat], shapes[~flat], crs, tuple(notices))


def kind_of_shapes(shapes: Any) -> str:
    return {2: "polygons", 1: "lines", 0: "points"}.get(
        int(shapely.get_dimensions(shapes).max(initial=-1)), "no shapes"
    )


def no_polygons(subject: str, holds: str) -> InputError:
    return InputError(f"{subject} holds {holds}, and polygons or points are needed. Give a map of either.")


def polygons_in(shape: Any) -> list[Any]:
    if isinstance(shape, shapely.Polygon):
        return [shape]
    return [polygon for part in getattr(shape, "geoms", []) for polygon in polygons_in(part)]


def _require_some(rows: Ints) -> None:
    if not len(rows):
        raise InputError("None of the map's shapes encloses any ground. Check the file in a GIS.")


def dissolve(shapes: NDArray[Any]) -> shapely.MultiPolygon:
    """Merge polygons into one shape, without the borders between them.

    Args:
        shapes: An array of polygons, such as a region's part of `Areas.shapes`. They may overlap.

    Returns:
        Their union.

    Example:
        >>> dissolve(shapely.box([0, 1], 0, [1, 2], 1)).length
        6.0
    """
    # Many times quicker, but right only where borders match vertex for vertex.
    with suppress(shapely.errors.GEOSException):
        whole = shapely.coverage_union_all(shapes)
        if is_valid(whole) and np.isclose(whole.area, shapely.area(shapes).sum(), rtol=1e-9, atol=0):
            return shapely.MultiPolygon(polygons_in(whole))
    return shapely.MultiPolygon(polygons_in(shapely.union_all(shapely.make_valid(shapes))))
