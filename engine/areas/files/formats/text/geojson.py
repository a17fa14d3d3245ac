"""GeoJSON, also one feature to a line, TopoJSON and Esri JSON.

GDAL would follow a CRS given as a link and rewrite text that looks like a date, so `json` reads these.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from shapely.errors import ShapelyError

from engine.areas.files.encodings import decode
from engine.areas.files.formats.layer import Layer, NotAMap, assemble, cut_off, damaged, from_records
from engine.areas.files.formats.text import esri, topojson
from engine.areas.files.limits import enforce
from engine.areas.files.sources import File
from engine.areas.geometry.crs import declared_crs
from engine.areas.geometry.shapes import kind_of_shapes
from engine.areas.wording import about_rows, quoted
from engine.common.notice import Notice
from engine.errors import InputError

_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError, ShapelyError)
_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e\x1a\0]*")
# Comments, code fences and trailing commas. Strings come first, so that nothing inside one is touched.
_HAND_EDITS = re.compile(r"""("(?:[^"\\]++|\\.)*+"?)|//.*|/\*[\s\S]*?(?:\*/|\Z)|```\w*|,(?=\s*+[]}])""")


@dataclass(frozen=True)
class Feature:
    properties: dict[str, Any]
    shape: Any
    id: Any = None
    was_open: bool = False


def layers(file: File, encoding: str | None) -> list[Layer]:
    text, notices = decode(file.data, file.name, encoding)
    enforce("areas", sum(map(text.count, ('"type":"Feature"', '"type": "Feature"'))), quoted(file.name))
    stem = PurePosixPath(file.name).stem
    try:
        documents = _parse(text, file.name)
        top = documents[0] if isinstance(documents[0], dict) else {}
        # A download in pages may come as one document to a page. Only the last says whether more follow.
        notices += [cut_off(file.name)] if _is_cut_off(documents[-1]) else []
        if sets := _esri_sets(documents, stem):
            return [_esri_layer(file.name, name, found, notices) for name, found in sets.items()]
        if _type_of(top) == "topology":
            named = {name: [_feature(item) for item in items] for name, items in topojson.features(top)}
        else:
            named = {stem: list(_features(documents, file.name))}
        crs, unread = _crs(top, file.name)
        return [
            layer_of(file.name, name, features, crs, notices + unread, is_assumed="crs" not in top)
            for name, features in named.items()
        ]
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise damaged(
            file.name, f"its JSON breaks at line {error.lineno:,}, column {error.colno:,}"
        ) from None
    except _MALFORMED as error:
        raise damaged(file.name, "its features are not laid out as the format asks") from error


def _is_cut_off(document: Any) -> bool:
    places = (document, document.get("properties")) if isinstance(document, dict) else ()
    return any(isinstance(place, dict) and place.get("exceededTransferLimit") is True for place in places)


def _esri_sets(documents: Sequence[Any], stem: str) -> dict[str, dict[str, Any]]:
    sets = esri.feature_sets(documents[0], stem) if isinstance(documents[0], dict) else {}
    for page in documents[1:] if sets else ():
        for name, found in esri.feature_sets(page, stem).items():
            sets[name]["features"] += found["features"]
    return sets


def _esri_layer(file: str, name: str, found: dict[str, Any], notices: Sequence[Notice]) -> Layer:
    features = [_feature(item) for item in esri.features(found, file)]
    stated = esri.crs_name(found)
    crs, unread = declared_crs(stated, file) if stated else (None, [])
    return replace(layer_of(file, name, features, crs, [*notices, *unread], is_assumed=False), gives_way=True)


def layer_of(
    file: str, name: str, features: Sequence[Feature], crs: Any, notices: Sequence[Notice], is_assumed: bool
) -> Layer:
    attributes = from_records([feature.properties for feature in features], quoted(file))
    ids = [feature.id for feature in features]
    # Libraries number the features as they write them, which says nothing.
    is_numbering = [str(area) for area in ids] == [str(row) for row in range(len(ids))]
    has_own = any(header.lower() == "id" for header in attributes.columns)
    if any(area is not None for area in ids) and not has_own and not (is_numbering and attributes.shape[1]):
        attributes.insert(0, "id", from_records([{"id": area} for area in ids], quoted(file))["id"])
    shapes = np.array([feature.shape for feature in features], dtype=object)
    closed = [row for row, feature in enumerate(features) if feature.was_open]
    repairs = about_rows("repaired", "Outlines that did not end where they began were closed", closed)
    loaded = replace(assemble(attributes, shapes, crs, [*notices, *repairs]), crs_is_assumed=is_assumed)
    return Layer(file, name, kind_of_shapes(shapes), lambda: loaded)


