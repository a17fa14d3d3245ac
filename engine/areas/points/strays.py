"""Point out the points that lie far from all the others, and what is likely to be wrong with them."""

from collections.abc import Sequence

import numpy as np
import shapely
from pyproj import Geod
from scipy.spatial import KDTree

from engine.areas.geometry.shapes import CleanShapes
from engine.areas.points.cells import Cells
from engine.areas.points.locations import MOSTLY
from engine.areas.wording import about_rows, counted, listed, quoted
from engine.common.arrays import Bools, Floats
from engine.common.graph import Graph
from engine.common.notice import Notice, Remedy

MARGIN = 0.25
"""Round the box of the other points, as a share of its diagonal."""


def stray_notices(located: CleanShapes, cells: Cells, names: Sequence[str]) -> list[Notice]:
    """A stray lies in a small island, farther from the rest than that is wide, or fits it once mended."""
    rows = cells.cleaned.rows
    components = Graph(len(rows), np.searchsorted(rows, cells.borders)).components
    is_apart = np.bincount(components)[components] <= (1 - MOSTLY) * len(rows) + 1e-9
    if not is_apart.any() or is_apart.mean() >= 0.5:
        return []
    points = shapely.get_coordinates(located.shapes[np.searchsorted(located.rows, rows)])
    rest, apart, rows = points[~is_apart], points[is_apart], rows[is_apart]
    width = float(np.hypot(*np.ptp(rest, axis=0)))
    low, high = rest.min(axis=0) - MARGIN * width, rest.max(axis=0) + MARGIN * width
    in_degrees = located.crs is not None and located.crs.is_geographic

    def fit(places: Floats) -> Bools:
        # Longitudes may have been moved a turn to the east, to keep the map whole.
        turns = [places, np.add(places, [360, 0])] if in_degrees else [places]
        return np.any([((low <= each) & (each <= high)).all(axis=1) for each in turns], axis=0)

    given = np.where(in_degrees & (apart > 180), apart - 360, apart)
    gaps, nearest = KDTree(rest).query(apart)
    axes = "longitude and latitude" if in_degrees else "x and y"
    causes = {
        f"Probably {axes} are swapped": fit(given[:, ::-1]),
        "Probably a minus sign is missing, or wrong": fit(given * [-1, 1]) | fit(given * [1, -1]),
        "Probably a coordinate is mistyped, or an address was placed wrongly": gaps > width,
    }
    aside = Remedy("Set aside all islands", {"islands": "aside"})
    notices, is_left = [], ~fit(apart)
    for cause, is_explained in causes.items():
        found, is_left = np.flatnonzero(is_left & is_explained), is_left & ~is_explained
        far = listed(
            (
                f"{quoted(names[rows[at]])} by {_distance(apart[at], rest[nearest[at]], located)}"
                for at in found
            ),
            3,
        )
        text = f"Found {counted(len(found), 'point')} far from all the others: {far}"
        remedy = f"{cause}. Correct the file, or set islands aside."
        notices += about_rows("check", text, rows[found], remedy, "islands", [aside])
    return notices


def _distance(start: Floats, end: Floats, located: CleanShapes) -> str:
    if located.crs is None:
        return f"{np.hypot(*(end - start)):,.4g} map units"
    if located.crs.is_geographic:
        metres = Geod(ellps="WGS84").inv(*start, *end)[2]
    else:
        metres = np.hypot(*(end - start)) * located.crs.axis_info[0].unit_conversion_factor
    return f"{metres / 1000:,.0f} km" if metres >= 10_000 else f"{metres:,.0f} m"
