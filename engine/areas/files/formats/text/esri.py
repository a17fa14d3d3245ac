"""Spell out Esri JSON, as ArcGIS and its services write it, as GeoJSON features."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from pyproj.database import get_codes

from engine.areas.files.limits import enforce
from engine.areas.wording import quoted
from engine.errors import InputError

_EPOCH = datetime.datetime(1970, 1, 1)
_WEB_MERCATOR = {"102100": "3857", "102113": "3857", "900913": "3857"}


def feature_sets(top: dict[str, Any], stem: str) -> dict[str, dict[str, Any]]:
    """Each set of features by its name. There are none if the document is not Esri's."""
    if "type" not in top and isinstance(top.get("features"), list):
        first = top["features"][0] if top["features"] else None
        is_esri = "geometryType" in top or (isinstance(first, dict) and "attributes" in first)
        return {stem: top} if is_esri else {}
    layers = top.get("layers")
    return {
        str((layer.get("layerDefinition") or {}).get("name", number)): layer["featureSet"]
        for number, layer in enumerate(layers if isinstance(layers, list) else [], 1)
        if isinstance(layer, dict) and "featureSet" in layer
    }


def features(found: dict[str, Any], name: str) -> Iterator[dict[str, Any]]:
    enforce("areas", len(found["features"]), quoted(name))
    dates = [field["name"] for field in found.get("fields") or () if field.get("type") == "esriFieldTypeDate"]
    for item in found["features"]:
        values = dict(item.get("attributes") or {})
        for column in dates:
            if isinstance(values.get(column), int | float):
                values[column] = _EPOCH + datetime.timedelta(milliseconds=values[column])
        yield {"properties": values, "geometry": _geometry(item.get("geometry") or {}, found, name)}


def crs_name(found: dict[str, Any]) -> str | None:
    first = (found["features"][0].get("geometry") if found["features"] else None) or {}
    stated = found.get("spatialReference") or first.get("spatialReference") or {}
    if number := stated.get("latestWkid") or stated.get("wkid"):
        code = _WEB_MERCATOR.get(str(number), str(number))
        return f"{'EPSG' if code in get_codes('EPSG', 'CRS', allow_deprecated=True) else 'ESRI'}:{code}"
    return str(stated["wkt"]) if stated.get("wkt") else None


def _geometry(shape: dict[str, Any], found: dict[str, Any], name: str) -> dict[str, Any] | None:
    if "curveRings" in shape:
        raise InputError(
            f"{quoted(name)} is Esri JSON with true curves, which regionflow does not read. "
            "Download it as GeoJSON, or with returnTrueCurves=false."
        )
    if shape.get("rings"):
        width = 3 if shape.get("hasZ", found.get("hasZ")) else 2
        rings = [
            _placed([point[:width] for point in ring], found.get("transform")) for ring in shape["rings"]
        ]
        parts = _nested([ring for ring in rings if len(ring) >= 3])
        if len(parts) == 1:
            return {"type": "Polygon", "coordinates": parts[0]}
        return {"type": "MultiPolygon", "coordinates": parts}
    if shape.get("paths"):
        return {"type": "LineString", "coordinates": [point[:2] for point in shape["paths"][0]]}
    if shape.get("points"):
        points = _placed([point[:2] for point in shape["points"]], found.get("transform"))
        return {"type": "MultiPoint", "coordinates": points}
    if isinstance(shape.get("x"), int | float):
        return {
            "type": "Point",
            "coordinates": _placed([[shape["x"], shape["y"]]], found.get("transform"))[0],
        }
    return None


def _placed(ring: list[Any], transform: dict[str, Any] | None) -> list[Any]:
    """A quantized ring holds whole steps from each point to the next."""
    if not transform or not ring:
        return ring
    flip = [1, -1 if transform.get("originPosition", "upperLeft") == "upperLeft" else 1]
    steps = np.array(ring, dtype=float)[:, :2].cumsum(axis=0)
    return list((steps * transform["scale"][:2] * flip + transform["translate"][:2]).tolist())


def _nested(rings: Sequence[list[Any]]) -> list[list[Any]]:
    """Each outer ring with its holes. Not every writer winds them as Esri asks, so nesting decides."""
    if len(rings) < 2:
        return [list(rings)]
    shapes = np.array([shapely.Polygon([point[:2] for point in ring]) for ring in rings])
    order = np.argsort(-shapely.area(shapes), kind="stable")
    shapes = shapes[order]
    shapely.prepare(shapes)
    tree = shapely.STRtree(shapes)
    parts: dict[int, list[Any]] = {}
    for at, inner_point in enumerate(shapely.point_on_surface(shapes)):
        larger = tree.query(inner_point)
        larger = larger[larger < at]
        smallest_around = int(larger[shapely.contains(shapes[larger], inner_point)].max(initial=-1))
        if smallest_around in parts:
            parts[smallest_around].append(rings[order[at]])
        else:
            parts[at] = [rings[order[at]]]
    return list(parts.values())