def polygon(rings: Sequence[Any]) -> Any:
    """A ring of fewer than three points encloses nothing, and is left out."""
    points = [
        np.array(ring, dtype=float) if _is_even(ring) else np.array([p[:2] for p in ring], dtype=float)
        for ring in rings
    ]
    if not points or len(points[0]) < 3:
        return shapely.Polygon()
    with np.errstate(invalid="ignore"):
        shell, *holes = (shapely.linearrings(ring[:, :3]) for ring in points if len(ring) >= 3)
        return shapely.polygons(shell, holes or None)


def _is_even(ring: Sequence[Any]) -> bool:
    return len(set(map(len, ring))) <= 1


def _parse(text: str, name: str) -> list[Any]:
    try:
        return list(_documents(text, name))
    except json.JSONDecodeError:
        # Blanks keep the line and column of any error that remains.
        text = _HAND_EDITS.sub(lambda found: found[1] or re.sub(".", " ", found[0]), text)
    return list(_documents(text, name))


def _documents(text: str, name: str) -> Iterator[Any]:
    count = 0

    # Each feature becomes a shape as soon as it is parsed: lists of coordinates take ten times the memory.
    def convert(item: dict[str, Any]) -> Any:
        nonlocal count
        if _type_of(item) != "feature" or not ("geometry" in item or "properties" in item):
            return item
        count += 1
        enforce("areas", count, quoted(name))
        try:
            return _feature(item)
        except _MALFORMED:
            raise damaged(name, f"feature {count:,} cannot be read") from None

    decoder = json.JSONDecoder(object_hook=convert, strict=False)
    position = 0
    while (gap := _BETWEEN_DOCUMENTS.match(text, position)) and gap.end() < len(text):
        document, position = decoder.raw_decode(text, gap.end())
        yield document


def _type_of(item: dict[str, Any]) -> str:
    kind = item.get("type")
    return kind.strip().lower() if isinstance(kind, str) else ""


def _features(items: Sequence[Any], name: str) -> Iterator[Feature]:
    for item in items:
        if isinstance(item, Feature):
            yield item
        elif isinstance(item, list) and any(isinstance(inner, Feature) for inner in item):
            yield from _members(item, name)
        elif isinstance(item, dict) and _type_of(item) == "featurecollection":
            yield from _members(item["features"], name)
        elif isinstance(item, dict) and ("coordinates" in item or "geometries" in item):
            yield from (_feature({"geometry": shape}) for shape in item.get("geometries", [item]))
        else:
            raise NotAMap(
                f"{quoted(name)} is JSON, but not GeoJSON, TopoJSON or Esri JSON. Export the map as one."
            )


def _members(items: Sequence[Any], name: str) -> Iterator[Feature]:
    for number, item in enumerate(items, 1):
        if not isinstance(item, Feature) and "geometry" not in item:
            raise damaged(name, f"feature {number:,} cannot be read")
        yield item if isinstance(item, Feature) else _feature(item)


def _feature(item: dict[str, Any]) -> Feature:
    geometry = item["geometry"]
    was_open = any(ring and ring[0] != ring[-1] for rings in _polygons(geometry or {}) for ring in rings)
    return Feature(dict(item.get("properties") or {}), _shape(geometry), item.get("id"), was_open)


def _polygons(geometry: dict[str, Any]) -> list[Any]:
    kind = _type_of(geometry)
    if kind not in ("polygon", "multipolygon"):
        return []
    coordinates = geometry["coordinates"] or []
    return [coordinates] if kind == "polygon" else coordinates


def _shape(geometry: dict[str, Any] | None) -> Any:
    if not geometry:
        return None
    kind = _type_of(geometry)
    if kind == "geometrycollection":
        return shapely.GeometryCollection([_shape(part) for part in geometry["geometries"] if part])
    parts = [polygon(rings) for rings in _polygons(geometry)]
    if kind == "multipolygon":
        return shapely.MultiPolygon(parts)
    return parts[0] if parts else shapely.geometry.shape(geometry)


def _crs(top: dict[str, Any], name: str) -> tuple[CRS | None, list[Notice]]:
    """The 2008 standard let a file name its CRS, or say with null that it has none."""
    member = top.get("crs", "EPSG:4326")
    if member is None:
        return None, []
    if isinstance(member, dict):
        facts = member.get("properties") or {}
        member = f"EPSG:{facts['code']}" if "code" in facts else facts.get("name", "")
    return declared_crs("EPSG:4326" if str(member).upper().endswith("CRS84") else str(member), name)
