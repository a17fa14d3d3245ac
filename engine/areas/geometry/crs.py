"""Decide whether a map's coordinates can be placed on the Earth."""

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from engine.areas.wording import quoted
from engine.common.arrays import Floats
from engine.common.notice import Notice
from engine.errors import InputError

_NO_CRS_REMEDY = "The map is drawn without a base map until you name its CRS."
# Projections are often used well beyond the zone they were made for.
MARGIN_DEGREES = 15


def named_crs(name: str) -> CRS:
    try:
        crs = CRS.from_user_input(name.strip().removeprefix("+init="))
    except (ProjError, ValueError):
        crs = None
    if crs is None or not is_map_crs(crs):
        raise InputError(f"{quoted(name)} is no known CRS for maps. Give a code such as EPSG:4326, or WKT.")
    return crs


def declared_crs(text: str, file_name: str) -> tuple[CRS | None, list[Notice]]:
    """The CRS that a file names. A PROJ string is not taken, since it can name other files to read."""
    try:
        if not text.lstrip().startswith("+") and "proj=" not in text and "init=" not in text:
            return CRS.from_user_input(text.strip()), []
    except (ProjError, ValueError):
        pass
    return None, [Notice("no CRS", f"The CRS in {quoted(file_name)} cannot be read, and was ignored.")]


def is_map_crs(crs: CRS) -> bool:
    return (crs.is_geographic or crs.is_projected) and not crs.name.lower().startswith("undefined")


def fits_degrees(bounds: Floats) -> bool:
    return bool((np.abs(bounds) <= [360.5, 90.5, 360.5, 90.5]).all())


def checked_crs(crs: CRS | None, bounds: Floats) -> tuple[CRS | None, list[Notice]]:
    """`crs`, unless the coordinates contradict it."""
    if crs is None or not is_map_crs(crs):
        hint = " Its coordinates could be degrees: if so, that is EPSG:4326." if fits_degrees(bounds) else ""
        return None, [Notice("no CRS", f"The file has no CRS.{hint} {_NO_CRS_REMEDY}", option="crs")]
    ranges = "x {0:,.7g} to {2:,.7g}, y {1:,.7g} to {3:,.7g}".format(*bounds)
    text = f"The coordinates ({ranges}) do not fit the CRS {quoted(crs.name)}. {_NO_CRS_REMEDY}"
    contradicted = [Notice("no CRS", text, option="crs")]
    if crs.is_geographic:
        return (crs, []) if fits_degrees(bounds) else (None, contradicted)
    try:
        to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        longitude, latitude = to_degrees.transform(bounds[::2].mean(), bounds[1::2].mean())
    except ProjError:
        return None, contradicted
    distance = _degrees_outside(crs, longitude, latitude) if np.isfinite(longitude + latitude) else np.inf
    # No real map lies wholly within a few hundred metres of a projection's origin: those are degrees,
    # unless they are the round numbers of a grid drawn for practice.
    if distance == np.inf or (fits_degrees(bounds) and (bounds % 1).any()):
        return None, contradicted
    if distance > MARGIN_DEGREES or fits_degrees(bounds):
        text = (
            f"The CRS {quoted(crs.name)} puts the map at longitude {longitude:.1f}, latitude {latitude:.1f}, "
            f"which is unlikely for its coordinates ({ranges}). If that is wrong, name the CRS."
        )
        return crs, [Notice("check", text, option="crs")]
    return crs, []


def _degrees_outside(crs: CRS, longitude: float, latitude: float) -> float:
    if crs.area_of_use is None:
        return 0.0
    west, south, east, north = crs.area_of_use.bounds
    width = east - west if east > west else east - west + 360
    off_centre = abs((longitude - west - width / 2 + 180) % 360 - 180)
    return float(max(off_centre - width / 2, south - latitude, latitude - north, 0))
